"""The demo's endless market: a few invented symbols, with a jump or a bad print every minute."""

import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from streamvol.ticks import TickBatch
from streamvol.times import DAY, MINUTE, SECOND


class _Instrument(NamedTuple):
    symbol: str
    price: float
    decimals: int
    volatility: float  # a year, trading round the clock
    ticks_a_minute: int


_INSTRUMENTS = (
    _Instrument("ACME", 184.20, 2, 0.45, 240),
    _Instrument("EUR/USD", 1.08450, 5, 0.08, 180),
    _Instrument("BTC-USD", 64_250.0, 1, 0.60, 400),
    _Instrument("GOLD", 2_350.00, 2, 0.16, 120),
    _Instrument("WIDGET", 412.75, 2, 0.35, 150),
)
SYMBOLS = tuple(instrument.symbol for instrument in _INSTRUMENTS)
_INCIDENT_AT = 5 * SECOND  # into the minute
_BAD_PRINT_EVERY = 3  # incidents; the others are jumps
_INCIDENT_SDS = (7, 12)  # the range of sizes, in one-minute standard deviations
_NOISE_SDS = 0.02


def market(start_ns: int, quiet_minutes: int, seed: int = 0) -> Iterator[TickBatch]:
    """One batch for each minute. Incidents begin after the quiet minutes, a symbol at a time."""
    random = np.random.default_rng(seed)
    levels = [math.log(instrument.price) for instrument in _INSTRUMENTS]
    for minute in count():
        incident, columns = minute - quiet_minutes, []
        for code, instrument in enumerate(_INSTRUMENTS):
            ticks = instrument.ticks_a_minute
            sd = instrument.volatility * math.sqrt(MINUTE / (365 * DAY))
            offsets = np.sort(random.integers(0, MINUTE, ticks))
            steps = random.normal(0, sd * np.sqrt(np.diff(offsets, prepend=0) / MINUTE))
            noise = random.normal(0, _NOISE_SDS * sd, ticks)
            if incident >= 0 and incident % len(_INSTRUMENTS) == code:
                size = random.choice([-1, 1]) * random.uniform(*_INCIDENT_SDS) * sd
                passing = (incident + 1) % _BAD_PRINT_EVERY == 0
                (noise if passing else steps)[offsets.searchsorted(_INCIDENT_AT)] += size
            path = levels[code] + steps.cumsum()
            levels[code] = path[-1]
            prices = np.exp(path + noise).round(instrument.decimals)
            times = start_ns + minute * MINUTE + offsets
            columns.append((np.full(ticks, code, np.int32), times, prices))
        codes, times, prices = map(np.concatenate, zip(*columns, strict=True))
        yield TickBatch(SYMBOLS, codes, times, prices)[np.argsort(times, kind="stable")]
