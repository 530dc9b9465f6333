"""The trials of a backtest, and the evidence that their outcomes give."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from replay.backtest.grid import Setting
from replay.backtest.scoring import Evidence
from replay.backtest.spool import SymbolTicks
from replay.backtest.trial import Trial
from replay.backtest.truth import Truth
from replay.findings import Findings
from replay.notices import about_rejected
from replay.report.content import charted_symbols

Evaluated = list[tuple[Setting, list[Evidence]]]


@dataclass(frozen=True)
class Experiment:
    symbols: list[SymbolTicks]
    settings: list[Setting]
    sizes: list[float]  # of the jumps to add; each is a trial of its own, beside the plain one
    truth: Truth | None
    within: int  # nanoseconds between an event and its alarm
    cache: Path

    def trials(self) -> list[Trial]:
        return [
            self._trial(ticks, setting, size)
            for setting in self.settings
            for ticks in self.symbols
            for size in (None, *self.sizes)
        ]

    def evaluate(self) -> Evaluated:
        return [
            (setting, [self._evidence(ticks, setting) for ticks in self.symbols])
            for setting in self.settings
        ]

    def findings(self, evaluated: Evaluated) -> dict[str, Findings]:
        """What the report shows of each setting."""
        merged = {
            setting.label: Findings(
                alarms=[alarm for own in evidence for alarm in own.outcome.findings.alarms],
                sessions=[row for own in evidence for row in own.outcome.findings.sessions],
                curves={},
            )
            for setting, evidence in evaluated
        }
        charted = charted_symbols(merged.values())
        for ticks in (ticks for ticks in self.symbols if ticks.symbol in charted):
            for setting in self.settings:
                outcome = self._trial(ticks, setting).outcome()
                merged[setting.label].curves |= outcome.findings.curves
        return merged

    def notices(self, evidence: list[Evidence]) -> Iterator[str]:
        """What the scores of one setting leave out."""
        yield from about_rejected(sum((Counter(e.outcome.rejected) for e in evidence), Counter()))
        if self.sizes and not any(added for e in evidence for added, _ in e.injected.values()):
            yield "No jump could be added: that takes an hour of ticks, less than 5 minutes apart"
        if self.truth is None:
            return
        yield from self.truth.notices
        covered = {(name, event) for e in evidence for event in e.events for name in ("", e.symbol)}
        listed = [(name, event) for name, events in self.truth.events.items() for event in events]
        if outside := sum(pair not in covered for pair in listed):
            yield (
                f"{outside:,} of the {len(listed):,} known events are not scored, since no "
                "session of their symbol has ticks around their time"
            )
        if self.truth.ivs and not any(e.true_ivs for e in evidence):
            yield "IV is not scored, since the truth names none of these symbols and sessions"

    def _trial(self, ticks: SymbolTicks, setting: Setting, size: float | None = None) -> Trial:
        return Trial.of(ticks, setting.config, size, self.cache)

    def _evidence(self, ticks: SymbolTicks, setting: Setting) -> Evidence:
        evidence = Evidence(ticks.symbol, self._trial(ticks, setting).outcome())
        evidence.outcome.findings.curves = {}  # large, and needed again only for a few symbols
        if self.truth is not None:
            evidence.compare_with(self.truth, self.within)
        for size in self.sizes:
            evidence.add_injection(size, self._trial(ticks, setting, size).outcome(), self.within)
        return evidence
