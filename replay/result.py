"""A replay from Python."""

from __future__ import annotations

import logging
import os
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from replay.frames import incidents_frame, jumps_frame, table_frame
from replay.keywords import with_keywords
from replay.playback import Playback, Sources, as_list, open_playback
from replay.readers import ReadOptions
from replay.replayed import Replayed
from replay.status_line import status_line
from streamvol import Config, InputError
from streamvol.times import format_time
from streamvol.wording import worded, worded_errors

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What a replay found. docs/replay.md lists the columns.

    Attributes:
        jumps: One row an alarm, in its last status.
        estimates: One row an estimate event; `final` marks a session's last.
        rejected: The counts of rows and ticks that were left out, by reason.
        notices: What was assumed about the ticks. Each is also logged.
        incidents: One row an incident event; `is_page` marks those that would reach a person.
    """

    jumps: pd.DataFrame
    estimates: pd.DataFrame
    rejected: dict[str, int]
    notices: list[str]
    incidents: pd.DataFrame = field(default_factory=lambda: incidents_frame([]))
    _replayed: Replayed | None = None

    @property
    def sessions(self) -> pd.DataFrame:
        """The final estimate of each symbol's sessions."""
        return self.estimates[self.estimates["final"]].reset_index(drop=True)

    def plot(self, what: object = None) -> Figure:
        """A Plotly figure of a symbol's price, variance and volatility, or of one incident.

        `what` is a symbol, an incident's name, or a row of `incidents`. By default it is the
        symbol to which most happened.
        """
        from replay.report.figures import plot

        return plot(self._with_ticks(), self.estimates, what)

    def signature(self, symbol: str | None = None) -> Figure:
        """A Plotly figure of realized variance against the sampling interval.

        It has a line for the symbol, or else one for each, up to 20.
        """
        from replay.report.figures import signature

        return signature(self._with_ticks(), self.estimates, symbol)

    @worded_errors()
    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write the self-contained HTML report, and return its path."""
        if not isinstance(path, str | os.PathLike):
            kind = type(path).__name__
            raise InputError(f'path must be a file name such as "report.html", not {kind}')
        target = Path(path).expanduser()
        self._with_ticks().write_report(target, self.estimates)
        return target

    def __repr__(self) -> str:
        sessions = self.estimates.drop_duplicates(["symbol", "session"], keep="last")  # open or not
        counts = {
            "symbols": sessions["symbol"].nunique(),
            "sessions": sessions["session"].nunique(),
            "ticks": sessions["ticks"].sum(),
            "incidents": self.incidents["incident"].nunique(),
            "pages": self.incidents["is_page"].sum(),
            "confirmed jumps": (self.jumps["status"] == "confirmed").sum(),
            "rejected": sum(self.rejected.values()),
        }
        return f"<replay.Result: {', '.join(f'{name} {n:,}' for name, n in counts.items())}>"

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_replayed": None}  # the ticks may lie in temporary files

    def _with_ticks(self) -> Replayed:
        if self._replayed is None:
            raise InputError(
                "a copy of a result has its tables but no ticks; call replay.run again"
            )
        return self._replayed


@worded_errors()
def run(
    sources: Sources,
    config: Config | None = None,
    options: ReadOptions | None = None,
    *,
    progress: bool | None = None,
    **settings: Any,
) -> Result:
    """Put recorded ticks through the monitor.

    Args:
        sources: A pandas, Polars or Arrow table, a file, a folder, a glob, a list of those, or a
            state folder.
        config: The monitor's settings.
        options: How to read the sources.
        progress: Whether a long run shows how far it is. By default it does in a terminal or a
            notebook.
        settings: Any field of `Config` or `ReadOptions`, as `min_jump=3` or `tz="Asia/Tokyo"`.

    >>> times = pd.date_range("2024-01-02 10:00", periods=600, freq="s", tz="UTC")
    >>> result = run(pd.DataFrame({"time": times, "symbol": "ABC", "price": 100.0}), min_jump=3)
    >>> len(result.jumps), result.sessions.ticks.tolist()
    (0, [600])
    """
    listed = as_list(sources)
    playback = open_playback(listed, *with_keywords(config, options, settings))
    with status_line(lambda: _position(playback), progress):
        estimates = playback.tabulate()
        events = [event for _, record in playback.inputs() for event in playback.apply(record)]
        events += playback.finish()
    notices = [*map(worded, playback.notices()), *playback.closing_notices()]
    for notice in notices:
        log.warning("%s", notice)
    replayed = Replayed(listed, playback, events)
    return Result(
        jumps=jumps_frame(replayed.alarms),
        estimates=table_frame(estimates),
        rejected=dict(Counter(playback.skipped()) + Counter(playback.monitor.rejected)),
        notices=notices,
        incidents=incidents_frame(replayed.incident_events),
        _replayed=replayed,
    )


def _position(playback: Playback) -> tuple[str, float | None]:
    now = playback.time_ns
    return "Reading" if now is None else f"Replaying {format_time(now)[:10]}", playback.progress()
