"""The rows of many symbols and threads, put back in the order of the ticks that caused them."""

import sys
from collections.abc import Iterable, Mapping

import numpy as np

from streamvol.compiled import Ints
from streamvol.monitor.row_events import Decoded, decode
from streamvol.monitor.symbol import Symbol


class RowMerge:
    """A row becomes an object as soon as it comes, while other threads may still run kernels."""

    def __init__(self, symbols: Mapping[int, Symbol]) -> None:
        """`symbols` are by address."""
        self._symbols = symbols
        self._decoded: list[Decoded] = []
        self._waiting: list[tuple[Ints, Ints]] = []  # origins, and places in `_decoded`

    def add(self, rows: Ints) -> None:
        """From a table of words, of which each row's first is its origin."""
        if len(rows):
            start = len(self._decoded)
            self._decoded += decode(self._symbols, rows.data.cast("B"))
            self._waiting.append((rows[:, 0].copy(), np.arange(start, len(self._decoded))))

    def take(self, before: int = sys.maxsize) -> Iterable[Decoded]:
        """Those of the ticks before this origin, all of whose rows must have been added."""
        if not (before and self._waiting):
            return ()
        origins, places = map(np.concatenate, zip(*self._waiting, strict=True))
        decoded, must_wait = self._decoded, origins >= before
        if must_wait.any():
            self._waiting = [(origins[must_wait], places[must_wait])]
            origins, places = origins[~must_wait], places[~must_wait]
        else:
            self._waiting, self._decoded = [], []
        return map(decoded.__getitem__, places[origins.argsort(kind="stable")].tolist())
