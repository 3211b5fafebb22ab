"""The power flow against PYPOWER, and what happens to a case before it."""

import numpy as np
import pytest
from pypower import api as pypower

from dpcore.base.errors import InputError
from dpcore.plant.dispatch import operating_point
from dpcore.plant.network import ANGLE, KIND, LOAD_P, MAGNITUDE, MAX_P, MIN_P, OUTPUT_P, SHIFT, Network
from dpcore.plant.powerflow import solve_power_flow
from tests.io.files import said
from tests.plant.cases import assert_same_grid, branch, bus, gen, pypower_solution, read_case, valley, voltages


def network_of(case):
    return Network.from_case(100, case["bus"], case["gen"], case["branch"], [])


def flow(case):
    with np.errstate(all="ignore"):
        return solve_power_flow(network_of(case))


@pytest.mark.parametrize("name", ["case9", "case14", "case24_ieee_rts", "case39", "case57", "case118", "case300"])
def test_published_cases_from_a_flat_start(name):
    case = getattr(pypower, name)()
    case = {table: case[table].astype(float) for table in ("bus", "gen", "branch")}
    expected = voltages(pypower_solution(case))
    case["bus"][:, MAGNITUDE] = 1
    case["bus"][case["bus"][:, KIND] != 3, ANGLE] = 0
    np.testing.assert_allclose(flow(case), expected, atol=1e-7)


@pytest.mark.parametrize("seed", range(8))
def test_meshed_cases_with_shifters_taps_and_outages(seed):
    draw = np.random.default_rng(seed).uniform
    case = valley(
        bus=[bus(9, 2, draw(0, 30), 5, G=draw(0, 5)), bus(7, 1, 20, draw(-9, 9)), bus(8, 4, 99), bus(6, 2, 10, 2)],
        gen=[gen(9, 20, V=1.01), gen(9, 5, V=1.01), gen(7, 10, draw(0, 9)), gen(8, 50), gen(6, 50, on=0)],
        branch=[
            branch(9, 1, 0.01, 0.2, 0.03, draw(0.95, 1.05), draw(-9, 9)),
            branch(3, 9, 0.01, draw(0.1, 0.3), 0, draw(0.95, 1.05), draw(-9, 9)),
            *(branch(7, end, 0.01, draw(0.1, 0.3), on=end != 2) for end in (1, 2, 6, 8)),
        ],
    )
    np.testing.assert_allclose(flow(case), np.delete(voltages(pypower_solution(case)), 6), atol=1e-8)


@pytest.mark.parametrize("degrees", [30, -30, 90, 150, 180, 330])
def test_a_shift_on_a_radial_branch_changes_nothing(degrees):
    case = valley()
    case["branch"][3, SHIFT] = degrees
    assert_same_grid(read_case(case), read_case(valley()))


@pytest.mark.parametrize("kind", [1, 2])
def test_a_dispatchable_load_is_a_load(kind):
    case = valley(gen=[gen(1, -70, -22, high=0, low=-70), gen(4, -10, V=0, high=0, low=-20)])
    case["bus"][0] = bus(1, kind)
    case["bus"][3, LOAD_P] = -10
    reading = read_case(case)
    assert_same_grid(reading, read_case(valley()))
    assert "fixed loads of 80 MW in all, at buses 1, 4" in said(reading)


def test_storage_that_is_charging_stays_a_generator():
    assert len(read_case(valley(gen=[gen(1, -10, high=30, low=-30)])).plant.areas) == 3


@pytest.mark.parametrize(("kind", "cause"), [(3, "bus 1, has no running generator"), (1, "no connected reference")])
def test_the_first_generator_bus_stands_in_for_the_reference(kind, cause):
    case = valley(gen=[gen(1, on=0)])
    case["bus"][:2, KIND] = kind, 2
    reading = read_case(case)
    assert_same_grid(reading, read_case(valley()))
    assert cause in said(reading) and "Took bus 2 as" in said(reading)


def test_isolated_buses_are_left_out_and_named():
    case = valley(
        bus=[bus(5, 4, 1), bus(6, 1, 2), bus(7, 1, 4), bus(8, 3, 8), bus(9, 2)],
        gen=[gen(5, 10), gen(8, on=0), gen(9, 10)],
        branch=[branch(5, 1), branch(6, 1, on=0), branch(7, 8)],
    )
    reading = read_case(case)
    assert_same_grid(reading, read_case(valley()))
    assert "buses 5, 6, 7, 8, 9, with 15 MW of load and 1 of the running generators" in said(reading)


def test_an_island_needs_a_reference_of_its_own():
    case = valley(bus=[bus(5, 2), bus(6, 1, 20)], gen=[gen(5, 20)], branch=[branch(5, 6)])
    with pytest.raises(InputError, match="Bus 5 is not connected to a reference bus"):
        read_case(case)
    case["bus"][4, KIND] = 3
    reading = read_case(case)
    assert (len(reading.plant.areas), len(reading.plant.lines)) == (3, 1) and "2 islands" in said(reading)


def triangle(*outputs):
    return {
        "bus": np.array([bus(1, 3, 40, 10), bus(2, 2, 90, 25), bus(3, 2, 110, 30)], dtype=float),
        "gen": np.array([gen(k + 1, outputs[k], high=(100, 1400, 900)[k], low=10) for k in range(3)], dtype=float),
        "branch": np.array([branch(1, 2, 0.03, 0.42), branch(2, 3, 0.02, 0.36), branch(1, 3, 0.04, 0.51)]),
    }


@pytest.mark.parametrize("outputs", [(50, 700, 450), (50, 200, 150), (0, 0, 0)])
def test_an_unbalanced_dispatch_becomes_a_true_power_flow_within_limits(outputs):
    case, notes = triangle(*outputs), []
    with np.errstate(all="ignore"):
        solved, voltage = operating_point(network_of(case), notes)
    assert f"{sum(outputs):,} MW for 240 MW of load, does not balance. It was redispatched" in notes[0]
    dispatch = solved.gen[:, OUTPUT_P]
    assert (dispatch >= solved.gen[:, MIN_P]).all() and (dispatch <= solved.gen[:, MAX_P]).all()
    check = pypower_solution(case | {"gen": solved.gen})
    np.testing.assert_allclose(voltage, voltages(check), atol=2e-3)
    np.testing.assert_allclose(dispatch, check["gen"][:, OUTPUT_P], atol=0.5)


def test_a_reference_may_make_up_what_lies_within_its_limits():
    assert "dispatch" not in said(read_case(triangle(0, 80, 70)))


def test_a_load_beyond_all_generators_is_named():
    case = valley()
    case["bus"][:, LOAD_P] *= 1000
    with pytest.raises(InputError, match="its load is 215,000 MW, and its running generators can give 305 MW"):
        read_case(case)


def test_a_random_mesh_is_refused_before_it_is_factorised():
    count, draw = 10_000, np.random.default_rng(0)
    buses, branches = np.tile(bus(1, 3), (count, 1)), np.tile(branch(1, 2), (2 * count, 1))
    buses[:, 0] = np.arange(count)
    branches[:, :2] = draw.integers(count, size=(2 * count, 2))
    with pytest.raises(InputError, match="far more densely than a real grid"):
        network_of({"bus": buses, "gen": np.array([gen(1)]), "branch": branches})
