"""From drafts to usable ticks: the steps that must see a source's blocks one after another."""

from collections.abc import Iterable, Iterator
from datetime import tzinfo

import numpy as np
from numpy.typing import NDArray

from replay.readers.account import Report
from replay.readers.drafts import Draft, Rows
from replay.readers.read_options import ReadOptions
from replay.readers.rows.filled_bars import FilledBars
from replay.readers.rows.quotes import Quotes
from replay.readers.rows.symbol_codes import NO_SYMBOL, Symbols
from replay.readers.times.zones import find_zone, in_utc, offsets
from replay.readers.vendors.layouts import Layout
from streamvol.feeds.prefilter import are_sentinels


class Cleaner:
    def __init__(
        self, symbols: Symbols, options: ReadOptions, layout: Layout, report: Report
    ) -> None:
        self.quotes = Quotes()
        self._filled = FilledBars()
        self._symbols = symbols
        self._options = options
        self._layout = layout
        self._report = report

    def clean(self, drafts: Iterable[Draft]) -> Iterator[Rows]:
        """Rows with a symbol, a time in UTC and one positive price. Each other row is reported."""
        for rows in self._in_utc(self._numbered(drafts)):
            if (sentinels := are_sentinels(rows.prices)).any():
                rows = self._keep(rows, ~(sentinels[:, 0] | sentinels[:, -1]), "sentinel")
            is_quote = rows.prices.shape[1] == 2
            if is_quote:
                mids, rows.spreads = self.quotes.mids(rows)
                rows.prices = mids[:, np.newaxis]
            usable = (rows.prices[:, 0] > 0) & (rows.prices[:, 0] < np.inf)
            rows = self._keep(rows, usable, "bad_quote" if is_quote else "bad_price")
            if rows.is_idle is not None:
                rows = self._keep(rows, ~self._filled.among(rows, rows.is_idle), "filled_bar")
            if self._options.strict:
                self._report.refuse_skipped()
            if len(rows):
                yield rows
        if self.quotes.completed:
            self._report.notice("took an empty bid or ask to be unchanged since the last")

    def _numbered(self, drafts: Iterable[Draft]) -> Iterator[Rows]:
        """Lines count from the start of the source, and codes are those of all sources."""
        first_line = 1
        for draft in drafts:
            for reason, lines in draft.faults.items():
                self._report.skip(reason, lines + first_line)
            rows = draft.rows
            rows.lines = rows.lines + first_line
            rows.codes = _renumbered(rows.codes, self._symbols.codes(draft.instruments))
            first_line += draft.length
            rows = self._keep(rows, rows.times >= 0, "bad_time")
            yield self._keep(rows, rows.codes != NO_SYMBOL, "bad_symbol")

    def _in_utc(self, blocks: Iterable[Rows]) -> Iterator[Rows]:
        """A block that ends in the repeated hour of autumn waits for the rest of that hour."""
        name = self._options.tz or self._layout.tz or "UTC"
        zone, waiting = find_zone(name), list[Rows]()
        for rows in blocks:
            is_local = rows.local.any()
            if is_local:
                self._say_zone(name)
            if not waiting and (not is_local or name == "UTC"):
                yield rows
                continue
            waiting.append(rows)
            if not np.greater(*offsets(rows.times[-1:], zone)).all():
                yield self._shifted(Rows.joined(waiting), zone)
                waiting = []
        if waiting:
            yield self._shifted(Rows.joined(waiting), zone)

    def _shifted(self, rows: Rows, zone: tzinfo) -> Rows:
        rows.times, exists, is_sure = in_utc(rows.times, zone, rows.local)
        if not is_sure:
            self._report.notice(
                "some local times are ambiguous, in the hour that is repeated as summer time "
                "ends, and their order does not tell which is meant; took them for the earlier"
            )
        return self._keep(rows, exists, "skipped_hour")

    def _say_zone(self, name: str) -> None:
        self._report.reading["zone"] = name
        if not self._options.tz:
            why = f", as {self._layout.name} writes them" if self._layout.tz else ""
            zone = f"UTC{name}" if name[0] in "+-" else name
            self._report.notice(f"read times with no offset as {zone}{why}; --tz changes that")

    def _keep(self, rows: Rows, wanted: NDArray[np.bool_], reason: str) -> Rows:
        if wanted.all():
            return rows
        self._report.skip(reason, rows.lines[~wanted])
        return rows[wanted]


def _renumbered(codes: NDArray[np.int32], new_codes: NDArray[np.int32]) -> NDArray[np.int32]:
    used = new_codes[: codes.max(initial=-1) + 1]
    return codes if np.array_equal(used, np.arange(len(used))) else used.take(codes)
