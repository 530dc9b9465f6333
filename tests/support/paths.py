"""Seeded log prices for the estimators and detectors."""

import numpy as np

STEP = 1e-4


def random_walk(ticks, seed=0, noise=0.0, jumps=None):
    """Steps have the SD `STEP`. `jumps` maps the first tick after each to its size."""
    rng = np.random.default_rng(seed)
    y = np.log(50) + rng.normal(0, STEP, ticks).cumsum() + rng.normal(0, noise, ticks)
    for tick, size in (jumps or {}).items():
        y[tick:] += size
    return y
