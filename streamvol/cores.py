"""Threads for work that releases the GIL."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import cache
from itertools import islice
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def core_count() -> int:
    """The cores that this process may use, so `taskset` limits the threads too."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def _pool(process: int, threads: int) -> ThreadPoolExecutor:
    """One for each process, as threads do not survive a fork."""
    return ThreadPoolExecutor(threads, "streamvol-core")


def in_background(work: Callable[[], _Result]) -> Future[_Result]:
    """Work waits its turn for a spare core. More threads would keep each other from the GIL."""
    return _pool(os.getpid(), max(core_count() - 1, 1)).submit(work)


def one_ahead(items: Iterator[_Item]) -> Iterator[_Item]:
    """Make each item in the background, while the caller uses the one before."""
    coming = in_background(lambda: list(islice(items, 1)))
    while made := coming.result():
        coming = in_background(lambda: list(islice(items, 1)))
        yield made[0]


def on_every_core(work: Callable[[_Item], _Result], items: Sequence[_Item]) -> list[_Result]:
    """Like `map`. No thread is still at work when it returns or raises."""
    results: dict[int, _Result] = {}
    waiting = enumerate(items)

    def drain() -> None:
        for place, item in waiting:
            results[place] = work(item)

    helpers = range(min(core_count(), len(items)) - 1)  # the caller is a thread too
    others = [in_background(drain) for _ in helpers]
    try:
        drain()
    finally:
        others = [other for other in others if not other.cancel()]  # the pool may be busy
        wait(others)
    for other in others:
        other.result()
    return [results[place] for place in range(len(items))]
