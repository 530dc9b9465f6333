"""Ticks from files and frames, in time order. docs/files.md says what is read and how."""

from replay.readers.options import ReadOptions
from replay.readers.paths import expand
from replay.readers.stream import TickStream

__all__ = ["ReadOptions", "TickStream", "expand"]
