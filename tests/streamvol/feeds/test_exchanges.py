import json

import numpy as np
import pytest

from streamvol.feeds import FORMATS, make_decoder
from streamvol.ticks import NO_SEQ
from tests.support.messages import NOON, binance_trade, decode, recording

STAMP = "2024-03-01T12:00:00.000001Z"
KRAKEN = {"symbol": "BTC/USD", "price": 2.5, "qty": 1.0, "trade_id": 7, "timestamp": STAMP}
COINBASE = {"product_id": "BTC-USD", "price": "2.5", "trade_id": 7, "sequence": 99, "time": STAMP}
OKX = {"instId": "BTC-USDT", "px": "2.5", "tradeId": "7", "ts": "1709294400000"}


@pytest.mark.parametrize(
    ("format", "message", "tick"),
    [
        ("binance", binance_trade(7, 2.5), ("BTCUSDT", NOON, 2.5, 7)),
        ("binance", binance_trade(7, 2.5)["data"], ("BTCUSDT", NOON, 2.5, 7)),
        (
            "binance",
            {"e": "aggTrade", "s": "BTCUSDT", "a": 7, "l": 90, "p": "2.5", "T": NOON // 1000},
            ("BTCUSDT", NOON, 2.5, 7),
        ),
        ("coinbase", {"type": "match"} | COINBASE, ("BTC-USD", NOON + 1000, 2.5, 7)),
        (
            "kraken",
            [1, [["2.5", "1", "1709294400.000001", "b", "l", ""]], "trade", "XBT/USD"],
            ("XBT/USD", NOON + 1000, 2.5, NO_SEQ),
        ),
        (
            "kraken",
            {"channel": "trade", "type": "update", "data": [KRAKEN]},
            ("BTC/USD", NOON + 1000, 2.5, 7),
        ),
        ("okx", {"arg": {"channel": "trades"}, "data": [OKX]}, ("BTC-USDT", NOON, 2.5, NO_SEQ)),
    ],
)
def test_a_trade_is_read_by_its_own_format_alone(format, message, tick):
    assert decode(make_decoder(format), message) == ([tick], {})
    for other in FORMATS.keys() - {format}:
        assert decode(make_decoder(other), message) == ([], {"not_a_tick": 1})


@pytest.mark.parametrize(
    ("format", "message"),
    [
        ("binance", {"result": None, "id": 1}),
        ("coinbase", {"type": "subscriptions", "channels": []}),
        ("coinbase", {"type": "heartbeat", "product_id": "BTC-USD", "time": STAMP}),
        ("coinbase", {"type": "last_match"} | COINBASE),
        ("kraken", {"event": "heartbeat"}),
        ("kraken", {"channel": "heartbeat"}),
        ("kraken", {"method": "subscribe", "success": True}),
        ("kraken", {"channel": "trade", "type": "snapshot", "data": [KRAKEN]}),
        ("okx", {"event": "subscribe", "arg": {"channel": "trades"}}),
        ("okx", "pong"),
    ],
)
def test_housekeeping_and_old_trades_are_neither_ticks_nor_faults(format, message):
    assert decode(make_decoder(format), message) == ([], {})


def test_a_bad_trade_spares_its_neighbours():
    message = {"arg": {"channel": "trades"}, "data": [OKX, OKX | {"px": ""}, None, OKX]}
    ticks, rejected = decode(make_decoder("okx"), message)
    assert (len(ticks), rejected) == (2, {"bad_price": 1, "not_a_tick": 1})


@pytest.mark.parametrize(
    "name", ["binance_trade", "binance_aggtrade", "coinbase_match", "kraken_v1", "okx"]
)
def test_recordings_hold_what_their_catalog_says(market_data, name):
    expected = json.loads((market_data / "catalog.json").read_text())[f"feeds/{name}.jsonl"]
    ticks, rejected = decode(make_decoder(name.split("_")[0]), *recording(market_data, name))
    symbols, times, prices, _ = zip(*ticks, strict=True)
    span = np.array([expected["start"][:-1], expected["end"][:-1]], "datetime64[ns]")
    assert (len(ticks), len(set(symbols)), rejected) == (expected["ticks"], expected["symbols"], {})
    assert [min(times), max(times)] == span.view(np.int64).tolist()
    assert (min(prices), max(prices)) == (expected["low"], expected["high"])
