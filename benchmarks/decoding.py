"""The cost of turning a tick message into a batch, against that of `json.loads` alone."""

import json
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from streamvol.feeds import TickCollector, make_decoder
from streamvol.times import SECOND, format_time

START = 1_709_294_400_123_456_789
MESSAGES_PER_BATCH = 20
ROUNDS = 300


def messages() -> dict[str, Any]:
    prices = (100 + np.random.default_rng(1).normal(0, 0.1, 100).cumsum()).round(2).tolist()
    times = [START + n * 1_234_567 for n in range(100)]

    def ticks(spell: Callable[[int], object]) -> list[dict[str, object]]:
        return [{"time": spell(times[n]), "price": prices[n], "seq": n} for n in range(100)]

    return {
        "one tick": ticks(int)[0],
        "100 ticks as columns": {"time": times, "price": prices, "seq": list(range(100))},
        "a list of 100, integer times": ticks(int),
        "a list of 100, fractional seconds": ticks(lambda time_ns: time_ns / SECOND),
        "a list of 100, RFC 3339": ticks(format_time),
    }


def best_costs(payload: bytes) -> tuple[float, float]:
    """Seconds a message for the decoder and for json.loads, in alternating rounds."""
    decoder, collector = make_decoder(), TickCollector()
    ours, plain = [], []
    for _ in range(ROUNDS):
        start = time.perf_counter()
        for _ in range(MESSAGES_PER_BATCH):
            decoder.decode(payload, "IBM", collector)
        collector.take()
        middle = time.perf_counter()
        for _ in range(MESSAGES_PER_BATCH):
            json.loads(payload)
        ours.append(middle - start)
        plain.append(time.perf_counter() - middle)
    return min(ours) / MESSAGES_PER_BATCH, min(plain) / MESSAGES_PER_BATCH


def main() -> None:
    print("| message | microseconds | against `json.loads` |\n|---|---|---|")
    for name, message in messages().items():
        ours, plain = best_costs(json.dumps(message).encode())
        print(f"| {name} | {ours * 1e6:.1f} | {ours / plain:.2f} |")


if __name__ == "__main__":
    main()
