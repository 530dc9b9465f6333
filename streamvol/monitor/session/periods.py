"""Opening and closing sessions, and the breaks within them."""

from streamvol.compiled import inline, inner, quotient
from streamvol.estimators.grid import next_grid_point
from streamvol.monitor.session.pace import is_long_silence
from streamvol.monitor.session.state import PeriodState, Session
from streamvol.monitor.setup import Setup
from streamvol.times import SECOND

NEVER = 2**63 - 1
_LENGTH_MEMORY = 0.95  # the share of the longest session's length that is remembered a session on


@inline
def is_routine(session: Session, time: int) -> bool:
    """Whether nothing falls due before a tick of this time."""
    return time < session.routine_until and time - session.last_time <= session.pace.ordinary_gap


@inline
def only_ends_interval(session: Session, time: int) -> bool:
    """Whether an estimate falls due at this very time, and nothing else does."""
    return (
        time == session.next_estimate < session.period.end
        and bool(session.is_trading)
        and time - session.last_time <= session.pace.ordinary_gap
    )


@inline
def count_tick(session: Session, time: int, price: float) -> None:
    session.last_time, session.last_price = time, price
    session.total_ticks += 1
    session.ticks += 1


@inline
def knows_period(session: Session, time: int) -> bool:
    """Whether `looked_up` holds this time. If not, Python must look it up."""
    session.wanted = time
    return session.looked_up.start <= time < session.looked_up.end


@inline
def is_after_break(session: Session, setup: Setup, time: int) -> bool:
    """Whether trading has stopped since the last tick, so that no return spans the two.

    Inside a session whose hours are known, a silence is a halt or an outage, however long.
    """
    period = session.looked_up
    was_shut = not period.is_open or session.last_time < period.open_since
    is_halt = setup.has_hours and is_same_session(session)
    return was_shut or (not is_halt and is_long_silence(session.pace, time - session.last_time))


@inline
def is_same_session(session: Session) -> bool:
    return bool(session.is_open) and session.period.day == session.looked_up.day


@inline
def open_session(session: Session, time: int, after_break: bool, seconds_traded: float) -> None:
    """`seconds_traded` are those of the session before."""
    # A market that closes overnight trades for less than the schedule's default of a whole day.
    session.longest_seconds = max(seconds_traded, _LENGTH_MEMORY * session.longest_seconds)
    scheduled = session.expected_seconds = session.looked_up.session_seconds
    if after_break and session.longest_seconds > 0:
        session.expected_seconds = min(max(session.longest_seconds, scheduled / 4), scheduled)
    session.is_open, session.first_time, session.ticks = True, time, 0


@inner
def enter_period(session: Session, setup: Setup, time: int) -> None:
    """Move to the period that was looked up, for a tick of this time."""
    copy_period(session.looked_up, session.period)
    if not session.is_trading:
        session.is_trading, session.trading_since = True, time
        if setup.sample:
            session.trading_since = session.grid_point = next_grid_point(time, setup.sample)
    session.next_estimate = estimate_time_after(session, setup, time)
    session.routine_until = min(session.next_estimate, session.period.end)


@inline
def estimate_time_after(session: Session, setup: Setup, time: int) -> int:
    every = setup.estimate_every
    return (quotient(max(time, session.last_estimate), every) + 1) * every


@inline
def copy_period(source: PeriodState, target: PeriodState) -> None:
    target.start, target.end, target.is_open = source.start, source.end, source.is_open
    target.open_since, target.day = source.open_since, source.day
    target.session_end, target.session_seconds = source.session_end, source.session_seconds
    target.year_seconds, target.is_unknown = source.year_seconds, source.is_unknown


@inline
def take_due_estimate(session: Session) -> int:
    """The time of the estimate that is due. The next is set by a tick, so silence has none."""
    session.last_estimate, session.next_estimate = session.next_estimate, NEVER
    session.routine_until = 0
    return session.last_estimate


@inline
def take_grid_point(session: Session, setup: Setup) -> int:
    session.grid_point += setup.sample
    return session.grid_point - setup.sample


@inline
def stop_trading(session: Session) -> None:
    session.is_trading, session.routine_until = False, 0


@inline
def close_session(session: Session, time: int) -> None:
    # A session ends a nanosecond after its close, so as to take a tick that is stamped then.
    close = session.period.session_end // SECOND * SECOND
    if time < close:
        session.closed_at = time
    elif close == session.latest_close:  # it was opened again, and this estimate needs its own id
        session.closed_at = session.last_time
    else:
        session.closed_at = session.latest_close = close
    session.is_open, session.closed_until, session.routine_until = False, time, 0


@inline
def has_lone_tick(session: Session) -> bool:
    return session.total_ticks == 1 and bool(session.is_open)


@inline
def forget_lone_tick(session: Session) -> None:
    """A first tick that proves wrong leaves no session behind."""
    session.total_ticks, session.is_open = 0, False


@inline
def restart_at(session: Session, time: int) -> None:
    """The clock has been turned back, or a session was closed too soon."""
    if time < session.last_time:
        session.last_estimate = 0
    session.last_time, session.first_time = time, min(time, session.first_time)
    session.routine_until = session.closed_until = 0
