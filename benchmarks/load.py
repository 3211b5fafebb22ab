"""Many sessions on one real server on loopback, each moving the privacy slider at a steady pace.

    python -m benchmarks.load [--sessions 30 100] [--seconds 120] [--plants same own] [--designs 2000]

With `same` plants, the class explores one scenario and shares its solves. With `own`, each visitor has an edited grid,
so that every move is a new design. Each row gets a fresh server. A time runs from a request to its last message.
"""

from __future__ import annotations

import argparse
import asyncio
import random
import statistics
import time
from collections import Counter
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import psutil
from websockets.exceptions import WebSocketException

from benchmarks.session import PageError, visiting
from dpcore.plant.spec import expand
from dpcore.scenario.core import Scenario
from tests.browser.driver import serve

PERIOD = 5.0
GRID = Scenario.from_dict({"plant": {"preset": "four-area"}})
FAILURES = (PageError, TimeoutError, OSError, WebSocketException)


@dataclass
class Record:
    times: list[float] = field(default_factory=list)
    errors: Counter[str] = field(default_factory=Counter)
    peak_megabytes: float = 0.0


def edited_grid(number: int) -> Scenario:
    """The four-area grid with one inertia changed a little, differently for each number."""
    plant = expand(GRID.plant).to_dict()
    plant["areas"][0]["inertia"] *= 1 + (number + 1) / 1000
    return GRID.replace(plant=plant)


def megabytes() -> float:
    """The resident memory of the server and its workers. Shared libraries count once for each process."""
    total = 0
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            total += process.memory_info().rss
    return total / 1e6


async def visitor(address: str, scenario: Scenario, seed: int, moves: int, period: float, record: Record) -> None:
    """Arrive at a random moment within one period, then move once in each period, never twice to one stop in a row."""
    chance = random.Random(seed)
    await asyncio.sleep(chance.uniform(0, period))
    due = time.monotonic()
    try:
        async with visiting(address, scenario) as session:
            stops = [stop for stop in session.stops if stop != session.first_stop]
            chance.shuffle(stops)
            for count in range(moves):
                due += period
                await asyncio.sleep(due - time.monotonic())
                try:
                    record.times.append(await session.move(stops[count % len(stops)]))
                except PageError as error:
                    record.errors[str(error)] += 1
    except FAILURES as error:
        record.errors[str(error) or type(error).__name__] += 1


async def watched(work: Callable[[Record], Awaitable[object]]) -> Record:
    record = Record()
    running = asyncio.ensure_future(work(record))
    while not running.done():
        await asyncio.wait([running], timeout=1)
        record.peak_megabytes = max(record.peak_megabytes, megabytes())
    running.result()
    return record


async def warm_up(address: str) -> None:
    """Let the server import its libraries and start its workers, on a plant that no later session has."""
    await asyncio.gather(*(visitor(address, edited_grid(-2 - seed), seed, 3, 0, Record()) for seed in range(3)))


async def alone(address: str, moves: int) -> tuple[float, float]:
    """One session's median seconds for a new design, and for a cached one."""
    medians = []
    for _ in range(2):
        record = Record()
        await visitor(address, edited_grid(-10), 0, moves, 0.5, record)
        if record.errors:
            raise SystemExit(f"A single session failed: {record.errors}")
        medians.append(statistics.median(record.times))
    return medians[0], medians[1]


async def classroom(address: str, sessions: int, plants: str, seconds: float) -> None:
    await warm_up(address)
    moves = max(int(seconds / PERIOD), 1)
    new, cached = await alone(address, min(max(moves, 3), 20))
    scenarios = [GRID if plants == "same" else edited_grid(number) for number in range(sessions)]
    record = await watched(
        lambda record: asyncio.gather(
            *(visitor(address, scenario, seed, moves, PERIOD, record) for seed, scenario in enumerate(scenarios))
        )
    )
    median, slow = np.percentile(record.times or [np.nan], [50, 95])
    print(
        f"| {sessions} | {plants} | {len(record.times)} | {record.errors.total()} | {1e3 * new:.0f} / "
        f"{1e3 * cached:.0f} | {1e3 * median:.0f} | {1e3 * slow:.0f} | {slow / new:.1f} / {slow / cached:.1f} | "
        f"{record.peak_megabytes:.0f} |",
        *(f"\n  {count} times: {error}" for error, count in record.errors.items()),
        flush=True,
    )


async def many_designs(address: str, designs: int) -> None:
    """Visitors with a grid each, three at a time and without pauses, until that many different designs were made."""
    await warm_up(address)
    before, moves = megabytes(), 25
    numbers = iter(range(-(-designs // moves)))

    async def lane(record: Record) -> None:
        for number in numbers:
            await visitor(address, edited_grid(number), number, moves, 0, record)

    record = await watched(lambda record: asyncio.gather(*(lane(record) for _ in range(3))))
    print(
        f"\nMemory: {before:.0f} MB before and {megabytes():.0f} MB after {len(record.times)} different designs "
        f"(peak {record.peak_megabytes:.0f} MB, {record.errors.total()} errors)."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sessions", type=int, nargs="*", default=[30, 100], metavar="N", help="none to skip")
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--plants", nargs="+", choices=("same", "own"), default=["same", "own"])
    parser.add_argument("--designs", type=int, default=2000, help="for the memory test; 0 to skip")
    args = parser.parse_args()
    print(
        "| Sessions | Plants | Moves | Errors | Alone, new / cached (ms) | Median (ms) | 95th percentile (ms) | "
        f"As a ratio to alone, new / cached | Peak memory (MB) |\n{'|---' * 9}|"
    )
    for sessions in args.sessions:
        for plants in args.plants:
            with serve() as address:
                asyncio.run(classroom(address, sessions, plants, args.seconds))
    if args.designs:
        with serve() as address:
            asyncio.run(many_designs(address, args.designs))


if __name__ == "__main__":
    main()
