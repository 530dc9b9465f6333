import numpy as np
import pytest

from replay.backtest.injection import Injector, checked_sizes
from replay.hours import Hours
from streamvol import Config, InputError
from tests.support.markets import at, batch_of, market, merged

TICKS = batch_of(merged(*(market(day=day, seconds=4 * 3600) for day in (0, 1))))


def injected(size=10, parts=1, **settings):
    injector = Injector("ABC", size, Hours(Config(**settings), "ABC"))
    rows = np.array_split(np.arange(len(TICKS)), parts)
    prices = np.concatenate([injector.apply(TICKS[part]).prices for part in rows])
    return injector.added, prices


def test_the_prices_change_by_the_listed_jumps_and_by_nothing_else():
    added, prices = injected()
    steps = np.diff(np.log(prices / TICKS.prices), prepend=0)
    rows = np.flatnonzero(np.abs(steps) > 1e-12)
    assert TICKS.times[rows].tolist() == [time for time, _ in added]
    assert steps[rows] == pytest.approx([size for _, size in added])
    assert len(added) == 15  # one a half hour, but for the very first
    assert {size for _, size in added} == {-0.001, 0.001}


def test_the_instants_depend_on_neither_the_batches_nor_the_size():
    added, prices = injected()
    assert injected(parts=1000)[1].tolist() == prices.tolist()
    assert [time for time, _ in injected(size=3)[0]] == [time for time, _ in added]


def test_no_jump_is_added_outside_the_sessions():
    added, _ = injected(hours="11:00-12:00 UTC")
    assert len(added) == 4
    assert all(at(3600).value < time < at(7200).value for time, _ in added[:2])


def test_sizes_are_positive_basis_points():
    assert checked_sizes(["20bp", 5, "5"]) == [5, 20]
    for size in 0, "-5", "big", "nan":
        with pytest.raises(InputError, match="basis points"):
            checked_sizes([size])
