"""The ticks of any number of files and frames, merged by time, in bounded memory."""

import os
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from replay.readers.account import Report, summarize
from replay.readers.containers.file_names import expand
from replay.readers.containers.in_memory import is_frame
from replay.readers.loading import Loader
from replay.readers.read_options import ReadOptions
from replay.readers.rows.series import Series
from replay.readers.rows.symbol_codes import NO_SYMBOL
from replay.readers.rows.tick_store import Ticks
from replay.readers.rows.venues import venues_apart
from streamvol.cores import one_ahead
from streamvol.errors import InputError
from streamvol.store.manifest import is_state_folder
from streamvol.ticks import TickBatch
from streamvol.wording import worded, worded_errors


class TickStream:
    """Iterate for batches of ticks in time order. Ticks that tie keep the order of their sources.

    `sources` is a path, a folder, a glob, "-" or a pandas, Polars or Arrow table, or a list of
    them. They are all read before the first batch, so bad input stops a replay before it raises any
    event, and iterating again reads nothing again.

    >>> import pandas as pd
    >>> frame = pd.DataFrame({"time": ["2024-01-02T09:30:01Z", "2024-01-02T09:30:00Z"]})
    >>> stream = TickStream(frame.assign(symbol="IBM", price=[180.5, 180.0]))
    >>> [(batch.symbols, batch.prices) for batch in stream]
    [(('IBM',), array([180. , 180.5]))]
    >>> stream.notices()
    ['frame: its rows are newest first; sorted them by time']
    """

    def __init__(self, sources: Any, options: ReadOptions | None = None) -> None:
        self._options = options or ReadOptions()
        self._sources = _listed(sources)
        self._loader = Loader(self._options)
        self._loaded = 0  # sources
        self._given = 0.0  # share of the ticks
        self._account: Series | None = None
        self._notices: list[str] = []  # on the symbols' names

    @property
    def progress(self) -> float:
        """From 0 to 0.5 as the sources are read, and on to 1 as the batches are taken."""
        return ((self._loaded + self._loader.file_progress) / len(self._sources) + self._given) / 2

    @property
    def row_count(self) -> int:
        """The ticks that have been read, before any are left out as repeats or wide quotes."""
        return sum(run.length for run in self._loader.runs)

    @property
    def reports(self) -> list[Report]:
        """How each source was read."""
        return self._loader.reports

    @property
    def skipped(self) -> dict[str, int]:
        """The number of rows that were left out, by reason."""
        skipped = Counter(account.skipped if (account := self._whole_account()) else ())
        return dict(sum((report.skipped for report in self.reports), skipped))

    def notices(self) -> list[str]:
        """What was assumed and what was skipped, in sentences."""
        of_series = account.notices() if (account := self._whole_account()) else []
        return [worded(text) for text in summarize(self.reports) + self._notices + of_series]

    def __iter__(self) -> Iterator[TickBatch]:
        return self.batches()

    def batches(self, *, plain_mids: bool = False) -> Iterator[TickBatch]:
        """With `plain_mids`, every sound quote gives its mid, however wide it is."""
        keep = self._options.keep + ("wide_quote",) * plain_mids
        series = Series(*self._naming, keep)
        batches, given = map(_writable, series.batches(self._merged())), 0
        stored = self.row_count
        for batch in one_ahead(batches):
            given += len(batch)
            self._given = min(1.0, series.taken / stored)
            yield batch
        if not plain_mids:
            self._account = series
        if not given:
            raise InputError("; ".join(self.notices()))

    def _whole_account(self) -> Series | None:
        """That of a pass to the end. One is made for it alone if it is wanted in mid-pass."""
        if self._account is None and "_naming" in vars(self):
            account = Series(*self._naming, self._options.keep)
            deque(account.batches(self._merged()), maxlen=0)
            self._account = account
        return self._account

    @cached_property
    @worded_errors()
    def _naming(self) -> tuple[tuple[str, ...], NDArray[np.int32]]:
        """The symbols to give, and each stored code's place among them. It reads the sources."""
        self._load()
        symbols = self._loader.symbols
        series = symbols.without_venues()
        is_apart = np.zeros(len(series), bool)
        if series.max() + 1 < len(series):
            is_apart = venues_apart(self._merged, series)
        names, self._notices = symbols.names(is_apart, self._options.symbol)
        chosen = {name: code for code, name in enumerate(dict.fromkeys(names.values()))}
        new_codes = np.full(len(series), NO_SYMBOL, np.int32)
        new_codes[list(names)] = [chosen[name] for name in names.values()]
        return tuple(chosen), new_codes

    def _merged(self) -> Iterator[Ticks]:
        return self._loader.store.merged(self._loader.runs)

    def _load(self) -> None:
        paths = [source for source in self._sources if isinstance(source, Path)]
        self._loader, self._loaded = Loader(self._options, paths), 0
        for number, source in enumerate(self._sources, 1):
            if isinstance(source, Path):
                self._loader.add_file(source)
            else:
                name = f"frame {number}" if len(self._sources) > 1 else "frame"
                self._loader.add_frame(source, name)
            self._loaded = number
        if not self._loader.runs:
            raise InputError("; ".join(self.notices()))


def _writable(batch: TickBatch) -> TickBatch:
    """What the store holds may be a user's frame, and is given again at the next iteration."""
    columns: list[Any] = [batch.codes, batch.times, batch.prices]
    return TickBatch(batch.symbols, *(np.require(column, requirements="W") for column in columns))


def _listed(sources: Any) -> list[Any]:
    """Frames as they are and paths as files, each file once."""
    is_one = isinstance(sources, str | bytes | os.PathLike | Mapping) or is_frame(sources)
    found: dict[str | int, Any] = {}
    for source in [sources] if is_one or not isinstance(sources, Iterable) else sources:
        if isinstance(source, str | os.PathLike):
            if is_state_folder(source):
                raise InputError(f"{source} is a state folder; only replay and backtest read those")
            found |= {os.path.realpath(path): path for path in expand([source])}
        elif is_frame(source):
            found[len(found)] = source
        else:
            raise InputError(
                f"ticks come from a path or a pandas, Polars or Arrow table, not "
                f"{type(source).__name__}; make one as in "
                'pandas.DataFrame({"time": times, "price": prices})'
            )
    if not found:
        raise InputError("there is nothing to read; give at least one file or frame")
    return list(found.values())
