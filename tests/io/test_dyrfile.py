import numpy as np
import pytest

from dpcore.base.errors import InputError
from dpcore.io.readers import read_unbounded
from dpcore.io.readers.contents import Choices, IncompleteError
from tests.io.files import read, said
from tests.io.psse import DYR, generator, raw, read_psse
from tests.plant.cases import MACHINES, assert_same_grid, read_case, script, valley

SPEED = 120 * np.pi
# The records of bus 2, to which a test adds those of bus 4.
FIRST, ROTOR = DYR.partition("4 'GENCLS'")[0], "4 'GENCLS' 1 3.6 1 /\n"
GOVERNOR = "4 'TGOV1' 1 0.04 0.45 1 0 1.5 1.5 0 /\n"


@pytest.mark.parametrize(
    "record",
    [
        "'GENROU' 1 7 .03 .7 .05 3.6 1 1.8 1.7 .31 .5 .2 .1 .09 .3",
        "'GENROE','1 ',7,.03,.7,.05,\n3.6,1,1.8,1.7,.31,.5,.2,.1,.09,.3,",
        "'GENSAL' 1 7 .03 .05 3.6 1 1.8 1.7 .31 .2 .1 .09 .3",
        "'GENSAE' 1 7 .03 .05 3.6 1 1.8 1.7 .31 .2 .1 .09 .3",
        "'GENTRA' 1 7 3.6 1 1.8 1.7 .31 .09 .3 .5",
        "'GENTPJ1' 1 7 .03 .7 .05 3.6 1 1.8 1.7 .31 .5 .2 .2 .1 .09 .3 .02",
    ],
)
def test_each_machine_model(record):
    reading = read_psse(raw().replace(",0.31,", ",0.2,"), f"{FIRST}/ a comment\n4 {record} / another\n{GOVERNOR}")
    assert_same_grid(reading, read_case(valley(), MACHINES))


def hygov(s):
    controller = (1 + 5 * s) / (0.4 * 5 * s * (1 + 0.05 * s))
    return controller / (1 + 0.06 * controller) / (1 + 0.2 * s) * (1 - 1.2 * s) / (1 + 0.6 * s)


def ggov1(s, feedback):
    controller, valve, turbine = 10 + 2 / s, 1 / (1 + 0.5 * s), (1 + 0.02 * s) / (1 + 0.1 * s)
    fed_back = {1: valve * 1.5 * turbine / (1 + s), -1: valve, -2: 1}[feedback]
    return controller * valve * turbine * (1.5 if feedback == 1 else 1) / (1 + 0.04 * controller * fed_back) / 2


GGOV1 = "0 .04 1 .05 -.05 10 2 0 1 1 .15 .5 1.5 .2 .1 .02 0 3 2 .67 1 0 .1 -.1 0 .01 10 .1 70 0 4 5 99 -99"
BLOCK_DIAGRAMS = {
    "'TGOV1' 1 .05 .5 1 0 2.1 7 0": lambda s: 20 / (1 + 0.5 * s) * (1 + 2.1 * s) / (1 + 7 * s),
    "'GAST' 1 .05 .4 .1 3 1 2 1 0 0": lambda s: 20 / (1 + 0.4 * s) / (1 + 0.1 * s),
    "'HYGOV' 1 .06 .4 5 .05 .2 .1 1 0 1.2 1 0 0": hygov,
    "'IEEEG1' 1 0 0 25 .2 .05 .1 1 -1 1 0 .3 .3 0 8 .4 0 .5 .3 0 0 0 0": lambda s: (
        (25 * (1 + 0.05 * s) / (1 + 0.2 * s) / (1 + 0.1 * s) / (1 + 0.3 * s))
        * (0.3 + (0.4 + 0.3 / (1 + 0.5 * s)) / (1 + 8 * s))
    ),
    "'IEEEG2' 1 20 30 4 .5 1 0 2": lambda s: 20 * (1 + 4 * s) / (1 + 30 * s) / (1 + 0.5 * s) * (1 - 2 * s) / (1 + s),
    "'IEESGO' 1 .1 .02 .15 .3 8 .4 20 .7 .43 1 0": lambda s: (
        (20 * (1 + 0.02 * s) / (1 + 0.1 * s) / (1 + 0.15 * s) / (1 + 0.3 * s))
        * (0.3 + 0.7 * (0.57 + 0.43 / (1 + 0.4 * s)) / (1 + 8 * s))
    ),
} | {f"'GGOV1' 1 {mode} {GGOV1}": lambda s, mode=mode: ggov1(s, mode) for mode in (1, -1, -2)}


