"""Periods that a batch looks up ahead are those that single ticks would be given."""

import numpy as np
import pandas as pd
import pytest

from streamvol import Config, Monitor
from streamvol.monitor.symbol import Symbol
from streamvol.ticks import TickBatch
from streamvol.times import DAY, MINUTE

START = pd.Timestamp("2019-12-26").value
CONFIG = Config(
    estimate_every="1h",
    symbols={
        "FUTURE*": {"calendar": "CMES"},  # its sessions span midnight
        "NIGHT*": {"hours": "22:00-22:00 UTC"},
        "LUNCH*": {"calendar": "XHKG"},
    },
)


def ticks_of(names, count, seed):
    """Two weeks over New Year, at times that differ from symbol to symbol."""
    random = np.random.default_rng(seed)
    times = START + np.sort(random.integers(0, 14 * DAY, count))
    prices = 100 * np.exp(np.cumsum(random.normal(0, 1e-4, count)))
    return TickBatch(names, random.integers(0, len(names), count, np.int32), times, prices)


@pytest.mark.parametrize(("count", "size"), [(300, 23), (10_000, 10_000)])
def test_a_batch_leaves_the_events_and_the_state_of_single_ticks(count, size):
    names = [kind + number for kind in ("COIN", "FUTURE", "NIGHT", "LUNCH") for number in "12"]
    batch = ticks_of(names, count, seed=count)
    batch.times[50::97] += np.resize([-9 * MINUTE, 3 * DAY, -40 * DAY], len(batch.times[50::97]))
    together, singly = Monitor(CONFIG), Monitor(CONFIG)
    for start in range(0, count, size):
        part = batch[start : start + size]
        ticks = zip(part.codes.tolist(), part.times.tolist(), part.prices.tolist(), strict=True)
        expected = [event for code, *tick in ticks for event in singly.update(names[code], *tick)]
        assert together.update_batch(part) == expected
        assert together.to_bytes() == singly.to_bytes()


def test_symbols_with_one_schedule_do_not_each_stop_at_every_session(monkeypatch):
    stops, look_up = [], Symbol.look_up_period
    monkeypatch.setattr(Symbol, "look_up_period", lambda self: stops.append(look_up(self)))
    events = Monitor().update_batch(ticks_of([*"ABCDE"], 20_000, seed=1))
    assert sum(event.type == "estimate" and event.final for event in events) == 5 * 13
    assert not stops


@pytest.mark.parametrize(("position", "year"), [(0, "1975"), (-1, "2151")])
def test_a_wrong_time_loads_no_calendar(position, year, caplog):
    monitor, batch = Monitor(calendar="XSHG"), ticks_of(["A"], 10_000, seed=2)
    monitor.update_batch(batch[:5000])
    batch[5000:].times[position] = pd.Timestamp(year).value
    monitor.update_batch(batch[5000:])
    assert "does not cover" not in caplog.text
