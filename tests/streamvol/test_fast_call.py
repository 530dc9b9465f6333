import gc
import sys

import numpy as np
import pytest

from streamvol.compiled import brief_kernel
from streamvol.compiled.fast_call import fast_call


@brief_kernel
def _scaled(whole: int, factor: float, added: int) -> int:
    if factor < 0:
        raise ValueError("a negative factor")
    return whole + int(factor * added)


@pytest.fixture(scope="module")
def scaled():
    call = fast_call(_scaled)
    gc.collect()  # the function alone must keep its code alive
    return call


@pytest.mark.parametrize("whole", [-(2**63), -1, 0, 2**53 + 1, 2**63 - 1])
def test_every_bit_of_an_int_goes_in_and_comes_back(scaled, whole):
    assert scaled(whole, 0.0, -1) == whole


@pytest.mark.parametrize("factor", [2, 2.0, np.float32(2), np.float64(2), np.int64(2)])
def test_numpy_numbers_count_as_numbers(scaled, factor):
    assert scaled(np.int64(100), factor, np.int32(3)) == 106


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        ((2**63, 1.0, 1), OverflowError),
        ((1, 10**400, 1), OverflowError),
        ((1.5, 1.0, 1), TypeError),
        ((1, None, 1), TypeError),
        ((1, 1.0, "1"), TypeError),
        ((1, 1.0), TypeError),
        ((1, 1.0, 1, 1), TypeError),
    ],
)
def test_wrong_arguments_are_refused(scaled, arguments, error):
    with pytest.raises(error):
        scaled(*arguments)


def test_an_error_in_the_kernel_reaches_the_caller(scaled):
    with pytest.raises(ValueError, match="a negative factor"):
        scaled(1, -1.0, 1)


def test_calls_leak_no_reference(scaled):
    whole, factor = 2**60, 1.5
    before = sys.getrefcount(whole), sys.getrefcount(factor)
    results = [scaled(whole, factor, 2) for _ in range(100)]
    assert (sys.getrefcount(whole), sys.getrefcount(factor)) == before
    fresh = [whole + 3 for _ in range(100)]
    assert list(map(sys.getrefcount, results)) == list(map(sys.getrefcount, fresh))
