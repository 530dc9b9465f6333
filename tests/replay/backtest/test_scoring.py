import math

import msgspec
import pytest

from replay.backtest.evidence import Evidence
from replay.backtest.injection import Added
from replay.backtest.matching import caught_added, match, paged_added
from replay.backtest.scoring import score
from replay.backtest.sizes import checked_sizes
from replay.backtest.trial import Outcome
from replay.backtest.truth import Known, Truth
from replay.backtest.what_if import Attempt
from replay.episodes import Episode
from replay.findings import Findings
from streamvol import Incident, Monitor
from streamvol.times import MINUTE
from tests.support.markets import OPEN, alarm, at


def known(second, size=None):
    return Known(at(second).value, size)


def page(began, heard, size=0.01):
    name, times = f"ABC/{heard}", (at(began).value, at(heard).value)
    return Incident("ABC", times[0], name, name, "opened", "warning", times[1], size, 1, 1, 9)


def outcome(alarms, sessions=(), pages=()):
    moves = [[number * 1e-4, math.nan, math.nan] for number in range(len(alarms))]
    findings = Findings(alarms, list(sessions), {}, [Episode((one,)) for one in pages])
    return Outcome(1, findings, {}, [(OPEN.value, at(7200).value)], moves)


def session(name, iv):
    monitor = Monitor()
    monitor.update("ABC", OPEN.value, 100.0)
    figures = {"session": name, "iv": iv, "iv_low": 0.85 * iv, "iv_high": 1.15 * iv}
    return msgspec.structs.replace(monitor.estimate("ABC"), **figures)


def test_an_alarm_catches_only_the_nearest_event_of_its_sign():
    alarms = [
        alarm(100),
        alarm(130),
        alarm(500, -0.01),
        alarm(900, status="retracted"),
        alarm(1361),
    ]
    events = [known(125), known(500, 0.01), known(900), known(1300)]
    assert match(alarms, events, MINUTE) == [(alarms[1], events[0])]


def test_scores_against_a_truth():
    alarms = [alarm(100, 0.011, heard_in=2), alarm(1000, 0.007, heard_in=4), alarm(2000)]
    sessions = [session("a", 1.1), session("b", 0.7)]
    events = [known(100, 0.01), known(1000, 0.01), known(3000), known(4000), known(10**6)]
    truth = Truth({"ABC": events}, {("ABC", "a"): 1.0, ("ABC", "b"): 1.0})
    evidence = Evidence("ABC", outcome([*alarms, alarm(3000, status="retracted")], sessions))
    evidence.compare_with(truth, MINUTE)
    expected = {
        "sessions": 2,
        "confirmed": 3,
        "retracted": 1,
        "alarms_per_session": 1.5,
        "pages": 0,
        "pages_per_session": 0,
        "page_events": 4,
        "page_precision": math.nan,
        "page_recall": 0,
        "page_delay_median": math.nan,
        "chance_recall": 0.5,  # of the two whose wrong times have ticks, one falls on an alarm
        "events": 4,  # the last is on a day with no ticks
        "caught": 2,
        "precision": 2 / 3,
        "recall": 0.5,
        "false_alarms_per_session": 0.5,
        "delay_median": 3,
        "delay_p90": 3.8,
        "size_error": 0.2,
        "iv_rmse": math.sqrt(0.05),
        "iv_bias": -0.1,
        "iv_coverage": 0.5,
        "move_1min": 1e-4,
        "move_5min": math.nan,
        "move_30min": math.nan,
    }
    assert score([evidence], [], truth) == pytest.approx(expected, nan_ok=True)


def test_the_smallest_size_caught_is_one_from_which_all_larger_ones_are():
    evidence = Evidence("ABC", outcome([]))
    sizes = checked_sizes([5, 10, 20, 40, "1/5min"])
    evidence.attempts = [Attempt(size.label, 0, size.amount != 10, False) for size in sizes]
    scores = score([evidence], [], None, sizes)
    assert (scores["recall_5bp"], scores["recall_10bp"], scores["injected"]) == (1, 0, 1)
    assert scores["smallest_caught_bp"] == 20


def test_a_page_tells_of_the_event_that_its_move_overlaps():
    slide = Known(at(1000).value, -0.02, at(2000).value)
    events = [slide, known(3000, 0.01), known(4000), known(6000)._replace(should_page=False)]
    of_slide = [page(1100, 1400, -0.01), page(1100, 1900, -0.02)]
    pages = [*of_slide, page(2990, 3010, -0.01), page(3700, 3990), page(5990, 6010)]
    evidence = Evidence("ABC", outcome([], pages=pages))
    evidence.compare_with(Truth({"ABC": events}), MINUTE)
    scores = score([evidence], evidence.outcome.findings.incidents, Truth())
    assert (scores["pages"], scores["page_precision"]) == (5, 3 / 5)
    assert (scores["page_events"], scores["page_recall"]) == (3, 1 / 3)
    assert (scores["page_delay_median"], scores["events"]) == (400, 3)


def test_an_added_move_gets_no_credit_for_what_came_anyway():
    move, jump = Added(at(100).value, at(100).value, 0.01), alarm(100).last
    faint = msgspec.structs.replace(jump, statistic=3.0)
    assert caught_added(move, [jump], [alarm(130).last, faint], MINUTE)
    assert not caught_added(move, [jump], [alarm(100, 0.0).last], MINUTE)
    assert not caught_added(move, [jump], [jump], MINUTE)
    assert not caught_added(move._replace(size=1e-4), [jump], [], MINUTE)
    assert not caught_added(move._replace(size=-0.01), [jump], [], MINUTE)
    assert paged_added(move, [page(100, 110)], [page(100, 200)], MINUTE)
    assert not paged_added(move, [page(100, 110)], [page(100, 110)], MINUTE)


def test_alarms_and_incidents_that_were_stored_as_lists_still_open():
    heard, paged = alarm(60), page(60, 61)
    findings = {"alarms": [[heard.first, heard.last]], "sessions": [], "curves": {}}
    stored = msgspec.msgpack.encode(findings | {"incidents": [[[paged]]]})
    expected = Findings([heard], [], {}, [Episode((paged,))])
    assert msgspec.msgpack.decode(stored, type=Findings) == expected
