import pytest
from streamlit.components.v2.component_manager import BidiComponentManager

from dpcore.base.workers.calls import answer
from dpcore.hosting.ahead import Slider, solve_stop
from dpcore.hosting.executor import Executor
from dpcore.hosting.settings import Settings
from dpcore.hosting.tasks import opened
from dpui import solves
from dpui.views import simulation, sweeps


class InProcess:
    """A backend without worker processes, which the browser tests cover. Calls and results are still pickled."""

    capacity = 1

    def spare(self, running):
        return 0

    def run(self, request, allowance, stop):
        return answer(request)


class PresentStop:
    """Stops of which only the present one is ever ready. It is solved when its result is asked for."""

    finished, pause = True, 1.0
    # The stress test and the offer cost several designs at every move, so only the tests that read them ask for them.
    wanted = ("stops",)

    def __init__(self, scenario, levels, present, view=None, *arguments, name="stops"):
        self.slider, self.present = Slider(scenario, tuple(levels), view, arguments), present
        self.keys, self.name = self.slider.keys(), name

    def ready(self):
        return [self.present] * (self.name in self.wanted)

    def result(self, position):
        slider, cache = self.slider, EXECUTOR.cache
        if (shown := cache.get(self.keys[position])) is None:
            _, shown, _ = solve_stop(
                slider.scenario.with_level(slider.levels[position]), None, slider.view, *slider.arguments
            )
            cache.put(self.keys[position], shown)
        return opened(shown)


EXECUTOR = Executor(Settings(), InProcess())


@pytest.fixture(autouse=True)
def solve_in_process(monkeypatch):
    monkeypatch.setenv("DPCORE_DEBUG", "1")  # A fault in a task is logged with its traceback.
    monkeypatch.setattr(solves, "executor", lambda: EXECUTOR)
    monkeypatch.setattr(solves, "ahead", PresentStop)


@pytest.fixture(autouse=True)
def short_sweeps_and_runs(monkeypatch):
    monkeypatch.setattr(sweeps, "POINTS", 4)
    monkeypatch.setattr(simulation, "LONG_RUN", 1000)


@pytest.fixture(autouse=True)
def inline_components_only(monkeypatch):
    """Each AppTest would read every installed package's metadata in search of components, for most of its time."""
    monkeypatch.setattr(BidiComponentManager, "discover_and_register_components", lambda *_, **__: None)


@pytest.fixture
def later_answers(monkeypatch):
    monkeypatch.setattr(PresentStop, "wanted", ("stops", "stress", "offer"))
