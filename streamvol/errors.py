"""Errors whose message is all that a user needs: the cause and the fix."""

from collections.abc import Iterable
from difflib import get_close_matches


class StreamvolError(Exception):
    """A failure with a known cause, such as a full disk. The command line exits with 1."""


class InputError(StreamvolError, ValueError):
    """A bad file, setting or argument. The command line exits with 2."""


def unknown(kind: str, name: object, choices: Iterable[str]) -> InputError:
    """The error for a name that is not among the choices, with the nearest one suggested."""
    known = sorted(choices)
    if nearest := get_close_matches(str(name), known, n=1):
        return InputError(f"unknown {kind} {name!r}; did you mean {nearest[0]!r}?")
    return InputError(f"unknown {kind} {name!r}; choose from {', '.join(known)}")
