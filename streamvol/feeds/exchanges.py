"""The trade messages of crypto exchanges.

Acknowledgements, heartbeats and trades from before the subscription give no tick and are no fault.
A trade's id serves as `seq` where the exchange numbers each symbol's trades one by one.
"""

from collections.abc import Iterable
from typing import Any

from streamvol.feeds.collector import TickCollector
from streamvol.feeds.decoder import Decoder, RawTick


class BinanceDecoder(Decoder):
    """The `trade` and `aggTrade` streams, raw or combined."""

    def _ticks(self, message: Any) -> Iterable[RawTick | None]:
        match message:
            case {"stream": _, "data": dict() as event}:
                return self._ticks(event)
            case {"e": "trade" | "aggTrade" as kind}:
                return [_pick(message, "s", "T", "p", "t" if kind == "trade" else "a")]
            case {"result": _} | {"error": _} | {"code": _, "msg": _} | {"e": "serverShutdown"}:
                return []
        return [None]


class CoinbaseDecoder(Decoder):
    """The `matches` channel of Coinbase Exchange."""

    def _ticks(self, message: Any) -> Iterable[RawTick | None]:
        match message:
            case {"type": "match"}:
                return [_pick(message, "product_id", "time", "price", "trade_id")]
            case {"type": "last_match" | "heartbeat" | "subscriptions" | "error"}:
                return []
        return [None]


class KrakenDecoder(Decoder):
    """The `trade` channel of the spot API, versions 1 and 2."""

    def _ticks(self, message: Any) -> Iterable[RawTick | None]:
        match message:
            case [_, list() as trades, "trade", pair]:
                return [_kraken_v1_trade(trade, pair) for trade in trades]
            case {"channel": "trade", "type": "update", "data": list() as trades}:
                return [_pick(t, "symbol", "timestamp", "price", "trade_id") for t in trades]
            case {"channel": "trade", "type": "snapshot"} | {"channel": "heartbeat" | "status"}:
                return []
            case {"event": str()} | {"method": str()}:
                return []
        return [None]


class OkxDecoder(Decoder):
    """The `trades` and `trades-all` channels. OKX merges trades, so their ids are no `seq`."""

    def _decode(self, payload: bytes, symbol: str | None, into: TickCollector) -> None:
        if payload.strip() != b"pong":  # the one reply that is not JSON
            super()._decode(payload, symbol, into)

    def _ticks(self, message: Any) -> Iterable[RawTick | None]:
        match message:
            case {"arg": {"channel": "trades" | "trades-all"}, "data": list() as trades}:
                return [_pick(trade, "instId", "ts", "px") for trade in trades]
            case {"event": str()}:
                return []
        return [None]


def _pick(trade: Any, *keys: str) -> RawTick | None:
    """The tick whose symbol, time, price and seq stand under these keys."""
    return RawTick(*map(trade.get, keys)) if isinstance(trade, dict) else None


def _kraken_v1_trade(trade: Any, pair: Any) -> RawTick | None:
    match trade:
        case [price, _volume, time, *_]:
            return RawTick(pair, time, price)
    return None
