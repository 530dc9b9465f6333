"""Events as DataFrames. An empty one has the same columns and types as any other."""

from collections.abc import Callable, Iterable, Sequence
from operator import attrgetter
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from replay.paired_alarms import Alarm
from streamvol.cores import on_every_core
from streamvol.errors import InputError
from streamvol.estimators.selection import estimator_order
from streamvol.events import Estimate, Event, FeedEvent, Incident, Jump
from streamvol.monitor.estimate_table import EstimateTable
from streamvol.times import format_day

_NOT_A_TIME = np.iinfo(np.int64).min
_UTC_TIMES = pd.DatetimeTZDtype("ns", "UTC")
_JUMP_FIGURES = ("size", "price_before", "price_after", "statistic", "critical", "sigmas")
_ESTIMATE_FIGURES = (
    "price",
    "iv",
    "iv_low",
    "iv_high",
    "jump_variation",
    "volatility",
    "spot_volatility",
    "noise_variance",
    "usual_volatility",
)


def events_frame(events: Iterable[Event]) -> pd.DataFrame:
    """Events of any types as one table: a row an event, in their order, and a column a field.

    A field that an event's type lacks is missing in its row.

    >>> from streamvol import Monitor
    >>> monitor = Monitor()
    >>> events = monitor.update("ABC", 1_700_000_000 * 10**9, 100.0) + monitor.finish()
    >>> events_frame(events)[["type", "symbol", "ticks"]]
           type symbol  ticks
    0  estimate    ABC      1
    """
    listed = list(events) if isinstance(events, Iterable) else [events]
    for event in listed:
        if not isinstance(event, Event):
            raise InputError(
                f"events must be the events that a Monitor returns, not {type(event).__name__}; "
                "for a file of them, use pandas.read_json(path, lines=True)"
            )
    tables = []
    for kind, to_frame in _FRAMES.items():
        if rows := [row for row, event in enumerate(listed) if isinstance(event, kind)]:
            table = to_frame([listed[row] for row in rows]).set_axis(rows)
            # Nullable, or other types' rows would turn flags into objects and counts into floats.
            nullable = {name: _NULLABLE.get(str(old), old) for name, old in table.dtypes.items()}
            tables.append(table.astype(nullable))
    common = pd.DataFrame(
        {
            "time": utc_times([event.time_ns for event in listed]),
            **_columns(listed, "string", "type", "symbol", "id"),
        }
    )
    if not tables:
        return common
    return common.join(pd.concat(tables).drop(columns=common.columns, errors="ignore"))


def incidents_frame(events: Iterable[Event]) -> pd.DataFrame:
    """One row for each of the events that is an incident's."""
    incidents = [event for event in events if type(event) is Incident]
    return pd.DataFrame(
        {
            "time": utc_times([incident.time_ns for incident in incidents]),
            **_columns(incidents, "string", "symbol", "status", "severity"),
            **_columns(incidents, "float64", "size", "sigmas", "price_before", "price_after"),
            "detected_at": utc_times([incident.detected_at_ns for incident in incidents]),
            **_columns(incidents, "bool", "is_page"),
            **_columns(incidents, "object", "symbols"),
            **_columns(incidents, "string", "part_of", "incident", "id"),
        }
    )


def jumps_frame(alarms: Sequence[Alarm]) -> pd.DataFrame:
    """One row an alarm, as it ended. `detected_at` is when it was first heard."""
    ends = [alarm.last for alarm in alarms]
    settled = [None if end.status == "provisional" else end.detected_at_ns for end in ends]
    return pd.DataFrame(
        {
            "time": utc_times([end.time_ns for end in ends]),
            **_columns(ends, "string", "symbol", "session", "status", "reason"),
            **_columns(ends, "float64", *_JUMP_FIGURES),
            "detected_at": utc_times([alarm.first.detected_at_ns for alarm in alarms]),
            "settled_at": utc_times(settled),
            **_columns(ends, "string", "detector", "id"),
        }
    )


def estimates_frame(estimates: Sequence[Estimate]) -> pd.DataFrame:
    """One row an estimate, with a column for each of the papers' estimators that is kept."""
    names = estimator_order({name for estimate in estimates for name in estimate.estimators})
    estimators = {
        name: pd.Series([estimate.estimators.get(name) for estimate in estimates], dtype="float64")
        for name in names
    }
    return pd.DataFrame(
        {
            "time": utc_times([estimate.time_ns for estimate in estimates]),
            **_columns(estimates, "string", "symbol", "session"),
            **_columns(estimates, "bool", "final", "warming_up"),
            **_columns(estimates, "int64", "ticks", "jumps"),
            **_columns(estimates, "float64", *_ESTIMATE_FIGURES),
            **estimators,
        }
    )


def table_frame(table: EstimateTable) -> pd.DataFrame:
    """The frame of `estimates_frame`, with no object made for any row."""
    columns: dict[str, Any] = table.columns()
    times, symbols, days = (columns.pop(name) for name in ("time", "symbol", "day"))
    first, last = (int(days.min()), int(days.max())) if len(days) else (0, 0)
    sessions = [format_day(day) for day in range(first, last + 1)]
    labels = [(list(table.symbols), symbols), (sessions, np.subtract(days, first, dtype=np.int32))]
    symbols, days = on_every_core(lambda of: pd.array(of[0], "string").take(of[1]), labels)
    times = _in_utc(times)
    return pd.DataFrame({"time": times, "symbol": symbols, "session": days, **columns}, copy=False)


def _jump_events_frame(jumps: Sequence[Jump]) -> pd.DataFrame:
    return jumps_frame([Alarm(jump, jump) for jump in jumps]).drop(columns="settled_at")


def _feed_frame(events: Sequence[FeedEvent]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            **_columns(events, "string", "status", "reason"),
            "last_tick": utc_times([event.last_tick_ns for event in events]),
            **_columns(events, "float64", "silence_seconds"),
            **_columns(events, "Int64", "missing_ticks"),
        }
    )


_FRAMES: dict[type, Callable[[Any], pd.DataFrame]] = {
    Incident: incidents_frame,
    Jump: _jump_events_frame,
    Estimate: estimates_frame,
    FeedEvent: _feed_frame,
}
_NULLABLE = {"bool": "boolean", "int64": "Int64"}


def _columns(events: Sequence[Any], dtype: str, *names: str) -> dict[str, Any]:
    return {name: _column(list(map(attrgetter(name), events)), dtype) for name in names}


def _column(values: list[Any], dtype: str) -> Any:
    """An array where one will do, as a frame of Series takes three times as long to make."""
    if dtype == "object":
        return pd.Series(values, dtype=object)
    if dtype in ("string", "Int64"):
        return pd.array(values, cast(Any, dtype))
    return np.array(values, dtype)


def utc_times(times_ns: list[Any]) -> Any:
    """From nanoseconds, with None for a missing time."""
    return _in_utc(np.array([_NOT_A_TIME if time is None else time for time in times_ns], np.int64))


def _in_utc(times_ns: NDArray[np.int64]) -> Any:
    return pd.array(times_ns, _UTC_TIMES, copy=False)
