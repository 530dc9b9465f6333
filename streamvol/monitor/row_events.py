"""An object for each event row. It depends on that row alone, so any thread may make it."""

import math
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Literal, get_args

import numpy as np

from streamvol.compiled.addresses import place_of, struct_of
from streamvol.detectors.multiscale.alarm import HELD, RETRACTION_REASONS, UNDECIDED
from streamvol.events import Event, FeedEvent, FeedStatus, Jump
from streamvol.monitor import rows as layout
from streamvol.monitor.estimate_events import many_estimates, one_estimate
from streamvol.monitor.incidents.incident import CRITICAL
from streamvol.monitor.incidents.reports import Report
from streamvol.monitor.symbol import Symbol
from streamvol.times import SECOND, format_day

Decoded = Event | Report

_ROW = struct_of(layout.Row)
_JUMP, _FEED, _REPORT = (
    struct_of(kind, start="time").unpack_from
    for kind in (layout.JumpRow, layout.FeedRow, layout.ReportRow)
)
_FEED_STATUSES: tuple[FeedStatus, ...] = get_args(FeedStatus)
_JUMP_STATUSES: dict[int, Literal["provisional", "confirmed"]] = {
    UNDECIDED: "provisional",
    HELD: "confirmed",
}
_KIND = place_of(layout.Row, "kind")[0] // 8
_MANY = 48  # estimates


def decode(symbols: Mapping[int, Symbol], rows: memoryview) -> list[Decoded]:
    """`symbols` are by address."""
    starts = range(0, len(rows), layout.ROW_BYTES)
    kinds = rows.cast("q")[_KIND :: layout.ROW_BYTES // 8].tolist()
    if kinds.count(layout.ESTIMATE) < _MANY:
        return [decode_first(symbols, rows[start:]) for start in starts]
    is_estimate = np.array(kinds) == layout.ESTIMATE
    # As words, since NumPy copies a structured row field by field.
    words = np.frombuffer(rows, np.int64).reshape(len(kinds), -1)[is_estimate]
    estimates = many_estimates(symbols, words.ravel().view(layout.EstimateRow.dtype))
    decoded: list[Decoded] = []
    taken = 0
    for others, number in enumerate(np.flatnonzero(~is_estimate).tolist()):
        decoded += estimates[taken : number - others]
        taken = number - others
        decoded.append(decode_first(symbols, rows[starts[number] :]))
    return decoded + estimates[taken:]


def decode_first(symbols: Mapping[int, Symbol], rows: memoryview) -> Decoded:
    _, address, kind, _ = _ROW.unpack_from(rows)
    return _DECODERS[kind](symbols[address], rows)


def _jump(symbol: Symbol, row: memoryview) -> Jump:
    time, day, repeat, verdict, now, before, after, statistic, critical, sigmas = _JUMP(row)
    return Jump(
        symbol=symbol.name,
        time_ns=time,
        id=f"{symbol.name}/jump/{time}" + (f".{repeat}" if repeat else ""),
        status=_JUMP_STATUSES.get(verdict, "retracted"),
        reason=RETRACTION_REASONS.get(verdict),
        detected_at_ns=now,
        size=after - before,
        price_before=_price(before),
        price_after=_price(after),
        statistic=statistic,
        critical=critical,
        detector=symbol.profile.detector,
        session=format_day(day),
        sigmas=sigmas if math.isfinite(sigmas) else None,
    )


@lru_cache(maxsize=256)  # an alarm's events repeat their prices
def _price(log_price: float) -> float:
    """Rounded, so that a price comes back from its logarithm as it was given."""
    return float(f"{math.exp(709.0 if log_price > 709.0 else log_price):.12g}")


def _feed_event(symbol: Symbol, row: memoryview) -> FeedEvent:
    time, code, last_tick, missing, serial, reason = _FEED(row)
    status = _FEED_STATUSES[code]
    return FeedEvent(
        symbol=symbol.name,
        time_ns=time,
        id=f"{symbol.name}/{status}/{last_tick}.{serial}" + (f"+{missing}" if missing else ""),
        status=status,
        last_tick_ns=last_tick,
        silence_seconds=(time - last_tick) / SECOND if last_tick else 0.0,
        missing_ticks=missing or None,
        reason=layout.REJECTING_REASONS[reason] if code == layout.REJECTING else None,
    )


def _report(symbol: Symbol, row: memoryview) -> Report:
    start, status, now, before, after, sigmas = _REPORT(row)
    return Report(
        symbol=symbol.name,
        group=symbol.profile.group,
        status=status,
        start=start,
        detected_at=now,
        price_before=_price(before),
        price_after=_price(after),
        size=after - before,
        sigmas=sigmas,
        is_critical=sigmas >= CRITICAL * symbol.profile.incident_sigmas,
    )


_DECODERS: dict[int, Callable[[Symbol, memoryview], Decoded]] = {
    layout.ESTIMATE: one_estimate,
    layout.JUMP: _jump,
    layout.FEED_EVENT: _feed_event,
    layout.REPORT: _report,
}
