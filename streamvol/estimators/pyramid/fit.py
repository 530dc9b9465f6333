"""Choosing which levels to trust, by the least estimated error."""

import math
from typing import Annotated

from streamvol.compiled import Floats, Ints, State, inline, inner, unsigned
from streamvol.estimators.pyramid.fit_weights import NOISE_GAIN, SPREAD, WEIGHTS
from streamvol.estimators.pyramid.sums import LEVELS

TINY = 1e-60  # stands in for a variance of zero in a denominator


class Levels(State):
    start: int
    top: int


class Survey(State):
    """Every start's fit to one set of level variances."""

    levels: int
    variances: Annotated[Floats, LEVELS]
    top: Annotated[Ints, LEVELS]
    signal: Annotated[Floats, LEVELS]
    noise: Annotated[Floats, LEVELS]
    bias: Annotated[Floats, LEVELS]


_BIAS_CARRIED = 0.2  # memory that biases one start still biases the next, if too little to see
_ROBUSTNESS_PREMIUM = 1.15  # a later start assumes less, which is worth this much more error
_WORTHWHILE_GAIN = 0.97  # a further level must cut the variance to this share
_NEAR_STARTS = 2  # a move this short costs little if mistaken, so its evidence is discounted less
_TOLERANCE_PER_START = 0.5  # far starts are many and skewed, so they must differ by more SDs


@inline
def fit(variances: Floats, start: int, top: int) -> tuple[float, float]:
    """The variance of one tick's efficient return, and of the noise. Either may be negative."""
    signal = noise = 0.0
    for level in range(max(start - 2, 0), top + 1):
        at = unsigned(level)
        signal += WEIGHTS[start, top, 0, at] * variances[at]
        noise += WEIGHTS[start, top, 1, at] * variances[at]
    return signal, noise


@inline
def spread(start: int, top: int, signal: float, noise: float) -> float:
    """`n` times the variance of the fitted signal, for Gaussian returns."""
    signal, noise = max(signal, 0.0), max(noise, 0.0)
    return float(
        SPREAD[start, top, 0] * signal * signal
        + SPREAD[start, top, 1] * signal * noise
        + SPREAD[start, top, 2] * noise * noise
    )


@inline
def relative_spread(start: int, top: int, signal: float, noise: float) -> float:
    """`spread` over the squared signal, which is taken to be no less than the top can resolve."""
    signal = max(signal, 0.25 * NOISE_GAIN[top] * noise, TINY)
    return spread(start, top, 1.0, noise / signal)


@inner
def best_top(variances: Floats, levels: int, start: int) -> int:
    """Add coarser levels to a fit for as long as that makes it more precise."""
    top = start
    while start > 0 and top + 1 < levels:
        signal, noise = fit(variances, start, top)
        further = relative_spread(start, top + 1, signal, noise)
        if further > _WORTHWHILE_GAIN * relative_spread(start, top, signal, noise):
            break
        top += 1
    return top


@inner
def measure_bias(survey: Survey, effective_ticks: float, tolerance: float) -> None:
    """Each start's bias, from 0 to 1: how far, beyond chance, its fit lies from any later start's.

    This is the rule of Goldenshluger and Lepski. The fits are nested and nearly efficient, so the
    variance of their difference is the difference of their variances.
    """
    for start in range(survey.levels):
        top = survey.top[start] = best_top(survey.variances, survey.levels, start)
        signal, survey.noise[start] = fit(survey.variances, start, top)
        survey.signal[start] = max(signal, 0.0)
    for near in range(survey.levels):
        worst = 0.0
        for far in range(near + 1, survey.levels):
            signal, noise = max(survey.signal[near], survey.signal[far]), survey.noise[far]
            far_spread = spread(far, survey.top[far], signal, noise)
            near_spread = spread(near, survey.top[near], signal, noise)
            sd = math.sqrt(max(far_spread - near_spread, 0.2 * far_spread) / effective_ticks)
            chance = sd * (tolerance + _TOLERANCE_PER_START * min(far - near - 1, 4))
            excess = abs(survey.signal[near] - survey.signal[far]) - chance
            if excess > 0 and far - near <= _NEAR_STARTS:
                excess = math.sqrt(excess * (excess + 2 * chance))  # squares less squares
            worst = max(worst, excess / max(signal, sd, TINY))
        if near >= 2:
            worst = max(worst, _BIAS_CARRIED * survey.bias[near - 1])
        survey.bias[near] = worst


@inner
def best_start(survey: Survey, effective_ticks: float, levels: int) -> int:
    """The start with the least squared bias plus variance, for a fit to so many ticks."""
    best, least = 0, math.inf
    for start in range(min(levels, survey.levels)):
        top = min(survey.top[start], levels - 1)
        variance = relative_spread(start, top, survey.signal[start], survey.noise[start])
        bias = survey.bias[start] / max(1 - survey.bias[start], 0.01)  # as a share of the truth
        error = bias * bias + variance / effective_ticks
        if error < _ROBUSTNESS_PREMIUM * least:
            best, least = start, min(error, least)
    return best
