"""When a market is open, and which session an instant belongs to."""

import logging
import re
from bisect import bisect_right
from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from functools import cache, lru_cache
from typing import NamedTuple, Protocol
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from streamvol.errors import InputError, unknown
from streamvol.times import DAY, SECOND

log = logging.getLogger(__name__)

_EPOCH = date(1970, 1, 1)
_SESSIONS_A_YEAR = 252  # for fixed hours, which say nothing of weekends and holidays
_HOURS = re.compile(r"\s*(\d\d?):(\d\d)\s*-\s*(\d\d?):(\d\d)(?:\s+(\S+))?\s*")


class Period(NamedTuple):
    """A stretch of time in which the market stays open in one session, or stays closed."""

    start: int
    end: int  # exclusive
    is_open: bool = False
    open_since: int = 0  # when trading last resumed, which may be sessions ago
    day: int = 0  # the session's name, in days since 1970
    session_end: int = 0
    session_seconds: float = 0.0  # of trading
    year_seconds: float = 0.0
    is_unknown: bool = False  # the calendar does not reach this far, so it counts as closed


class Schedule(Protocol):
    def period(self, time_ns: int) -> Period: ...


@cache
def schedule_for(hours: str | None, calendar: str | None) -> Schedule:
    if calendar:
        return _Calendar(calendar)
    return _FixedHours(hours) if hours else _UtcDays()


class _UtcDays:
    def period(self, time_ns: int) -> Period:
        day, seconds = time_ns // DAY, DAY / SECOND
        end = (day + 1) * DAY
        return Period(end - DAY, end, True, 0, day, end, seconds, 365 * seconds)


class _Session(NamedTuple):
    day: date
    hours: list[tuple[int, int]]  # each open and close; two pairs where there is a lunch break


class _Timetable:
    """A schedule that lists its sessions one year at a time."""

    def __init__(self) -> None:
        self._open_periods = lru_cache(maxsize=8)(self._list_open_periods)

    def sessions(self, year: int) -> list[_Session]:
        """The year's sessions and those of a few days on either side."""
        raise NotImplementedError

    def year_seconds(self, sessions: list[_Session], year: int) -> float:
        return sum(_seconds(session) for session in sessions if session.day.year == year)

    def period(self, time_ns: int) -> Period:
        day = time_ns // DAY
        periods = self._open_periods((_EPOCH + timedelta(days=day)).year)
        later = bisect_right(periods, time_ns, key=lambda period: period.end)
        closed_since = max(day * DAY, periods[later - 1].end if later else 0)
        if later == len(periods):
            return Period(closed_since, (day + 1) * DAY, is_unknown=not periods)
        if periods[later].start <= time_ns:
            return periods[later]
        return Period(closed_since, periods[later].start)

    def _list_open_periods(self, year: int) -> list[Period]:
        sessions = self.sessions(year)
        return list(_open_periods(sessions, self.year_seconds(sessions, year)))


def _seconds(session: _Session) -> float:
    return sum(close - start for start, close in session.hours) / SECOND


def _open_periods(sessions: list[_Session], year_seconds: float) -> Iterator[Period]:
    opens = {start for session in sessions for start, _ in session.hours}
    open_since = previous_end = 0
    for session in sessions:
        # A tick stamped at the close is the closing price, unless the next session starts then.
        ends = [close + (close not in opens) for _, close in session.hours]
        for (start, _), end in zip(session.hours, ends, strict=True):
            open_since, previous_end = open_since if start == previous_end else start, end
            day = (session.day - _EPOCH).days
            yield Period(
                start, end, True, open_since, day, ends[-1], _seconds(session), year_seconds
            )


class _FixedHours(_Timetable):
    def __init__(self, text: str) -> None:
        super().__init__()
        match = _HOURS.fullmatch(text)
        clock = [(int(match[at]), int(match[at + 1])) for at in (1, 3)] if match else []
        if not match or any(minute > 59 or (hour, minute) > (24, 0) for hour, minute in clock):
            raise InputError(f'hours must look like "09:30-16:00 America/New_York", not {text!r}')
        self._open, self._close = (time(hour % 24, minute) for hour, minute in clock)
        try:
            self._zone = ZoneInfo(match[5] or "UTC")
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise unknown("time zone in hours", match[5], available_timezones()) from None

    def sessions(self, year: int) -> list[_Session]:
        sessions = []
        for offset in range(-3, 369):
            opens = date(year, 1, 1) + timedelta(days=offset)
            closes = opens + timedelta(days=self._close <= self._open)
            hours = [(self._instant(opens, self._open), self._instant(closes, self._close))]
            # A session that ends at midnight has no time in the day that starts then.
            sessions.append(_Session(opens if self._close == time(0) else closes, hours))
        return sessions

    def year_seconds(self, sessions: list[_Session], year: int) -> float:
        return _SESSIONS_A_YEAR * _seconds(sessions[0])

    def _instant(self, day: date, clock: time) -> int:
        return int(datetime.combine(day, clock, self._zone).astimezone(UTC).timestamp()) * SECOND


class _Calendar(_Timetable):
    def __init__(self, name: str) -> None:
        import exchange_calendars  # slow to import, and seldom needed

        super().__init__()
        names = exchange_calendars.get_calendar_names()
        spellings = {known.upper(): known for known in names}
        if name.upper() not in spellings:
            raise unknown("calendar", name, names)
        self._name = spellings[name.upper()]

    def sessions(self, year: int) -> list[_Session]:
        import exchange_calendars

        # Some calendars end with a year, so the margins are given up before the year is.
        first, last = date(year, 1, 1), date(year, 12, 31)
        margin = timedelta(days=14)
        for start, end in ((first - margin, last + margin), (first - margin, last), (first, last)):
            try:
                table = exchange_calendars.get_calendar(self._name, start=start, end=end).schedule
                break
            except ValueError:
                continue
        else:
            log.warning(
                "The calendar %s does not cover %d, so that year's ticks count as outside hours. "
                "Upgrade exchange-calendars, or set hours instead.",
                self._name,
                year,
            )
            return []
        sessions = []
        for row in table.itertuples():
            edges = [row.open, row.break_start, row.break_end, row.close]
            instants = [edge.value for edge in edges if edge == edge]  # NaT where there is no break
            hours = list(zip(instants[::2], instants[1::2], strict=True))
            sessions.append(_Session(row.Index.date(), [(a, b) for a, b in hours if a < b]))
        return sessions
