"""Keeping the recent ticks: adding them, making room, and starting again after a break."""

from streamvol.compiled import floats_at, inline, inner, quotient
from streamvol.detectors.chosen import restart_detector
from streamvol.detectors.multiscale.learning import reopen
from streamvol.detectors.multiscale.recent import (
    CAPACITY,
    HISTORY,
    append,
    clear,
    compact,
    first_at_or_after,
    thin,
)
from streamvol.detectors.multiscale.statistic import is_calm
from streamvol.monitor.judge.release import RELEASE_EVERY, lookback
from streamvol.monitor.judge.state import IDLE, Judge, recent_at
from streamvol.monitor.setup import Setup

_REFRESH_TICKS = 512  # a busy feed does not wait for the clock
_LEAST_HISTORY = 32  # ticks, for a burst on a slow feed to be compared with
_SPARE_ROOM = 3  # times the ticks that are kept; less would be more copying
_FULL = CAPACITY - 1  # room is made before a tick is added


@inline
def add_if_calm(judge: Judge, setup: Setup, time: int, y: float) -> bool:
    """Add a log price. Returns True if it needs no closer look, as nearly all do."""
    recent = recent_at(setup.recent)
    index = recent.count
    append(recent, time, y)
    is_idle = setup.multiscale and recent.scanned == index and judge.phase == IDLE
    if judge.warming_up or not is_idle or not is_calm(recent, judge.scale, index):
        return False
    recent.scanned = index + 1
    return True


@inline
def has_many_new(judge: Judge, setup: Setup) -> bool:
    return recent_at(setup.recent).count >= judge.refresh_count


@inline
def is_refresh_due(judge: Judge, setup: Setup, time: int) -> bool:
    return time >= judge.next_refresh or has_many_new(judge, setup)


@inline
def plan_refresh(judge: Judge, setup: Setup, time: int) -> None:
    judge.next_refresh = judge.next_release = (quotient(time, RELEASE_EVERY) + 1) * RELEASE_EVERY
    judge.refresh_count = min(recent_at(setup.recent).count + _REFRESH_TICKS, _FULL)


@inner
def forget_old(judge: Judge, setup: Setup) -> None:
    recent = recent_at(setup.recent)
    if judge.phase != IDLE or recent.scanned <= recent.head:
        return
    oldest = recent.ticks[recent.count - 1].time - 2 * lookback(setup)
    stop = min(recent.released, recent.scanned - _LEAST_HISTORY)
    head = max(first_at_or_after(recent, recent.head, stop, oldest), recent.scanned - HISTORY)
    recent.head = max(min(head, recent.released - 1), recent.head)
    kept = recent.count - recent.head
    if recent.head >= _SPARE_ROOM * kept or _is_crowded(setup):
        compact(recent)


@inline
def _is_crowded(setup: Setup) -> bool:
    return recent_at(setup.recent).count > CAPACITY - _REFRESH_TICKS


@inner
def make_room(judge: Judge, setup: Setup) -> bool:
    """Thousands of ticks may come while an alarm is open. Returns False if it must be given up."""
    recent, alarm = recent_at(setup.recent), judge.alarm
    if recent.count < _FULL:
        return True
    recent.head = max(recent.head, min(alarm.onset - _LEAST_HISTORY, recent.released))
    alarm.onset -= recent.head
    alarm.trigger -= recent.head
    alarm.arrival -= recent.head
    compact(recent)
    if _is_crowded(setup):
        thin(recent, alarm.trigger + 1)
    return not _is_crowded(setup)  # the ticks up to the trigger may fill it by themselves


@inline
def resume_judging(judge: Judge, setup: Setup, time: int) -> None:
    plan_refresh(judge, setup, time)
    restart_detector(judge.paper, floats_at(setup.detector_buffer, setup.detector_length))
    if not judge.warming_up:
        reopen(judge.learnt)


@inline
def stop_judging(judge: Judge, setup: Setup) -> None:
    clear(recent_at(setup.recent))
    judge.has_released = False
