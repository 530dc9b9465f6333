"""The monitor: each symbol's state, and the one compiled step that takes a tick."""

from streamvol.monitor.checkpoint import DamagedState, NewerFormat
from streamvol.monitor.entry import compile_kernels
from streamvol.monitor.monitor import Monitor
from streamvol.monitor.symbol import SymbolStatus

__all__ = ["DamagedState", "Monitor", "NewerFormat", "SymbolStatus", "compile_kernels"]
