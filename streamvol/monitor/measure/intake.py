"""Screened ticks go to the Haar pyramid and to the papers' estimators."""

from streamvol.compiled import inline, inner, unsigned
from streamvol.estimators.pyramid.sums import absorb
from streamvol.estimators.pyramid.variance import choose_levels, close_pyramid
from streamvol.estimators.selection import BLOCK, feed_estimators, restart_estimators
from streamvol.monitor.judge.state import Screened, recent_at
from streamvol.monitor.measure.state import Measure
from streamvol.monitor.rows import rows_at
from streamvol.monitor.setup import Setup
from streamvol.times import SECOND


@inner
def take_screened(measure: Measure, setup: Setup, screened: Screened, longest_gap: int) -> None:
    if screened.stop > screened.start:
        _take_ticks(measure, setup, screened.start, screened.stop, longest_gap)
    if screened.jump_stop > screened.stop:
        _take_jump(measure, setup, screened)


@inline
def _take_ticks(measure: Measure, setup: Setup, first: int, stop: int, longest_gap: int) -> None:
    ticks = recent_at(setup.recent).ticks
    if not measure.has_price:
        _join(measure, ticks[first].time, ticks[first].price)
    sums, shift, offset = measure.pyramid.sums, measure.shift, measure.offset
    last_time, last_price = measure.last_time, measure.last_price
    changes = span = 0
    for index in range(first, stop):
        tick = ticks[unsigned(index)]
        time, y = tick.time, tick.price
        absorb(sums, y - offset)
        _queue(measure, setup, (time - last_time) * (1 / SECOND), y - shift, y - offset)
        span += min(time - last_time, longest_gap)  # an outage is not a calm market
        changes += y != last_price
        last_time, last_price = time, y
    measure.seconds += (last_time - measure.last_time) * (1 / SECOND)
    measure.new_seconds += span * (1 / SECOND)
    measure.new_changes += changes
    measure.last_time, measure.last_price = last_time, last_price


@inline
def _join(measure: Measure, time: int, y: float) -> None:
    """Join the first tick after a break to the session's earlier ones, with no return between."""
    if measure.pyramid.sums.prices > 0:
        measure.shift += y - measure.last_price
        measure.offset += y - measure.last_price
    measure.has_price, measure.last_time, measure.last_price = True, time, y


@inline
def _take_jump(measure: Measure, setup: Setup, screened: Screened) -> None:
    """Only the estimators that deal with jumps themselves see the price move."""
    ticks, size = recent_at(setup.recent).ticks, screened.jump_size
    adjusted = measure.last_price - measure.offset
    measure.offset += size
    for index in range(screened.stop, screened.jump_stop):
        time, y = ticks[index].time, ticks[index].price
        if index == screened.jump_stop - 1:
            adjusted = y - measure.offset
        seconds = (time - measure.last_time) * (1 / SECOND)
        _queue(measure, setup, seconds, y - measure.shift, adjusted)
        measure.seconds += seconds
        measure.last_time, measure.last_price = time, y
    measure.jumps += 1
    measure.jump_variation += size * size
    measure.latest.jump_variation = measure.jump_variation


@inline
def _queue(measure: Measure, setup: Setup, seconds: float, price: float, adjusted: float) -> None:
    block = rows_at(setup.rows).block
    at = unsigned(block.length)
    block.length += 1
    block.seconds[at], block.prices[at], block.adjusted[at] = seconds, price, adjusted
    if at == BLOCK - 1:
        feed_queued(measure, setup)


@inline
def feed_queued(measure: Measure, setup: Setup) -> None:
    """Due before the papers' estimators are read, and before the kernel leaves the symbol."""
    feed_estimators(measure.estimators, setup.estimator_buffer, rows_at(setup.rows).block)


@inline
def note_learnt(measure: Measure, local_ticks: float) -> None:
    """The judge has learnt from the sums, with a memory of so many ticks."""
    measure.new_seconds, measure.new_changes = 0.0, 0
    if measure.pyramid.sums.prices >= measure.pyramid.choose_at:
        choose_levels(measure.pyramid, local_ticks)


@inline
def choose_levels_now(measure: Measure, local_ticks: float) -> None:
    choose_levels(measure.pyramid, local_ticks)


@inline
def stop_measuring(measure: Measure) -> None:
    measure.has_price = False


@inner
def restart_measuring(measure: Measure, setup: Setup) -> None:
    """Begin the next session's sums."""
    close_pyramid(measure.pyramid)
    feed_queued(measure, setup)
    restart_estimators(measure.estimators)
    measure.jumps = measure.incomplete = 0
    measure.offset = measure.shift = measure.seconds = measure.jump_variation = 0.0
    if measure.has_price:  # trading never paused, so the return across the roll counts
        absorb(measure.pyramid.sums, measure.last_price)
        _queue(measure, setup, 0.0, measure.last_price, measure.last_price)
