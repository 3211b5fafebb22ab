"""Many visitors on one real server on loopback, each with a plant of their own and a hand on the live slider.

    python -m benchmarks.load [--visitors 100] [--arrival 60] [--seconds 15] [--on local dask] [--same-plant]

They arrive within `--arrival` seconds, and from then on each lets go of the slider at a random stop every five seconds,
while their pages collect the stops that are solved ahead. After `--seconds` more, in which a busy worker is killed,
each also changes their plant once a minute, for as long again. A wait runs from a request to the page's last message.
"""

from __future__ import annotations

import argparse
import asyncio
import random
import statistics
import tempfile
import time
from collections import Counter, defaultdict
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field

import numpy as np
import psutil
from websockets.exceptions import WebSocketException

from benchmarks.session import PageError, Session, connected
from benchmarks.speed import new_grid
from dpcore.scenario.core import Scenario
from tests.browser.driver import serve
from tests.hosting.helpers import GRID, local_cluster

MOVE_PERIOD = 5.0
EDIT_PERIOD = 60.0
FAILURES = (PageError, TimeoutError, OSError, WebSocketException)
FIRST, MOVE, MOVE_AMID_EDITS, EDIT = "First design", "A move", "A move, amid edits", "An edited plant"


@dataclass
class Record:
    waits: defaultdict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    at_once: Counter[str] = field(default_factory=Counter)
    errors: Counter[str] = field(default_factory=Counter)

    async def move(self, session: Session, level: float, kind: str) -> None:
        held = session.holds(level)
        self.waits[kind].append(await session.move(level))
        self.at_once[kind] += held


@dataclass(frozen=True)
class Timetable:
    """On the monotonic clock."""

    begin: float
    all_here: float
    edits: float
    end: float


def family() -> list[psutil.Process]:
    """The server and its workers, and the cluster if there is one."""
    return psutil.Process().children(recursive=True)


def megabytes() -> float:
    """Resident memory. Shared libraries count once for each process."""
    total = 0
    for process in family():
        with suppress(psutil.Error):
            total += process.memory_info().rss
    return total / 1e6


def is_solver(process: psutil.Process) -> bool:
    return "dpcore.base.workers" in process.cmdline()[-1]


def cpu_seconds() -> tuple[float, float]:
    """So far: of the server, and of the solvers that visitors wait for."""
    (server,) = (process for process in psutil.Process().children() if "streamlit" in process.cmdline())
    solvers = [process for process in family() if is_solver(process) and process.nice() <= server.nice()]
    return sum(server.cpu_times()[:2]), sum(sum(process.cpu_times()[:2]) for process in solvers)


async def alone(address: str) -> dict[str, float]:
    """A lone visitor's median waits, with moves to stops that are not solved yet."""

    async def visit(record: Record) -> None:
        async with connected(address) as session:
            record.waits[FIRST].append(await session.open(new_grid()))
            record.waits[EDIT].append(await session.open(new_grid()))
            for kind, levels in ((MOVE, session.stops[-3:]), ("solved", session.stops[-3:])):
                for level in levels:
                    await record.move(session, level, kind)

    await asyncio.gather(*(visit(Record()) for _ in range(3)))  # To warm the server up.
    record = Record()
    for _ in range(3):
        await visit(record)
    medians = {kind: statistics.median(waits) for kind, waits in record.waits.items()}
    return medians | {MOVE_AMID_EDITS: medians[MOVE]}


async def visitor(address: str, scenario: Scenario, seed: int, times: Timetable, record: Record) -> None:
    chance = random.Random(seed)
    due, edit_due = chance.uniform(times.begin, times.all_here), times.edits + chance.uniform(0, EDIT_PERIOD)
    await asyncio.sleep(due - time.monotonic())
    try:
        async with connected(address) as session:
            record.waits[FIRST].append(await session.open(scenario))
            # Whoever has waited for longer than the period moves again at once, and does not catch up.
            while (due := max(due + MOVE_PERIOD, time.monotonic())) < times.end:
                await asyncio.sleep(due - time.monotonic())
                if due > edit_due:
                    edit_due += EDIT_PERIOD
                    record.waits[EDIT].append(await session.open(new_grid()))
                else:
                    kind = "arriving" if due < times.all_here else MOVE if due < times.edits else MOVE_AMID_EDITS
                    await record.move(session, chance.choice(session.stops), kind)
    except FAILURES as error:
        record.errors[str(error) or type(error).__name__] += 1


