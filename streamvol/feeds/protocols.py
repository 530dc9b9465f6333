"""How to talk to each exchange's public WebSocket. exchanges.py reads the trades."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple


class Notice(NamedTuple):
    """A message about the connection. Any other shows that the subscription is live."""

    kind: Literal["greeting", "error", "closing"]
    text: str = ""


@dataclass(frozen=True, kw_only=True)
class Protocol:
    url: str
    example: str  # a symbol as the exchange spells it
    subscription: Callable[[Sequence[str]], dict[str, Any]]
    notice: Callable[[Any], Notice | None]
    answers_by_symbol: bool  # else one error refuses the whole subscription
    quiet_seconds: float  # after which we ping, and after as long again reconnect
    ping: str | None = None  # None for the WebSocket's own ping frame
    max_symbols: int | None = None


def _binance_notice(message: Any) -> Notice | None:
    match message:
        case {"error": {"msg": text}} | {"code": _, "msg": text}:
            return Notice("error", str(text))
        case {"e": "serverShutdown"} | {"data": {"e": "serverShutdown"}}:
            return Notice("closing")
    return None


def _coinbase_notice(message: Any) -> Notice | None:
    match message:
        case {"type": "error"}:
            return Notice("error", str(message.get("reason") or message.get("message")))
    return None


def _kraken_notice(message: Any) -> Notice | None:
    match message:
        case {"success": False, "error": text}:
            return Notice("error", str(text))
        case {"channel": "status"}:
            return Notice("greeting")
    return None


def _okx_notice(message: Any) -> Notice | None:
    match message:
        case {"event": "error", "msg": text}:
            return Notice("error", str(text))
        case {"event": "notice", "code": "64008"}:
            return Notice("closing")
    return None


PROTOCOLS = {
    "binance": Protocol(
        url="wss://stream.binance.com:9443/stream",
        example="BTCUSDT",
        subscription=lambda symbols: {
            "method": "SUBSCRIBE",
            "params": [f"{symbol.lower()}@trade" for symbol in symbols],
            "id": 1,
        },
        notice=_binance_notice,
        answers_by_symbol=False,
        quiet_seconds=30,
        max_symbols=1024,
    ),
    "coinbase": Protocol(
        url="wss://ws-feed.exchange.coinbase.com",
        example="BTC-USD",
        subscription=lambda symbols: {
            "type": "subscribe",
            "product_ids": symbols,
            "channels": ["matches", "heartbeat"],
        },
        notice=_coinbase_notice,
        answers_by_symbol=False,
        quiet_seconds=5,  # heartbeats come every second
    ),
    "kraken": Protocol(
        url="wss://ws.kraken.com/v2",
        example="BTC/USD",
        subscription=lambda symbols: {
            "method": "subscribe",
            "params": {"channel": "trade", "symbol": symbols, "snapshot": False},
        },
        notice=_kraken_notice,
        answers_by_symbol=True,
        quiet_seconds=5,  # heartbeats come every second
        ping='{"method":"ping"}',
    ),
    "okx": Protocol(
        url="wss://ws.okx.com:8443/ws/v5/public",
        example="BTC-USDT",
        subscription=lambda symbols: {
            "op": "subscribe",
            "args": [{"channel": "trades", "instId": symbol} for symbol in symbols],
        },
        notice=_okx_notice,
        answers_by_symbol=True,
        quiet_seconds=20,  # OKX hangs up after 30
        ping="ping",
    ),
}
