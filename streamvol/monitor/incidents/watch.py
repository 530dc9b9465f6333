"""A tick's way to an incident, and the rows that tell Python of it."""

from streamvol.compiled import inline, inner, quotient
from streamvol.monitor.incidents.held import add_point, median
from streamvol.monitor.incidents.incident import (
    CLOSED,
    JOINED,
    MOVED,
    NOTHING,
    QUIET,
    REMINDER,
    STIRRED,
    Move,
    follow,
    sigmas_since_start,
    take_due_reminder,
    take_large_move,
)
from streamvol.monitor.incidents.marks import (
    forget_until,
    largest_move,
    mark_at,
    set_bounds,
    yardstick_from,
)
from streamvol.monitor.incidents.minutes import mark_minute
from streamvol.monitor.incidents.state import Watch
from streamvol.monitor.incidents.usual import enter_slot, is_in_slot, note_opening
from streamvol.monitor.rows import REPORT, new_row, report_row_at
from streamvol.monitor.session.state import Session
from streamvol.monitor.setup import Setup
from streamvol.times import DAY, MINUTE, SECOND

_LESSER_MOVE = 2 / 3  # of `incident_sigmas`: enough to count towards a market-wide incident
_STILL_MOVING = 1 / 2
_WARY_MINUTES = 60  # until then, little is known of how the feed errs


@inline
def watch_tick(watch: Watch, session: Session, setup: Setup, time: int, log_price: float) -> None:
    """Taking a tick twice changes nothing."""
    if time >= watch.held.next_point:
        _take_point(watch, session, setup, time, log_price)
    watch.held.last_tick = log_price


@inner
def _take_point(watch: Watch, session: Session, setup: Setup, now: int, log_price: float) -> None:
    held, moves = watch.held, watch.moves
    close_if_quiet(watch, setup, now)
    if watch.trading_since != session.trading_since:
        watch.trading_since, held.count, moves.first = session.trading_since, 0, moves.count
        note_opening(watch.usual, now, now - held.times[0], _day_start(session))
        enter_slot(watch.usual, now + 1, _day_start(session))
    if not (watch.has_joined or setup.mute):
        watch.has_joined = True
        _report(setup, JOINED, now, watch.move)

    add_point(held, now, log_price, watch.usual.minutes < _WARY_MINUTES)
    at = held.middle
    if held.count <= 2 * at:
        return
    time, price = held.times[at], median(held)
    # A repeated price makes no mark, so the next move is judged over all the time that it stood.
    is_new_minute = quotient(time, MINUTE) * MINUTE > mark_at(moves, 0).time
    if moves.count == moves.first or (is_new_minute and held.changes >> at & 1):
        if not is_in_slot(watch.usual, time):
            enter_slot(watch.usual, time, _day_start(session))
        mark_minute(watch, time, price)
        set_bounds(moves, _LESSER_MOVE * setup.incident_sigmas)
    is_deeper = False
    if watch.incident.closes_at:
        is_deeper = follow(watch.incident, price)
        if take_due_reminder(watch.incident, now, setup.incident_sigmas):
            _report(setup, REMINDER, now, watch.incident.furthest)

    # The median moves only towards the newest price, so that one is tested.
    if (is_deeper or not moves.low <= log_price <= moves.high) and not setup.mute:
        _judge(watch, setup, now, price, _clock_at(watch, time))


@inline
def _day_start(session: Session) -> int:
    """Counted from the open, which stays put on a half day and moves with daylight saving."""
    period = session.period
    return (period.session_end // SECOND - int(period.session_seconds)) * SECOND % DAY


@inline
def _clock_at(watch: Watch, time: int) -> float:
    mark = mark_at(watch.moves, 0)
    return mark.clock + watch.moves.shape * (time - mark.time) * (1 / MINUTE)


@inner
def _judge(watch: Watch, setup: Setup, now: int, price: float, clock: float) -> None:
    move, incident, lesser = watch.move, watch.incident, _LESSER_MOVE * setup.incident_sigmas
    _measure(watch, setup, price, clock)
    sigmas, status = move.sigmas, NOTHING
    is_moving = sigmas >= _STILL_MOVING * setup.incident_sigmas
    if is_moving and incident.closes_at and follow(incident, price):
        # A long slide raises the yardstick, and would in the end hide behind it.
        sigmas = max(sigmas, sigmas_since_start(incident, price, clock, watch.moves.shape))
    if sigmas >= setup.incident_sigmas:
        status = take_large_move(incident, move, sigmas, now)

    # A move stays in view for half an hour, but is news to the group only while it grows.
    since = now - watch.reported_at
    least = max(lesser, watch.reported_sigmas if since <= QUIET else 0.0)
    if status != NOTHING:
        _report(setup, status, now, incident.furthest)
        watch.reported_at, watch.reported_sigmas = now, move.sigmas
    elif move.sigmas > least:
        if since >= MINUTE:
            _report(setup, MOVED, now, move)
            watch.reported_at, watch.reported_sigmas = now, move.sigmas
    elif now - watch.stirred_at >= MINUTE:
        _measure(watch, setup, watch.held.prices[0], _clock_at(watch, now))
        if move.sigmas > least:
            _report(setup, STIRRED, now, move)
            watch.stirred_at = now


@inner
def _measure(watch: Watch, setup: Setup, price: float, clock: float) -> None:
    lag, sigmas = largest_move(watch.moves, price, clock, setup.min_size)
    move, mark = watch.move, mark_at(watch.moves, lag)
    move.start, move.before, move.after, move.sigmas = mark.time, mark.price, price, sigmas
    move.clock = mark.clock
    move.yardstick = yardstick_from(watch.moves, mark) + watch.moves.grid_variance


@inner
def _report(setup: Setup, status: int, now: int, move: Move) -> None:
    row = report_row_at(new_row(setup, REPORT, move.start))
    row.status, row.detected_at = status, now
    row.before, row.after, row.sigmas = move.before, move.after, move.sigmas


@inline
def close_if_quiet(watch: Watch, setup: Setup, now: int) -> None:
    """It is dated when it fell due, so that it is the same whether a tick or silence shows it."""
    if 0 < watch.incident.closes_at <= now:
        _close(watch, setup)


@inner
def _close(watch: Watch, setup: Setup) -> None:
    incident = watch.incident
    _report(setup, CLOSED, incident.closes_at, incident.furthest)
    forget_until(watch.moves, incident.closes_at - QUIET, median(watch.held))
    incident.closes_at = 0


@inline
def stop_watching(watch: Watch, setup: Setup, now: int) -> None:
    """The data ends here, or the clock is turned back."""
    watch.incident.closes_at = min(watch.incident.closes_at, now)
    close_if_quiet(watch, setup, now)
    watch.held.next_point = watch.reported_at = watch.stirred_at = watch.trading_since = 0
