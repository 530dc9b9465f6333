"""Prices that have held: a running median, which a short run of bad prints cannot move.

A point is the first tick in each five seconds. The median is of five points, or of three bars,
since each further bar would delay a page by a minute.
"""

from typing import Annotated

from streamvol.compiled import Floats, Ints, State, inline, quotient
from streamvol.times import MINUTE, SECOND

_CELL = 5 * SECOND
_POINTS, _BARS = 5, 3
_ROUNDING = 1e-9  # a smaller change of the log price is none
_STEP_GROWTH = 1.01  # at each change, so that one print off the price grid is forgotten


class Held(State):
    next_point: int  # an earlier tick is no point
    last_tick: float  # log prices, here and below
    count: int  # of points since the last break
    bar_count: int  # of points in a row that came whole minutes apart
    middle: int  # the index of the point whose time the median stands for
    price_step: float  # the smallest recent change
    changes: int  # a bit for each point, set if the price had changed
    # The newest first.
    times: Annotated[Ints, _POINTS]
    prices: Annotated[Floats, _POINTS]


@inline
def add_point(held: Held, time: int, price: float, is_wary: bool) -> None:
    """With `is_wary`, bars too must hold for three points."""
    cell = quotient(time, _CELL)
    is_bar = (cell - quotient(held.times[0], _CELL)) % (MINUTE // _CELL) == 0
    held.bar_count = held.bar_count + 1 if is_bar else 0
    held.middle = (_BARS if is_bars(held) and not is_wary else _POINTS) // 2
    held.next_point = (cell + 1) * _CELL

    change = abs(price - held.last_tick)
    if change < _ROUNDING:
        change = abs(price - held.prices[0])
    has_changed = change >= _ROUNDING
    if has_changed and held.count:
        grown = held.price_step * _STEP_GROWTH
        held.price_step = min(change, grown) if grown else change
    held.changes = (held.changes << 1 | has_changed) & 0xFF

    for at in range(_POINTS - 1, 0, -1):
        held.times[at], held.prices[at] = held.times[at - 1], held.prices[at - 1]
    held.times[0], held.prices[0] = time, price
    held.count += 1


@inline
def is_bars(held: Held) -> bool:
    return held.bar_count >= _BARS


@inline
def median(held: Held) -> float:
    a, b, c = held.prices[0], held.prices[1], held.prices[2]
    if held.middle == _POINTS // 2:
        # Neither the least nor the greatest of four can be the median of five.
        d, e = held.prices[3], held.prices[4]
        a, b = max(min(a, b), min(d, e)), min(max(a, b), max(d, e))
    return float(max(min(a, b), min(max(a, b), c)))
