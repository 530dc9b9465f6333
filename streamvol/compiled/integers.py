"""Integers that are never negative. Python's rules for the sign cost time on every tick."""

import operator
from collections.abc import Callable
from typing import cast

import numpy as np

from streamvol.compiled.kernels import IS_COMPILING, inline

unsigned = cast(Callable[[int], int], np.uint64 if IS_COMPILING else operator.index)  # for an index
_signed = cast(Callable[[int], int], np.int64 if IS_COMPILING else operator.index)


@inline
def quotient(dividend: int, divisor: int) -> int:
    """`dividend // divisor`."""
    return _signed(unsigned(dividend) // unsigned(divisor))
