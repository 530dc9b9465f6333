"""Files, simulations, backtests and reports for the streamvol monitor."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from replay.result import Result, run

__all__ = ["Result", "run"]


def __getattr__(name: str) -> Any:
    # These need pandas, which most commands that import this package do without.
    if name in __all__:
        return getattr(import_module("replay.result"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
