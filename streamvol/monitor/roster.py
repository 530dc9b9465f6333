"""The symbols that a monitor keeps, and the settings of each."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from streamvol.compiled import Ints
from streamvol.config import Config
from streamvol.errors import unknown
from streamvol.monitor.admit.refusals import TOO_MANY
from streamvol.monitor.admit.unkept import Unkept
from streamvol.monitor.arguments import as_symbol
from streamvol.monitor.batches import new_codes
from streamvol.monitor.profile import Profiles
from streamvol.monitor.symbol import Symbol
from streamvol.ticks import TickBatch


class Roster:
    def __init__(self, profiles: Profiles, by_address: dict[int, Symbol], rows: int) -> None:
        """`by_address` is kept up to date for the reader of the event rows at `rows`."""
        self.by_name: dict[str, Symbol] = {}
        self.unkept = Unkept()
        self.profiles, self.by_address, self._rows = profiles, by_address, rows
        # The last batch's, as a source passes the same names again and again.
        self._batch_names: Sequence[str] = ()
        self._batch_addresses = np.zeros(0, np.int64)
        self._batch_codes: NDArray[np.int32] | None = None  # by code, if a name is listed twice

    @property
    def config(self) -> Config:
        return self.profiles.config

    @property
    def has_room(self) -> bool:
        return len(self.by_name) < self.config.max_symbols

    def known(self, name: str) -> Symbol:
        if name not in self.by_name:
            raise unknown("symbol", name, self.by_name)
        return self.by_name[name]

    def address_of(self, name: str) -> int:
        """0 for a symbol that is not kept."""
        return symbol.address if (symbol := self.by_name.get(name)) else 0

    def add_if_room(self, name: str) -> None:
        name = as_symbol(name)
        if name not in self.by_name and self.has_room:
            symbol = self.add(name)
            if count := self.unkept.rejected.pop(name, 0):
                state = symbol.state
                state.admission.refusals.count = count
                state.session.rejecting = count == TOO_MANY and not state.setup.mute

    def add(self, name: str) -> Symbol:
        self.keep(symbol := Symbol(name, self.profiles.of(name), self._rows))
        return symbol

    def keep(self, symbol: Symbol) -> None:
        self.by_name[symbol.name] = self.by_address[symbol.address] = symbol
        self._batch_names = ()

    def remove(self, symbol: Symbol) -> None:
        del self.by_name[symbol.name], self.by_address[symbol.address]
        self._batch_names = ()

    def look_up(self, batch: TickBatch) -> tuple[TickBatch, Ints]:
        """The batch with one code for each name, and the addresses by code.

        New symbols are added in the order of their first ticks.
        """
        names = batch.symbols
        if names is not self._batch_names or len(names) != len(self._batch_addresses):
            self._batch_names, self._batch_codes = names, _one_code_a_name(names)
            self._batch_addresses = np.array([self.address_of(name) for name in names], np.int64)
        if self._batch_codes is not None:
            batch = replace(batch, codes=self._batch_codes[batch.codes])
        addresses = self._batch_addresses
        if not addresses.all():
            for code in new_codes(addresses, batch.codes, batch.prices):
                self.add_if_room(names[code])
                addresses[code] = self.address_of(names[code])
        return batch, addresses


def _one_code_a_name(names: Sequence[str]) -> NDArray[np.int32] | None:
    """Under two codes, a symbol's ticks would be taken out of order, or by two threads at once."""
    if len(set(names)) == len(names):
        return None
    codes = {name: code for code, name in enumerate(names)}
    return np.array([codes[name] for name in names], np.int32)
