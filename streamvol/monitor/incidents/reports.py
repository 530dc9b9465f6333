"""What a symbol has reported, as Python sees it, and the event that tells of it."""

from typing import Literal, final

import msgspec

from streamvol.events import Incident

Status = Literal["opened", "escalated", "closed"]


@final
class Report(msgspec.Struct, frozen=True, gc=False, array_like=True):
    symbol: str
    group: str
    status: int  # as numbered in incident.py
    start: int
    detected_at: int
    price_before: float
    price_after: float
    size: float
    sigmas: float
    is_critical: bool


def incident_event(
    move: Report,
    *,
    symbol: str,
    name: str,
    status: Status,
    start: int,
    now: int,
    is_critical: bool,
    symbols: tuple[str, ...] | None = None,
    part_of: str | None = None,
) -> Incident:
    return Incident(
        symbol=symbol,
        time_ns=start,
        id=f"{name}/{status}" + (f"/{now}" if status == "escalated" else ""),
        incident=name,
        status=status,
        severity="critical" if is_critical else "warning",
        detected_at_ns=now,
        size=move.size,
        price_before=move.price_before,
        price_after=move.price_after,
        sigmas=move.sigmas,
        symbols=symbols,
        part_of=part_of,
    )
