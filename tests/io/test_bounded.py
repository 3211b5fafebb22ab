"""The worker that reads files."""

import os
import subprocess
import sys

import psutil
import pytest

from dpcore import InputError, QuestionError
from dpcore.io import bounded as module
from dpcore.io.bounded import bounded
from tests import work
from tests.hosting.helpers import gone, until
from tests.shared import ROOT


def test_one_worker_serves_call_after_call_and_ends_when_idle(monkeypatch):
    first = bounded(work.pid)
    assert first == bounded(bounded, work.pid) != os.getpid()
    worker = psutil.Process(first)
    monkeypatch.setattr(module, "IDLE_SECONDS", 0)
    bounded(work.pid)
    until(lambda: gone(worker))


def test_an_error_arrives_with_its_class_and_attributes():
    asked = QuestionError("Which?", "time", {"discrete": "steps"})
    with pytest.raises(QuestionError) as caught:
        bounded(work.fail, asked)
    assert (str(caught.value), vars(caught.value)) == (str(asked), vars(asked))


@pytest.mark.parametrize(
    ("call", "setting", "message"),
    [
        ((work.panic,), {}, "damaged"),
        ((work.fail, KeyError("raw detail")), {}, "damaged"),
        ((work.fail, SystemExit("raw detail")), {}, "damaged"),
        ((work.hoard,), {"DPCORE_READ_MB": "200", "DPCORE_READ_SECONDS": "600"}, "200 MB of memory.*DPCORE_READ_MB"),
        pytest.param((work.forever,), {"DPCORE_READ_SECONDS": "1"}, "1 s.*DPCORE_READ_SECONDS", marks=pytest.mark.slow),
        pytest.param((work.crash,), {}, "damaged", marks=pytest.mark.slow),
        ((work.pid,), {"DPCORE_READ_MB": "lots"}, "DPCORE_READ_MB must be a whole number"),
    ],
)
def test_whatever_goes_wrong_is_an_input_error_in_plain_words(call, setting, message, monkeypatch, capfd):
    for variable, value in setting.items():
        monkeypatch.setenv(variable, value)
    with pytest.raises(InputError, match=message) as caught:
        bounded(*call)
    assert "raw detail" not in str(caught.value) + capfd.readouterr().err


@pytest.mark.parametrize("fact", [("frozen", True), ("executable", ""), ("executable", "/opt/host/matlab")])
def test_a_program_that_has_no_python_to_start_reads_by_itself(fact, monkeypatch):
    monkeypatch.setattr(sys, *fact, raising=False)
    assert bounded(work.pid) == os.getpid()


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="This platform does not fork")
def test_a_forked_program_gets_a_worker_of_its_own():
    program = (
        "import multiprocessing; from dpcore.io.bounded import bounded; from tests.work import pid\n"
        "first = bounded(pid)\n"
        "with multiprocessing.get_context('fork').Pool(1) as forked:\n"
        "    print(forked.apply(bounded, (pid,)) != first == bounded(pid))"
    )
    done = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert done.stdout == "True\n", done.stderr
