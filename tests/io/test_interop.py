import numpy as np
import pytest
from scipy import signal

import dpcore
from dpcore.base.errors import InputError
from dpcore.io.interop import plant_from_system
from tests.io.files import A, B, C, assert_matrices, said

control = pytest.importorskip("control")


@pytest.mark.parametrize(
    ("system", "time", "dt"),
    [
        (control.ss(A, B, C, 0), "continuous", 0.2),
        (control.ss(A, B, C, 0, 0.5), "discrete", 0.5),
        (control.ss(A, B, C, 0, True), "discrete", 1),
        (signal.StateSpace(A, B, C, [[0]]), "continuous", 0.2),
        (signal.dlti(A, B, C, [[0]], dt=0.5), "discrete", 0.5),
    ],
)
def test_objects_keep_their_matrices_and_time_base(system, time, dt):
    reading = plant_from_system(system)
    assert_matrices(reading)
    assert (reading.plant.time, reading.plant.dt) == (time, dt) and "No Bw" in said(reading)


def test_inputs_and_outputs_are_split_by_name_or_position():
    system = control.ss(A, np.hstack([[[3], [4]], B]), [*C, [5, 6]], 0, inputs=["wind", "force"], states=["h", "v"])
    reading = plant_from_system(system, dt=0.1, disturbances=["wind"], performance=[1], W=2, V=[[3]])
    assert_matrices(reading, B=B, Bw=[[3], [4]], C=C, Cz=[[5, 6]], W=[[2]], V=[[3]])
    assert (reading.plant.states, reading.plant.inputs, reading.plant.disturbances) == (
        ("h", "v"),
        ("force",),
        ("wind",),
    )
    with pytest.raises(InputError, match="Did you mean 'wind'"):
        plant_from_system(system, disturbances=["wnd"])


def test_an_object_s_d_is_always_feedthrough():
    with pytest.raises(InputError, match="D is a feedthrough"):
        plant_from_system(control.ss(A, B, np.eye(2), B))
    with pytest.raises(InputError, match=r"got a tuple.*control\.tf\(num, den\)"):
        plant_from_system(([1], [1, 1]))


def test_a_controller_goes_out_with_its_response():
    plant = plant_from_system(signal.dlti(A, B, C, [[0]], dt=0.1)).plant.replace(outputs=["y.1"])
    design = dpcore.design(dpcore.Scenario.from_dict({"plant": plant}))
    Ac, Bc, Cc = (np.array(design.to_dict()["controller"][name]) for name in ("Ac", "Bc", "Cc"))
    expected = (Cc @ np.linalg.solve(3 * np.eye(2) - Ac, Bc)).item()
    system = design.controller_system()
    assert (system(3), system.dt, system.input_labels) == (pytest.approx(expected), 0.1, ["y_1"])
    steps = signal.dimpulse(design.controller_system("scipy"), n=60)[1][0].ravel()
    assert steps @ (1 / 3) ** np.arange(60) == pytest.approx(expected)
