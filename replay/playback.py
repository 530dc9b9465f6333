"""A recorded source and the monitor that it is played through."""

import math
import os
from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

from replay.pacing import Pacer
from replay.readers import ReadOptions, TickStream
from replay.trading_day import TradingDay
from streamvol import Config, Estimate, Event, InputError, Monitor
from streamvol.monitor.estimate_table import EstimateTable
from streamvol.store.journal import Input, apply, is_state_folder
from streamvol.ticks import TickBatch

Sources = Any  # a path, a DataFrame, or a list of them

# Large batches are faster, but on minute bars every tick raises an estimate, which takes memory.
_EVENTS_A_PART = 10_000
_ROWS_AN_EVENT = 6  # rows of a table that take the memory of one event object


class Playback(ABC):
    """Pass each of `inputs()` to `apply`, and then call `finish`."""

    def __init__(self, monitor: Monitor) -> None:
        self.monitor = monitor
        self.time_ns: int | None = None  # of the latest tick that was applied
        self._part_size = _EVENTS_A_PART
        self._table = EstimateTable()
        self._trading_day = TradingDay()

    def inputs(self, speed: float | None = None) -> Iterator[tuple[float, Input]]:
        """Each input, after the seconds to wait for it. A bad source raises before this returns."""
        records = self._records()
        first = list(islice(records, 1))
        return self._in_parts(chain(first, records), Pacer(speed))

    def apply(self, record: Input) -> list[Event]:
        rows_before = self._table.offered
        events = apply(self.monitor, record)
        if isinstance(record, TickBatch):
            self.time_ns = int(record.times[-1])
            made = len(events) + (self._table.offered - rows_before) // _ROWS_AN_EVENT
            self._part_size = _EVENTS_A_PART * len(record) // max(1, made) + 1
            self._trading_day.add(record)
        return events

    def tabulate(self) -> EstimateTable:
        """From now on estimates go to this table, and only the final ones are events too."""
        self.monitor.divert_estimates(self._table)
        return self._table

    def closing_notices(self) -> list[str]:
        """What only the whole run shows."""
        return self._trading_day.notices(self.monitor.config)

    def finish(self) -> list[Event]:
        return self.monitor.finish()

    def open_sessions(self) -> list[Estimate]:
        """The latest estimate of each session that `finish` left open."""
        return []

    def progress(self) -> float | None:
        return None

    def skipped(self) -> dict[str, int]:
        """Rows that never reached the monitor, by reason."""
        return {}

    @abstractmethod
    def notices(self) -> list[str]:
        """What was assumed about the source, or left out of it."""

    @abstractmethod
    def ticks(self) -> Iterator[TickBatch]:
        """The ticks from the start, as often as they are wanted."""

    def _records(self) -> Iterator[Input]:
        return self.ticks()

    def _in_parts(self, records: Iterator[Input], pacer: Pacer) -> Iterator[tuple[float, Input]]:
        for record in records:
            if not isinstance(record, TickBatch):
                yield 0.0, record
                continue
            while len(record):
                size = math.ceil(len(record) / math.ceil(len(record) / self._part_size))  # evenly
                part, record = record[:size], record[size:]
                yield from pacer.split(part)


class FilePlayback(Playback):
    """Files and frames, merged by time."""

    def __init__(self, sources: Sources, config: Config, options: ReadOptions) -> None:
        super().__init__(Monitor(config))
        self._stream = TickStream(sources, options)

    def tabulate(self) -> EstimateTable:
        self._table.may_lag = True  # files give nothing but batches
        return super().tabulate()

    def progress(self) -> float | None:
        return self._stream.progress

    def skipped(self) -> dict[str, int]:
        return self._stream.skipped

    def notices(self) -> list[str]:
        return self._stream.notices()

    def ticks(self) -> Iterator[TickBatch]:
        for batch in self._stream:
            self._table.expected = self._stream.row_count * 21 // 20  # a bar each, and the finals
            yield batch


def open_playback(sources: Sources, config: Config, options: ReadOptions) -> Playback:
    if not isinstance(options, ReadOptions):
        kind = type(options).__name__
        raise InputError(f"options must be a replay.readers.ReadOptions, not {kind}")
    listed = as_list(sources)
    folders = [path for path in paths_among(listed) if is_state_folder(path)]
    if folders and len(listed) > 1:
        raise InputError(f"{folders[0]} is a state folder, which has to be replayed by itself")
    if folders:
        from replay.journal_playback import JournalPlayback  # it builds on this file

        return JournalPlayback(folders[0], config, options)
    return FilePlayback(listed, config, options)


def as_list(sources: Sources) -> list[Any]:
    return list(sources) if isinstance(sources, list | tuple | Iterator) else [sources]


def paths_among(sources: list[Any]) -> list[Path]:
    return [Path(source) for source in sources if isinstance(source, str | os.PathLike)]
