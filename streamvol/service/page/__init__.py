"""The read-only page at `/`: symbols, a symbol's chart, and the alarms."""

from streamvol.service.page.live import LivePage

__all__ = ["LivePage"]
