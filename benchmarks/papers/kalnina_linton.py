"""Kalnina and Linton (2006), section 6: how well Theorem 1 gives the interquartile range."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from benchmarks.papers.table import Figure, Table, draw, estimate, mean
from replay.simulation.model import Path
from replay.simulation.papers import KalninaLinton
from streamvol.estimators import JitteredTwoScale, TwoScale
from streamvol.estimators.tuning import power_lag

PATHS = 5000
ALPHAS = [step / 20 for step in range(11)]
# Their one path of volatility gave an optimal K of 65 (Table 3); this one gives 62.
BENCHMARK = KalninaLinton(volatility_seed=56)
_RANGE_ERROR = 1.166  # the relative SD of a normal sample's interquartile range, times sqrt(n)

TABLE_4 = {
    195: (-21, -16, -13, -7, -7, -3, -1, 4, 8, 13, 13),
    390: (-15, -12, -7, -3, -3, 1, 3, 6, 7, 12, 14),
    780: (-13, -11, -4, -2, 0, 0, 4, 5, 6, 11, 14),
    1560: (-9, -7, -2, -1, 1, 3, 5, 7, 8, 13, 12),
    4680: (-5, -3, -1, -2, 1, 0, 3, 5, 6, 7, 11),
    5850: (-4, -3, 1, 3, 5, 5, 2, 4, 8, 8, 8),
    7800: (-2, -2, 0, 1, 3, 2, 5, 3, 6, 8, 10),
    11700: (-3, 0, 0, 2, 2, 5, 4, 2, 6, 3, 8),
    23400: (-2, 1, 2, 1, 3, 4, 2, 6, 6, 6, 8),
}
TABLE_6 = {
    195: (-23, -23, -24, -23, -23, -21, -23, -24, -23, -24, -23),
    390: (-17, -19, -19, -17, -19, -20, -18, -16, -16, -18, -18),
    780: (-14, -15, -12, -15, -14, -12, -15, -15, -16, -14, -13),
    1560: (-12, -9, -10, -10, -12, -11, -11, -9, -11, -12, -9),
    4680: (-7, -2, -7, -5, -5, -7, -6, -5, -5, -6, -5),
    5850: (-6, -6, -6, -6, -6, -6, -5, -7, -6, -5, -4),
    7800: (-5, -6, -4, -4, -3, -4, -5, -4, -5, -6, -5),
    11700: (-2, -6, -3, -3, -3, -4, -2, -5, -6, -2, -3),
    23400: (-2, -2, -3, -2, -1, -2, -1, -3, -4, -2, -4),
}
# By the multiple of the benchmark's delta. The correlations printed beside them show that the
# multiples are of delta, and not of its square as the heading has it.
TABLE_8 = {
    0.01: 1.33,
    0.05: 1.28,
    0.1: 0.49,
    0.25: 1.82,
    0.5: 0.37,
    1: 1.36,
    2: 1.00,
    4: 0.90,
    10: 1.30,
}


def tables(rng: Generator, paths: int) -> list[Table]:
    return [*lag_tables(rng, paths), delta_table(rng, paths), heteroscedastic_table(rng, paths)]


def lag_tables(rng: Generator, paths: int, sizes: Sequence[int] = (*TABLE_4,)) -> list[Table]:
    columns = ["n, alpha", *map(str, ALPHAS)]
    by_alpha = Table("Table 4: percent error of the range, K = n^(2 (1 - alpha) / 3)", columns, 0)
    fixed = Table("Table 6: the same, K = n^(2/3)", columns, 0)
    for n in sizes:
        models = (BENCHMARK.replace(ticks=n, alpha=alpha) for alpha in ALPHAS)
        cells = [
            _range_errors(model, [power_lag(n, model.alpha), power_lag(n)], rng, paths)
            for model in models
        ]
        by_alpha.add(str(n), TABLE_4[n], (cell[0] for cell in cells))
        fixed.add(str(n), TABLE_6[n], (cell[1] for cell in cells))
    return [by_alpha, fixed]


def delta_table(rng: Generator, paths: int) -> Table:
    table = Table("Table 8: the same, by correlated noise", ["multiple of delta", "error"], 1)
    for multiple, published in TABLE_8.items():
        model = BENCHMARK.replace(delta=multiple * BENCHMARK.delta)
        table.add(str(multiple), [published], _range_errors(model, [818], rng, paths))
    return table


def heteroscedastic_table(rng: Generator, paths: int) -> Table:
    """Not published: the bias that jittering removes, and the coverage of our interval."""
    columns = ["noise, K", "TwoScale bias", "JitteredTwoScale bias", "its 95% interval covers"]
    table = Table("Noise that varies through the day, in percent", columns, 1)
    for swing, lag in ((0.0, 25), (0.0, 818), (0.8, 25), (0.8, 818)):
        model = KalninaLinton(volatility_seed=0, noise=0.002 if swing else 5e-4, noise_swing=swing)
        plain, jittered, runs = TwoScale(lag), JitteredTwoScale(lag), []
        for path in draw(model, rng, paths):
            biases = [estimate(one, path.log_prices) / path.iv - 1 for one in (plain, jittered)]
            low, high = jittered.interval()
            runs.append([*biases, low <= path.iv <= high])
        label = f"{'U-shaped' if swing else 'constant'}, {lag}"
        table.add(label, [None] * 3, map(mean, 100 * np.transpose(runs)))
    return table


def _range_errors(
    model: KalninaLinton, lags: list[int], rng: Generator, paths: int
) -> list[Figure]:
    estimators, values = [(JitteredTwoScale(lag), lag) for lag in lags], []
    for path in draw(model, rng, paths):
        values.append([_as_tabulated(*pair, path) for pair in estimators])
    figures = []
    for lag, column in zip(lags, np.transpose(values), strict=True):
        low, high = np.quantile(column, [0.25, 0.75])
        ratio = (high - low) / (1.3 * _theorem_1(model, lag, path))
        figures.append(Figure(ratio - 1, ratio * _RANGE_ERROR / math.sqrt(paths)).times(100))
    return figures


def _as_tabulated(estimator: JitteredTwoScale, lag: int, path: Path) -> float:
    """On K subsamples of equal size, and without our allowance for the K - 1 missing terms."""
    prices = len(path.variances) // lag * lag
    return estimate(estimator, path.log_prices[:prices]) * (prices - lag) / (prices - 1)


def _theorem_1(model: KalninaLinton, lag: int, path: Path) -> float:
    """The standard error from equation (9), with the true parameters."""
    n, delta, omega = model.ticks, model.delta, model.noise
    quarticity = n * float(path.variances @ path.variances)
    noise = (8 * delta**4 + 48 * delta**2 * omega**2 + 8 * omega**4) * n ** (-2 * model.alpha)
    return math.sqrt(4 / 3 * quarticity * lag / n + noise * n / lag**2)
