"""`streamvol backtest`: a grid of settings over recorded ticks, scored."""

import math
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import click
import pandas as pd
from rich.table import Table

from replay import backtest
from replay.backtest.settings import BacktestSettings
from replay.readers import ReadOptions
from streamvol import Config, InputError
from streamvol.cli.display import add_row, new_table, plain_console, plural, print_table
from streamvol.cli.options import toml_value, with_settings
from streamvol.cli.progress import progress, quiet_interrupt

_ROWS = 40
# The scores that are printed: each one's heading and format.
_SHOWN = {
    "alarms_per_session": ("alarms/session", ".2f"),
    "precision": ("precision", ".0%"),
    "recall": ("recall", ".0%"),
    "delay_median": ("delay, s", ".1f"),
    "size_error": ("size error", ".0%"),
    "iv_rmse": ("IV error", ".1%"),
}


@click.command()
@click.argument("files", nargs=-1, required=True, type=click.Path(allow_dash=True, path_type=Path))
@with_settings(settings=BacktestSettings, config=Config, options=ReadOptions)
def command(
    files: tuple[Path, ...], settings: BacktestSettings, config: Config, options: ReadOptions
) -> None:
    """Compare settings on recorded ticks.

    Writes jumps.parquet, estimates.parquet, scores.csv, symbol_scores.parquet and report.html.
    """
    if not settings.out:
        raise InputError("give --out, the folder for the results")
    stages: list[tuple[str, float | None]] = [("Starting", None)]
    with quiet_interrupt(), progress(plain_console(stderr=True), lambda: stages[-1]):
        result = backtest.run(
            files,
            config,
            options,
            grid=dict(_grid(settings.grid)),
            truth=settings.truth,
            inject=[size for entry in settings.inject for size in str(entry).split(",")],
            match_within=settings.match_within,
            out=settings.out,
            workers=settings.workers or _cores(),
            scheduler=settings.scheduler,
            progress=lambda stage, share: stages.append((stage, share)),
        )
    console = plain_console()
    print_table(console, _score_table(result.scores))
    console.print(f"\nAll scores, and charts: {Path(settings.out, 'report.html')}")
    if result.failed:
        raise InputError(f"the results leave out {plural(len(result.failed), 'bad input')}")


def _grid(table: Mapping[str, Any], path: str = "") -> Iterator[tuple[str, Any]]:
    """Values come as text from a flag, and as lists under nested keys from a settings file."""
    for key, values in table.items():
        if isinstance(values, dict):
            yield from _grid(values, f"{path}{key}.")
            continue
        if isinstance(values, str):
            values = [toml_value(text.strip()) for text in values.split(",") if text.strip()]
        listed = values if isinstance(values, list) else [values]
        yield path + key, [None if value == "none" else value for value in listed]


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _score_table(scores: pd.DataFrame) -> Table:
    shown = {name: form for name, form in _SHOWN.items() if name in scores}
    for name in scores.filter(regex="^recall_"):
        shown[str(name)] = f"caught at {str(name).removeprefix('recall_')}", ".0%"
    if len(shown) == 1:  # with no truth, the moves after alarms are all there is to judge by
        moves = scores.filter(regex="^move_")
        scores = scores.assign(**{str(name): 1e4 * values for name, values in moves.items()})
        shown |= {str(n): (f"next {str(n).removeprefix('move_')}, bp", "+.1f") for n in moves}
    table = new_table("Scores", ["setting"], [heading for heading, _ in shown.values()])
    if len(scores) > _ROWS:
        table.caption = f"The first {_ROWS} of {len(scores):,} settings."
    for row in scores.head(_ROWS).to_dict("records"):
        cells = ("-" if math.isnan(row[n]) else format(row[n], shown[n][1]) for n in shown)
        add_row(table, row["setting"], *cells)
    return table
