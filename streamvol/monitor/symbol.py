"""One symbol's memory, and what Python reads from it and writes to it."""

import struct
from typing import NamedTuple

import numpy as np

from streamvol.compiled.addresses import address_of, field_reader, place_of, struct_of
from streamvol.detectors.multiscale.recent import CAPACITY, RecentTicks, Tick
from streamvol.monitor.admit.state import MOST_HELD
from streamvol.monitor.profile import Profile
from streamvol.monitor.session.state import PeriodState
from streamvol.monitor.state import SymbolState
from streamvol.times import HOUR

_LEAST_TICKS = 384  # recent ones; a feed of a tick a second needs no more
_ADDED_AT_ONCE = MOST_HELD + 1
_NEVER = 2**63 - 1

_ADDRESS, _LIMITS, _PERIOD = struct.Struct("q"), struct.Struct("2q"), struct_of(PeriodState)
_RECENT, _ROOM, _LOOKED_UP = (
    place_of(SymbolState, path)[0] for path in ("setup.recent", "setup.room", "session.looked_up")
)
_read_count = field_reader(RecentTicks, ["count"])
_read_time = field_reader(SymbolState, ["session.last_time"])
_read_times = field_reader(SymbolState, ["session.last_time", "admission.clock"])
_read_wanted = field_reader(SymbolState, ["session.wanted"])
_read_status = field_reader(
    SymbolState,
    [
        "session.total_ticks",
        "judge.jumps.up",
        "judge.jumps.down",
        "session.last_time",
        "session.last_price",
        "judge.jumps.last_size",
        "judge.jumps.last_time",
        "session.stale",
        "judge.warming_up",
        "measure.latest.iv",
        "measure.latest.jump_variation",
        "measure.latest.volatility",
        "measure.latest.spot_volatility",
        "measure.latest.usual_volatility",
        "session.rejecting",
    ],
)


def recent_bytes(count: int) -> int:
    """The size of `RecentTicks` if it is cut short after so many ticks."""
    return RecentTicks.dtype.itemsize - (CAPACITY - count) * Tick.dtype.itemsize


class SymbolStatus(NamedTuple):
    """A symbol at a glance. The variance figures are those of its latest estimate event."""

    symbol: str
    ticks: int  # over all sessions, as are the jumps
    jumps_up: int
    jumps_down: int
    last_time_ns: int
    last_price: float
    last_jump_size: float | None
    last_jump_time_ns: int | None
    stale: bool
    warming_up: bool
    iv: float | None
    jump_variation: float
    volatility: float | None
    spot_volatility: float | None
    usual_volatility: float | None = None
    rejecting: bool = False


class Symbol:
    __slots__ = (
        "address",
        "detector_buffer",
        "estimator_buffer",
        "memory",
        "name",
        "profile",
        "recent_memory",
    )

    def __init__(self, name: str, profile: Profile, rows: int) -> None:
        self.name, self.profile = name, profile
        self.memory = profile.start.copy()
        self.recent_memory = np.zeros(recent_bytes(_LEAST_TICKS), np.uint8)
        self.estimator_buffer = profile.estimator_buffer.copy()
        self.detector_buffer = profile.detector_buffer.copy()
        self.address = address_of(self.memory)
        self.wire(rows)

    @property
    def state(self) -> SymbolState:
        return SymbolState(self.memory.view(SymbolState.dtype)[0])

    def wire(self, rows: int) -> None:
        """Write the addresses with which `Setup` begins."""
        recent, estimators = address_of(self.recent_memory), address_of(self.estimator_buffer)
        detector = address_of(self.detector_buffer), len(self.detector_buffer)
        words = self.address, rows, recent, estimators, *detector
        struct.pack_into("8q", self.memory.data, 0, *words, 0, 0)

    def refit(self, count: int | None = None) -> None:
        """Give the recent ticks room: more in a burst, and less again within an hour after it."""
        own_count, last_time = _read_count(self.recent_memory.data), _read_time(self.memory.data)
        needed = (own_count if count is None else count) + 2 * _ADDED_AT_ONCE
        old = self.recent_memory
        held = (len(old) - recent_bytes(0)) // Tick.dtype.itemsize
        if self.profile.is_sampled:  # one tick can fill any number of the grid's points
            held = CAPACITY
        elif needed <= _LEAST_TICKS:
            held = _LEAST_TICKS
        elif not needed <= held <= 8 * needed:
            held = min(2 * needed, CAPACITY)
        if recent_bytes(held) != len(old):
            self.recent_memory = np.empty(recent_bytes(held), np.uint8)
            self.recent_memory[: recent_bytes(own_count)] = old[: recent_bytes(own_count)]
        room = held - _ADDED_AT_ONCE if held < CAPACITY else _NEVER
        refit_at = last_time + HOUR if held > _LEAST_TICKS else _NEVER
        _ADDRESS.pack_into(self.memory.data, _RECENT, address_of(self.recent_memory))
        _LIMITS.pack_into(self.memory.data, _ROOM, room, refit_at)

    def copy(self, rows: int) -> "Symbol":
        twin = Symbol(self.name, self.profile, rows)
        twin.memory[:] = self.memory
        twin.recent_memory = self.recent_memory.copy()
        twin.estimator_buffer[:] = self.estimator_buffer
        twin.detector_buffer[:] = self.detector_buffer
        twin.wire(rows)
        return twin

    def wanted_time(self) -> int:
        """The time whose period the kernels last needed."""
        return int(_read_wanted(self.memory.data))

    def look_up_period(self) -> None:
        period = self.profile.schedule.period(self.wanted_time())
        _PERIOD.pack_into(self.memory.data, _LOOKED_UP, *period)

    def has_expired(self, now: int) -> bool:
        """Ticks outside hours are not taken, but show that a symbol is alive."""
        last_time, clock = _read_times(self.memory.data)
        limit = self.profile.expire_after
        return bool(now - last_time >= limit and not 0 <= now - clock < limit)

    def status(self) -> SymbolStatus:
        values = _read_status(self.memory.data)
        ticks, up, down, time, price, size, jump_time, stale, warming_up = values[:9]
        iv, variation, vol, spot, usual, rejecting = values[9:]
        return SymbolStatus(
            self.name,
            ticks,
            up,
            down,
            time,
            price,
            size if up or down else None,
            jump_time if up or down else None,
            bool(stale),
            bool(warming_up),
            iv if iv == iv else None,
            variation,
            vol if vol == vol else None,
            spot if spot == spot else None,
            usual if usual == usual else None,
            bool(rejecting),
        )
