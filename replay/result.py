"""A replay from Python."""

import logging
from collections import Counter
from dataclasses import dataclass

import pandas as pd

from replay.alarms import Alarms, in_time_order
from replay.frames import estimates_frame, jumps_frame
from replay.playback import Sources, open_playback
from replay.readers import ReadOptions
from streamvol import Config, Estimate

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Result:
    """What a replay found. docs/replay.md lists the columns."""

    jumps: pd.DataFrame  # one row an alarm, in its last status
    estimates: pd.DataFrame  # one row an estimate event; `final` marks a session's last
    rejected: dict[str, int]  # rows and ticks that were left out, by reason
    notices: list[str]  # what was assumed in reading; each is also logged


def run(
    sources: Sources, config: Config | None = None, options: ReadOptions | None = None
) -> Result:
    """Put recorded ticks through the monitor.

    `sources` is a DataFrame, a file, a folder, a glob, a list of those, or a state folder.

    >>> times = pd.date_range("2024-01-02 10:00", periods=600, freq="s", tz="UTC")
    >>> result = run(pd.DataFrame({"time": times, "symbol": "ABC", "price": 100.0}))
    >>> len(result.jumps), result.estimates.query("final").ticks.tolist()
    (0, [600])
    """
    playback = open_playback(sources, config or Config(), options or ReadOptions())
    events = [event for _, record in playback.inputs() for event in playback.apply(record)]
    events += playback.finish()
    notices = playback.notices()
    for notice in notices:
        log.warning("%s", notice)
    alarms = Alarms()
    return Result(
        jumps=jumps_frame(in_time_order(alarms.settled_by(events) + alarms.still_open())),
        estimates=estimates_frame([event for event in events if isinstance(event, Estimate)]),
        rejected=dict(Counter(playback.skipped()) + Counter(playback.monitor.rejected)),
        notices=notices,
    )
