"""What a result keeps beside its tables, so that it can draw figures and the report on demand."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from replay.episodes import Episodes, as_they_opened
from replay.findings import Findings, Point, points_a_symbol
from replay.notices import about_rejected
from replay.paired_alarms import Alarms, in_time_order
from replay.playback import Playback, paths_among
from replay.targets import check_writable, protect_inputs
from streamvol.events import Estimate, Event, Incident


class Replayed:
    def __init__(self, sources: list[Any], playback: Playback, events: Sequence[Event]) -> None:
        self.playback, self._sources = playback, sources
        alarms = Alarms()
        self.alarms = in_time_order(alarms.settled_by(events) + alarms.still_open())
        self.incident_events = [event for event in events if type(event) is Incident]

    def findings(self, estimates: pd.DataFrame, symbols: Sequence[str] = ()) -> Findings:
        """With the curves of these symbols only."""
        finals = [_estimate(row) for row in _rows(estimates[estimates["final"]])]
        between = estimates[~estimates["final"] & estimates["symbol"].isin(symbols)]
        curves = {}
        for symbol, own in between.groupby("symbol", observed=True):
            thinned = own[:: len(own) // points_a_symbol(len(symbols)) + 1]
            curves[str(symbol)] = [Point.of(_estimate(row)) for row in _rows(thinned)]
        sessions = finals + self.playback.open_sessions()
        episodes = Episodes()
        incidents = as_they_opened(episodes.closed_by(self.incident_events) + episodes.still_open())
        return Findings(self.alarms, sessions, curves, incidents)

    def write_report(self, path: Path, estimates: pd.DataFrame) -> None:
        from replay.report import Report, write_report
        from replay.report.content import charted_symbols

        protect_inputs(paths_among(self._sources), [path])
        check_writable(path)
        monitor = self.playback.monitor
        findings = self.findings(estimates, charted_symbols([self.findings(estimates)]))
        notices = self.playback.notices() + about_rejected(monitor.rejected)
        sources = [(*paths_among([source]), source)[0] for source in self._sources]
        report = Report("Replay", sources, monitor.config, notices, {"": findings})
        write_report(path, report, self.playback.ticks())


def _rows(estimates: pd.DataFrame) -> list[dict[Any, Any]]:
    rows = estimates.assign(time_ns=estimates["time"].astype("int64")).astype(object)
    return rows.where(rows.notna(), None).to_dict("records")


def _estimate(row: dict[str, Any]) -> Estimate:
    fields: dict[str, Any] = {name: row.get(name) for name in Estimate.__struct_fields__}
    fields["estimators"] = {}
    return Estimate(**fields)
