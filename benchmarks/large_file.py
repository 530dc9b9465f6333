"""Peak memory and time of `streamvol replay` on a large ordered CSV, and on a tenth of it."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv

MOST_MEGABYTES = 600
MOST_GROWTH = 13  # in time, for ten times the rows

_CHUNK_ROWS = 250_000
_START_US = 1_704_067_200_000_000
_SCHEMA = pa.schema({"time": pa.timestamp("us", "UTC"), "symbol": "string", "price": "float64"})


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float


def write_ticks(path: Path, rows: int, symbols: int = 1, ticks_a_second: int = 20) -> None:
    """Random walks in cents, taking turns, each at about so many ticks a second."""
    random = np.random.default_rng(1)
    time_us, log_prices = _START_US, np.full(symbols, np.log(500.0))
    names = pa.array([f"S{number:04}" for number in range(symbols)] * (_CHUNK_ROWS // symbols))
    longest_gap_us = 2_000_000 // (ticks_a_second * symbols)
    options = pyarrow.csv.WriteOptions(quoting_style="none")
    with pyarrow.csv.CSVWriter(path, _SCHEMA, write_options=options) as writer:
        for start in range(0, rows, _CHUNK_ROWS):
            count = min(_CHUNK_ROWS, rows - start)
            times = time_us + random.integers(1, longest_gap_us, count).cumsum()
            logs = log_prices + random.normal(0, 1e-5, (count // symbols, symbols)).cumsum(axis=0)
            prices = np.exp(logs).round(2).ravel()
            writer.write(pa.table([times, names[:count], prices], schema=_SCHEMA))
            time_us, log_prices = times[-1], logs[-1]


def replay_cost(folder: Path, rows: int) -> Cost:
    path = folder / "ticks.csv"
    write_ticks(path, rows)
    start = time.perf_counter()
    command = [sys.executable, "-m", "streamvol", "replay", str(path)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"the replay of {rows:,} rows failed")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak_bytes / 1e6)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=50_000_000)
    rows = parser.parse_args().rows
    with tempfile.TemporaryDirectory() as folder:
        replay_cost(Path(folder), 1000)  # compiles the monitor, if that is still to do
        costs = {count: replay_cost(Path(folder), count) for count in (1000, rows // 10, rows)}
    print(f"{'rows':>12} {'seconds':>8} {'CPU s':>8} {'peak MB':>8}")
    for count, cost in costs.items():
        print(f"{count:12,} {cost.seconds:8.1f} {cost.cpu_seconds:8.1f} {cost.megabytes:8.0f}")
    start_up, tenth, whole = costs.values()
    growth = (whole.seconds - start_up.seconds) / (tenth.seconds - start_up.seconds)
    print(f"Ten times the rows took {growth:.1f} times as long, start-up aside.")
    if whole.megabytes > MOST_MEGABYTES or growth > MOST_GROWTH:
        sys.exit(f"missed the limit of {MOST_MEGABYTES} MB or of {MOST_GROWTH} times")


if __name__ == "__main__":
    main()
