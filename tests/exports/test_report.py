import base64
from html.parser import HTMLParser

import pytest

import dpcore
from dpcore.cli import main
from dpcore.display.summary import verdict
from dpcore.exports.report import report
from dpcore.io.scenario_file import loads
from tests.hosting.helpers import AWKWARD, NAMES, SMALL


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts, self.addresses = [], [], []
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.addresses += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        if self.lasttag not in ("script", "style"):
            self.texts.append(data)


@pytest.mark.parametrize(
    "goal",
    [
        {"kind": "floor", "error_variance": 0.01, "joint": True},
        {"kind": "budget", "performance_variance": 0.2},
        {"kind": "dp", "epsilon": 1, "delta": 1e-5, "beta": 0.1},
        {"kind": "paper", "error_ceiling": 0.02},
    ],
    ids=lambda goal: goal["kind"],
)
def test_a_report_has_its_parts_and_needs_no_other_file(goal):
    design = dpcore.design(AWKWARD.replace(goal=goal))
    page = Page(report(design))
    assert {verdict(design), "Assumptions", "Audit", *design.notes} <= set(page.texts)
    assert {check.name for check in design.checks} | set(NAMES) <= set(page.texts)
    assert page.tags.count("script") == 2
    assert "img" not in page.tags
    (address,) = page.addresses
    assert loads(base64.b64decode(address.removeprefix("data:application/json;base64,"))) == design.scenario


def test_a_report_states_the_noise_that_the_plant_was_taken_to_have():
    matrices = {"A": [[0.5]], "B": [[1]], "Bw": [[1, 1]], "C": [[1]], "Cz": [[1]], "W": [0.25, 2], "V": 0.125}
    design = dpcore.design(dpcore.Scenario.from_dict({"plant": {"time": "discrete", **matrices}}))
    assert "a variance of 0.25 to 2 per sample, and the sensors' own noise 0.125." in "".join(
        Page(report(design)).texts
    )


def test_the_command_writes_a_report_only_when_it_can(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    dpcore.save(SMALL, "good.json")
    dpcore.save(SMALL.replace(noise={"max_input_variance": 0, "max_output_variance": 0}).with_level(9), "far.json")
    assert main(["report", "good.json", "-o", "out.html"]) == 0
    assert verdict(dpcore.design(SMALL)) in Page((tmp_path / "out.html").read_text(encoding="utf-8")).texts
    assert main(["report", "far.json", "-o", "far.html"]) == 3
    assert main(["report", "good.json", "-o", "missing/out.html"]) == 2
    assert main(["report", "good.json", "-o", "./good.json"]) == 2
    assert "overwrite" in capsys.readouterr().err
    assert dpcore.load("good.json") == SMALL
    assert not (tmp_path / "far.html").exists()