@pytest.mark.parametrize("record", BLOCK_DIAGRAMS)
def test_each_governor_keeps_its_gain_and_its_phase_lag_at_low_frequency(record):
    area, slow = read_psse(dynamics=f"{FIRST}{ROTOR}4 {record} /").plant.areas[1], 1e-6
    response = BLOCK_DIAGRAMS[record](1j * slow)
    assert SPEED / area.droop / 1.4 == pytest.approx(abs(response))
    assert area.turbine_time == pytest.approx(-np.angle(response) / slow)


def test_a_turbine_s_damping_and_a_step_up_transformer_are_added():
    case = raw().replace(",0.31,0,0,", ",0.2,0,0.11,")
    assert_same_grid(read_psse(case, DYR.replace("3.6  1.0", "3.6 0.4").replace("1.5  0.0", "1.5 0.6")), read_psse())


def test_units_are_matched_by_their_identifiers():
    case = raw(generator=[generator(33, 4, "B", on=0), generator(33, 4, "S", P=0)])
    others = "4 'GENCLS' 'b' 9 0 /\n4 'REGCA1' S 1 .02 /\n7 'GENCLS' 1 9 0 /\n4 'SEXS' 1 .1 /\n4 'USRMDL' 1 'MINE' 4 /"
    reading = read_psse(case, DYR + others)
    assert_same_grid(reading, read_psse())
    for words in ("left out at bus 4", "the case lacks, at bus 7", "left out: SEXS (1), MINE (1)", "converters"):
        assert words in said(reading)


def test_a_unit_without_a_record_is_typical():
    reading = read_psse(raw(generator=[generator(33, 4, "2", high=50)]))
    assert reading.plant.areas[1].inertia == pytest.approx(2 * (3.6 * 1.4 + 5 * 0.5) / SPEED)
    assert "no machine data for the generators at bus 4" in said(reading)


@pytest.mark.parametrize(
    ("records", "words"),
    [
        ("4 'GENCLS' 1 0 0 /", "infinite bus"),
        (ROTOR + "4 'IEEEG2' 1 0 30 4 .5 1 0 2 /", "do not regulate, at bus 4"),
        (ROTOR + f"4 'GGOV1' 1 0 {GGOV1} /", "GGOV1 without a droop"),
    ],
)
def test_what_has_no_finite_constant_is_named(records, words):
    assert words in said(read_psse(dynamics=FIRST + records))


def test_it_goes_with_a_matpower_case_too():
    reading = read_unbounded([("case.m", script(valley()).encode()), ("case.dyr", DYR.encode())], Choices())
    assert_same_grid(reading, read_case(valley(), MACHINES.replace("0.31", "0.3")))
    assert "there is none at bus 4" in said(reading)


def test_alone_it_asks_for_its_case():
    with pytest.raises(IncompleteError, match="together with its"):
        read("case.dyr", DYR)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (DYR.replace("0.33 /", "0.33"), "Line 1: this record does not end with a slash"),
        (DYR.replace("3.6", "3,6"), "Line 4: GENCLS has 2 constants, but this record has 3"),
        (DYR.replace("5.4", "-5.4"), "H is -5.4, but must be greater than 0"),
        (DYR + "4 'GENCLS' 1 9 0 /", "Line 6: this unit has another machine model"),
        ("8 'GENCLS' 1 9 0 /", "belong together"),
        ("2 'SEXS' 1 .1 10 /", "none of the machine models"),
    ],
    ids=range(6),
)
def test_a_broken_file_names_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        read_psse(dynamics=text)
