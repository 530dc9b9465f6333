"""Months of prices from a frame: against the pandas code that a user would write, and by cores."""

import logging
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import replay
from benchmarks.speed.timing import Row, fastest, nanoseconds, per_tick
from replay.readers import ReadOptions, TickStream
from replay.simulation import simulate
from streamvol import Config, Monitor
from streamvol.ticks import TickBatch

_BIPOWER_WINDOW = 270
_LEAST_GAIN = 1.6  # on two cores
_ROUNDS_A_CORE = 12


class Kind(NamedTuple):
    name: str
    most: float  # times pandas
    simulated: Callable[[], TickBatch]


KINDS = {
    "bars": Kind("one-minute bars", 3, lambda: simulate("bars", symbols=14, sessions=200).ticks),
    "seconds": Kind(
        "one-second bars",
        0.5,
        lambda: simulate("equity", symbols=15, sessions=5, ticks=14_000).ticks,
    ),
    "quotes": Kind("sparse quotes", 0.8, lambda: simulate("fx", sessions=20, ticks=50_000).ticks),
}


def frame(kind: str, path: Path | None) -> pd.DataFrame:
    if path:
        return pd.read_parquet(path)
    ticks = KINDS[kind].simulated()
    times, symbols = pd.to_datetime(ticks.times, utc=True), np.array(ticks.symbols)[ticks.codes]
    return pd.DataFrame({"time": times, "symbol": symbols, "price": ticks.prices})


def _with_pandas(ticks: pd.DataFrame) -> object:
    """A running realized variance for each day, and each return over its bipower scale."""
    symbol, day = ticks["symbol"], ticks["time"].dt.floor("D")
    returns = pd.Series(np.log(ticks["price"])).groupby([symbol, day]).diff()
    neighbours = (returns * returns.groupby(symbol).shift()).abs().groupby(symbol)
    scale = neighbours.transform(lambda own: own.shift().rolling(_BIPOWER_WINDOW).mean()) ** 0.5
    return (returns * returns).groupby([symbol, day]).cumsum(), returns / scale


def _replayed(ticks: pd.DataFrame) -> object:
    logging.getLogger("replay").setLevel(logging.ERROR)  # its notices would break up the table
    return replay.run(ticks, progress=False)


def against_pandas(frames: dict[str, pd.DataFrame]) -> Iterator[Row]:
    for kind, ticks in frames.items():
        ours, peer = fastest(5, partial(_replayed, ticks), partial(_with_pandas, ticks))
        figure = f"`replay.run` on {KINDS[kind].name}, against pandas"
        yield per_tick(figure, ours, peer, len(ticks), KINDS[kind].most)


def _confine(cores: list[int]) -> None:
    """Affinity belongs to a thread, and the monitor's threads outlive its calls."""
    for thread in Path("/proc/self/task").iterdir():
        with suppress(ProcessLookupError):
            os.sched_setaffinity(int(thread.name), cores)


def on_two_cores(ticks: pd.DataFrame) -> Iterator[Row]:
    cores = sorted(os.sched_getaffinity(0))
    batches = list(TickStream(ticks, ReadOptions()))

    def in_batches() -> None:
        monitor = Monitor(Config(estimate_every="1d"))
        for batch in batches:
            monitor.update_batch(batch)

    def on(some: list[int], job: Callable[[], object]) -> None:
        _confine(some)
        try:
            job()
        finally:
            _confine(cores)

    jobs: dict[str, Callable[[], object]] = {
        "`update_batch`": in_batches,
        "`replay.run`": partial(_replayed, ticks),
    }
    for name, job in jobs.items():
        # A shared host slows each core in spells of its own. The fastest or the median round would
        # favour one core, which is likelier to be lucky than two, so every round and core counts.
        rounds = [
            fastest(1, partial(on, cores[:2], job), partial(on, [core], job))
            for core in cores[:2] * _ROUNDS_A_CORE
        ]
        two, one = np.mean(rounds, axis=0).tolist()
        yield Row(
            f"{name} of many symbols on two cores, against one",
            nanoseconds(two, len(ticks)),
            nanoseconds(one, len(ticks)),
            f"{one / two:.3g} times as fast",
            f"{_LEAST_GAIN} or more",
            one >= _LEAST_GAIN * two,
        )
