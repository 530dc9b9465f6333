"""A backtest's DataFrames. Every row starts with the setting that it belongs to."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from replay.backtest.experiment import Evaluated
from replay.backtest.moves import HORIZONS
from replay.backtest.scoring import Evidence, score
from replay.backtest.truth import Truth
from replay.frames import estimates_frame, jumps_frame, utc_times


@dataclass(frozen=True, eq=False)
class Result:
    """What a backtest found. docs/backtesting.md lists the columns."""

    jumps: pd.DataFrame  # one row an alarm and setting
    estimates: pd.DataFrame  # one row a session, symbol and setting
    scores: pd.DataFrame  # one row a setting
    symbol_scores: pd.DataFrame  # one row a symbol and setting
    failed: dict[str, str]  # the sources that were left out, and why
    notices: list[str]


def result_of(
    evaluated: Evaluated, truth: Truth | None, failed: dict[str, str], notices: list[str]
) -> Result:
    return Result(
        jumps=_labelled(evaluated, lambda evidence: _jumps(evidence, truth)),
        estimates=_labelled(evaluated, _estimates),
        scores=_labelled(evaluated, lambda evidence: pd.DataFrame([score(evidence, truth)])),
        symbol_scores=_labelled(evaluated, lambda evidence: _symbol_scores(evidence, truth)),
        failed=failed,
        notices=notices,
    )


def _jumps(evidence: list[Evidence], truth: Truth | None) -> pd.DataFrame:
    alarms = [alarm for own in evidence for alarm in own.outcome.findings.alarms]
    moves = [row for own in evidence for row in own.outcome.moves]
    table = jumps_frame(alarms).join(pd.DataFrame(moves, columns=[*HORIZONS], dtype=float))
    if truth is not None:
        times = {alarm.last.id: event.time_ns for own in evidence for alarm, event in own.matches}
        table["event_time"] = utc_times([times.get(alarm.last.id) for alarm in alarms])
    return table


def _estimates(evidence: list[Evidence]) -> pd.DataFrame:
    return estimates_frame([row for own in evidence for row in own.outcome.findings.sessions])


def _symbol_scores(evidence: list[Evidence], truth: Truth | None) -> pd.DataFrame:
    return pd.DataFrame([{"symbol": own.symbol} | score([own], truth) for own in evidence])


def _labelled(
    evaluated: Evaluated, frame: Callable[[list[Evidence]], pd.DataFrame]
) -> pd.DataFrame:
    """The frame of each setting, joined under the setting's label and its value of each key."""
    table = pd.concat([frame(evidence) for _, evidence in evaluated], keys=range(len(evaluated)))
    settings = [setting for setting, _ in evaluated]
    labels = {"setting": [setting.label for setting in settings]} | {
        key: _of_one_type([setting.values[key] for setting in settings])
        for key in settings[0].values
        if key not in table  # an alarm names its detector already
    }
    rows = pd.DataFrame(labels).iloc[table.index.get_level_values(0)]
    return pd.concat([rows.reset_index(drop=True), table.reset_index(drop=True)], axis=1)


def _of_one_type(values: list[Any]) -> list[Any]:
    """Parquet has no column for the values 10 and "1min" together."""
    if all(isinstance(value, int | float | None) for value in values):
        return values
    return [None if value is None else str(value) for value in values]
