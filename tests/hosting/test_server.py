"""Several visitors on the real server, over its websocket."""

import asyncio
import sys

import psutil
import pytest

from benchmarks.session import PageError, visiting
from tests.hosting.helpers import GRID, HEAVY, awaited, free_port, gone, started, until
from tests.shared import ROOT


def solving(server):
    """The worker that keeps computing for longer than starting up or a small design takes."""
    workers = psutil.Process(server.pid).children()
    spent = {worker: sum(worker.cpu_times()[:2]) for worker in workers}
    return until(lambda: next((w for w in workers if sum(w.cpu_times()[:2]) > spent[w] + 2.5), None), 120)


@pytest.mark.slow
def test_a_heavy_visitor_blocks_nobody_and_loses_only_their_own_request():
    port = free_port()
    address = f"http://127.0.0.1:{port}"

    async def heavy():
        async with visiting(address, HEAVY):
            pytest.fail("The heavy design was meant to outlast the test.")

    async def lesson(server):
        async with visiting(address, GRID) as light:
            waiting = asyncio.create_task(heavy())
            worker = await asyncio.to_thread(solving, server)
            await light.move(light.stops[0])
            assert not waiting.done()
            worker.kill()
            with pytest.raises(PageError, match="ended early"):
                await waiting
            await light.move(light.stops[1])

            waiting = asyncio.create_task(heavy())
            worker = await asyncio.to_thread(solving, server)
            waiting.cancel()
            await asyncio.to_thread(until, lambda: gone(worker), 20)
            await light.move(light.stops[2])

    with started([sys.executable, "-m", "dpcore", "app", "--headless", "--port", port], port, cwd=ROOT) as server:
        awaited(lesson(server))
