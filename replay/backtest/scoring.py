"""Scores from outcomes. docs/backtesting.md defines each."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from replay.alarms import Alarm
from replay.backtest.moves import HORIZONS
from replay.backtest.trial import Outcome
from replay.backtest.truth import Known, Truth
from streamvol.events import Estimate
from streamvol.times import SECOND

RELIABLE = 0.9  # the share of the jumps of a size that must be caught


class Match(NamedTuple):
    alarm: Alarm
    event: Known


@dataclass
class Evidence:
    """All that is scored of one symbol under one setting."""

    symbol: str
    outcome: Outcome
    events: list[Known] = field(default_factory=list)  # those that the ticks cover
    matches: list[Match] = field(default_factory=list)
    true_ivs: list[tuple[Estimate, float]] = field(default_factory=list)
    injected: dict[float, tuple[int, int]] = field(default_factory=dict)  # size: added, caught

    def compare_with(self, truth: Truth, within: int) -> None:
        findings = self.outcome.findings
        self.events = _covered(truth.events_of(self.symbol), self.outcome.covered)
        self.matches = match(findings.alarms, self.events, within)
        ivs = ((row, truth.ivs.get((self.symbol, row.session))) for row in findings.sessions)
        self.true_ivs = [(row, iv) for row, iv in ivs if iv and row.iv is not None]

    def add_injection(self, size: float, outcome: Outcome, within: int) -> None:
        added = [Known(*jump) for jump in outcome.injected]
        self.injected[size] = len(added), len(match(outcome.findings.alarms, added, within))


def match(alarms: Sequence[Alarm], events: Sequence[Known], within: int) -> list[Match]:
    """Pair confirmed alarms, in time order, with events: nearest first, and each at most once."""
    confirmed = [alarm for alarm in alarms if alarm.last.status == "confirmed"]
    times = [alarm.last.time_ns for alarm in confirmed]
    candidates = [
        (abs(times[row] - time), row, number)
        for number, (time, size) in enumerate(events)
        for row in range(bisect_left(times, time - within), bisect_right(times, time + within))
        if size is None or size * confirmed[row].last.size >= 0
    ]
    pairs: dict[int, int] = {}
    taken = set()
    for _, row, number in sorted(candidates):
        if row not in pairs and number not in taken:
            pairs[row] = number
            taken.add(number)
    return [Match(confirmed[row], events[number]) for row, number in sorted(pairs.items())]


def score(evidence: Sequence[Evidence], truth: Truth | None) -> dict[str, float]:
    """The scores of these symbols taken together. NaN stands where there is nothing to score."""
    scores = _alarm_rates(evidence)
    if truth is not None:
        scores |= _detection(evidence, scores["confirmed"], scores["sessions"])
    if truth is not None and truth.ivs:
        scores |= _iv_errors([pair for symbol in evidence for pair in symbol.true_ivs])
    if evidence[0].injected:
        scores |= _sensitivity(evidence)
    return scores | _moves(evidence)


def _covered(events: list[Known], spans: list[tuple[int, int]]) -> list[Known]:
    """An event on a day for which there are no ticks was not missed."""
    firsts = [first for first, _ in spans]
    places = ((event, bisect_left(firsts, event.time_ns) - 1) for event in events)
    return [event for event, span in places if span >= 0 and event.time_ns <= spans[span][1]]


def _alarm_rates(evidence: Sequence[Evidence]) -> dict[str, float]:
    statuses = [
        alarm.last.status for symbol in evidence for alarm in symbol.outcome.findings.alarms
    ]
    sessions = sum(len(symbol.outcome.findings.sessions) for symbol in evidence)
    return {
        "sessions": sessions,
        "confirmed": statuses.count("confirmed"),
        "retracted": statuses.count("retracted"),
        "alarms_per_session": _share(statuses.count("confirmed"), sessions),
    }


def _detection(evidence: Sequence[Evidence], confirmed: float, sessions: float) -> dict[str, float]:
    events = sum(len(symbol.events) for symbol in evidence)
    matches = [pair for symbol in evidence for pair in symbol.matches]
    delays = [(alarm.first.detected_at_ns - event.time_ns) / SECOND for alarm, event in matches]
    errors = [abs(alarm.last.size / event.size - 1) for alarm, event in matches if event.size]
    return {
        "events": events,
        "caught": len(matches),
        "precision": _share(len(matches), confirmed),
        "recall": _share(len(matches), events),
        "false_alarms_per_session": _share(confirmed - len(matches), sessions),
        "delay_median": _quantile(delays, 0.5),
        "delay_p90": _quantile(delays, 0.9),
        "size_error": _quantile(errors, 0.5),
    }


def _iv_errors(pairs: Sequence[tuple[Estimate, float]]) -> dict[str, float]:
    figures = [(row.iv, row.iv_low, row.iv_high, true) for row, true in pairs]
    iv, low, high, true = np.array(figures, float).reshape(-1, 4).T
    errors = iv / true - 1
    return {
        "iv_rmse": math.sqrt(_share(math.fsum(errors**2), len(pairs))),
        "iv_bias": _share(math.fsum(errors), len(pairs)),
        "iv_coverage": _share(int(((low <= true) & (true <= high)).sum()), len(pairs)),
    }


def _sensitivity(evidence: Sequence[Evidence]) -> dict[str, float]:
    recalls = {}
    for size in evidence[0].injected:
        added, caught = np.sum([symbol.injected[size] for symbol in evidence], axis=0).tolist()
        recalls[size] = _share(caught, added)
    reliable = (
        size
        for size in recalls
        if all(recall >= RELIABLE for larger, recall in recalls.items() if larger >= size)
    )
    return {
        "injected": added,
        **{f"recall_{size:g}bp": recall for size, recall in recalls.items()},
        "smallest_caught_bp": min(reliable, default=math.nan),
    }


def _moves(evidence: Sequence[Evidence]) -> dict[str, float]:
    rows = [
        moves
        for outcome in (symbol.outcome for symbol in evidence)
        for alarm, moves in zip(outcome.findings.alarms, outcome.moves, strict=True)
        if alarm.last.status == "confirmed"
    ]
    return {
        name: _quantile([row[place] for row in rows if not math.isnan(row[place])], 0.5)
        for place, name in enumerate(HORIZONS)
    }


def _share(part: float, whole: float) -> float:
    return part / whole if whole else math.nan


def _quantile(values: Sequence[float], share: float) -> float:
    return float(np.quantile(values, share)) if values else math.nan
