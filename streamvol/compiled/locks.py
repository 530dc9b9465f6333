"""A lock for kernels, which run without the GIL.

A thread spins while it waits, so hold the lock for a few steps only, and never on into Python.
"""

import threading
from collections.abc import Callable
from typing import Annotated, Any, cast

import numba
from numba.extending import intrinsic

from streamvol.compiled.kernels import IS_COMPILING, inner
from streamvol.compiled.state import Ints, State


class Lock(State):
    is_held: Annotated[Ints, 1]


def _swapper() -> Callable[[Ints, int], int]:
    """A function that sets an array's first word and returns the old one, in one atomic step."""
    guard = threading.Lock()

    def plain(words: Ints, new: int) -> int:
        with guard:
            old, words[0] = words[0], new
        return int(old)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        words = context.make_array(signature.args[0])(context, builder, arguments[0])
        return builder.atomic_rmw("xchg", words.data, arguments[1], "seq_cst")

    def typed(typing_context: Any, words: Any, new: Any) -> Any:
        return numba.int64(words, numba.int64), generate

    return cast(Callable[[Ints, int], int], intrinsic(typed)) if IS_COMPILING else plain


_swap = _swapper()


@inner
def acquire(lock: Lock) -> None:
    """The thread then sees all that others wrote before they released the lock."""
    while _swap(lock.is_held, 1):
        pass


@inner
def release(lock: Lock) -> None:
    _swap(lock.is_held, 0)
