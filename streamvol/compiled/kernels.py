"""How kernels are compiled, and cached on disk."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

from streamvol.compiled.linking import register_callee

Record: TypeAlias = Any  # an element of a structured array; kernels use its fields as attributes
_Function = TypeVar("_Function", bound=Callable[..., Any])

IS_COMPILING = not numba.config.DISABLE_JIT  # else kernels run as Python, for a debugger

# Without numba's runtime a kernel cannot allocate, and pays nothing for reference counts.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
# What a kernel may call, apart from its own folder.
_KERNEL_SOURCES = (
    "compiled/*.py",
    "times.py",
    "streaming.py",
    "ticks.py",
    "wavelets/*.py",
    "estimators/**/*.py",
    "detectors/**/*.py",
    "monitor/**/*.py",
)


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls. It is cached on disk with all that it calls."""
    return _cached(function, nogil=True)


def brief_kernel(function: _Function) -> _Function:
    """Like `kernel`, for a call so short that releasing the GIL would cost more than the work."""
    return _cached(function, nogil=False)


def _cached(function: _Function, *, nogil: bool) -> _Function:
    if not IS_COMPILING:
        return function
    compiled = numba.njit(nogil=nogil, **_OPTIONS)(function)
    with suppress(RuntimeError):  # nowhere to write: compile at every start
        compiled._cache = _PackageCache(function)
    return cast(_Function, compiled)


def inner(function: _Function) -> _Function:
    """Compile a function into the kernels that call it. From Python it runs uncompiled."""
    register_callee(function, inlined=False, **_OPTIONS)
    return function


def inline(function: _Function) -> _Function:
    """Like `inner`, but always inlined: for a small function on the path of every tick."""
    register_callee(function, inlined=True, **_OPTIONS)
    return function


@cache
def _digest(folder: Path, *patterns: str) -> bytes:
    paths = [path for pattern in patterns for path in sorted(folder.glob(pattern))]
    return hashlib.sha256(b"".join(map(Path.read_bytes, paths))).digest()


class _PackageCache(FunctionCache):  # type: ignore[misc]
    """numba's own cache misses a change to a function that is called from another file."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        shared = _digest(Path(__file__).parents[1], *_KERNEL_SOURCES)
        own = _digest(Path(function.__code__.co_filename).parent, "*.py")
        self._cache_file._source_stamp = shared + own
