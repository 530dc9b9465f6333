"""Mancini (2009), section 5: normalised errors of the threshold and multipower estimators."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.random import Generator

from benchmarks.papers.table import Table, deviation, draw, estimate, mean
from replay.simulation.model import Path
from replay.simulation.papers import PAPERS
from streamvol.estimators import MultipowerVariation, ThresholdVariance
from streamvol.estimators.multipower import absolute_moment

PATHS = 5000
COLUMNS = ("threshold", "log V(1, 1)", "V(1/3, 1/3)", "V(2/3, 2/3, 2/3)", "V(0.99, 0.02, 0.99)")
# Each with the variation that gives its standard error: equations (11) to (13).
MULTIPOWERS = {
    (1 / 3,) * 2: (2 / 3,) * 2,
    (2 / 3,) * 3: (4 / 5,) * 5,
    (0.99, 0.02, 0.99): (0.99, 0.99, 0.99, 0.99, 0.04),
}
DESIGNS = {"a year of 1,000 returns": (1000, 1.0), "a day of 288 returns": (288, 1 / 252)}

# The share beyond 1.96, the mean and the SD, by table.
PUBLISHED = {
    1: (
        (0.0644, 0.9276, 0.3004, 0.7156, 0.9294),
        (-0.3097, -7.1821, 1.3581, 2.9663, 7.7804),
        (1.0146, 4.5698, 1.1435, 1.7672, 5.2413),
    ),
    2: (
        (0.0558, 0.9586, 0.4122, 0.8056, 0.9624),
        (-0.1260, -10.1758, 1.6686, 3.6479, 11.3959),
        (1.0235, 6.9555, 1.1895, 2.0914, 12.1050),
    ),
    3: (
        (0.0536, 0.5402, 0.1606, 0.2760, 0.5126),
        (0.2570, -2.1264, 0.9677, 1.3172, 2.0289),
        (0.9850, 1.3110, 1.0143, 1.0433, 1.3096),
    ),
    4: (
        (0.0526, 0.0672, 0.0538, 0.0730, 0.0742),
        (-0.1297, -0.2686, -0.0735, -0.0800, 0.1382),
        (1.0165, 2.7327, 1.0064, 1.1760, 2.8122),
    ),
    5: (
        (0.0510, 0.0712, 0.0532, 0.0720, 0.0764),
        (-0.1000, 0.0027, -0.0968, -0.1174, 0.1147),
        (1.0074, 1.5393, 1.0136, 1.1570, 2.8722),
    ),
    6: (
        (0.0574, 0.0734, 0.0556, 0.0714, 0.0840),
        (-0.1563, -0.0869, -0.0986, -0.1211, -0.0541),
        (1.0293, 1.2609, 1.0114, 1.0566, 1.2324),
    ),
}

_variation = cache(MultipowerVariation)


def tables(rng: Generator, paths: int) -> list[Table]:
    published, results = iter(PUBLISHED.items()), []
    for design, (ticks, years) in DESIGNS.items():
        table = Table(f"Models 1 to 3 over {design}", ["figure", *COLUMNS], 3)
        for model_number in (1, 2, 3):
            model = PAPERS[f"mancini-{model_number}"].replace(ticks=ticks, years=years)
            errors = np.transpose(
                [_errors(path, years / ticks) for path in draw(model, rng, paths)]
            )
            number, (shares, means, deviations) = next(published)
            table.add(f"Table {number}, beyond 1.96", shares, map(mean, np.abs(errors) > 1.96))
            table.add(f"Table {number}, mean", means, map(mean, errors))
            table.add(f"Table {number}, SD", deviations, map(deviation, errors))
        results.append(table)
    return results


def _errors(path: Path, step_in_years: float) -> list[float]:
    threshold = ThresholdVariance("power", year=1.0)
    error = estimate(threshold, path.log_prices, step_in_years) - path.iv
    others = (_multipower_error(path, *pair) for pair in MULTIPOWERS.items())
    return [error / threshold.standard_error, _log_bipower_error(path), *others]


def _log_bipower_error(path: Path) -> float:
    """Equation (10), but with the sign that her tables have: the truth less the estimate."""
    n = len(path.variances)
    iv = estimate(_variation((1, 1)), path.log_prices) * n / (n - 1)
    quarticity = estimate(_variation((4 / 3,) * 3), path.log_prices) * n / (n - 2)
    variance = asymptotic_variance((1, 1)) * max(1, quarticity / iv**2) / n
    return math.log(path.iv / iv) / math.sqrt(variance)


def _multipower_error(path: Path, powers: Sequence[float], for_error: Sequence[float]) -> float:
    n = len(path.variances)
    truth = float(np.mean((n * path.variances) ** (sum(powers) / 2)))
    variance = asymptotic_variance(powers) * estimate(_variation(for_error), path.log_prices) / n
    return (estimate(_variation(powers), path.log_prices) - truth) / math.sqrt(variance)


@cache
def asymptotic_variance(powers: Sequence[float]) -> float:
    """The constant C of equation (8), over the squared product of the moments."""

    def moment_of_product(shift: int) -> float:
        padding = (0.0,) * shift
        pairs = zip((*powers, *padding), (*padding, *powers), strict=True)
        return math.prod(absolute_moment(a + b) for a, b in pairs)

    terms = len(powers)
    return sum(
        moment_of_product(abs(i)) / moment_of_product(terms) - 1 for i in range(1 - terms, terms)
    )
