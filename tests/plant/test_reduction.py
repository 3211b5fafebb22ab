import csv

import numpy as np
import pytest
from pypower.api import ext2int, makeYbus

from dpcore.base.errors import InputError
from dpcore.io.readers import read_plant, read_unbounded
from dpcore.io.readers.contents import Choices
from dpcore.io.templates import TEMPLATES
from dpcore.plant.diagnostics import diagnose
from dpcore.plant.ieee39 import ieee39
from dpcore.plant.reduction import swing_modes
from tests.io.files import said
from tests.plant.cases import MACHINES as TABLE
from tests.plant.cases import assert_same_grid, branch, bus, gen, pypower_solution, read_case, valley, voltages
from tests.shared import SHARED, needs_shared

CASES, MACHINES = SHARED / "data/matpower", SHARED / "data/machines"
# Two idle machines at 1 p.u., joined by a reactance of 0.4.
PAIR = """mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0; 9 2 0 0 0 0 1 1 0];
mpc.gen = [1 0 0 9 -9 1 100 1 200; 9 0 0 9 -9 1 100 1 100];
mpc.branch = [1 9 0 0.4 0 0 0 0 0 0 1];
"""


def pair(machines="bus,H,xd'\n1,4,0.2\n9,6,0.4", case=PAIR, **choices):
    return read_unbounded([("case.m", case.encode()), ("machines.csv", machines.encode())], Choices(**choices))


def test_two_machines_swing_as_on_paper():
    grid = pair(frequency=50).plant
    assert grid.lines[0].coefficient == pytest.approx(1 / (0.2 + 0.4 + 0.4))
    assert swing_modes(grid) == pytest.approx([np.sqrt(100 * np.pi * (1 / 8 + 1 / 12))])
    assert grid.areas[0].droop == pytest.approx(0.05 * 100 * np.pi / 2)


def test_machines_are_brought_to_the_system_base_and_merged_by_bus():
    split = pair("bus,base_mva,H,xd'\n1,50,4,0.2\n1,50,4,0.2\n9,200,3,0.8").plant
    np.testing.assert_allclose(split.as_matrices().A, pair().plant.as_matrices().A)


def test_a_generator_missing_from_the_table_gets_typical_values_and_is_named():
    reading = pair("bus,H,xd'\n1,4,0.2")
    assert "no machine data for the generators at bus 9" in said(reading)
    assert reading.plant.lines[0].coefficient == pytest.approx(1 / (0.2 + 0.4 + 0.3))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"machines": "bus,H,xd'\n2,4,0.2"}, "Machines row 1, bus is 2, where the case has no generator"),
        ({"case": PAIR.replace("[1 9", "[1 8")}, "branch row 1, column 2 is 8, but there is no such bus"),
        ({"case": PAIR.replace("0.4", "0")}, "branch row 1, column 4"),
        ({"case": PAIR.replace("0 0 1];", "0 0 0];")}, "Bus 9 is not connected"),
        ({"case": PAIR.replace("9 2 0", "9 2 900")}, "power flow has no solution"),
        ({"case": PAIR + "mpc.branch(:, 4) = measured(1);"}, "line 5"),
    ],
)
def test_a_broken_case_names_the_cause(changes, message):
    with pytest.raises(InputError, match=message):
        pair(**changes)


def power_slopes(case, reactances):
    """dP_i / d(delta_j) by central differences, on PYPOWER's solution and admittances. Each bus has one unit."""
    solved = ext2int(pypower_solution(case))
    V, at = voltages(solved), solved["gen"][:, 0].astype(int)
    Y = makeYbus(100, solved["bus"], solved["branch"])[0].toarray()
    Y += np.diag((solved["bus"][:, 2] - 1j * solved["bus"][:, 3]) / 100 / abs(V) ** 2)
    behind = 1 / (1j * np.array(reactances))
    Y[at, at] += behind
    E = V[at] + np.conj((solved["gen"][:, 1] + 1j * solved["gen"][:, 2]) / 100 / V[at]) / behind

    def power(turn):
        turned, currents = E * np.exp(1j * turn), np.zeros(len(V), dtype=complex)
        currents[at] = turned * behind
        return (turned * np.conj(behind * (turned - np.linalg.solve(Y, currents)[at]))).real

    return np.array([(power(step) - power(-step)) / 2e-5 for step in 1e-5 * np.eye(len(at))]).T


def with_third_unit(**unit):
    case = valley(bus=[bus(5, 2)], gen=[gen(5, **unit)], branch=[branch(5, 1, 0.01, 0.1), branch(5, 3, 0.01, 0.2)])
    case["branch"][5, 9] = 12
    slopes = power_slopes(case, [0.27 / 2, 0.31 / 1.4, 0.25])
    return case, -(slopes + slopes.T) / 2 * (1 - np.eye(3))


def test_lines_are_the_slopes_of_the_power_with_a_shifter_in_a_loop():
    case, expected = with_third_unit(P=30)
    np.testing.assert_allclose(read_case(case, TABLE + "5,100,2,0.25,1,,").plant.coupling(), expected, rtol=1e-6)


