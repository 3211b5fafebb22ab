"""Several visitors on the real server, over its websocket."""

import asyncio
import sys

import psutil
import pytest

from benchmarks.session import visiting
from tests.hosting.helpers import GRID, HEAVY, awaited, free_port, gone, started, until
from tests.shared import ROOT

WORKERS = 2


def cpu_seconds(worker):
    return sum(worker.cpu_times()[:2])


def at_rest(server):
    """The workers that visitors wait for, once all have started: each then has a thread that listens."""
    workers = [each for each in psutil.Process(server.pid).children() if each.cmdline()[-1].endswith("False)")]
    return len(workers) == WORKERS and all(each.num_threads() > 1 for each in workers) and workers


@pytest.mark.slow
def test_a_heavy_visitor_blocks_nobody_and_their_work_ends_when_they_leave(monkeypatch):
    port = free_port()
    address = f"http://127.0.0.1:{port}"
    monkeypatch.setenv("DPCORE_WORKERS", str(WORKERS))
    monkeypatch.setenv("DPCORE_MAX_SECONDS", "3600")

    async def heavy():
        async with visiting(address, HEAVY):
            pytest.fail("The heavy design was meant to outlast the test.")

    def held(spent):
        """The worker that has the heavy design. Suspended, it keeps that however fast the machine is."""
        worker = until(lambda: next((each for each in spent if cpu_seconds(each) > spent[each] + 0.5), None), 120)
        worker.suspend()
        return worker

    async def lesson(server):
        async with visiting(address, GRID) as light:
            spent = {worker: cpu_seconds(worker) for worker in await asyncio.to_thread(until, lambda: at_rest(server))}
            waiting = asyncio.create_task(heavy())
            worker = await asyncio.to_thread(held, spent)
            await light.open(GRID.replace(adversary={"access": "sensors"}))
            await light.move(light.stops[0])
            assert not waiting.done()
            await asyncio.to_thread(until, lambda: any(map(light.holds, light.stops)), 120)
            waiting.cancel()
            await asyncio.to_thread(until, lambda: gone(worker))
            await light.move(light.stops[1])

    with started([sys.executable, "-m", "dpcore", "app", "--headless", "--port", port], port, cwd=ROOT) as server:
        awaited(lesson(server))
