"""A .raw file gives the plant that the same grid gives as a MATPOWER case."""

import re

import numpy as np
import pytest

from dpcore.base.errors import InputError
from dpcore.io.readers import read_unbounded
from dpcore.io.readers.contents import Choices
from tests.io.files import said
from tests.io.psse import DYR, TRANSFORMER, generator, line, raw, read_psse
from tests.io.test_fuzz import mutated
from tests.plant.cases import MACHINES, assert_same_grid, branch, bus, pypower_solution, read_case, valley

REVISIONS = pytest.mark.parametrize("revision", [32, 33, 34, 35])


def assert_is(text, case):
    reading = read_psse(text)
    assert_same_grid(reading, read_case(case, MACHINES))
    return said(reading)


@REVISIONS
def test_the_valley_with_and_without_its_dynamics(revision):
    assert "typical" not in assert_is(raw(revision), valley())
    assert_same_grid(read_psse(raw(revision), None), read_case(valley()))


@REVISIONS
def test_what_is_switched_off_is_left_out(revision):
    text = raw(
        revision,
        load=["1,'2',0,1,1,500,100"],
        shunt=["1,'2',0,0,500"],
        generator=[generator(revision, 4, "2", P=50, on=0), generator(revision, 1, P=50)],
        branch=[line(revision, 2, 4, 0, 0.1, 0, "1,1,1,1", on=0)],
        transformer=[TRANSFORMER.replace("'STEP-UP',1", "'SPARE',0")],
        switch=["1,4,'1',0.0001" + ",9" * 12 + ",0,1"],
    )
    assert "Generators at a load bus (type 1) were taken as switched off, at bus 1" in assert_is(text, valley())


@REVISIONS
def test_loads_and_shunts_of_every_kind(revision):
    switched = "3,'1',1,0,{},1.1,0.9,0,0,100,'',25" if revision == 35 else "3,1,0,{},1.1,0.9,0,100,'',25"
    text = raw(
        revision,
        bus=["5,'END',230.0,1"],
        load=["1,'2',1,1,1,1,2,3,4,5,-6,1,1,0" + ",7,1,1" * (revision >= 34)],
        branch=[line(revision, 3, 5, 0, 0.1, 0, "0.01,0.02,0.03,-0.04")],
        switched=[switched.format(1), switched.format(0)],
    )
    case = valley(bus=[bus(5, G=3, B=-4)], branch=[branch(3, 5)])
    case["bus"][0, 2:6] += (-3, 5, 5, -6) if revision >= 34 else (4, 6, 5, -6)
    case["bus"][2, 4:6] += 1, 27
    assert "Switched shunts were held" in assert_is(text, case)


def test_a_closed_switch_joins_two_buses():
    load, switch = ["1,'1',1,1,1,70,22", "5,'1',1,1,1,145,48"], ["3,5,'1',0" + ",9" * 12 + ",1"]
    reading = read_psse(raw(35, {"load": load}, bus=["5,'BAY',230.0,1"], switch=switch))
    assert_same_grid(reading, read_psse(), rtol=1e-4)


# One transformer of 140 MVA: 18.45 kV to 230 kV, 196 kW of load loss, and an impedance of 0.0014 + 0.0868j.
@pytest.mark.parametrize(
    ("codes", "lines"),
    [
        ("2,1", "0.001,0.062\n18.45\n230"),
        ("3,2", "0.0014,0.0868,140\n1,18.45\n1,0"),
        ("1,3", f"196000,{abs(0.0014 + 0.0868j)},140\n1.025,18.45,30\n0"),
        ("1,1", f"{0.001 / 1.21},{0.062 / 1.21}\n1.1275\n1.1"),
    ],
)
def test_a_transformer_in_each_of_its_units(codes, lines):
    assert_is(raw(33, {"transformer": [f"4,3,0,'1',{codes}\n{lines}"]}), valley())


@pytest.mark.parametrize("magnetising", ["1,0.03,-0.04", "2,3e6,0.025"])
def test_the_magnetising_branch(magnetising):
    case = valley()
    case["bus"][3, 4:6] = 3, -4
    assert_is(raw(33, {"transformer": [f"4,3,0,'1',1,1,{magnetising}\n0.001,0.062,200\n1.025\n1"]}), case)


@pytest.mark.parametrize(("status", "closed"), [(1, "111"), (0, "000"), (2, "101"), (3, "110"), (4, "011")])
def test_three_windings_meet_at_a_star_point(status, closed):
    entry = f"1,2,4,'1',1,2,1,0,0,2,'T',{status}\n0,0.3,100,0,1.0,200,0,0.2,50\n1.02\n0.99,0,3\n1"
    arms = [(1, 0.1, 1.02, 0), (2, 0.2, 0.99, 3), (4, 0.3, 1, 0)]
    branches = [branch(at, 9, 0, x, 0, *tap, on=int(on)) for (at, x, *tap), on in zip(arms, closed, strict=True)]
    assert "The 4 buses" in assert_is(raw(transformer=[entry]), valley(bus=[bus(9)], branch=branches))


