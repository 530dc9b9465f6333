"""Invented ticks and exchange messages, and a short way to decode any."""

import json

import numpy as np

from streamvol.feeds import TickCollector
from streamvol.ticks import NO_SEQ

NOON = 1_709_294_400_000_000_000  # 2024-03-01T12:00:00Z


def decode(decoder, *messages, symbol="A"):
    """The (symbol, time, price, seq) of each tick, and the counts of what was rejected."""
    collector = TickCollector()
    for message in messages:
        text = message if isinstance(message, bytes | str) else json.dumps(message)
        decoder.decode(text.encode() if isinstance(text, str) else text, symbol, collector)
    batch = collector.take()
    names = [batch.symbols[code] for code in batch.codes]
    seqs = [NO_SEQ] * len(batch) if batch.seqs is None else batch.seqs.tolist()
    rows = zip(names, batch.times.tolist(), batch.prices.tolist(), seqs, strict=True)
    return list(rows), dict(collector.rejected)


def binance_trade(number, price=50_000.5, time_ns=NOON):
    trade = {"e": "trade", "s": "BTCUSDT", "t": number, "p": str(price), "T": time_ns // 10**6}
    return {"stream": "btcusdt@trade", "data": trade}


def jumping_ticks():
    """Times and prices of 40 minutes, a tick a second, with a rise of 2% after 35."""
    returns = np.random.default_rng(1).normal(0, 1e-4, 2400)
    returns[2100] = 0.02
    return NOON + 10**9 * np.arange(2400), 100 * np.exp(returns.cumsum())


def recording(market_data, name):
    return (market_data / "feeds" / f"{name}.jsonl").read_text().splitlines()
