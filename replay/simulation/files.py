"""Writes a simulation: the ticks as Parquet or CSV, and the truth beside them."""

import csv
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from replay.simulation.run import Simulation
from streamvol.errors import InputError
from streamvol.ticks import TickBatch
from streamvol.times import format_time

TRUTH_VERSION = 1
TRUTH_COLUMNS = ("version", "kind", "symbol", "session", "time", "size", "iv")

_SCHEMA = pa.schema({"time": pa.timestamp("ns", "UTC"), "symbol": "string", "price": "double"})
_WRITERS = {".parquet": pa.parquet.ParquetWriter, ".csv": pa.csv.CSVWriter}


def truth_path(ticks_path: Path) -> Path:
    return ticks_path.with_suffix(".truth.csv")


def write(days: Iterator[Simulation], path: Path) -> tuple[int, int]:
    """Returns how many ticks and jumps were written."""
    if (writer_type := _WRITERS.get(path.suffix.lower())) is None:
        raise InputError(f"cannot tell the format of {path}; end its name in .parquet or .csv")
    first = next(days)  # a bad parameter must not cost the user an existing file
    path.parent.mkdir(parents=True, exist_ok=True)
    ticks = jumps = 0
    with (
        path.open("wb") as tick_file,
        writer_type(tick_file, _SCHEMA) as writer,
        truth_path(path).open("w", encoding="utf-8", newline="") as truth_file,
    ):
        truth = csv.writer(truth_file, lineterminator="\n")
        truth.writerow(TRUTH_COLUMNS)
        for day in itertools.chain([first], days):
            writer.write_table(_tick_table(day.ticks))
            truth.writerows(_truth_rows(day))
            ticks, jumps = ticks + len(day.ticks), jumps + len(day.jumps)
    return ticks, jumps


def _tick_table(ticks: TickBatch) -> Any:
    symbols = pa.array(ticks.symbols).take(ticks.codes)
    return pa.table([ticks.times, symbols, ticks.prices], schema=_SCHEMA)


def _truth_rows(day: Simulation) -> Iterator[tuple[object, ...]]:
    for symbol, session, time, size in day.jumps.itertuples(index=False):
        yield TRUTH_VERSION, "jump", symbol, session, format_time(time.value), size, ""
    for symbol, session, iv, _ in day.sessions.itertuples(index=False):
        yield TRUTH_VERSION, "session", symbol, session, "", "", iv
