from concurrent.futures import ThreadPoolExecutor

import numpy as np

from streamvol.compiled import State, kernel
from streamvol.compiled.locks import Lock, acquire, release


class Tally(State):
    lock: Lock
    count: int


@kernel
def count_up(tally, times):
    for _ in range(times):
        acquire(tally.lock)
        tally.count += 1
        release(tally.lock)


def test_kernels_in_several_threads_lose_no_write_under_the_lock():
    tally = np.zeros(1, Tally.dtype)[0]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(count_up, [tally] * 4, [500_000] * 4))
    assert tally["count"] == 2_000_000
