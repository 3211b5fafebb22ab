"""Living with other libraries: BLAS's threads, Clarabel's panics and python-control's wiring."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import control
import numpy as np
import pytest
from scipy.linalg import solve_discrete_lyapunov
from threadpoolctl import threadpool_info, threadpool_limits

import dpcore
from dpcore.api import solve
from dpcore.cli import main
from dpcore.hosting.executor import Executor
from dpcore.hosting.settings import Settings
from tests import panics
from tests.hosting.helpers import SMALL

BY_LMIS = SMALL.replace(goal={"kind": "paper", "error_ceiling": 0.1, "performance_variance": 1, "route": "reduced"})
ADVICE = "Set goal.route to 'riccati'"


def blas_threads():
    """By library. One that was built without threads, as SCS's is, always has one."""
    return {pool["filepath"]: pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


@pytest.fixture
def two_blas_threads():
    """Set from a thread that ends: while the setter lives, threadpoolctl may ignore all others."""

    def set_to(count):
        with ThreadPoolExecutor(1) as thread:
            thread.submit(threadpool_limits, count, "blas").result()

    before = max(blas_threads().values())
    set_to(2)
    yield
    set_to(before)


def test_designs_that_overlap_leave_the_callers_blas_threads_as_they_were(monkeypatch, two_blas_threads):
    """The first to start is the first to end, so the second finds one thread when it starts."""
    inside, go = ([threading.Event(), threading.Event()] for _ in range(2))
    scenarios, audit, seen = [SMALL, SMALL.with_level(0.02)], solve.audit, []

    def held(scenario, proposal):
        inside[place := scenarios.index(scenario)].set()
        assert go[place].wait(60)
        seen.append(blas_threads())
        return audit(scenario, proposal)

    monkeypatch.setattr(solve, "audit", held)
    with ThreadPoolExecutor(2) as threads:
        before, running = blas_threads(), []
        for scenario, event in zip(scenarios, inside, strict=True):
            running.append(threads.submit(dpcore.design, scenario))
            assert event.wait(60)
        for future, event in zip(running, go, strict=True):
            event.set()
            future.result()
        assert (max(before.values()), set(seen[0].values()), blas_threads()) == (2, {1}, before)


@pytest.mark.parametrize(
    ("task", "scenario", "words"), [(dpcore.design, BY_LMIS, ADVICE), (dpcore.lower_bound, SMALL, "more digits")]
)
def test_a_panic_in_clarabel_is_a_sentence_in_the_library(task, scenario, words):
    with panics.in_clarabel(), pytest.raises(dpcore.NumericalError, match=words) as caught:
        task(scenario)
    assert panics.DETAIL not in str(caught.value)


def test_a_panic_in_clarabel_is_a_sentence_in_a_command(tmp_path, capfd):
    dpcore.save(BY_LMIS, path := tmp_path / "scenario.json")
    with panics.in_clarabel():
        assert main(["design", str(path)]) == 1
    said = " ".join("".join(capfd.readouterr()).split())
    assert ADVICE in said
    assert panics.DETAIL not in said and "Traceback" not in said


@pytest.mark.slow
def test_a_panic_in_clarabel_is_a_sentence_from_a_worker_which_goes_on(capfd):
    with closing(Executor(Settings(workers=1))) as executor:
        with pytest.raises(dpcore.DPCoreError, match=ADVICE):
            executor.solve(BY_LMIS, panics.design)
        assert executor.solve(SMALL).error().min() >= 0.01
    assert panics.DETAIL not in capfd.readouterr().err


@pytest.mark.parametrize("names", [{}, {"inputs": ["valve"], "outputs": ["level"]}])
def test_the_controller_closes_the_loop_in_interconnect(names):
    design = dpcore.design(SMALL)
    model, found = SMALL.model, design.controller
    plant = control.ss(model.A, model.B, model.C, 0, model.dt, name="plant", **names)
    controller = design.controller_system(plant=plant)
    loop = control.interconnect([plant, controller], inplist=plant.input_labels, outlist=plant.output_labels)
    np.testing.assert_allclose(loop.A, np.block([[model.A, model.B @ found.Cc], [found.Bc @ model.C, found.Ac]]))
    noise = np.zeros((4, 4))
    noise[:2, :2] = model.Bw @ model.W @ model.Bw.T + model.B @ design.Wp @ model.B.T
    noise[2:, 2:] = found.Bc @ (model.V + design.Vp) @ found.Bc.T
    np.testing.assert_allclose(solve_discrete_lyapunov(loop.A, noise)[0, 0], design.performance_variance, rtol=1e-6)


def test_a_system_that_the_controller_does_not_fit_is_refused():
    model = SMALL.model
    other = control.ss(model.A, model.B, np.eye(2), 0, model.dt, outputs=["level", "flow"])
    with pytest.raises(dpcore.InputError, match="needs the plant's outputs y1, but that system has level, flow"):
        dpcore.design(SMALL).controller_system(plant=other)
