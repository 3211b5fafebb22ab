"""Power-flow cases made in memory, and PYPOWER as a second opinion on them."""

import numpy as np
from pypower.api import ppoption, runpf

from dpcore.io.readers import read_unbounded
from dpcore.io.readers.contents import Choices

MACHINES = "bus,base_mva,H,xd',D,droop,tau\n2,200,5.4,0.27,1.5,0.05,0.6\n4,140,3.6,0.31,1,0.04,0.45\n"


def bus(number, kind=1, P=0, Q=0, G=0, B=0, area=1, kv=230):
    return [number, kind, P, Q, G, B, area, 1, 0, kv, 1, 1.1, 0.9]


def gen(at, P=0, Q=0, V=1, base=100, on=1, high=100, low=0, reactive=60):
    return [at, P, Q, reactive, -reactive, V, base, on, high, low]


def branch(start, end, r=0, x=0.1, b=0, ratio=0, shift=0, on=1):
    return [start, end, r, x, b, 0, 0, 0, ratio, shift, on, -360, 360]


def valley(**more):
    """Two stations and two loads. Bus 4 hangs on a transformer. `more` adds rows to the tables."""
    case = {
        "bus": [bus(1, 1, 70, 22), bus(2, 3), bus(3, 1, 145, 48, B=15), bus(4, 2, kv=18)],
        "gen": [gen(2, 120, V=1.03, base=200, high=180), gen(4, 95, V=1.015, base=140, high=125)],
        "branch": [
            branch(1, 2, 0.008, 0.072, 0.11),
            branch(2, 3, 0.011, 0.094, 0.14),
            branch(1, 3, 0.013, 0.105, 0.16),
            branch(4, 3, 0.001, 0.062, ratio=1.025),
        ],
    }
    return {name: np.array(rows + more.get(name, []), dtype=float) for name, rows in case.items()}


def towns(count, size):
    """A chain of towns on weak ties, each a ring of `size` stations. Town k has the buses from 100 k + 1."""
    case = {"bus": [], "gen": [], "branch": []}
    for town in range(1, count + 1):
        numbers = [100 * town + place for place in range(1, size + 1)]
        case["bus"] += [bus(number, 2, 50, 10, area=town) for number in numbers]
        case["gen"] += [gen(number, 50, high=100 + number % 7) for number in numbers]
        case["branch"] += [branch(numbers[k - 1], numbers[k], 0.0001, 0.002) for k in range(size)]
        case["branch"] += [branch(numbers[0] - 100, numbers[0], 0.01, 0.5)] * (town > 1)
    case["bus"][0][1] = 3
    return {name: np.array(rows, dtype=float) for name, rows in case.items()}


def script(case):
    tables = {name: ";\n".join(" ".join(map(repr, row)) for row in rows.tolist()) for name, rows in case.items()}
    return "mpc.baseMVA = 100;\n" + "".join(f"mpc.{name} = [\n{rows}\n];\n" for name, rows in tables.items())


def read_case(case, machines=None, **choices):
    files = [("case.m", script(case).encode())] + ([("machines.csv", machines.encode())] if machines else [])
    return read_unbounded(files, Choices(**choices))


def assert_same_grid(first, second, rtol=1e-6):
    for name in ("A", "B", "Bw", "C"):
        matrices = (getattr(reading.plant.as_matrices(), name) for reading in (first, second))
        np.testing.assert_allclose(*matrices, rtol=rtol, err_msg=name)


def pypower_solution(case):
    whole = {"version": "2", "baseMVA": 100.0} | case | {"gen": np.pad(case["gen"][:, :10], ((0, 0), (0, 11)))}
    solved, converged = runpf(whole, ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=1e-11))
    assert converged
    return solved


def voltages(solved):
    return solved["bus"][:, 7] * np.exp(1j * np.radians(solved["bus"][:, 8]))
