"""The message formats, by name."""

from collections.abc import Callable, Mapping

from streamvol.errors import InputError, unknown
from streamvol.feeds.decoder import Decoder
from streamvol.feeds.exchanges import BinanceDecoder, CoinbaseDecoder, KrakenDecoder, OkxDecoder
from streamvol.feeds.mapped import MappedDecoder
from streamvol.feeds.native import NativeDecoder

FORMATS: dict[str, Callable[[], Decoder]] = {
    "binance": BinanceDecoder,
    "coinbase": CoinbaseDecoder,
    "kraken": KrakenDecoder,
    "okx": OkxDecoder,
}


def make_decoder(format: str | None = None, fields: Mapping[str, str] | None = None) -> Decoder:
    """The decoder for an exchange's format, for JSON with other field names, or for our own."""
    if format is None:
        return MappedDecoder(fields) if fields else NativeDecoder()
    if format not in FORMATS:
        raise unknown("message format", format, FORMATS)
    if fields:
        raise InputError(f"{format} messages have fixed fields; give a format or fields, not both")
    return FORMATS[format]()
