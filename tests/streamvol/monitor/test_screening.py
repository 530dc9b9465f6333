"""Ticks that are unusable, out of order, repeated or missing, and feeds that go silent."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from streamvol import Config, InputError, Monitor
from streamvol.ticks import TickBatch
from streamvol.times import DAY, HOUR, SECOND
from tests.support.walks import OPEN, alarms, counts, feed_events, finals, run, walk, with_jump


def sequenced(seqs, seconds):
    times = OPEN + np.array(seconds) * SECOND
    codes, prices = np.zeros(len(seqs), np.int32), np.full(len(seqs), 100.0)
    return TickBatch(("X",), codes, times, prices, np.array(seqs))


def test_prices_without_a_logarithm_are_rejected_and_counted():
    monitor = Monitor()
    for second, price in enumerate([1, 0, -37.63, np.nan, np.inf, 10]):
        monitor.update("X", OPEN + second * SECOND, price)
    assert counts(monitor) == {"bad_price": 4}
    assert (monitor.status("X").ticks, monitor.status("X").last_price) == (2, 10)


def test_a_symbol_with_only_unusable_prices_takes_no_room():
    monitor = Monitor()
    monitor.update("A", OPEN, -1)
    monitor.update_many("B", [OPEN] * 20, [0] * 20)
    assert (monitor.symbols, counts(monitor)) == ((), {"bad_price": 21})


def test_prices_with_one_timestamp_all_count():
    assert finals(run([OPEN] * 3, [100, 100.01, 100.02]))[0].ticks == 3


@pytest.mark.parametrize("at", [0, 500, 1000])
def test_a_tick_stamped_weeks_ahead_is_rejected_and_disturbs_nothing(at):
    times, prices = walk(1000)
    monitor = Monitor()
    events = monitor.update_many(
        "X", np.insert(times, at, OPEN + 21 * DAY), np.insert(prices, at, 100)
    )
    assert events + monitor.finish() == run(times, prices)
    assert counts(monitor) == {"ahead": 1}


def test_ticks_that_really_resume_weeks_later_all_count():
    (before, prices), (after, _) = walk(100), walk(100, start=OPEN + 21 * DAY)
    assert [final.ticks for final in finals(run(np.r_[before, after], np.r_[prices, prices]))] == [
        100,
        100,
    ]


def test_an_older_tick_is_late_and_an_impossible_time_is_bad():
    monitor = Monitor()
    for time in (OPEN, OPEN + SECOND, OPEN + SECOND - 1, -5, 10**30, OPEN + 2 * SECOND):
        monitor.update("X", time, 100)
    assert (monitor.status("X").ticks, counts(monitor)) == (3, {"late": 1, "bad_time": 2})


def test_duplicates_are_dropped_and_a_restarted_publisher_is_accepted():
    monitor = Monitor()
    events = monitor.update_batch(sequenced([1, 2, 3, 2, 3, 4, 1, 2], [1, 2, 3, 2, 3, 4, 9, 10]))
    assert (monitor.status("X").ticks, counts(monitor), events) == (6, {"duplicate": 2}, [])
    # The broker sends again what it never saw acknowledged, from before the restart too.
    assert monitor.update_batch(sequenced([3, 4, 1, 2], [3, 4, 9, 10])) == []
    assert (monitor.status("X").ticks, counts(monitor)) == (6, {"duplicate": 6})


def test_a_hole_in_seq_is_reported():
    (gap,) = Monitor().update_batch(sequenced([1, 2, 6, 7], [1, 2, 3, 4]))
    assert (gap.status, gap.missing_ticks, gap.last_tick_ns) == ("gap", 3, OPEN + 2 * SECOND)


@pytest.mark.parametrize(("minute_sds", "confirmed"), [(3, 0), (12, 1)])
def test_a_move_across_an_outage_is_judged_against_its_length(minute_sds, confirmed):
    times, prices = walk(3000)
    prices[2000:] *= np.exp(minute_sds * 1e-4 * 60**0.5)
    assert len(alarms(run(times, prices))) == 1
    times[2000:] += 59 * SECOND
    events = run(times, prices)
    (gap,) = feed_events(events)
    assert (gap.status, gap.silence_seconds, gap.missing_ticks) == ("gap", 60, None)
    assert len(alarms(events, "provisional")) == confirmed


@pytest.mark.parametrize("gap", [60, 900])
def test_the_pauses_between_bars_are_no_gaps(gap):
    assert feed_events(run(*walk(300, gap=gap))) == []


def test_a_silent_symbol_goes_stale_once_resumes_and_in_the_end_expires():
    times, prices = walk(600)
    monitor = Monitor(Config(expire_after="2h"))
    monitor.update_many("X", times, prices)
    assert feed_events(monitor.advance(times[-1] + 20 * SECOND)) == []
    (stale,) = feed_events(monitor.advance(times[-1] + 40 * SECOND))
    assert (stale.status, stale.silence_seconds, monitor.status("X").stale) == ("stale", 40, True)
    assert monitor.advance(times[-1] + 80 * SECOND) == []

    # A delayed feed may resume from before the time that had been presumed.
    (resumed,) = feed_events(monitor.update("X", int(times[-1]) + SECOND, prices[-1]))
    assert (resumed.status, monitor.status("X").stale) == ("resumed", False)

    assert [final.ticks for final in finals(monitor.advance(times[-1] + 3 * HOUR))] == [601]
    assert monitor.symbols == ()


def test_stale_after_is_a_setting_and_time_can_pass_for_one_symbol():
    monitor = Monitor(Config(stale_after="5s"))
    for symbol in "AB":
        monitor.update(symbol, OPEN, 100)
    assert [event.symbol for event in monitor.advance(OPEN + 6 * SECOND, "B")] == ["B"]
    assert monitor.advance(OPEN + 6 * SECOND, "never seen") == []


def test_symbols_beyond_the_cap_are_rejected_in_order_of_arrival():
    monitor = Monitor(Config(max_symbols=2))
    codes = np.tile(np.array([2, 0, 1], np.int32), 10)
    monitor.update_batch(TickBatch(("A", "B", "C"), codes, np.full(30, OPEN), np.ones(30)))
    monitor.update("D", OPEN, 1.0)
    assert (monitor.symbols, counts(monitor)) == (("C", "A"), {"too_many_symbols": 11})


def test_times_may_be_datetimes_of_any_unit():
    times, prices = walk(200)
    index = pd.to_datetime(times, utc=True).tz_convert("Asia/Tokyo").as_unit("us")
    expected, monitor = Monitor().update_many("X", times, prices), Monitor()
    assert Monitor().update_many("X", pd.Series(index), pd.Series(prices)) == expected
    assert [
        e for tick in zip(index, prices, strict=True) for e in monitor.update("X", *tick)
    ] == expected


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: m.update("X", 1.7e9, 100), "whole nanoseconds"),
        (lambda m: m.update("X", OPEN, "dear"), "must be a number"),
        (lambda m: m.update(7, OPEN, 100), "symbol must be text"),
        (lambda m: m.update_many("X", [1.7e9], [100]), "whole nanoseconds"),
        (lambda m: m.update_many("X", [OPEN], [100, 101]), "one length"),
        (lambda m: m.update_batch(replace(sequenced([1], [1]), codes=np.int32([-1]))), "an index"),
        (lambda m: m.estimate("XX"), "did you mean 'X'"),
        (lambda m: Monitor({"min_jump": 3}), "streamvol.Config"),
        (lambda m: Config(sample=1e-6), "at least 1ms"),
    ],
)
def test_a_wrong_argument_is_refused_clearly(call, message):
    monitor = Monitor()
    monitor.update("X", OPEN, 100)
    with pytest.raises(InputError, match=message):
        call(monitor)


@pytest.mark.parametrize("days", [[21, 21], [21, 42], [42, 21, 42], [21] * 8])
def test_several_ticks_in_a_row_stamped_weeks_ahead_disturb_nothing(days):
    times, prices = walk(1000)
    wrong = OPEN + np.array(days) * DAY
    monitor = Monitor()
    events = monitor.update_many("X", np.insert(times, 500, wrong), np.insert(prices, 500, wrong))
    assert events + monitor.finish() == run(times, prices)
    assert counts(monitor) == {"ahead": len(days)}


def test_a_wrong_time_among_ticks_that_resume_weeks_later_costs_only_itself():
    times, prices = walk(200)
    times[100:] += 21 * DAY
    times[102] += 400 * DAY
    assert [final.ticks for final in finals(run(times, prices))] == [100, 99]


def test_a_tick_just_far_enough_ahead_to_be_held_is_refuted_by_the_next():
    times, prices = walk(1000)
    times[500] += 300 * SECOND
    monitor = Monitor()
    monitor.update_many("X", times, prices)
    assert counts(monitor) == {"ahead": 1}


@pytest.mark.parametrize(
    ("at", "wrong", "error"), [(500, 2, HOUR), (500, 2, DAY), (500, 50, 21 * DAY), (0, 5, 21 * DAY)]
)
def test_a_symbol_recovers_from_wrong_times_that_were_believed(at, wrong, error):
    times, prices = walk(3000)
    times[at : at + wrong] += error
    monitor = Monitor()
    events = monitor.update_many("X", times, with_jump(prices, 2000, 8)) + monitor.finish()
    assert [alarm.time_ns for alarm in alarms(events)] == [times[2000]]
    assert counts(monitor) == {"late": max(wrong - 1, 2)}
    assert sum(final.ticks for final in finals(events)) + monitor.rejected["late"] == 3000


def test_ticks_sent_again_never_turn_the_clock_back():
    times, prices = walk(1100)
    times[1000:] += DAY
    monitor = Monitor()
    monitor.update_many("X", times, prices)
    assert monitor.update_many("X", times[:1000], prices[:1000]) == []
    assert counts(monitor) == {"late": 1000}


def test_a_first_tick_that_a_final_estimate_has_counted_is_not_rejected_as_well():
    monitor = Monitor()
    events = [*monitor.update("X", OPEN + 21 * DAY, 100), *monitor.finish()]
    events += monitor.update_many("X", *walk(100)) + monitor.finish()
    assert sum(final.ticks for final in finals(events)) + sum(counts(monitor).values()) == 101


def test_redelivery_across_an_overnight_restart_is_no_gap():
    batch = sequenced([7, 8, 9, 1, 2], [1, 2, 3, 80_000, 80_001])
    monitor = Monitor()
    monitor.update_batch(batch)
    assert monitor.update_batch(batch) == []
    assert (monitor.status("X").ticks, counts(monitor)) == (5, {"duplicate": 5})
