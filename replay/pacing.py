"""Hand out recorded ticks at the pace at which they happened, or at a multiple of it."""

import asyncio
import math
import time
from collections.abc import AsyncIterator, Callable, Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from streamvol.errors import InputError
from streamvol.ticks import TickBatch
from streamvol.times import MINUTE, SECOND

# Nobody wants to sit through a night or a weekend, or to wait for a tick with a wrong date.
LONG_SILENCE = 10 * MINUTE
LONG_SILENCE_WAIT = 1.0  # seconds


class Pacer:
    """Cuts batches into the parts that are due together. With no speed, all is due at once."""

    def __init__(self, speed: float | None, clock: Callable[[], float] = time.monotonic) -> None:
        if speed is not None and not 0 < speed < math.inf:
            raise InputError(f"speed must be a positive number, such as 1 or 60, not {speed!r}")
        self._speed = speed
        self._clock = clock
        self._last: tuple[int, float] | None = None  # a tick's time, and when it was due

    def split(self, batch: TickBatch) -> Iterator[tuple[float, TickBatch]]:
        """Each part, with the seconds to wait before using it. A slow consumer gets larger ones."""
        if self._speed is None or not len(batch):
            yield 0.0, batch
            return
        due, start = self._due(batch.times, self._speed), 0
        while start < len(batch):
            now = self._clock()
            release = max(now, float(due[start]))
            end = int(due.searchsorted(release, side="right"))
            yield release - now, batch[start:end]
            start = end

    def _due(self, times: NDArray[np.int64], speed: float) -> NDArray[np.float64]:
        last_time, last_due = self._last or (int(times[0]), self._clock())
        gaps = np.diff(times, prepend=last_time)
        waits = gaps / SECOND / speed
        leaps = np.abs(gaps) > LONG_SILENCE
        waits[leaps] = waits[leaps].clip(0, LONG_SILENCE_WAIT)
        due = last_due + waits.cumsum()
        self._last = int(times[-1]), float(due[-1])
        return np.maximum.accumulate(due)  # a late tick keeps its place in the order


async def paced(batches: Iterable[TickBatch], speed: float | None) -> AsyncIterator[TickBatch]:
    """The same ticks in the same order, `speed` times as fast as they happened.

    Batches are fetched on a thread, so that reading a file does not hold up the event loop.
    """
    pacer, remaining = Pacer(speed), iter(batches)
    while (batch := await asyncio.to_thread(next, remaining, None)) is not None:
        for wait, part in pacer.split(batch):
            await asyncio.sleep(wait)
            yield part
