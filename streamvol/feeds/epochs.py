"""Times in messages: epoch numbers of any unit and RFC 3339 text, exact to the nanosecond."""

import re
from bisect import bisect_right
from contextlib import suppress
from datetime import UTC, datetime
from decimal import Decimal
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamvol.times import SECOND

# An epoch's size gives its unit. Each bound is March 1973 in the finer unit, and thousands of
# years from now in the coarser one.
_BOUNDS = (10**11, 10**14, 10**17)
_UNITS = (SECOND, SECOND // 1_000, SECOND // 1_000_000, 1)
_LATEST = 2**63 - 1

_NUMBER = re.compile(r"(\d{1,19})(?:\.(\d{0,30}))?([eE][+-]?\d{1,2})?", re.ASCII)
_RFC_3339 = re.compile(
    r"(\d{4}-\d\d-\d\d[Tt ]\d\d:\d\d):([0-5]\d)(?:\.(\d+))?([Zz]|[+-]\d\d(?::?\d\d)?)?", re.ASCII
)
_SECONDS_LINES = re.compile(r"(?:[1-8]\d{9}\.\d{1,9}\n)+", re.ASCII)
_UTC_LINES = re.compile(r"(?:2[01]\d\d-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d{1,9})?Z\n)+", re.ASCII)


def epoch_unit(epoch: float) -> int:
    """Nanoseconds in one unit of this epoch, which is in s, ms, us or ns.

    >>> epoch_unit(1_700_000_000), epoch_unit(1_700_000_000_000_000)
    (1000000000, 1000)
    """
    return _UNITS[bisect_right(_BOUNDS, epoch)]


def epoch_units(epochs: NDArray[Any]) -> NDArray[np.int64]:
    """`epoch_unit` of each element."""
    return np.array(_UNITS, np.int64)[np.searchsorted(_BOUNDS, epochs, side="right")]


def read_time(value: object) -> int | None:
    """Nanoseconds since 1970, or None if the value is no time from then on.

    A number with a fraction must come as text, since a float cannot hold the nanoseconds.

    >>> read_time("1399033801.000000007"), read_time("2014-05-02T14:30:01.000000007+02:00")
    (1399033801000000007, 1399033801000000007)
    """
    if type(value) is int:
        time_ns: int | None = value * epoch_unit(value)
    elif type(value) is str:
        time_ns = _read_rfc_3339(value) if ":" in value else _read_number(value)
    else:
        return None
    return time_ns if time_ns is not None and 0 <= time_ns <= _LATEST else None


def read_times(values: list[Any]) -> list[int] | None:
    """`read_time` of each value, or None if any of them is no time."""
    kinds = set(map(type, values))
    if kinds == {int}:
        first, last = min(values), max(values)
        unit = epoch_unit(first)
        if unit == epoch_unit(last) and first >= 0 and last * unit <= _LATEST:
            return values if unit == 1 else [value * unit for value in values]
    elif kinds == {str} and (alike := _read_alike(values)):
        return alike
    times: list[Any] = list(map(read_time, values))
    return None if None in times else times


def _read_alike(texts: list[str]) -> list[int] | None:
    """The two commonest spellings, several times faster than one by one."""
    lines = "\n".join(texts) + "\n"
    if lines.count("\n") != len(texts):
        return None
    if _SECONDS_LINES.fullmatch(lines):
        return [int(digits.ljust(19, "0")) for digits in lines.replace(".", "").split()]
    if _UTC_LINES.fullmatch(lines):
        with suppress(ValueError):
            stamps = np.array(lines.split("Z\n")[:-1], "datetime64[ns]")
            times: list[int] = stamps.view(np.int64).tolist()
            return times
    return None


def _read_number(text: str) -> int | None:
    if not (match := _NUMBER.fullmatch(text)):
        return None
    digits, fraction, exponent = match.groups()
    if exponent:
        return _read_number(f"{Decimal(text):f}")
    whole = int(digits)
    unit = epoch_unit(whole)
    return whole * unit + _billionths(fraction) * unit // SECOND


def _read_rfc_3339(text: str) -> int | None:
    if not (match := _RFC_3339.fullmatch(text)):
        return None
    minute, seconds, fraction, offset = match.groups("")
    start = _minute_epoch(minute, offset)
    return None if start is None else (start + int(seconds)) * SECOND + _billionths(fraction)


def _billionths(fraction: str | None) -> int:
    return int(fraction[:9].ljust(9, "0")) if fraction else 0


@lru_cache(maxsize=256)
def _minute_epoch(minute: str, offset: str) -> int | None:
    try:
        moment = datetime.fromisoformat((minute + offset).upper())
    except ValueError:
        return None
    return int(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())
