"""Fan and Wang (2007), section 5.1. They publish plots, so no cell has a published figure."""

from itertools import product

import numpy as np
from numpy.random import Generator

from benchmarks.papers.table import Table, draw, estimate, mean
from replay.simulation.model import Path
from replay.simulation.papers import FanWang as Model
from streamvol.detectors import JumpAdjusted
from streamvol.estimators import MultiScale, RealizedVariance, TwoScale, WaveletVariance

PATHS = 5000
WARM_UP = 38  # returns: the width of S8, and then 31 coefficients for the median
UNADJUSTED = {"RV": RealizedVariance(), "TSRV(5)": TwoScale(5), "MSRV": MultiScale(5, 11)}
ADJUSTED = {
    "JTSRV(5)": TwoScale(5),
    "JTSRV(15)": TwoScale(15),
    "JMSRV": MultiScale(5, 11),
    "WRV": WaveletVariance("s8", 3),
}


def tables(rng: Generator, paths: int) -> list[Table]:
    columns = ["jumps, noise", *UNADJUSTED, *ADJUSTED, "jump variation"]
    every_day = Table("Mean squared error x 1e4", columns, 4)
    late = Table("The same, on days with no jump in the warm-up", columns, 4)
    counts = Table("Percent of days", ["jumps, noise", "count right", "too few", "too many"], 1)
    adjuster = JumpAdjusted(RealizedVariance())
    for jumps, noise in product((0, 1, 3), (0.0, 0.0005, 0.001)):
        drawn = draw(Model(jumps=jumps, noise=noise), rng, paths)
        errors, surplus, warm = map(np.array, zip(*(_day(adjuster, p) for p in drawn), strict=True))
        label, unpublished = f"{jumps}, {noise}", [None] * errors.shape[1]
        every_day.add(label, unpublished, map(mean, 1e4 * errors.T**2))
        late.add(label, unpublished, map(mean, 1e4 * errors[warm].T ** 2))
        shares = (mean(days).times(100) for days in (surplus == 0, surplus < 0, surplus > 0))
        counts.add(label, [None] * 3, shares)
    return [every_day, late, counts]


def _day(adjuster: JumpAdjusted, path: Path) -> tuple[list[float], int, bool]:
    """The errors, how many jumps too many were found, and whether all came after the warm-up."""
    adjuster.reset()
    adjusted = np.concatenate([adjuster.update_many(path.log_prices), adjuster.finish()])
    errors = [estimate(estimator, path.log_prices) - path.iv for estimator in UNADJUSTED.values()]
    errors += [estimate(estimator, adjusted) - path.iv for estimator in ADJUSTED.values()]
    errors.append(adjuster.detector.jump_variation - path.jump_variation)
    surplus = adjuster.detector.jumps - int(np.count_nonzero(path.jumps))
    return errors, surplus, not path.jumps[:WARM_UP].any()
