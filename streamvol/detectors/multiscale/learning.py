"""What the detector remembers of a feed, and how it takes in the ticks that have been screened."""

from typing import Annotated

import numpy as np

from streamvol.compiled import Floats, State, inline, inner
from streamvol.detectors.multiscale.fading import FadingSums, copy_memory, mean_gap, remember
from streamvol.detectors.multiscale.price_step import (
    PriceStep,
    learn_price_step,
    ordinary_changes,
    squared_price_step,
)
from streamvol.detectors.multiscale.recent import RecentTicks, seconds_between
from streamvol.detectors.multiscale.season import Season
from streamvol.estimators.pyramid.fit import Levels, fit
from streamvol.estimators.pyramid.fit_weights import DIFFUSION_GAIN
from streamvol.estimators.pyramid.sums import FINE_LEVELS, LEVELS, STRIDE, HaarSums, coefficients

SHORTEST_MEMORY, LONGEST_MEMORY = 360.0, 3600.0  # seconds
_LEAST_MEMORY_TICKS = 25.0  # a slow feed remembers this many, however long they take
_FROZEN_AFTER = 12.0  # changes of price that were due and have not come: too many for chance
# As shares of the slow memory:
_FAST_SHARE = 0.2  # the fast memory, which follows a rise in volatility
_OPENING_SHARE = 0.5  # how long the open lasts, and the weight of earlier opens at a new one

_TO_TOTAL_VARIANCE = np.where(np.arange(LEVELS) < FINE_LEVELS, 1, STRIDE) / DIFFUSION_GAIN


class Learnt(State):
    memory_seconds: float  # of the slow memory
    trailing_rate: float  # its variance per second
    age_since_open: float  # in slow memories
    changes_due: float  # since the price last changed
    unchanged_seconds: float
    jump_variance: float  # what recent jumps add to the fast memory
    price_step: PriceStep
    seen_prices: int  # the pyramid's sums as they last stood
    seen_squares: Annotated[Floats, LEVELS]
    variances: Annotated[Floats, LEVELS]  # scratch
    news: FadingSums
    slow: FadingSums
    fast: FadingSums
    opening: FadingSums
    season: Season


@inline
def memory_ticks(learnt: Learnt) -> float:
    return max(learnt.memory_seconds / mean_gap(learnt.slow), _LEAST_MEMORY_TICKS)


@inline
def is_frozen(learnt: Learnt) -> bool:
    return learnt.changes_due > _FROZEN_AFTER


@inner
def seed(learnt: Learnt, recent: RecentTicks) -> None:
    """A first scale, from ticks that nothing has screened yet."""
    squares, changes = ordinary_changes(recent)
    learn_price_step(learnt.price_step, squares, changes)
    first = recent.head  # a feed may begin with a stale price, which is no sign of calm
    while changes > 0 and recent.ticks[first + 1].price == recent.ticks[first].price:
        first += 1
    returns, slow = recent.count - first - 1, learnt.slow
    weight = min(returns, _LEAST_MEMORY_TICKS)
    slow.ticks = slow.squared_weights = slow.terms[0] = weight
    slow.squares[0] = weight * squares / returns
    slow.seconds = weight * max(seconds_between(recent, first, recent.count - 1), 1.0) / returns
    copy_memory(slow, learnt.fast, 1.0)
    learnt.memory_seconds = SHORTEST_MEMORY


@inner
def reopen(learnt: Learnt) -> None:
    """After a break, expect what earlier opens were like, until new ticks say otherwise."""
    source = learnt.opening if learnt.opening.ticks > 0 else learnt.slow
    memories = min(source.seconds / learnt.memory_seconds, source.ticks / _LEAST_MEMORY_TICKS)
    copy_memory(source, learnt.slow, _OPENING_SHARE / max(memories, _OPENING_SHARE))
    copy_memory(learnt.slow, learnt.fast, _FAST_SHARE / _OPENING_SHARE)
    learnt.age_since_open = learnt.jump_variance = 0.0


@inner
def learn(learnt: Learnt, sums: HaarSums, choice: Levels, seconds: float, changes: int) -> None:
    """Take in what the pyramid has absorbed since the last call: so many seconds and changes."""
    news, prices, seen_prices = learnt.news, sums.prices, learnt.seen_prices
    for level in range(LEVELS):
        squares = sums.squares[level]
        news.squares[level] = squares - learnt.seen_squares[level]
        news.terms[level] = coefficients(prices, level) - coefficients(seen_prices, level)
        learnt.seen_squares[level] = squares
        learnt.variances[level] = news.squares[level] * _TO_TOTAL_VARIANCE[level]
    news.ticks, news.seconds, learnt.seen_prices = news.terms[0], seconds, prices

    # A feed that repeats its last price says nothing of the market, nor does its catching up.
    was_frozen = is_frozen(learnt)
    due = min(learnt.trailing_rate * seconds / squared_price_step(learnt.price_step), news.ticks)
    learnt.changes_due = 0.0 if changes else learnt.changes_due + due
    learnt.unchanged_seconds = 0.0 if changes else learnt.unchanged_seconds + seconds
    if was_frozen or is_frozen(learnt):
        return

    age = min(seconds / learnt.memory_seconds, news.ticks / _LEAST_MEMORY_TICKS)
    remember(learnt.slow, news, age)
    remember(learnt.fast, news, age / _FAST_SHARE)
    learnt.jump_variance /= 1 + age / _FAST_SHARE
    learn_price_step(learnt.price_step, news.squares[0], float(changes))
    learnt.season.actual += fit(learnt.variances, choice.start, choice.top)[0]
    learnt.season.predicted += learnt.trailing_rate * seconds
    if learnt.age_since_open < _OPENING_SHARE <= learnt.age_since_open + age:
        copy_memory(learnt.slow, learnt.opening, 1.0)
    learnt.age_since_open += age


@inline
def restart_learning(learnt: Learnt) -> None:
    """The pyramid's sums are about to start again from zero."""
    learnt.seen_prices = 0
    for level in range(LEVELS):
        learnt.seen_squares[level] = 0.0
