"""What numba needs: decorators, linking, typed state and addresses.

No other folder imports numba, so that an upgrade of it is checked in one place.
"""

from streamvol.compiled.addresses import floats_at, ints_at, state_at
from streamvol.compiled.integers import quotient, unsigned
from streamvol.compiled.kernels import Record, brief_kernel, inline, inner, kernel
from streamvol.compiled.state import Floats, Ints, State

__all__ = [
    "Floats",
    "Ints",
    "Record",
    "State",
    "brief_kernel",
    "floats_at",
    "inline",
    "inner",
    "ints_at",
    "kernel",
    "quotient",
    "state_at",
    "unsigned",
]
