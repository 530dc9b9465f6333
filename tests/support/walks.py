"""Small simulated feeds for tests of the monitor, and ways to look at its events."""

import numpy as np

from streamvol import Config, Monitor
from streamvol.times import SECOND

OPEN = 1_704_205_800 * SECOND  # 2024-01-02 14:30 UTC
STEP_SD = 1e-4  # of one second's log return
MINUTE_SD = STEP_SD * 60**0.5


def walk(count, seed=0, *, start=OPEN, gap=1.0, noise=0.0, price=100.0):
    """Evenly spaced ticks of a random walk with STEP_SD a second: times and prices."""
    rng = np.random.default_rng(seed)
    logs = np.cumsum(rng.normal(0, STEP_SD * gap**0.5, count)) + rng.normal(0, 1, count) * noise
    return start + np.arange(count) * round(gap * SECOND), price * np.exp(logs)


def with_jump(prices, at, minute_sds, over=1):
    """The prices with a jump that starts at a tick and takes `over` ticks."""
    share = np.clip((np.arange(len(prices)) - at + 1) / over, 0, 1)
    return prices * np.exp(minute_sds * MINUTE_SD * share)


def run(times, prices, **settings):
    monitor = Monitor(Config(**settings))
    return monitor.update_many("X", times, prices) + monitor.finish()


def alarms(events, status="confirmed"):
    return [event for event in events if event.type == "jump" and event.status == status]


def finals(events):
    return [event for event in events if event.type == "estimate" and event.final]


def feed_events(events):
    return [event for event in events if event.type == "feed"]


def counts(monitor):
    return {reason: count for reason, count in monitor.rejected.items() if count}
