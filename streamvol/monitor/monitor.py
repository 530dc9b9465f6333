"""The Monitor class."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np
from msgspec.structs import replace
from numpy.typing import ArrayLike

from streamvol.atomic import write_atomically
from streamvol.config import Config
from streamvol.errors import InputError
from streamvol.events import Estimate, Event, Incident
from streamvol.monitor import checkpoint
from streamvol.monitor.admit.screen import is_price, is_time
from streamvol.monitor.arguments import as_columns, as_config, as_price, as_symbol
from streamvol.monitor.batches import group, take_grouped
from streamvol.monitor.entry import (
    ADVANCE,
    ESTIMATE_NOW,
    FINISH,
    compile_kernels,
    provide,
)
from streamvol.monitor.estimate_table import EstimateTable
from streamvol.monitor.profile import Profiles
from streamvol.monitor.reconfigure import carry_over, sentences
from streamvol.monitor.roster import Roster
from streamvol.monitor.row_reader import RowReader
from streamvol.monitor.rows import BAD_PRICE, REJECTIONS, TOO_MANY_SYMBOLS
from streamvol.monitor.symbol import Symbol, SymbolStatus
from streamvol.monitor.turns import TakesTurns, in_turn
from streamvol.ticks import NO_SEQ, TickBatch, Time, as_time

_SMALL_BATCH = 12  # ticks, up to which setting up arrays costs more than it saves


class Monitor(TakesTurns):
    """Turns ticks into jump alarms and estimates of integrated variance, for many symbols.

    It has no clock and does no I/O: the same ticks and settings give the same events, however they
    are split into calls. Unusable ticks are counted in `rejected`. Threads may share it.

    Settings are those of `Config`, and keywords change the one that is given.

    >>> monitor, second = Monitor(), 1_000_000_000
    >>> events = []
    >>> for i in range(600):
    ...     events += monitor.update("IBM", i * second, 100 + 0.01 * (i % 2) + 2 * (i >= 500))
    >>> [(event.status, round(event.size, 3)) for event in events if event.type == "jump"]
    [('provisional', 0.02), ('confirmed', 0.02)]
    """

    def __init__(self, config: Config | None = None, **settings: Any) -> None:
        super().__init__()
        config = as_config(Config() if config is None else config)
        config = config.replace(**settings) if settings else config
        self._call = compile_kernels().call
        self._profiles = Profiles(config)
        self.reset()

    @in_turn
    def reset(self) -> None:
        """Forget every symbol and count."""
        by_address: dict[int, Symbol] = {}
        self._rows = RowReader(by_address)
        self._roster = Roster(self._profiles, by_address, self._rows.address)
        self._symbols = self._roster.by_name  # one look-up fewer for `update`

    @property
    def config(self) -> Config:
        return self._profiles.config

    @property
    def symbols(self) -> tuple[str, ...]:
        return tuple(self._symbols)

    @property
    def rejected(self) -> dict[str, int]:
        """How many ticks were left out, by reason."""
        return dict(zip(REJECTIONS, self._rows.rejected.tolist(), strict=True))

    def __repr__(self) -> str:
        count = len(self._symbols)
        return f"<Monitor of {count} symbol{'' if count == 1 else 's'}, {self.config!r}>"

    def __contains__(self, symbol: object) -> bool:
        return symbol in self._symbols

    def update(self, symbol: str, time_ns: Time, price: float) -> Sequence[Event]:
        """Take one tick. Returns the events that it raises, nearly always none."""
        while self._is_busy:  # `in_turn`, spelt out for speed
            self._wait()
        self._is_busy = True
        try:
            if type(time_ns) is not int:
                time_ns = as_time(time_ns)
            call = self._call  # CPython finds it faster as an attribute than as a method
            outcome = call(self._symbols[symbol].address, time_ns, price, -1)
            if outcome == 0:
                return ()
        except (KeyError, TypeError, ValueError, OverflowError):
            return self._take_one(as_symbol(symbol), as_time(time_ns), as_price(price), NO_SEQ)
        else:
            if outcome < 0:
                return self._take_one(symbol, time_ns, price, NO_SEQ)
            return self._rows.take()
        finally:
            self._is_busy = False

    @in_turn
    def update_many(self, symbol: str, times_ns: ArrayLike, prices: ArrayLike) -> list[Event]:
        """Take a symbol's ticks as columns. The events are those of `update`, bit for bit."""
        times, values = as_columns(times_ns, prices)
        if as_symbol(symbol) not in self._symbols and any(map(is_price, values)):
            self._roster.add_if_room(symbol)
        if address := self._roster.address_of(symbol):
            return take_grouped(group(np.array([address]), None, times, values, None), self._rows)
        return self._take_batch(TickBatch.of(symbol, times, values))

    @in_turn
    def update_batch(self, batch: TickBatch) -> list[Event]:
        """Take ticks of many symbols, with or without `seq`, in arrival order."""
        if not isinstance(batch, TickBatch):
            raise InputError(
                f"batch must be a streamvol.ticks.TickBatch, not {type(batch).__name__}"
            )
        times, prices = as_columns(batch.times, batch.prices)
        codes = np.ascontiguousarray(batch.codes, np.int32)
        seqs = None if batch.seqs is None else np.maximum(batch.seqs, NO_SEQ, dtype=np.int64)
        if codes.shape != times.shape or (seqs is not None and seqs.shape != times.shape):
            raise InputError("the columns of a batch must be of one length")
        small = len(times) <= _SMALL_BATCH
        unsigned = codes.view(np.uint32)  # so a negative code is too large
        if (max(unsigned.tolist(), default=-1) if small else unsigned.max()) >= len(batch.symbols):
            raise InputError("each code of a batch must be an index into its symbols")
        if small:
            events: list[Event] = []
            numbers = [NO_SEQ] * len(times) if seqs is None else seqs.tolist()
            for code, *tick in zip(codes.tolist(), times.tolist(), prices.tolist(), numbers):  # noqa: B905
                events += self._take_one(batch.symbols[code], *tick)
            return events
        return self._take_batch(TickBatch(batch.symbols, codes, times, prices, seqs))

    @in_turn
    def advance(self, time_ns: Time, symbol: str | None = None) -> list[Event]:
        """Let time pass with no tick, for one symbol or for all.

        Open alarms settle, sessions close, and silent symbols go stale and in the end expire.
        """
        now = as_time(time_ns)
        if not is_time(now):
            raise InputError(f"time_ns must be nanoseconds between 1970 and 2199, not {now}")
        events: list[Event] = []
        for name in self.symbols if symbol is None else (symbol,):
            if state := self._symbols.get(name):
                events += self._complete(state, now, 0.0, ADVANCE)
                if state.has_expired(now):
                    events += self._drop(state, now)
        return events

    @in_turn
    def finish(self) -> list[Event]:
        """Settle the open alarms and close the sessions, as at the end of the data."""
        events: list[Event] = []
        for state in self._symbols.values():
            if self._insist(state, 0, 0.0, FINISH) >= self._rows.header.room:
                events += self._rows.take()
        return events + self._rows.take() + self._rows.catch_up()

    @in_turn
    def reconfigure(self, config: Config) -> tuple[list[Event], list[str]]:
        """Carry on under other settings, with all that still means the same.

        Returns the events that the change raises, and sentences on what could not be kept.
        """
        self._profiles = self._roster.profiles = Profiles(as_config(config))
        events: list[Event] = []
        losses: dict[str, list[str]] = {}
        for state in self._symbols.values():
            for loss in self._carry_over(state, events):
                losses.setdefault(loss, []).append(state.name)
        return events, sentences(losses)

    @in_turn
    def drop(self, symbol: str) -> list[Event]:
        """Close all that a symbol has open, and forget it. A later tick starts it afresh."""
        state = self._symbols.get(symbol)
        return self._drop(state) if state else []

    def adopt(self, other: "Monitor", symbols: Iterable[str]) -> list[Event]:
        """Copy symbols from another monitor, in the place of any of the same name.

        Those beyond `max_symbols` are skipped. Other settings apply as in `reconfigure`.
        """
        if not isinstance(other, Monitor):
            raise InputError(f"other must be a streamvol.Monitor, not {type(other).__name__}")
        return self._take_in(other._copies([symbols] if isinstance(symbols, str) else [*symbols]))

    @in_turn
    def _copies(self, names: list[str]) -> list[tuple[Symbol, Incident | None]]:
        incidents = self._rows.grouping.latest
        return [(self._roster.known(name).copy(0), incidents.get(name)) for name in names]

    @in_turn
    def _take_in(self, copies: list[tuple[Symbol, Incident | None]]) -> list[Event]:
        events: list[Event] = []
        for twin, incident in copies:
            if replaced := self._symbols.get(twin.name):
                events += [event for event in self._drop(replaced) if event.symbol != twin.name]
            if replaced or self._roster.has_room:
                twin.wire(self._rows.address)
                self._roster.keep(twin)
                twin.state.watch.has_joined = False
                if incident:
                    self._rows.grouping.latest[twin.name] = replace(incident, part_of=None)
                self._carry_over(twin, events)
        return events

    @in_turn
    def estimate(self, symbol: str) -> Estimate:
        """The estimate now, or the final one of a closed session. Asking changes no event."""
        twin = self._roster.known(symbol).copy(self._rows.address)
        self._roster.by_address[twin.address] = twin
        try:
            self._insist(twin, 0, 0.0, ESTIMATE_NOW)
            (estimate,) = self._rows.read(self._rows.take_bytes())
        finally:
            del self._roster.by_address[twin.address]
        assert isinstance(estimate, Estimate)
        return estimate

    def divert_estimates(self, table: EstimateTable | None) -> None:
        """For replays: return only final estimates, and put all in a table or make no others."""
        self._rows.table, self._rows.header.finals_only = table, table is None

    @in_turn
    def status(self, symbol: str) -> SymbolStatus:
        """Counts, the last tick and jump, and the figures of the latest estimate event."""
        return self._roster.known(symbol).status()

    @in_turn
    def statuses(self) -> list[SymbolStatus]:
        """The `status` of every symbol."""
        return [state.status() for state in self._symbols.values()]

    @in_turn
    def open_incidents(self) -> list[Incident]:
        """The latest event of each incident that is open, the market-wide ones first."""
        return self._rows.grouping.open_incidents()

    @in_turn
    def to_bytes(self) -> bytes:
        """The whole state, settings included."""
        return self._snapshot().to_bytes()

    @in_turn
    def snapshot(self) -> checkpoint.Snapshot:
        """For the service, which saves the state in pieces between ticks."""
        return self._snapshot()

    def _snapshot(self) -> checkpoint.Snapshot:
        config = self.config.to_dict()
        return checkpoint.Snapshot(
            self._symbols,
            config=config,
            rejected=self.rejected,
            grouping=self._rows.grouping,
            unkept=self._roster.unkept,
        )

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """The monitor that `to_bytes` gave, of this release or an earlier one."""
        saved = checkpoint.decode(data)
        with checkpoint.reading():
            config = Config.from_dict(saved.config)
        monitor = cls(config)
        monitor._rows.grouping, monitor._roster.unkept = saved.grouping, saved.unkept
        for symbol in saved.symbols:  # there may be more than `max_symbols`, if that was lowered
            monitor._roster.add(symbol.name)
        with checkpoint.reading():
            monitor._rows.rejected[:] = [saved.rejected.get(reason, 0) for reason in REJECTIONS]
            checkpoint.restore(saved, list(monitor._symbols.values()))
        return monitor

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the state to a file. A crash leaves the old file or the new one, never a part."""
        write_atomically(Path(path), [self.to_bytes()])

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """The monitor that `save` wrote."""
        try:
            return cls.from_bytes(Path(path).read_bytes())
        except InputError as error:
            raise type(error)(f"{path}: {error}") from None

    def __reduce__(self) -> tuple[Any, ...]:
        """The state holds addresses, so a copy must be made through bytes."""
        return type(self).from_bytes, (self.to_bytes(),)

    def _carry_over(self, state: Symbol, events: list[Event]) -> list[str]:
        def run(command: int) -> None:
            events.extend(self._complete(state, 0, 0.0, command))

        losses = list(carry_over(state, self._profiles.of(state.name), run))
        if state.profile.config.mute:
            events += self._rows.grouping.forget(state.name, state.status().last_time_ns)
        return losses

    def _drop(self, state: Symbol, now: int = 0) -> list[Event]:
        now = now or state.status().last_time_ns
        events = self._complete(state, 0, 0.0, FINISH)
        self._roster.remove(state)
        return [*events, *self._rows.grouping.forget(state.name, now)]

    def _take_one(self, symbol: str, time: int, price: float, seq: int) -> list[Event]:
        if symbol not in self._symbols and is_price(price):
            self._roster.add_if_room(symbol)
        if state := self._symbols.get(symbol):
            return self._complete(state, time, price, seq)
        self._rows.rejected[TOO_MANY_SYMBOLS if is_price(price) else BAD_PRICE] += 1
        return [*self._roster.unkept.note(self.config, symbol, time, price)]

    def _complete(self, state: Symbol, time: int, price: float, seq: int) -> list[Event]:
        return self._rows.take() if self._insist(state, time, price, seq) else []

    def _insist(self, state: Symbol, time: int, price: float, seq: int) -> int:
        while (outcome := self._call(state.address, time, price, seq)) < 0:
            provide(state, outcome)
        return outcome

    def _take_batch(self, batch: TickBatch) -> list[Event]:
        def take(part: TickBatch) -> list[Event]:
            ticks = group(addresses, part.codes, part.times, part.prices, part.seqs)
            return take_grouped(ticks, self._rows)

        batch, addresses = self._roster.look_up(batch)
        if addresses.all():
            return take(batch)
        events: list[Event] = []
        start = 0
        for position, event in self._roster.unkept.note_many(self.config, batch, addresses):
            events += [*take(batch[start:position]), event]
            start = position
        return events + take(batch[start:])
