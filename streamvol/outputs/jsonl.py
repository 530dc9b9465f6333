"""Events as JSON Lines."""

import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

from streamvol.events import Event


class EventFile:
    """One event a line, in UTF-8, in a file or, for the path "-", on standard output."""

    def __init__(self, path: str | os.PathLike[str], append: bool = False) -> None:
        self._is_stdout = os.fspath(path) == "-"
        self._file: BinaryIO
        if self._is_stdout:
            self._file = sys.stdout.buffer
            return
        self._file = Path(path).open("ab" if append else "wb")  # noqa: SIM115
        if append and _ends_mid_line(Path(path)):
            self._file.write(b"\n")  # a crash tore the last line; it must not spoil the next

    def write(self, events: Iterable[Event]) -> None:
        self._file.write(b"".join(event.to_json() + b"\n" for event in events))

    def flush(self) -> None:
        self._file.flush()

    def close(self) -> None:
        if self._is_stdout:
            self.flush()
        else:
            self._file.close()


def _ends_mid_line(path: Path) -> bool:
    if not path.is_file() or not path.stat().st_size:
        return False
    with path.open("rb") as file:
        file.seek(-1, os.SEEK_END)
        return file.read() != b"\n"
