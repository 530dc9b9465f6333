"""Periods that Python looks up ahead, so that a batch's threads seldom stop for the GIL."""

from bisect import bisect_left

import numpy as np
from numpy.typing import NDArray

from streamvol.compiled import Ints, State, inner, state_at
from streamvol.compiled.addresses import struct_of
from streamvol.monitor.admit.screen import is_time
from streamvol.monitor.session.periods import copy_period
from streamvol.monitor.session.state import PeriodState, Session
from streamvol.monitor.setup import Setup
from streamvol.sessions import Schedule
from streamvol.times import DAY

_LONGEST_CLOSE = 14 * DAY  # a time further off may be wrong, and a calendar's year is slow to load


class Listed(PeriodState):
    asked_on: int  # a day; a period over New Year has two lengths of the year


class PeriodList(State):
    schedule: int  # as in `Setup`
    first: int  # the address of the first `Listed`
    count: int


_listed_at, _LISTED_BYTES = state_at(Listed), Listed.dtype.itemsize
_LISTED = struct_of(Listed)


def list_periods(schedule: Schedule, times: Ints, since: int) -> NDArray[np.void]:
    """The periods in which these times lie, in order. Times out of order may be passed over.

    `since` is a time that the symbol has reached, or 0.
    """
    listed, at, end = bytearray(), 0, since or int(times[0])
    while at < len(times) and is_time(time := int(times[at])) and abs(time - end) < _LONGEST_CLOSE:
        period = schedule.period(time)
        listed += _LISTED.pack(*period, time // DAY)
        at, end = bisect_left(times, period.end, at + 1), period.end
    return np.frombuffer(listed, Listed.dtype)


@inner
def recall_period(periods: PeriodList, session: Session, setup: Setup) -> bool:
    """Answer `session.wanted` as Python would, if the list can."""
    low, high = 0, periods.count if periods.schedule == setup.schedule else 0
    while low < high:
        middle = (low + high) >> 1
        listed = _listed_at(periods.first + middle * _LISTED_BYTES)
        if session.wanted < listed.start:
            high = middle
        elif session.wanted >= listed.end:
            low = middle + 1
        elif session.wanted // DAY == listed.asked_on:
            copy_period(listed, session.looked_up)
            return True
        else:
            break
    return False
