"""The checks that every tick passes."""

import sys

from streamvol.compiled import inline
from streamvol.monitor.admit.numbering import is_next
from streamvol.monitor.admit.state import Admission
from streamvol.times import LAST_TIME

_LARGEST_FLOAT = sys.float_info.max  # a comparison with infinity compiles to twenty instructions


@inline
def is_price(price: float) -> bool:
    return 0 < price <= _LARGEST_FLOAT


@inline
def is_time(time: int) -> bool:
    return 0 <= time < LAST_TIME


@inline
def admit_routine(admission: Admission, time: int, price: float, seq: int) -> bool:
    """Admit a tick that is in order in every way, as nearly all are."""
    if time < admission.clock or admission.held.count or not is_price(price):
        return False
    if seq >= 0:
        numbering = admission.numbering
        if not is_next(numbering, time, seq):
            return False
        numbering.seq, numbering.time = seq, time
    admission.clock = time
    return True
