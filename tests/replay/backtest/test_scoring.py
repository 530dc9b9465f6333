import math

import msgspec
import pytest

from replay.backtest.scoring import Evidence, match, score
from replay.backtest.trial import Outcome
from replay.backtest.truth import Known, Truth
from replay.findings import Findings
from streamvol import Monitor
from streamvol.times import MINUTE
from tests.support.markets import OPEN, alarm, at


def known(second, size=None):
    return Known(at(second).value, size)


def outcome(alarms, sessions=(), **more):
    moves = [[number * 1e-4, math.nan, math.nan] for number in range(len(alarms))]
    findings = Findings(alarms, list(sessions), {})
    return Outcome(1, findings, {}, [(OPEN.value, at(7200).value)], moves, **more)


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
    assert score([evidence], truth) == pytest.approx(expected, nan_ok=True)


def test_the_smallest_size_caught_is_one_from_which_all_larger_ones_are():
    evidence = Evidence("ABC", outcome([]))
    for size, alarms in {5: [alarm(100)], 10: [], 20: [alarm(100)], 40: [alarm(100)]}.items():
        evidence.add_injection(size, outcome(alarms, injected=[known(100, size / 1e4)]), MINUTE)
    scores = score([evidence], None)
    assert (scores["recall_5bp"], scores["recall_10bp"], scores["injected"]) == (1, 0, 1)
    assert scores["smallest_caught_bp"] == 20
