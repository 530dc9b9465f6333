"""How long a scrape of 5,000 symbols takes, and for how long at a time it holds the event loop."""

import asyncio
import time

import numpy as np

from streamvol import Monitor
from streamvol.outputs.prometheus import Metrics
from streamvol.times import SECOND

START = 1_709_294_400 * SECOND
SYMBOLS, TICKS, SCRAPES = 5_000, 900, 10


def busy_monitor() -> Monitor:
    monitor, random = Monitor(), np.random.default_rng(1)
    times = START + SECOND * np.arange(TICKS)
    for number in range(SYMBOLS):
        prices = 100 * np.exp(random.normal(0, 1e-4, TICKS).cumsum())
        monitor.update_many(f"S{number}", times, prices)
    return monitor


async def turns(metrics: Metrics) -> list[float]:
    """CPU seconds of each turn that the loop takes during one scrape."""
    scrape, lengths = asyncio.create_task(metrics.render()), []
    while not scrape.done():
        start = time.thread_time()
        await asyncio.sleep(0)
        lengths.append(time.thread_time() - start)
    return lengths


def main() -> None:
    metrics = Metrics(busy_monitor())
    scrapes = 1e3 * np.array([asyncio.run(turns(metrics)) for _ in range(SCRAPES)])
    print(f"{len(asyncio.run(metrics.render())) / 1e6:.1f} MB for {SYMBOLS:,} symbols")
    print(f"whole scrape: {np.median(scrapes.sum(axis=1)):.0f} ms")
    print(f"one turn: median {np.median(scrapes):.2f} ms, longest {scrapes.max():.2f} ms")


if __name__ == "__main__":
    main()
