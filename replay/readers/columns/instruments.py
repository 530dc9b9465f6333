"""Which instrument each row is of: its symbol, and whatever tells that symbol's series apart."""

import re
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from replay.readers.columns.header import Header, key_of
from replay.readers.drafts import Instrument
from replay.readers.tabular import as_arrow, encoded, is_text

_CONTRACT = (
    "sym(bol)?suffix|suffix|shareclass",
    "contract(month|code|name|symbol)?|localsymbol|deliverymonth",
    "expir(y|ation)(date|dt|month)?|exp?date|deliverydate|maturity(date|month)?",
    "strike(price|pr|px)?",
    "putcall|callput|cpflag|option(type|typ|right)",
)
_RIGHT = "right|type|cp|exp"  # only beside a strike
# Databento's id is among these because it changes when a continuous contract rolls.
_VENUE = (
    "ex|exch(ange)?(id|code|name)?|venue|market|mic|source|broker|provider|publisherid|instrumentid"
)
# These may mean anything, so like venues they split a series only if its price leaps with them.
_VAGUE = "class|series|root|delivery|tenor|exp|month"
_SIDE = ".*(side|buy|sell|maker|taker|aggress|direction).*"  # its leaps are a wide spread's
_LARGE_MOVE = 0.05

Codes = NDArray[np.int32]


class InstrumentColumns:
    def __init__(
        self,
        header: Header,
        symbol: list[int],
        taken: list[int],
        default: Instrument,
        *,
        splits: bool,
    ) -> None:
        """`taken` hold times and prices. `default` has the parts that no column gives."""
        self._header, self._symbol, self._default = header, symbol, default
        self._taken = {*symbol, *taken, *header.named(_SIDE)}
        contract = header.named(*_CONTRACT, _RIGHT if header.named(_CONTRACT[3]) else "(?!)")
        self.contract = [p for p in contract if splits and p not in self._taken]
        vague = [p for p in header.named(_VAGUE) if p not in contract and not _is_period(header, p)]
        self.venue = [p for p in header.named(_VENUE) + vague if splits and p not in self._taken]
        self.positions = [*symbol, *self.contract, *self.venue]
        # Block after block names the same thousands of symbols.
        self._named = cache(lambda name: default._replace(symbol=name) if name else None)

    def read(self, columns: Mapping[int, Any], rows: int) -> tuple[list[Instrument | None], Codes]:
        """The instruments in a block, and each row's place among them."""
        if self.positions == self._symbol and len(self._symbol) == 1:  # the usual case
            names, codes = encoded(columns[self._symbol[0]])
            return list(map(self._named, names)), codes
        values, codes = _combined([columns[position] for position in self.positions], rows)
        symbols, contracts = len(self._symbol), len(self._symbol) + len(self.contract)
        symbol, contract, venue = self._default
        return [
            Instrument(
                _joined(value[:symbols]) if symbols else symbol,
                _joined((contract, *value[symbols:contracts])),
                _joined((venue, *value[contracts:])),
            )
            for value in values
        ], codes

    def unnamed(self, prices: NDArray[np.float64]) -> int | None:
        """Another column, if the sample's prices leap from row to row but not within its values."""
        sample, usable = self._header.sample, np.isfinite(prices) & (prices > 0)
        known = [sample[position] for position in self.positions]

        def leaps(columns: list[pa.Array]) -> NDArray[np.bool_]:
            codes = _combined(columns, len(prices))[1][usable]
            order = np.argsort(codes, kind="stable")
            moves = np.diff(np.log(prices[usable][order]))[np.diff(codes[order]) == 0]
            return np.asarray(np.abs(moves) > _LARGE_MOVE)

        mixed = leaps(known)
        if mixed.sum() < max(3, len(mixed) / 5):
            return None
        for position, values in enumerate(sample[: len(self._header.names)]):
            if position not in self._taken and (
                is_text(values) or pa.types.is_integer(values.type)
            ):
                apart = leaps([*known, values])
                if len(apart) >= len(mixed) / 2 and apart.mean() < mixed.mean() / 10:
                    return position
        return None


def instrument_in(symbol: str, folders: Mapping[str, str]) -> Instrument:
    """With the contract and the venue of folders such as expiry=202403 and exchange=okx."""

    def values(*patterns: str) -> str:
        keys = (key for key in folders if re.fullmatch("|".join(patterns), key_of(key)))
        return _joined(tuple(folders[key] for key in keys if folders[key] != symbol))

    return Instrument(symbol, values(*_CONTRACT, "right"), values(_VENUE))


def _is_period(header: Header, position: int) -> bool:
    """The calendar's month never comes back, as a contract's does."""
    if header.keys[position] != "month":
        return False
    codes = encoded(header.sample[position])[1]
    return bool(np.count_nonzero(np.diff(codes)) < len(np.unique(codes)))


def _combined(columns: list[Any], rows: int) -> tuple[list[tuple[str | None, ...]], Codes]:
    """The distinct combinations of the columns' values, and each row's place among them."""
    if not columns:
        return [()], np.zeros(rows, np.int32)
    texts, codes = encoded(columns[0])
    values: list[tuple[str | None, ...]] = [(text,) for text in texts]
    for column in columns[1:]:
        texts, more = encoded(column)
        pairs = codes.astype(np.int64) * len(texts) + more
        distinct, codes = encoded(as_arrow(pairs))
        places = (divmod(int(pair), len(texts)) for pair in distinct if pair is not None)
        values = [(*values[earlier], texts[later]) for earlier, later in places]
    return values, codes


def _joined(parts: tuple[str | None, ...]) -> str:
    return ".".join(filter(None, (part and part.strip() for part in parts)))
