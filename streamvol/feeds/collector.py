"""Gathers the ticks of many messages into one batch."""

from collections import Counter

import numpy as np

from streamvol.ticks import NO_SEQ, TickBatch

MAX_SYMBOL_LENGTH = 128

# Why a decoder turns something down. The first four count messages, the rest ticks.
REASONS = (
    "too_large",
    "too_deep",
    "not_json",
    "not_a_tick",
    "bad_symbol",
    "bad_time",
    "bad_price",
    "bad_quote",
    "bad_seq",
)


def is_symbol(name: str) -> bool:
    # Control characters cannot go in an MQTT topic, and would drive a terminal.
    return 0 < len(name) <= MAX_SYMBOL_LENGTH and name.isprintable()


class TickCollector:
    """Ticks in arrival order, and in `rejected` a running count of what was turned down.

    >>> collector = TickCollector()
    >>> collector.add("IBM", 1, 180.0)
    >>> collector.add("", 2, 180.5)
    >>> collector.take().prices, len(collector), collector.rejected
    (array([180.]), 0, Counter({'bad_symbol': 1}))
    """

    def __init__(self) -> None:
        self.rejected: Counter[str] = Counter()
        self._start_batch()

    def __len__(self) -> int:
        return len(self._times)

    def add(self, symbol: str | None, time_ns: int, price: float, seq: int = NO_SEQ) -> None:
        code = self._code(symbol)
        if code is None:
            self.rejected["bad_symbol"] += 1
            return
        self._codes.append(code)
        self._times.append(time_ns)
        self._prices.append(price)
        self._seqs.append(seq)

    def extend(
        self, symbol: str | None, times: list[int], prices: list[float], seqs: list[int]
    ) -> None:
        """Add several ticks of one symbol."""
        code = self._code(symbol)
        if code is None:
            self.rejected["bad_symbol"] += len(times)
            return
        self._codes += [code] * len(times)
        self._times += times
        self._prices += prices
        self._seqs += seqs

    def take(self) -> TickBatch:
        """The ticks added since the last call. The batch names only its own symbols."""
        has_seqs = self._seqs.count(NO_SEQ) < len(self._seqs)
        batch = TickBatch(
            tuple(self._code_of),
            np.array(self._codes, np.int32),
            np.array(self._times, np.int64),
            np.array(self._prices, np.float64),
            np.array(self._seqs, np.int64) if has_seqs else None,
        )
        self._start_batch()
        return batch

    def _start_batch(self) -> None:
        self._code_of: dict[str, int] = {}
        self._codes: list[int] = []
        self._times: list[int] = []
        self._prices: list[float] = []
        self._seqs: list[int] = []

    def _code(self, symbol: str | None) -> int | None:
        if not symbol:
            return None
        code = self._code_of.get(symbol)
        if code is None and is_symbol(symbol):
            code = self._code_of[symbol] = len(self._code_of)
        return code
