import csv

import numpy as np
import pytest

from dpcore.base.errors import InputError
from dpcore.io.readers import mfile, read_files, read_plant
from dpcore.io.readers.contents import Choices
from dpcore.io.templates import TEMPLATES
from dpcore.plant.diagnostics import diagnose
from dpcore.plant.ieee39 import ieee39
from dpcore.plant.powerflow import ANGLE, MAGNITUDE, Network, solve_power_flow
from dpcore.plant.reduction import swing_modes
from tests.io.files import said
from tests.shared import SHARED, needs_shared

CASES, MACHINES = SHARED / "data/matpower", SHARED / "data/machines"
# Two idle machines at 1 p.u., joined by a reactance of 0.4.
PAIR = """mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0; 9 2 0 0 0 0 1 1 0];
mpc.gen = [1 0 0 9 -9 1 100 1 200; 9 0 0 9 -9 1 100 1 100];
mpc.branch = [1 9 0 0.4 0 0 0 0 0 0 1];
"""


def pair(machines="bus,H,xd'\n1,4,0.2\n9,6,0.4", case=PAIR, **choices):
    return read_files([("case.m", case.encode()), ("machines.csv", machines.encode())], Choices(**choices))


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
    assert "no machine data for the generators at buses 9" in said(reading)
    assert reading.plant.lines[0].coefficient == pytest.approx(1 / (0.2 + 0.4 + 0.3))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"machines": "bus,H,xd'\n2,4,0.2"}, "Machines row 1, bus is 2, where the case has no generator"),
        ({"case": PAIR.replace("[1 9", "[1 8")}, "branch row 1, column 2 is 8, but there is no such bus"),
        ({"case": PAIR.replace("0.4", "0")}, "branch row 1, column 4"),
        ({"case": PAIR.replace("0 0 1];", "0 0 0];")}, "Bus 9 is not connected"),
        ({"case": PAIR.replace("9 2 0", "9 2 900")}, "power flow has no solution"),
        ({"case": PAIR + "mpc.branch(:, BR_X) = mpc.branch(:, BR_X) / 2;"}, "mpc.branch on line 5 cannot be read"),
    ],
)
def test_a_broken_case_names_the_cause(changes, message):
    with pytest.raises(InputError, match=message):
        pair(**changes)


@needs_shared
def test_the_nine_bus_modes():
    files = [("case9.m", (CASES / "case9.m").read_bytes()), ("machines.csv", TEMPLATES["machines.csv"].content())]
    assert swing_modes(read_files(files, Choices()).plant) == pytest.approx([8.806, 13.415], abs=5e-4)


@needs_shared
def test_the_39_bus_modes_and_the_preset():
    rows = csv.reader((MACHINES / "classical_modes_COMPUTED.csv").read_text().splitlines())
    modes = [float(row[3]) for row in rows if row[:2] == ["ieee39", "without_transfer_conductances"]]
    grid = read_plant(CASES / "case39.m", MACHINES / "ieee39_machines.csv").plant
    assert swing_modes(grid) == pytest.approx(modes, abs=1e-4)
    assert swing_modes(ieee39()) == pytest.approx(modes, abs=5e-4)
    assert [area.droop for area in ieee39().areas] == pytest.approx([area.droop for area in grid.areas], abs=5e-4)


@needs_shared
def test_the_power_flow_finds_matpower_s_stored_solution_from_a_flat_start():
    case = mfile.read((CASES / "case39.m").read_bytes(), "", Choices()).variables["mpc"]
    flat = case["bus"].copy()
    flat[:, [MAGNITUDE, ANGLE]] = 1, 0
    voltage = solve_power_flow(Network.from_case(100, flat, case["gen"], case["branch"]))
    np.testing.assert_allclose(np.abs(voltage), case["bus"][:, MAGNITUDE], atol=1e-6)
    np.testing.assert_allclose(np.angle(voltage, deg=True), case["bus"][:, ANGLE], atol=1e-4)


@needs_shared
@pytest.mark.parametrize(("buses", "areas"), {9: 3, 14: 5, 30: 6, 39: 10, 57: 7, 118: 54, 300: 69}.items())
def test_every_case_loads_with_typical_machines(buses, areas):
    reading = read_plant(CASES / f"case{buses}.m")
    assert len(reading.plant.areas) == areas and "Took typical values" in said(reading)
    modes = swing_modes(reading.plant) / (2 * np.pi)
    assert len(modes) == areas - 1 and modes.min() > 0.1 and modes.max() < 3
    assert not diagnose(reading.plant.as_matrices().build()).problems()
