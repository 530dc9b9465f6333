"""Where live ticks come from: message decoders, and the MQTT and WebSocket sources."""

from streamvol.feeds.collector import REASONS, TickCollector
from streamvol.feeds.decoder import MAX_MESSAGE_BYTES, Decoder
from streamvol.feeds.formats import FORMATS, make_decoder

__all__ = ["FORMATS", "MAX_MESSAGE_BYTES", "REASONS", "Decoder", "TickCollector", "make_decoder"]
