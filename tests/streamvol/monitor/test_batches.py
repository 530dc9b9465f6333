"""How a batch is worked through changes no event."""

import numpy as np
import pandas as pd
import pytest

import replay
from replay import playback
from replay.frames import estimates_frame, incidents_frame
from replay.simulation import simulate
from streamvol import Config, Monitor, cores
from streamvol.monitor import batches, row_buffer
from streamvol.monitor.row_buffer import RowBuffer
from streamvol.ticks import TickBatch
from streamvol.times import HOUR, SECOND
from tests.support.walks import OPEN, walk, with_jump

CONFIG = Config(
    estimate_every="5s",
    max_symbols=6,
    symbols={"S1": {"estimators": ["tsrv", "rv"]}, "S2": {"estimators": []}},
)


@pytest.fixture(scope="module")
def batch():
    """Seven symbols over midnight, which all jump together, with a few unusable prices."""
    walks = [walk(9000, seed) for seed in range(7)]
    times = np.column_stack([times for times, _ in walks]).ravel()
    prices = np.column_stack([with_jump(prices, 5000, 40) for _, prices in walks]).ravel()
    prices[100::1000] = 0
    codes = np.tile(np.arange(7, dtype=np.int32), 9000)
    midnight = (OPEN // (24 * HOUR) + 1) * 24 * HOUR
    return TickBatch([f"S{n}" for n in range(7)], codes, times - OPEN + midnight - HOUR, prices)


def use_cores(count, monkeypatch):
    for module in (batches, cores):
        monkeypatch.setattr(module, "core_count", lambda: count)


def on_cores(count, batch, monkeypatch, config=CONFIG):
    use_cores(count, monkeypatch)
    monitor = Monitor(config)
    events = monitor.update_batch(batch[:30_000]) + monitor.update_batch(batch[30_000:])
    return events + monitor.finish(), monitor.rejected


def test_any_number_of_cores_gives_the_same_events_in_the_same_order(batch, monkeypatch):
    events, rejected = on_cores(1, batch, monkeypatch)
    assert {event.type for event in events} >= {"jump", "incident", "estimate"}
    assert rejected["bad_price"] and rejected["too_many_symbols"]
    assert on_cores(2, batch, monkeypatch) == on_cores(5, batch, monkeypatch) == (events, rejected)


@pytest.mark.parametrize("symbols", [3, 14, 60])
def test_incidents_that_are_grouped_while_kernels_run_are_those_of_one_core(monkeypatch, symbols):
    bars, config = simulate("bars", symbols=symbols, sessions=240 // symbols).ticks, Config()
    expected = on_cores(1, bars, monkeypatch, config)
    assert sum(event.type == "incident" for event in expected[0]) > 200
    for count in (2, 3, 8):
        assert on_cores(count, bars, monkeypatch, config) == expected


def test_rows_can_be_read_ahead_at_every_step_of_their_buffers_growth(monkeypatch):
    rows, use, seen = RowBuffer(), RowBuffer._use, []
    rows.look_ahead(0).base[:2], rows.header.count = [[7], [8]], 2

    def use_and_look(self, words):
        use(self, words)
        seen.extend(self.look_ahead(2)[:, 0])

    monkeypatch.setattr(RowBuffer, "_use", use_and_look)
    monkeypatch.setattr(row_buffer.np, "empty", np.zeros)
    rows.grow()
    assert seen == [7, 8]
    assert not len(rows.take_words())


@pytest.mark.parametrize("count", [1, 2])
def test_a_name_that_a_batch_lists_twice_is_one_symbol(batch, monkeypatch, count):
    codes = batch.codes + np.arange(len(batch), dtype=np.int32) % 2 * len(batch.symbols)
    twice = TickBatch(batch.symbols * 2, codes, batch.times, batch.prices)
    assert on_cores(count, twice, monkeypatch) == on_cores(count, batch, monkeypatch)


@pytest.mark.parametrize(("threads", "events_a_part"), [(2, 200), (2, 600), (5, 1000)])
def test_estimates_in_columns_equal_those_in_objects(batch, monkeypatch, threads, events_a_part):
    batch = batch[batch.prices > 0]
    monitor = Monitor(CONFIG)
    events = monitor.update_batch(batch) + monitor.finish()
    symbols, times = np.array(batch.symbols)[batch.codes], pd.to_datetime(batch.times, utc=True)
    ticks = pd.DataFrame({"time": times, "symbol": symbols, "price": batch.prices})
    expected = estimates_frame([event for event in events if event.type == "estimate"])
    monkeypatch.setattr(playback, "_EVENTS_A_PART", events_a_part)  # many parts, each with a lag
    use_cores(threads, monkeypatch)
    result = replay.run(ticks, CONFIG)
    pd.testing.assert_frame_equal(result.estimates, expected, check_exact=True)
    pd.testing.assert_frame_equal(result.incidents, incidents_frame(events))


def test_leaving_estimates_unmade_changes_no_other_event(batch):
    whole, sparing = Monitor(CONFIG), Monitor(CONFIG)
    sparing.divert_estimates(None)
    events = whole.update_batch(batch) + whole.finish()
    others = [event for event in events if event.type != "estimate" or event.final]
    assert sparing.update_batch(batch) + sparing.finish() == others


def test_a_symbol_takes_more_memory_only_while_it_bursts():
    monitor, sizes, start = Monitor(), [], OPEN
    for count, gap in ((7200, SECOND), (20_000, SECOND // 500), (7200, SECOND)):
        times = start + gap * np.arange(1, count + 1)
        monitor.update_many("X", times, walk(count)[1])
        sizes.append(monitor._symbols["X"].recent_memory.nbytes)
        start = times[-1]
    assert sizes[0] == sizes[2] < 10_000 < 40_000 < sizes[1]


def test_finishing_more_symbols_than_the_rows_have_room_for_loses_none():
    names, monitor = [f"S{n}" for n in range(2500)], Monitor()
    codes = np.arange(len(names), dtype=np.int32)
    monitor.update_batch(TickBatch(names, codes, np.full(len(names), OPEN), np.ones(len(names))))
    assert [event.symbol for event in monitor.finish()] == names
