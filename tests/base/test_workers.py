"""Workers on platforms that are not Linux, as far as Linux can play them."""

import os
import subprocess
import sys
from contextlib import closing

import psutil
import pytest

from dpcore.base.workers import child, pool
from dpcore.base.workers.calls import CallError, loads, pack
from dpcore.base.workers.pool import Allowance, Pool
from tests import work
from tests.hosting.helpers import gone, until


@pytest.mark.skipif(os.name == "nt", reason="There, every test goes through a real launcher")
def test_the_memory_of_a_launchers_child_counts_and_the_child_is_killed_with_it(tmp_path, monkeypatch):
    launcher = tmp_path / "python"
    launcher.write_text(f'#!/bin/sh\n"{sys.executable}" "$@"\nexit $?\n')
    launcher.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(launcher))
    with closing(Pool("tests.work")) as workers:
        real = psutil.Process(loads(workers.run(pack(work.pid), Allowance(60, 2**30))))
        assert real.pid != workers.idle[0].process.pid
        real.suspend()  # So that it cannot end by itself when its pipe closes.
        with pytest.raises(CallError, match="memory"):
            workers.run(pack(work.pid), Allowance(60, real.memory_info().rss // 2))
        until(lambda: gone(real))


def test_windows_gets_its_own_way_to_a_process_group(monkeypatch):
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
    assert pool._own_group() == {"creationflags": 0x200}


def test_windows_gets_a_priority_class_and_does_without_resource(monkeypatch):
    asked = []
    monkeypatch.setitem(sys.modules, "resource", None)
    monkeypatch.setattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 0x4000, raising=False)
    monkeypatch.setattr(psutil.Process, "nice", lambda _process, value: asked.append(value))
    child._forgo_core_dumps()
    child._give_way()
    assert asked == [0x4000]


def test_a_worker_that_cannot_start_is_not_taken_for_one_that_died(monkeypatch):
    with closing(Pool("no_such_module")) as workers, pytest.raises(CallError, match="start"):
        workers.run(pack(work.pid), Allowance(60, 2**30))
    monkeypatch.setattr(sys, "executable", "no-such-python")
    with closing(Pool("os")) as workers, pytest.raises(CallError, match="start"):
        workers.run(pack(work.pid), Allowance(60, 2**30))
