"""The Haar pyramid, and each level's sums of squares and fourth powers over a session."""

from typing import Annotated

from streamvol.compiled import Floats, State, inline, inner, unsigned

LEVELS = 13
FINE_LEVELS = 5  # evaluated at every tick
_STRIDE_BITS = 3
STRIDE = 1 << _STRIDE_BITS  # coarser levels overlap so much that every eighth tick loses nothing


class HaarSums(State):
    prices: int
    fine: Annotated[Floats, 1 << FINE_LEVELS]
    squares: Annotated[Floats, LEVELS]
    fourths: Annotated[Floats, LEVELS]
    coarse: Annotated[Floats, 1 << (LEVELS - _STRIDE_BITS)]


@inline
def haar_stage(rings: Floats, width: int, position: int, mean: float) -> tuple[float, float]:
    """From the latest mean of `width` prices: its step from the mean before, and their average."""
    slot = unsigned(width + (position & (width - 1)))
    earlier = rings[slot]
    rings[slot] = mean
    return mean - earlier, 0.5 * (mean + earlier)


@inline
def _accumulate(sums: HaarSums, level: int, step: float) -> None:
    square = step * step
    sums.squares[level] += square
    sums.fourths[level] += square * square


@inline
def absorb(sums: HaarSums, y: float) -> None:
    position = sums.prices
    sums.prices = position + 1
    mean = block_mean = y
    for level in range(FINE_LEVELS):
        if level == _STRIDE_BITS:
            block_mean = mean
        step, mean = haar_stage(sums.fine, 1 << level, position, mean)
        if position >= (2 << level) - 1:
            _accumulate(sums, level, step)
    if position & (STRIDE - 1) == STRIDE - 1:
        for level in range(_STRIDE_BITS, LEVELS):
            width = 1 << (level - _STRIDE_BITS)
            step, block_mean = haar_stage(sums.coarse, width, position >> _STRIDE_BITS, block_mean)
            if level >= FINE_LEVELS and position >= (2 << level) - 1:
                _accumulate(sums, level, step)


@inline
def coefficients(prices: int, level: int) -> float:
    """How many terms a level's sums hold after so many prices."""
    stride_bits = 0 if level < FINE_LEVELS else _STRIDE_BITS
    return max(float(prices >> stride_bits) - ((2 << level >> stride_bits) - 1), 0.0)


@inline
def diffusion_gain(width: float) -> float:
    """The variance of a step between two means of `width` prices, in variances of one return."""
    return (2 * width * width + 1) / (3 * width)


@inner
def restart_sums(sums: HaarSums) -> None:
    sums.prices = 0
    for level in range(LEVELS):
        sums.squares[level] = sums.fourths[level] = 0.0
