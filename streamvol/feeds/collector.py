"""Gathers the ticks of many messages into one batch."""

import logging
import math
from array import array
from collections import Counter
from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from streamvol.feeds.prefilter import Outcome, Prefilter, kinds_to_keep
from streamvol.ticks import NO_SEQ, TickBatch

log = logging.getLogger(__name__)

MAX_SYMBOL_LENGTH = 128
_MOST_REMEMBERED = 250_000  # symbols; a publisher that invents names must not fill the memory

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
    "sentinel",
    "wide_quote",
    "repeated",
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

    def __init__(self, keep: Collection[str] = ()) -> None:
        self.rejected: Counter[str] = Counter()
        self._keep = kinds_to_keep(keep)
        self._prefilter = Prefilter(self._keep)
        self._rescaled: set[str] = set()  # the symbols whose change of unit has been logged
        self._start_batch()
        self.take()  # so that the first tick does not wait for the compiler

    def __len__(self) -> int:
        return len(self._times)

    def add(
        self,
        symbol: str | None,
        time_ns: int,
        price: float,
        seq: int = NO_SEQ,
        spread: float = math.nan,
    ) -> None:
        """A quote comes as its mid and its spread."""
        code = self._code(symbol)
        if code is None:
            self.rejected["bad_symbol"] += 1
            return
        self._codes.append(code)
        self._times.append(time_ns)
        self._prices.append(price)
        self._seqs.append(seq)
        self._spreads.append(spread)

    def extend(
        self,
        symbol: str | None,
        times: list[int],
        prices: list[float],
        seqs: list[int],
        spreads: list[float] | None = None,
    ) -> None:
        """Add several ticks of one symbol."""
        code = self._code(symbol)
        if code is None:
            self.rejected["bad_symbol"] += len(times)
            return
        self._codes += array("i", [code]) * len(times)
        self._times += times
        self._prices += prices
        self._seqs += seqs
        self._spreads += spreads or [math.nan] * len(times)

    def take(self) -> TickBatch:
        """The ticks added since the last call. The batch names only its own symbols.

        They have passed the prefilter, so a journal of these batches is all that a replay needs.
        """
        if len(self._prefilter) > _MOST_REMEMBERED:
            self._prefilter, self._rescaled = Prefilter(self._keep), set()
        written, spreads = self.take_as_written()
        batch, outcomes = self._prefilter.apply(written, spreads)
        if outcomes is not None:
            self._account_for(written, outcomes)
        return batch

    def take_as_written(self) -> tuple[TickBatch, NDArray[np.float64] | None]:
        """Like `take`, without the prefilter, and with the spreads if there are any quotes."""
        has_quotes = self._spreads.count(math.nan) < len(self._spreads)  # counted by identity
        spreads = np.array(self._spreads) if has_quotes else None
        has_seqs = self._seqs != [NO_SEQ] * len(self._seqs)
        batch = TickBatch(
            tuple(self._code_of),
            np.array(self._codes, np.int32),
            np.fromiter(self._times, np.int64),
            np.fromiter(self._prices, np.float64),
            np.fromiter(self._seqs, np.int64) if has_seqs else None,
        )
        self._start_batch()
        return batch, spreads

    def _account_for(self, ticks: TickBatch, outcomes: NDArray[np.uint8]) -> None:
        for outcome in outcomes[outcomes > Outcome.anchored].tolist():
            self.rejected[Outcome(outcome).name] += 1
        rescaled = {ticks.symbols[code] for code in ticks.codes[outcomes == Outcome.rescaled]}
        for symbol in sorted(rescaled - self._rescaled):
            log.warning(
                "The price of %s changed by a factor of 100. That is taken for a change of unit "
                "in the feed, and undone.",
                symbol,
            )
        self._rescaled |= rescaled

    def _start_batch(self) -> None:
        self._code_of: dict[str, int] = {}
        self._codes = array("i")  # which NumPy takes whole, and not number by number
        self._times: list[int] = []
        self._prices: list[float] = []
        self._seqs: list[int] = []
        self._spreads: list[float] = []

    def _code(self, symbol: str | None) -> int | None:
        if not symbol:
            return None
        code = self._code_of.get(symbol)
        if code is None and is_symbol(symbol):
            code = self._code_of[symbol] = len(self._code_of)
        return code
