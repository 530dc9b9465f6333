"""The `replay` command, from its start to its end."""

import compileall
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from benchmarks.large_file import write_ticks
from benchmarks.speed.timing import Row, fastest, per_tick

_CSV_ROWS = 20_000_000
_SYMBOLS, _SYMBOL_ROWS = 5_000, 10_000_000
_IMPORTS = "import numpy, numba, aiomqtt, pandas, prometheus_client, pyarrow, msgspec, click, rich"
_STREAM_CSV = "import sys, pyarrow.csv\nfor _ in pyarrow.csv.open_csv(sys.argv[1]): pass"


def _python(*arguments: str | Path) -> Callable[[], object]:
    return partial(subprocess.run, [sys.executable, *arguments], check=True, capture_output=True)


def _first_event(path: Path) -> None:
    command = [sys.executable, "-m", "streamvol", "replay", str(path), "--events", "-"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        if not (process.stdout and process.stdout.readline()):
            sys.exit("the replay gave no event")
        process.kill()


def from_files(folder: Path) -> Iterator[Row]:
    small, one, many, large = (folder / f"{name}.csv" for name in ("small", "one", "many", "large"))
    replay = partial(_python, "-m", "streamvol", "replay")
    write_ticks(small, 5_000)
    for package in ("streamvol", "replay"):  # as pip does, and has done for the dependencies
        compileall.compile_dir(Path(__file__).parents[2] / package, quiet=1)
    ours, peer, start_up = fastest(
        5, partial(_first_event, small), _python("-c", _IMPORTS), replay(small)
    )
    figure = "Start to first event, against importing the dependencies"
    yield Row(
        figure, f"{ours:.2f} s", f"{peer:.2f} s", f"{ours - peer:+.2f} s", "+1 s", ours < peer + 1
    )

    write_ticks(one, _SYMBOL_ROWS, 1, ticks_a_second=1)
    write_ticks(many, _SYMBOL_ROWS, _SYMBOLS, ticks_a_second=1)
    ours, peer = (seconds - start_up for seconds in fastest(3, replay(many), replay(one)))
    yield per_tick(f"Replay of {_SYMBOLS:,} symbols, against one", ours, peer, _SYMBOL_ROWS, 3)

    write_ticks(large, _CSV_ROWS)
    ours, peer = fastest(3, replay(large), _python("-c", _STREAM_CSV, large))
    figure = f"Replay of {_CSV_ROWS:,} rows of CSV, against pyarrow streaming them"
    yield per_tick(figure, ours, peer, _CSV_ROWS, 2.5)
