"""Events as DataFrames. An empty one has the same columns and types as any other."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from replay.alarms import Alarm
from streamvol.events import Estimate

_JUMP_FIGURES = ("size", "price_before", "price_after", "statistic", "critical")
_ESTIMATE_FIGURES = (
    "price",
    "iv",
    "iv_low",
    "iv_high",
    "jump_variation",
    "volatility",
    "spot_volatility",
    "noise_variance",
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
    names = dict.fromkeys(name for estimate in estimates for name in estimate.estimators)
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


def _columns(events: Sequence[Any], dtype: str, *names: str) -> dict[str, Any]:
    return {
        name: pd.Series([getattr(event, name) for event in events], dtype=dtype) for name in names
    }


def utc_times(times_ns: list[Any]) -> Any:
    # Through a nullable integer, since a float would lose the nanoseconds.
    return pd.to_datetime(pd.Series(times_ns, dtype="Int64"), unit="ns", utc=True).dt.as_unit("ns")