def test_dc_lines_become_loads_and_other_devices_are_named():
    dc = ["'A',1,5,20,500\n1,2,20,5\n3,2,20,5", "'B',2,5,20,500\n1,2\n3,2", "'C',0,5,99,500\n1,2\n3,2"]
    text = raw(dc=dc, vsc=["'V',1,0.7\n3,1,1,100\n1,2,1,-5"], facts=["'SVC',3,0,1"])
    case = valley()
    case["bus"][[0, 2], 2:4] += [[35, 15], [-35, 15]]
    assert "at buses 1, 3, and no stored solution" in assert_is(text, case)


def test_devices_carry_what_the_stored_solution_says():
    case = valley()
    case["bus"][[0, 2], 2:4] += [[31, 12], [-29, -40]]
    solved = pypower_solution(case)
    buses = [f"{row[0]:g},'B',{row[9]},{row[1]:g},1,1,1,{row[7]},{row[8]}" for row in solved["bus"]]
    # The converter at bus 5 is joined to bus 3 by a switch, across which the stored voltages show no flow.
    buses.append("5" + buses[2][1:])
    units = [f"{row[0]:g},'1',{row[1]},{row[2]},999,-999,{row[5]},0,{row[6]},0,0.31" for row in solved["gen"]]
    multi = ["'M',2,2,1,1\n1,4\n5,4\n1,1\n2,5\n1,2,'1',1,29"]
    text = raw(34, {"bus": buses, "generator": units}, multi=multi, switch=["3,5,'1',0"])
    reading = read_psse(text)
    assert_same_grid(reading, read_case(case, MACHINES), rtol=1e-4)
    assert "the power that its stored solution gives them" in said(reading)


@pytest.mark.parametrize("unit", [generator(33, 4, P=95, V=1.1, base=140, remote=3), "4,'1',95,9,9,0,1.1,0,140,0,0.31"])
def test_a_generator_that_does_not_hold_its_setpoint_keeps_its_stored_voltage(unit):
    text = re.sub(r"(?m)^4,'1 ',95.*", unit, raw()).replace("18.0,2", "18.0,2,1,1,1,1.015,2.5")
    assert "hold their stored voltage, at bus 4" in assert_is(text, valley())


@REVISIONS
def test_wind_is_a_negative_load(revision):
    case = valley()
    case["bus"][3, 2] = -20
    assert "behind converters" in assert_is(raw(revision, generator=[generator(revision, 4, "W", 20, wind=1)]), case)


def test_the_frequency_comes_from_the_header():
    text = raw().replace("60.00 /", "50 /")
    assert_same_grid(read_psse(text), read_case(valley(), MACHINES, frequency=50))
    assert_same_grid(read_psse(text, frequency=60), read_psse())


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r\n").encode("cp1252"),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace("\n", "\n\n").encode(),
        lambda text: text.replace("2030 WINTER, THE VALLEY'S PEAK\n\n", "").encode(),
        lambda text: text.lower().encode(),
        lambda text: text.replace(",,,", ",1,1,").replace(",", "\t").encode(),
        lambda text: text.replace("0.072", "7.2D-2").encode(),
    ],
)
def test_files_saved_in_other_ways_and_under_other_names(save):
    assert_same_grid(read_unbounded([("a.txt", save(raw())), ("b", save(DYR))], Choices()), read_psse())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (raw(30), "revision 30. Revisions 32 to 35"),
        ("1" + raw()[1:], "changes to another case"),
        (raw().replace(",", ";"), "commas or blanks"),
        (raw().partition("0.001,0.062")[0], "middle of this transformer record"),
        (raw().partition("1,3,'1 '")[0], "ends in its branch data"),
        (raw(load=["8,'1',1"]), "Line 11: there is no bus 8"),
        (raw(bus=["4,'TWIN',18.0,1"]), "bus 4 is given twice"),
        (raw(generator=[generator(33, 4)]), "same identifier"),
        (raw().replace("70.0", "7O.0"), "Line 9: PL is '7O.0', but must be a number"),
    ],
    ids=range(9),
)
def test_a_broken_file_names_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        read_psse(text)


@pytest.mark.parametrize("rounds", [60, pytest.param(300, marks=pytest.mark.slow)])
def test_damaged_files_end_in_a_plant_or_a_message(rounds):
    random = np.random.default_rng(rounds)
    three = "1,2,4,'1',2,3,2,9,0.01,2,'T',1\n9,0.3,100,9,1.0,200,9,0.2,50\n230,220\n230,0,3\n18"
    whole = raw(35, transformer=[three], dc=["'A',1,5,20,500\n1,2\n3,2"], generator=[generator(35, 4, "C", high=0)])
    extremes = [b"0", b"-1", b"1e59", b"1e-59", b"1e-320", b"", b"2", b"4", b"1e4"]
    for _ in range(rounds):
        files, which = [whole.encode(), DYR.encode()], int(random.random() < 0.3)
        if random.random() < 0.5:
            files[which] = mutated(files[which], random)
        else:
            files[which] = re.sub(
                rb"[0-9.]+", lambda old: random.choice(extremes) if random.random() < 0.01 else old[0], files[which]
            )
        try:
            reading = read_unbounded(list(zip(("a.raw", "a.dyr"), files, strict=True)), Choices())
        except InputError as error:
            assert 0 < len(str(error)) < 1000
        else:
            assert np.isfinite(reading.plant.coupling()).all()
