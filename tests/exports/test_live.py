import json
import math
import re
from dataclasses import replace

import numpy as np
import pytest

import dpcore
from dpcore.cli import main
from dpcore.display.units import Units
from dpcore.exports.live import script
from dpcore.exports.live.axes import Extent, axes, extents
from dpcore.exports.live.frames import Options, frame
from dpcore.exports.report import interactive_report, report_levels
from dpcore.scenario.mechanism import Mechanism
from tests.dpui.app import design, preset
from tests.hosting.helpers import AWKWARD, NAMES


def framed(scenario, **options):
    return frame(scenario, design(scenario), Options(**options))


def series(shown, key):
    (chart,) = (chart for chart in shown["charts"] if chart["key"] == key)
    return chart, {each["name"]: each for each in chart["series"]}


def known(page):
    return json.loads(re.search(r'id="frames">(.*?)</script>', page)[1])


def test_errors_are_labelled_low_and_costs_high():
    shown = framed(preset())
    for key, low in (("adversary-error", True), ("performance", False), ("commands", False), ("secret", False)):
        bars = series(shown, key)[1]["With privacy"]
        ratios = np.array(bars["texts"], float) / bars["values"]
        assert ((ratios > 0.9) & (ratios <= 1) if low else (ratios >= 1) & (ratios < 1.1)).all()


def test_only_a_grids_frequency_turns_into_hertz():
    plain, hertz = framed(preset()), framed(preset(), units=Units(hertz=True))
    chart, bars = series(hertz, "adversary-error")
    assert chart["unit"] == "Standard deviation (Hz)"
    assert bars["Floor"]["values"] == pytest.approx([math.sqrt(0.002) / (2 * math.pi)] * 4)
    assert "by 0.0071 Hz or more" in hertz["verdict"]
    assert "rad/s" not in json.dumps(hertz)
    assert series(hertz, "performance") == series(plain, "performance")
    assert framed(preset("pendulum"), units=Units(hertz=True)) == framed(preset("pendulum"))
    squares = series(framed(preset(), units=Units(variances=True, hertz=True)), "adversary-error")
    assert squares[0]["unit"] == "Variance, Hz²"
    assert squares[1]["Floor"]["values"][0] == pytest.approx(0.002 / (2 * math.pi) ** 2)


def test_a_spreadsheet_gets_names_as_text():
    chart, _ = series(framed(AWKWARD), "output-noise")
    assert chart["labels"] == [NAMES[3]]
    assert chart["cells"][-1] == "'-1;'@cmd"


@pytest.mark.parametrize("seed", range(20))
def test_an_axis_holds_every_stop_and_has_a_few_ticks(seed):
    rng = np.random.default_rng(seed)
    tops = 10.0 ** (rng.uniform(-12, 12) + np.linspace(0, rng.uniform(0, 6), 9))
    axis = axes({"bars": Extent(top / 3, top, False)} for top in tops)["bars"]
    ticks = [tick for tick, _ in axis["ticks"]]
    assert tops.max() < axis["high"] < 1.1 * tops.max()
    assert 2 <= len(ticks) <= 6
    assert axis["low"] == ticks[0] < ticks[-1] <= axis["high"]
    assert [float(text) for _, text in axis["ticks"]] == pytest.approx(ticks, rel=1e-9)
    assert axis["log"] == (tops.max() > 6 * np.median(tops))


def test_an_open_loop_that_never_settles_has_no_infinite_figure():
    shown = framed(preset("pendulum", goal={"kind": "paper", "error_ceiling": 0.001}))
    json.dumps([shown, axes([extents(shown)])], allow_nan=False)
    assert "no bound" in series(shown, "performance")[0]["blank"]


def test_a_stop_that_is_out_of_reach_says_why_and_has_no_figures():
    scenario = preset("scalar", noise={"max_input_variance": 2})
    far = design(scenario.with_level(9))
    assert known(interactive_report(design(scenario), {9: far}))["frames"][1] == {"status": f"Out of reach. {far}"}


def test_the_command_writes_a_frame_for_each_stop(tmp_path):
    scenario = preset("scalar", noise={"max_input_variance": 2}).with_level(2.1)
    dpcore.save(scenario, tmp_path / "scenario.json")
    assert main(["report", str(tmp_path / "scenario.json"), "-o", str(tmp_path / "out.html"), "--interactive"]) == 0
    held = known((tmp_path / "out.html").read_text(encoding="utf-8"))
    levels = held["deck"]["levels"]
    assert levels[held["present"]] == 2.1
    assert len(levels) > 5
    for level, shown in zip(levels[1:], held["frames"][1:], strict=True):
        # For this plant a floor P needs an input noise variance of P - P / 4 / (P + 1) - 1.
        noise = series(shown, "input-noise")[1]["Noise"]["values"][0] ** 2
        assert noise == pytest.approx(level - level / 4 / (level + 1) - 1, rel=0.01)


def test_a_large_plants_report_has_few_stops_and_both_ends():
    large = dpcore.Scenario.from_dict({"plant": {"preset": "ring-grid", "size": 20}})
    assert report_levels(large, list(range(1, 42))) == [1, 10, 19, 28, 37, 41]


def test_the_script_needs_nothing_else_and_cannot_end_itself():
    assert not re.search(r"^import |</script|<!--|fetch\(", script(), re.MULTILINE)


def test_round_off_is_not_drawn_as_noise_but_a_little_noise_is():
    found = design(preset("scalar", noise={"spectrum": "shaped"}))
    for variance, drawn in ((1e-30, 0), (1e-8, 1e-4)):
        dusty = replace(found, mechanism=Mechanism(found.Wp, np.array([[variance]])))
        shown = frame(found.scenario, dusty, Options())
        assert series(shown, "output-noise")[1]["Noise"]["values"] == pytest.approx([drawn], abs=0)
        assert any(series(shown, "spectrum")[1]["Output noise"]["values"]) == bool(drawn)
