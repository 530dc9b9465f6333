"""Jumps of a known size, added to real ticks."""

import dataclasses
import zlib
from collections.abc import Iterable

import numpy as np

from replay.hours import Hours
from streamvol.errors import InputError
from streamvol.ticks import TickBatch
from streamvol.times import MINUTE

SLOT = 30 * MINUTE
_MARGIN = 5 * MINUTE  # at each end of a slot, so that one jump has settled before the next
_DRAWS = 10_007
BASIS_POINT = 1e-4


def checked_sizes(sizes: Iterable[float | str]) -> list[float]:
    """Sizes in basis points, smallest first."""
    numbers = set()
    for size in sizes:
        try:
            number = float(str(size).removesuffix("bp"))
        except ValueError:
            number = 0
        if not 0 < number <= 5000:
            raise InputError(f"inject takes basis points up to 5000, as in 5,10,20, not {size!r}")
        numbers.add(number)
    return sorted(numbers)


class Injector:
    """Adds a lasting jump, up or down, at a random instant of every half hour of trading.

    The instants and signs follow from the symbol alone, so all sizes and settings face the same.
    """

    def __init__(self, symbol: str, basis_points: float, hours: Hours) -> None:
        random = np.random.default_rng(zlib.crc32(symbol.encode()))
        self._offsets = random.integers(_MARGIN, SLOT - _MARGIN, _DRAWS)
        self._signs = random.choice([-1, 1], _DRAWS)
        self._size, self._hours = basis_points * BASIS_POINT, hours
        self._last_time: int | None = None
        self._warm_at = 0
        self._net_jumps = 0
        self.added: list[tuple[int, float]] = []  # the first tick of each, and its log return

    def apply(self, batch: TickBatch) -> TickBatch:
        rows = self._rows_that_jump(batch)
        steps = np.zeros(len(batch), np.int64)
        steps[rows] = self._signs[batch.times[rows] // SLOT % _DRAWS]
        self.added += [(int(batch.times[row]), self._size * int(steps[row])) for row in rows]
        net_jumps = self._net_jumps + steps.cumsum()
        self._net_jumps = int(net_jumps[-1])
        return dataclasses.replace(batch, prices=batch.prices * np.exp(self._size * net_jumps))

    def _rows_that_jump(self, batch: TickBatch) -> list[int]:
        """The first tick after each instant, if the tick before is of the same slot and session."""
        if self._last_time is None:
            self._last_time = int(batch.times[0])
            self._warm_at = self._last_time + SLOT
        times = np.maximum.accumulate(np.concatenate([[self._last_time], batch.times]))
        self._last_time = int(times[-1])
        before, after = times[:-1], times[1:]
        slots = after // SLOT
        instants = slots * SLOT + self._offsets[slots % _DRAWS]
        crossing = (slots * SLOT <= before) & (before < instants) & (instants <= after)
        rows = np.flatnonzero(crossing & (instants >= self._warm_at)).tolist()
        return [row for row in rows if self._hours.together(int(before[row]), int(after[row]))]
