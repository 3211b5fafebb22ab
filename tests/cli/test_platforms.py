"""The commands where the console, the pipes and the system calls are not Linux's."""

import errno
import io
import os
import sys

import pytest

import dpcore
from dpcore.cli import main
from dpcore.hosting.settings import Settings
from tests import work
from tests.hosting.helpers import SMALL

GREEK = SMALL.replace(plant=SMALL.plant.replace(states=["θ", "ω"], outputs=["温度"]), private=["ω"])


@pytest.fixture
def scenario(tmp_path):
    dpcore.save(GREEK, path := tmp_path / "scenario.json")
    return str(path)


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
@pytest.mark.parametrize("options", [(), ("--json",)])
def test_a_console_that_lacks_a_letter_gets_its_escape(encoding, options, scenario, monkeypatch):
    monkeypatch.setattr(sys, "stdout", console := io.TextIOWrapper(io.BytesIO(), encoding))
    assert main(["design", scenario, *options]) == 0
    assert b"\\u03c9" in console.buffer.getvalue()


@pytest.mark.parametrize("number", [errno.EPIPE, errno.EINVAL], ids=["posix", "windows"])
def test_a_reader_who_has_gone_is_no_fault(number, scenario, tmp_path, monkeypatch, capsys):
    class Closed(io.StringIO):
        def flush(self):
            raise OSError(number, "gone")

        def fileno(self):
            return file.fileno()

    with (tmp_path / "out").open("w") as file, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", Closed())
        assert main(["design", scenario]) == 1
    assert capsys.readouterr().err == ""


def test_a_panic_outside_the_solver_is_a_sentence_too(scenario, monkeypatch, capsys):
    monkeypatch.setattr("dpcore.cli.design.load", lambda _path: work.fail(work.Panic("raw detail")))
    assert main(["design", scenario]) == 1
    assert capsys.readouterr().err.startswith("dpcore: this stopped on a fault in dpcore")


@pytest.mark.parametrize(("cores", "workers"), [(None, 2), (2, 3), (64, 5)])
def test_cores_are_counted_without_linuxs_own_call(cores, workers, monkeypatch):
    monkeypatch.delattr(os, "sched_getaffinity", raising=False)
    monkeypatch.setattr(os, "cpu_count", lambda: cores)
    assert Settings().workers == workers