async def kill_a_busy_solver(times: Timetable) -> bool:
    """On a cluster, its Dask worker goes with it, and is started again by its nanny."""
    await asyncio.sleep((times.all_here + times.edits) / 2 - time.monotonic())
    while time.monotonic() < times.end:
        for process in family():
            with suppress(psutil.Error, IndexError):
                parent = process.parent()
                if is_solver(process) and process.status() == psutil.STATUS_RUNNING and process.nice() <= parent.nice():
                    (process if "streamlit" in parent.cmdline() else parent).kill()
                    return True
        await asyncio.sleep(0.05)
    return False


async def crowd(address: str, args: argparse.Namespace) -> None:
    lone, record, peak = await alone(address), Record(), 0.0
    scenarios = [GRID if args.same_plant else new_grid() for _ in range(args.visitors)]
    times = Timetable(*(time.monotonic() + np.cumsum([0, args.arrival, args.seconds, args.seconds])))
    before, killed = cpu_seconds(), asyncio.create_task(kill_a_busy_solver(times))
    visits = asyncio.gather(*(visitor(address, each, seed, times, record) for seed, each in enumerate(scenarios)))
    await asyncio.sleep(args.arrival)
    requests = max(sum(map(len, record.waits.values())), 1)
    server, solvers = (1e3 * (after - then) / requests for after, then in zip(cpu_seconds(), before, strict=True))
    while not visits.done():
        peak = max(peak, megabytes())
        await asyncio.wait([visits], timeout=1)
    visits.result()

    print("| Wait | Count | Alone (ms) | Median (ms) | 95th percentile (ms) | As a ratio to alone | Shown at once |")
    print("|---" * 7 + "|")
    for kind in (FIRST, MOVE, MOVE_AMID_EDITS, EDIT):
        waits = record.waits[kind]
        median, slow = np.percentile(waits or [np.nan], [50, 95])
        at_once = f"{record.at_once[kind] / len(waits):.0%}" if kind in record.at_once else ""
        times_ms = " | ".join(f"{1e3 * each:,.0f}" for each in (lone[kind], median, slow))
        print(f"| {kind} | {len(waits)} | {times_ms} | {slow / lone[kind]:.1f} | {at_once} |")
    print(
        f"\nErrors: {record.errors.total()}. Peak memory: {peak:.0f} MB. A busy worker was "
        f"{'killed' if await killed else 'never found to kill'}. Alone, a move to a solved stop takes "
        f"{1e3 * lone['solved']:.0f} ms. CPU for each request, while they arrive: {server:.0f} ms in the server, and "
        f"{solvers:.0f} ms in the solvers that are waited for.",
        *(f"\n  {number} times: {error}" for error, number in record.errors.items()),
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--visitors", type=int, default=100)
    parser.add_argument("--arrival", type=float, default=60, metavar="SECONDS")
    parser.add_argument("--seconds", type=float, default=15)
    parser.add_argument("--on", nargs="+", choices=("local", "dask"), default=["local", "dask"])
    parser.add_argument("--same-plant", action="store_true", help="all explore the preset, as a class does")
    args = parser.parse_args()
    for place in args.on:
        print(f"\n{args.visitors} visitors, solving on {'this machine' if place == 'local' else 'a Dask cluster'}\n")
        with ExitStack() as stack:
            scheduler = ""
            if place == "dask":
                folder = stack.enter_context(tempfile.TemporaryDirectory())
                scheduler = stack.enter_context(local_cluster(folder, workers=2, nanny=True)).address
            asyncio.run(crowd(stack.enter_context(serve(DPCORE_DASK_SCHEDULER=scheduler)), args))


if __name__ == "__main__":
    main()
