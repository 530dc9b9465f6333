"""Where the kernels leave events and counts for Python. One set serves many symbols."""

from typing import Annotated

from streamvol.compiled import Floats, Ints, State, inline, state_at
from streamvol.detectors.multiscale.recent import CAPACITY
from streamvol.estimators.selection import ESTIMATORS, Block
from streamvol.monitor.setup import Setup

REJECTIONS = (
    "bad_price",
    "bad_time",
    "late",
    "ahead",
    "duplicate",
    "outside_hours",
    "too_many_symbols",
)
BAD_PRICE, BAD_TIME, LATE, AHEAD, DUPLICATE, OUTSIDE_HOURS, TOO_MANY_SYMBOLS = range(7)
CALENDAR_ENDED = len(REJECTIONS)  # counted as outside hours
REJECTING_REASONS = (*REJECTIONS, "calendar_ended")
STALE, RESUMED, GAP, REJECTING, CLOCK_RESET, TWO_PUBLISHERS = range(6)  # as in events.FeedStatus

ESTIMATE, JUMP, FEED_EVENT, REPORT = range(4)

MOST_ROWS_A_TICK = 4 * CAPACITY  # it may settle two alarms for each recent tick


class Row(State):
    origin: int  # the position in its batch of the tick that caused it
    symbol: int  # address
    kind: int
    time: int


class EstimateRow(Row):
    day: int
    has_unknown: bool  # whether any figure is NaN
    # From here on, the fields of events.Estimate in their order.
    final: bool
    warming_up: bool
    ticks: int
    jumps: int
    price: float
    iv: float
    iv_low: float
    iv_high: float
    jump_variation: float
    volatility: float
    spot_volatility: float
    noise_variance: float
    usual_volatility: float  # the last of them
    estimators: Annotated[Floats, len(ESTIMATORS)]


class JumpRow(Row):
    day: int
    repeat: int
    verdict: int
    detected_at: int
    before: float
    after: float
    statistic: float
    critical: float
    sigmas: float


class FeedRow(Row):
    status: int
    last_tick: int
    missing: int
    serial: int
    reason: int  # if the status is REJECTING


class ReportRow(Row):
    """Of a symbol's incident, or of a move that may be part of a market-wide one."""

    status: int
    detected_at: int
    before: float
    after: float
    sigmas: float


ROW_BYTES = EstimateRow.dtype.itemsize  # the longest


class Rows(State):
    count: int
    origin: int  # of the tick being processed
    first_row: int  # address
    room: int  # a batch pauses at this count, for Python to make more
    finals_only: bool  # no one wants the other estimates
    rejected: Annotated[Ints, len(REJECTIONS)]
    block: Block  # of the symbol in hand, and empty between two


rows_at = state_at(Rows)
estimate_row_at = state_at(EstimateRow)
jump_row_at = state_at(JumpRow)
report_row_at = state_at(ReportRow)
_feed_row_at = state_at(FeedRow)


@inline
def reject(setup: Setup, reason: int) -> None:
    rows_at(setup.rows).rejected[reason] += 1


@inline
def new_row(setup: Setup, kind: int, time: int) -> int:
    """Add a row, fill in what all rows have, and return its address.

    A muted symbol's jumps and feed events are not counted, so the next overwrites them.
    """
    rows = rows_at(setup.rows)
    address = rows.first_row + rows.count * ROW_BYTES
    rows.count += not (setup.mute and kind in (JUMP, FEED_EVENT))
    row = _feed_row_at(address)
    row.origin, row.symbol, row.kind, row.time = rows.origin, setup.symbol, kind, time
    return address


@inline
def new_feed_row(setup: Setup, status: int, time: int, last_tick: int, serial: int) -> FeedRow:
    """`serial` tells apart the events that would otherwise share an id."""
    row = _feed_row_at(new_row(setup, FEED_EVENT, time))
    row.status, row.last_tick, row.missing, row.serial = status, last_tick, 0, serial
    return row
