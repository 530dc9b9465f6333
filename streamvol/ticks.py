"""Ticks in columns: what every source hands to the monitor."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

NO_SEQ = -1


@dataclass(frozen=True, slots=True)
class TickBatch:
    """Ticks of any number of symbols, in arrival order.

    Tick `i` belongs to `symbols[codes[i]]`. A source that passes the same `symbols` object from
    batch to batch, unchanged, saves the monitor from looking the names up again.
    """

    symbols: Sequence[str]
    codes: NDArray[np.int32]
    times: NDArray[np.int64]  # nanoseconds since 1970, UTC
    prices: NDArray[np.float64]
    seqs: NDArray[np.int64] | None = None  # NO_SEQ for a tick that carries none

    @classmethod
    def of(cls, symbol: str, times: ArrayLike, prices: ArrayLike) -> Self:
        """A batch of one symbol."""
        stamps = np.asarray(times, np.int64)
        return cls((symbol,), np.zeros(len(stamps), np.int32), stamps, np.asarray(prices, float))

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, rows: slice | NDArray[np.intp] | NDArray[np.bool_]) -> Self:
        seqs = None if self.seqs is None else self.seqs[rows]
        return type(self)(self.symbols, self.codes[rows], self.times[rows], self.prices[rows], seqs)
