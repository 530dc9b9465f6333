"""The first compile, against that of the first release. It needs this repository's history."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.speed.timing import Row, ratio_row

_FIRST_RELEASE = "37f5515"
_START = "import streamvol, time; streamvol.Monitor(); print(time.process_time())"
_ROOT = Path(__file__).parents[2]


def _seconds_to_start(source: Path) -> float:
    """Of the processor, with no cache. Both starts share one core, so they meet the same host."""
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])  # of this thread, and its children
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONPATH": str(source)}
        command = [sys.executable, "-c", _START]
        done = subprocess.run(command, cwd=source, env=environment, check=True, capture_output=True)
    return float(done.stdout)


def compiling(folder: Path) -> Iterator[Row]:
    archive = ["git", "archive", _FIRST_RELEASE, "streamvol"]
    packed = subprocess.run(archive, cwd=_ROOT, check=True, capture_output=True).stdout
    subprocess.run(["tar", "-x"], cwd=folder, input=packed, check=True)
    with ThreadPoolExecutor(2) as pool:
        ours, peer = pool.map(_seconds_to_start, (_ROOT, folder))
    figure = "The first compile, against that of the first release"
    yield ratio_row(figure, f"{ours:.0f} s", f"{peer:.0f} s", ours / peer, 1)
