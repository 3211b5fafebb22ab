"""The manual's examples run, and what it points at exists."""

import json
import re
import shlex

import pytest

import dpcore
from dpcore.cli import main
from tests.shared import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"^```(python|json|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize("page", [page for page in PAGES if EXAMPLE.search(text(page))], ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run_examples(EXAMPLE.findall(text(page))) > 0


def run_examples(examples):
    names = {}
    for language, code in examples:
        if language == "python":
            exec(compile(code, "manual", "exec"), names)  # noqa: S102 - the manual's own examples
        elif language == "console":
            for line in code.splitlines():
                assert main(shlex.split(line.removeprefix("$ dpcore "))) == 0
        elif "plant" in json.loads(code):
            design = dpcore.design(dpcore.Scenario.from_dict(json.loads(code)))
            assert design.cost > design.baseline.cost
    return len(examples)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_paths_exist(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(linked), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
    for path in re.findall(r"`((?:dpcore|dpui|tests|pages)/[\w/.]*)`", text(page)):
        assert (ROOT / path).exists(), path


def test_the_table_from_the_paper_names_real_code_and_tests():
    references = re.findall(r"`([\w/]+\.py)`: ((?:`\w+`(?:, )?)+)", text(ROOT / "docs" / "method.md"))
    assert len(references) >= 20
    for path, names in references:
        source = text(next((ROOT / "tests").rglob(path)) if path.startswith("test_") else ROOT / "dpcore" / path)
        for name in re.findall(r"\w+", names):
            assert re.search(rf"(def|class) {name}\b", source), name


def test_the_public_names_are_those_in_the_manual():
    table = text(ROOT / "docs" / "library.md").split("### Public names")[1].split("## Command line")[0]
    listed = [name for cell in re.findall(r"^\| (`.*?) \|", table, re.MULTILINE) for name in re.findall(r"\w+", cell)]
    assert sorted(listed) == sorted(dpcore.__all__)
    assert all(hasattr(dpcore, name) for name in listed)


def test_the_manual_names_every_key_of_a_result():
    scenario = dpcore.Scenario.from_dict({"plant": {"preset": "scalar"}, "goal": {"kind": "paper", "error_ceiling": 9}})
    manual = text(ROOT / "docs" / "formats.md")
    assert [key for key in dpcore.design(scenario).to_dict() if f"`{key}`" not in manual] == ["format"]