def test_a_condenser_gives_inertia_and_a_path_but_no_turbine():
    case, ties = with_third_unit(high=0)
    reading, without = read_case(case, TABLE + "5,100,2,0.25,1,,"), read_case(valley(), TABLE).plant
    assert "synchronous condensers, at bus 5" in said(reading) and "no governor is given" not in said(reading)
    # Springs in series, beside the direct one.
    assert reading.plant.lines[0].coefficient == pytest.approx(ties[0, 1] + 1 / (1 / ties[0, 2] + 1 / ties[1, 2]))
    for area, alone, share in zip(reading.plant.areas, without.areas, ties[2, :2] / ties[2].sum(), strict=True):
        assert area.inertia == pytest.approx(alone.inertia + share * 2 * 2 / (120 * np.pi))
        assert (area.droop, area.turbine_time) == (alone.droop, alone.turbine_time)
    assert len(read_case(case, TABLE + "5,100,2,0.25,1,0.05,1").plant.areas) == 3


@pytest.mark.parametrize("tables", [(None, None), (TABLE + "4,60,5,0.3,2,,", TABLE)])
def test_a_condenser_beside_a_generator_adds_no_governor(tables):
    area = read_case(valley(gen=[gen(4, V=1.015, base=60, high=0)]), tables[0]).plant.areas[1]
    alone = read_case(valley(), tables[1]).plant.areas[1]
    assert area.inertia == pytest.approx(alone.inertia + 2 * 5 * 0.6 / (120 * np.pi))
    assert (area.droop, area.turbine_time) == (alone.droop, alone.turbine_time)


def test_a_blank_pmax_column_makes_no_condensers():
    assert len(pair(case=PAIR.replace("1 200;", "1 0;").replace("1 100];", "1 0];")).plant.areas) == 2


@pytest.mark.parametrize(
    ("base", "table"),
    [
        (90, TABLE + "4,90,4.2,0.29,1,0.05,0.5"),
        (90, TABLE.replace("\n4,", "\n4,90,4.2,0.29,1,0.05,0.5\n4,")),
        (140, TABLE + "4,140,4.2,0.29,1,0.05,0.5"),
        (100, TABLE + "4,90,4.2,0.29,1,0.05,0.5"),
        (90, TABLE),
    ],
)
def test_a_unit_that_is_off_adds_nothing(base, table):
    reading = read_case(valley(gen=[gen(4, base=base, on=0)]), table)
    assert_same_grid(reading, read_case(valley(), TABLE))
    assert ("were left out at bus 4" in said(reading)) == (table != TABLE)


def test_a_table_that_has_only_the_unit_that_is_off():
    reading = read_case(valley(gen=[gen(4, base=90, on=0)]), TABLE.replace("4,140", "4,90"))
    assert "left out at bus 4" in said(reading) and "no machine data for the generators at bus 4" in said(reading)


def test_rows_that_cannot_be_matched_to_units_are_named():
    case = valley(gen=[gen(4, on=0), gen(4, on=0)])
    assert "at bus 4, and the machine table's rows" in said(read_case(case, TABLE + "4,50,4,0.3,1,,"))


def test_transfer_conductances_are_named_where_they_matter():
    assert "Transfer conductances matter" not in said(pair())
    exporting = PAIR.replace("9 2 0", "9 2 160").replace("1 9 0 0.4", "1 9 0.1 0.3")
    assert "Transfer conductances matter" in said(pair("bus,H,xd'\n1,2,0.2\n9,60,0.4", exporting))


@needs_shared
def test_the_nine_bus_modes():
    files = [("case9.m", (CASES / "case9.m").read_bytes()), ("machines.csv", TEMPLATES["machines.csv"].content())]
    assert swing_modes(read_unbounded(files, Choices()).plant) == pytest.approx([8.806, 13.415], abs=5e-4)


@needs_shared
def test_the_39_bus_modes_and_the_preset():
    rows = csv.reader((MACHINES / "classical_modes_COMPUTED.csv").read_text().splitlines())
    modes = [float(row[3]) for row in rows if row[:2] == ["ieee39", "without_transfer_conductances"]]
    grid = read_plant(CASES / "case39.m", MACHINES / "ieee39_machines.csv").plant
    assert swing_modes(grid) == pytest.approx(modes, abs=1e-4)
    assert swing_modes(ieee39()) == pytest.approx(modes, abs=5e-4)
    assert [area.droop for area in ieee39().areas] == pytest.approx([area.droop for area in grid.areas], abs=5e-4)


@needs_shared
@pytest.mark.parametrize(("buses", "areas"), {9: 3, 14: 5, 30: 6, 39: 10, 57: 7, 118: 54, 300: 69}.items())
def test_every_case_loads_with_typical_machines(buses, areas):
    reading = read_plant(CASES / f"case{buses}.m")
    assert len(reading.plant.areas) == areas and "Took typical values" in said(reading)
    modes = swing_modes(reading.plant) / (2 * np.pi)
    assert len(modes) == areas - 1 and modes.min() > 0.1 and modes.max() < 3
    assert not diagnose(reading.plant.as_matrices().build()).problems()
