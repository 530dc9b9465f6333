"""Prints the events of feeds that take every path of the monitor, and which stage wrote what.

It is run as a script, once compiled and once under NUMBA_DISABLE_JIT=1.
"""

import json
import sys
from pathlib import Path

import numpy as np

from streamvol import Config, Monitor
from streamvol.compiled import State
from streamvol.monitor import batches
from streamvol.monitor.state import SymbolState
from streamvol.ticks import TickBatch
from streamvol.times import DAY, HOUR, SECOND

PARTS = {"admit": "admission", "incidents": "watch"}  # where not named after the stage's folder
CONFIGS = [
    Config(estimators="rv,bipower,threshold,pre_averaging,tsrv,jittered_tsrv,msrv,wrv"),
    Config(hours="00:00-23:30", sample="30s"),
    *(Config(detector=name, estimators=()) for name in ("xue-gencay", "fan-wang", "threshold")),
]


def troubled_feed(count):
    """A jump, a slide, a bad print, wrong times, a hole in `seq` and a break."""
    rng = np.random.default_rng(count)
    part = count // 10
    times = 20_000 * DAY - HOUR + np.cumsum(rng.exponential(6 * SECOND, count)).astype(np.int64)
    returns = rng.normal(0, 1e-4, count)
    returns[2 * part] = 0.01
    returns[7 * part :][:40] -= 5e-4
    prices = 100 * np.exp(np.cumsum(returns))
    prices[3 * part] *= 1.02
    prices[3 * part + 20] = -1
    times[4 * part] += DAY
    times[4 * part + 20] -= HOUR
    times[9 * part :] += 2 * HOUR
    seqs = np.arange(count) + (np.arange(count) > 5 * part)
    return TickBatch(("X",), np.zeros(count, np.int32), times, prices, seqs)


def play(monitor, batch):
    half = len(batch) // 2 + 50
    events = monitor.update_batch(batch[:half])
    events += monitor.advance(int(batch.times[half]) - 1)
    events.append(monitor.estimate("X"))
    events += monitor.update("X", int(batch.times[half]), float(batch.prices[half]))
    return events + monitor.update_batch(batch[half + 1 :]) + monitor.finish()


def play_in_threads(one):
    batches._LEAST_TICKS_A_CORE, batches.core_count = len(one), lambda: 2
    codes = np.tile(np.arange(2, dtype=np.int32), len(one))
    both = TickBatch(("X", "Y"), codes, one.times.repeat(2), one.prices.repeat(2))
    return Monitor(Config(estimators=())).update_batch(both)


def stage_at_work():
    """The folder of the innermost stage on the stack, `flow` for the driver, or None."""
    frame = sys._getframe()
    while frame := frame.f_back:
        path = Path(frame.f_code.co_filename)
        if path.parent.parent.name == "monitor":
            return path.parent.name
    return None


def watch_writes(monitor, seen):
    """Note each (stage, part of the state) in which a field is assigned."""

    def watched(field):
        def write(state, value):
            field.fset(state, value)
            if (symbol := monitor._symbols.get("X")) and (stage := stage_at_work()):
                offset = state._memory.__array_interface__["data"][0] - symbol.address
                for part, (dtype, start) in SymbolState.dtype.fields.items():
                    if start <= offset < start + dtype.itemsize:
                        seen.add((PARTS.get(stage, stage), part))

        return property(field.fget, write)

    kinds, originals = State.__subclasses__(), []
    for kind in kinds:
        kinds += kind.__subclasses__()
        originals += [(kind, name, vars(kind)[name]) for name in kind.dtype.names]
    for kind, name, field in originals:
        setattr(kind, name, watched(field))


if __name__ == "__main__":
    events = [event for config in CONFIGS for event in play(Monitor(config), troubled_feed(1200))]
    events += play_in_threads(troubled_feed(1200))
    monitor, writes = Monitor(Config(estimators=(), estimate_every="1h")), set()
    watch_writes(monitor, writes)
    play(monitor, troubled_feed(600))
    json.dump({"events": [e.to_dict() for e in events], "writes": sorted(writes)}, sys.stdout)
