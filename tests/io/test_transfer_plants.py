"""Transfer functions and feedthrough, checked by the frequency response of the plant that comes out."""

import json

import numpy as np
import pytest
from scipy import signal

import dpcore
from dpcore.io.readers.assemble import assemble
from dpcore.io.readers.contents import SYSTEM, Choices, Contents
from tests.io.files import A, B, npz, read, said

POINT = 0.3 + 1.1j


def response(plant, point=POINT):
    return np.array(plant.C) @ np.linalg.solve(point * np.eye(len(plant.A)) - plant.A, plant.B)


def ratio(num, den):
    return np.polyval(num, POINT) / np.polyval(den, POINT)


NUM, DEN = [2, 1], [1, 3, 5]
ONE = [[ratio(NUM, DEN)]]
NUMS, DENS = [[[1], [2, 1]], [[3], [0]]], [[[1, 2], DEN], [[1, 2], [1]]]
FOUR = [[ratio(*pair) for pair in zip(*rows, strict=True)] for rows in zip(NUMS, DENS, strict=True)]


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("g.json", json.dumps({"num": NUM, "den": DEN}), ONE),
        ("g.json", json.dumps({"G": {"Numerator": [[2], [1]], "Denominator": [DEN]}}), ONE),
        ("g.json", json.dumps({"num": [NUM, [4]], "den": DEN}), [*ONE, [ratio([4], DEN)]]),
        ("g.json", json.dumps({"num": NUMS, "den": DENS}), FOUR),
        ("g.csv", "num,2,1\nden,1,3,5", ONE),
        ("g.npz", npz(num=NUM, den=DEN), ONE),
        ("g.m", "num = [2 1]; den = [1 3 5];", ONE),
        ("g.m", "B = [2 1]; A = [1 3 5]; G = tf(B, A);", ONE),
    ],
    ids=range(8),
)
def test_files(name, content, expected):
    reading = read(name, content)
    np.testing.assert_allclose(response(reading.plant), expected, atol=1e-12)
    assert reading.plant.time == "continuous" and "no physical meaning" in said(reading)


def test_coefficients_under_other_names():
    reading = read("g.npz", npz(top=NUM, bottom=DEN, Ts=-1), use={"num": "top", "den": "bottom"})
    np.testing.assert_allclose(response(reading.plant), ONE)
    assert reading.plant.time == "discrete"


def test_an_object_as_a_mat_file_gives_it():
    held = {SYSTEM: np.array(1), "num": np.array([[[0, *NUM]]]), "den": np.array([[DEN]]), "Ts": np.array(0.1)}
    reading = assemble(Contents({"G": held | {"inputs": "valve"}, "gain": np.array(3)}, workspace=True), Choices())
    np.testing.assert_allclose(response(reading.plant), ONE)
    assert (reading.plant.time, reading.plant.dt, reading.plant.inputs) == ("discrete", 0.1, ("valve",))


def test_objects():
    control = pytest.importorskip("control")
    for system, expected, time in [
        (control.tf(NUM, DEN), ONE, "continuous"),
        (control.tf(NUMS, DENS, 0.1), FOUR, "discrete"),
        (signal.TransferFunction(NUM, DEN, dt=0.1), ONE, "discrete"),
        (signal.TransferFunction([NUM, [0, 4]], DEN), [*ONE, [ratio([4], DEN)]], "continuous"),
        (signal.ZerosPolesGain([-0.5], np.roots(DEN), 2), ONE, "continuous"),
    ]:
        reading = dpcore.plant_from_system(system)
        np.testing.assert_allclose(response(reading.plant), expected, atol=1e-12)
        assert reading.plant.time == time and "no physical meaning" in said(reading)
    with pytest.raises(dpcore.InputError, match="more zeros than poles"):
        dpcore.plant_from_system(control.tf(DEN, NUM))
    with pytest.raises(dpcore.InputError, match="plain gain"):
        dpcore.plant_from_system(control.tf(2, 1))


@pytest.mark.parametrize("dt", [None, 0.1])
def test_a_sensor_lag_filters_only_the_outputs_with_feedthrough(dt):
    C, D, lag = np.array([[1, 0], [2, 3]]), np.array([[0], [4]]), 0.05
    system = signal.StateSpace(A, B, C, D, **({"dt": dt} if dt else {}))
    with pytest.raises(dpcore.QuestionError) as raised:
        dpcore.plant_from_system(system, dt=0.1)
    assert (raised.value.key, list(raised.value.answers)) == ("sensor_lag", [0.1])
    reading = dpcore.plant_from_system(system, dt=0.1, sensor_lag=lag, Cz=[1, 1])
    sensor = signal.cont2discrete(([1], [lag, 1]), dt)[:2] if dt else ([1], [lag, 1])
    direct = C @ np.linalg.solve(POINT * np.eye(2) - A, B) + D
    np.testing.assert_allclose(response(reading.plant), direct * [[1], [ratio(np.ravel(sensor[0]), sensor[1])]])
    plant = reading.plant
    assert (plant.states, plant.Cz, plant.Bw) == (("x1", "x2", "y2_sensor"), ((1, 1, 0),), ((1, 0), (0, 1), (0, 0)))
    assert "sensor lag of 0.05 s" in said(reading)
