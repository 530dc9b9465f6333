"""Xue, Gençay and Fagan (2014), section 4.2: size, power and the rate of no spurious alarm."""

from itertools import product
from statistics import NormalDist

import numpy as np
from numpy.random import Generator

from benchmarks.papers.table import Table, draw, mean
from replay.simulation.model import Path
from replay.simulation.papers import XueGencay as Model
from streamvol.detectors import XueGencay
from streamvol.wavelets.filters import WAVELETS, level_filter

PATHS = 1000
TESTS = list(product((0.01, 0.05), WAVELETS))
COLUMNS = [f"{wavelet}, {level:.0%}" for level, wavelet in TESTS]

SIZE = {  # by drift and whether volatility is stochastic
    (0, False): (0.013, 0.011, 0.009, 0.058, 0.053, 0.048),
    (1, False): (0.013, 0.016, 0.010, 0.057, 0.054, 0.050),
    (0, True): (0.018, 0.016, 0.014, 0.057, 0.053, 0.049),
    (1, True): (0.006, 0.014, 0.012, 0.025, 0.046, 0.042),
}
POWER = {  # by jump size, for prices every two hours and every hour
    3.0: ((1, 1, 1, 1, 1, 1), (1, 1, 1, 1, 1, 1)),
    1.0: ((1, 1, 1, 1, 1, 1), (1, 1, 1, 1, 1, 1)),
    0.5: ((1, 1, 1, 1, 1, 1), (1, 1, 1, 1, 1, 1)),
    0.25: ((0.908, 0.852, 0.626, 0.972, 0.911, 0.830), (0.912, 0.874, 0.700, 0.976, 0.955, 0.930)),
    0.1: ((0.138, 0.112, 0.082, 0.336, 0.276, 0.216), (0.186, 0.132, 0.102, 0.380, 0.336, 0.218)),
}
SUCCESS = {
    3.0: ((0.040, 0.232, 0.802, 0, 0, 0), (0.112, 0.117, 0.240, 0, 0, 0)),
    1.0: ((0.010, 0.110, 0.198, 0, 0, 0), (0.100, 0.104, 0.212, 0, 0, 0)),
    0.5: ((0.008, 0.032, 0.050, 0, 0, 0), (0.019, 0.032, 0.156, 0, 0, 0)),
    0.25: ((0.004, 0.011, 0.024, 0, 0, 0), (0.012, 0.022, 0.112, 0, 0, 0)),
    0.1: ((0.000, 0.003, 0.008, 0, 0, 0), (0.004, 0.005, 0.004, 0, 0, 0)),
}


def tables(rng: Generator, paths: int) -> list[Table]:
    return [size_table(rng, paths), *power_tables(rng, paths)]


def size_table(rng: Generator, paths: int) -> Table:
    table = Table("Table 1: size", ["drift, volatility", *COLUMNS], 4)
    detectors = [XueGencay(wavelet, level) for level, wavelet in TESTS]
    for (drift, stochastic), published in SIZE.items():
        drawn = draw(Model(drift=drift, stochastic=stochastic), rng, paths)
        rates = [[_rejection_rate(detector, path) for detector in detectors] for path in drawn]
        label = f"{drift}, {'stochastic' if stochastic else 'constant'}"
        table.add(label, published, map(mean, np.transpose(rates)))
    return table


def power_tables(rng: Generator, paths: int) -> list[Table]:
    """A step's SD is `sigma / sqrt(252)` at both frequencies, as the published figures imply."""
    power = Table("Table 2: power", ["jump, prices every", *COLUMNS], 3)
    success = Table("Table 3: the jump and no other alarm", power.columns, 3)
    detectors = [XueGencay(wavelet, level) for level, wavelet in TESTS]
    for size in POWER:
        drawn = draw(Model(steps_a_year=252, jump_size=size), rng, paths)
        outcomes = [
            [
                _outcome(detector, *test, path)
                for detector, test in zip(detectors, TESTS, strict=True)
            ]
            for path in drawn
        ]
        hits, alone = np.transpose(outcomes, (2, 1, 0))
        for i, step in enumerate(("2 h", "1 h")):
            power.add(f"{size} sigma, {step}", POWER[size][i], map(mean, hits))
            success.add(f"{size} sigma, {step}", SUCCESS[size][i], map(mean, alone))
    return [power, success]


def _rejection_rate(detector: XueGencay, path: Path) -> float:
    detector.reset()
    detector.update_many(path.log_prices)
    return detector.rejection_rate


def _outcome(detector: XueGencay, level: float, wavelet: str, path: Path) -> tuple[bool, bool]:
    """Whether the test rejects at the jump's peak, and whether the jump is the only alarm."""
    tick = int(path.jumps.argmax()) + 1
    after_peak = tick + level_filter(wavelet).phase + 1
    detector.reset()
    alarms = detector.update_many(path.log_prices[:after_peak])
    rejects = abs(detector.value) > NormalDist().inv_cdf(1 - level / 2)
    alarms += detector.update_many(path.log_prices[after_peak:]) + detector.finish()
    return rejects, [alarm.tick for alarm in alarms] == [tick]
