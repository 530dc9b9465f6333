import msgspec
import numpy as np
import pytest

from streamvol import Monitor
from streamvol.times import SECOND
from streamvol.web import archive as module
from streamvol.web.archive import Archive
from streamvol.web.close_up import MOST_BARS
from streamvol.web.history import BAR_WIDTH
from streamvol.web.listings import close_up, incident_list
from tests.support.episodes import incident
from tests.support.markets import OPEN, alarm, at, batch_of, market, merged

SLIDE = incident(3000, after=1800), incident(3000, "closed", after=4800)
NAME = SLIDE[0].incident


def statuses(second, **details):
    return msgspec.structs.astuple(alarm(second, **details))


def play(archive, monitor, ticks, events, step):
    """Feed the ticks in batches, with the invented events in place of the monitor's."""
    for start in range(0, len(ticks), step):
        batch = ticks[start : start + step]
        monitor.update_batch(batch)
        due = [e for e in events if batch.times[0] <= e.detected_at_ns <= batch.times[-1]]
        archive.record(batch, due)


def played(frame, events, step=10**9):
    monitor = Monitor()
    archive = Archive(monitor)
    play(archive, monitor, batch_of(frame), events, step)
    return archive, monitor


def seconds_of(bars):
    return (bars["slot"].astype(np.int64) * BAR_WIDTH - OPEN.value) // SECOND


@pytest.mark.parametrize("step", [7, 1000, 10**9])
def test_prices_around_an_old_slide_and_alarm_are_kept_however_ticks_are_batched(step):
    frame = market(seconds=20_000, bad_print_at=3500)
    archive, _ = played(frame, [*SLIDE, *statuses(9000)], step)
    bars = archive.bars_around(archive.incidents[NAME])
    seconds = seconds_of(bars)
    assert 2000 < seconds[0] < 2400 and 7800 < seconds[-1] < 9000
    assert len(bars) <= MOST_BARS and np.diff(seconds).max() <= 120
    assert bars["high"].max() == frame.price[3500]
    assert bars["last"][:-1].tolist() == frame.price[seconds[:-1] + 4].tolist()
    around_alarm = seconds_of(archive.bars_around(archive.alarms["ABC/9000"]))
    assert around_alarm.tolist() == list(range(8880, 9135, 5))


def test_a_thin_feed_has_a_dozen_prices_on_either_side():
    archive, _ = played(market(seconds=80_000)[::600], statuses(30_000))
    seconds = seconds_of(archive.bars_around(archive.alarms["ABC/30000"]))
    assert seconds.tolist() == list(range(22_800, 37_201, 600))


def test_a_restart_in_the_middle_of_an_incident_loses_nothing():
    frame = market(seconds=12_000)
    events = [*statuses(1000), *SLIDE]
    before, monitor = played(frame[:6000], events, 50)
    after = Archive(monitor)
    after.load(before.to_bytes())
    after.record(None, events[:3])  # heard again, from the journal
    play(after, monitor, batch_of(frame[6000:]), events, 50)
    whole, _ = played(frame, events, 50)
    for query in {"incident": NAME}, {"alarm": "ABC/1000"}:
        assert close_up(after, query) == close_up(whole, query)
    assert after.incidents[NAME].events == list(SLIDE)


def test_a_shard_takes_only_its_own_symbols():
    events = [incident(10, symbol="A"), incident(10, symbol="B")]
    both, _ = played(merged(*(market(s, seconds=100, jumps={}) for s in "AB")), events)
    own, _ = played(market("B", seconds=100, jumps={}), [])
    own.load(both.to_bytes())
    assert list(own.incidents) == [events[1].incident]


@pytest.mark.parametrize("data", [b"\xc1junk", msgspec.msgpack.encode({"version": 99})])
def test_lists_that_cannot_be_read_are_a_warning(data, caplog):
    Archive(Monitor()).load(data)
    assert "saved lists cannot be read" in caplog.text


def test_the_monitor_decides_which_incidents_are_open():
    archive, monitor = played(market(seconds=3100), [incident(10)])
    archive.agree_with(monitor.open_incidents())
    (row,) = incident_list(archive)["open"]
    assert row["incident"] == monitor.open_incidents()[0].incident
    assert close_up(archive, row)["bars"]["time"]


def test_a_market_wide_incident_lists_those_that_joined_later_and_charts_its_final_worst():
    whole = incident(3000, symbol="*", symbols=("A",))
    events = [
        incident(100, symbol="B"),
        incident(100, "closed", symbol="B", after=600),
        incident(3000, symbol="A"),
        whole,
        incident(3100, symbol="B", size=-0.05, part_of=whole.incident),
    ]
    archive, _ = played(merged(market("A"), market("B", seed=2)), events)
    shown = close_up(archive, {"incident": whole.incident})
    assert [part["incident"] for part in shown["parts"]] == [events[4].incident, events[2].incident]
    assert shown["symbol"] == "A"
    archive.record(None, [incident(3000, "closed", symbol="*", symbols=("B", "A"), after=4199)])
    assert close_up(archive, {"incident": whole.incident})["symbol"] == "B"


def test_a_flood_takes_bounded_room_and_pushes_out_no_page(monkeypatch):
    monkeypatch.setattr(module, "KEPT", 10)
    archive, _ = played(market(seconds=8000), SLIDE)
    for wave in range(5):
        for status in "opened", "closed":
            parts = (incident(wave, status, symbol=f"S{n}", part_of="*/1") for n in range(100))
            archive.record(None, list(parts))
            assert len(archive.incidents) <= 21
        alarms = [statuses(wave, symbol=f"S{n}", status="retracted") for n in range(100)]
        for events in zip(*alarms, strict=True):
            archive.record(None, events)
            assert len(archive.alarms) <= 20
    assert len(archive.alarms) == 10
    assert len(archive._unfinished) <= 21
    assert [row["incident"] for row in incident_list(archive)["closed"]] == [NAME]


def test_a_symbol_that_goes_silent_and_expires_keeps_its_prices():
    archive, monitor = played(market(seconds=3030), statuses(3000))
    for days in 1, 30:
        archive.record(None, monitor.advance(at(0, days).value))
    assert "ABC" not in monitor
    assert seconds_of(archive.bars_around(archive.alarms["ABC/3000"]))[-1] == 3025
