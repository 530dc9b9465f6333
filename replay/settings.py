"""The settings of `streamvol replay`."""

from dataclasses import dataclass
from typing import Annotated

from msgspec import Meta

from streamvol.settings import Settings


@dataclass(frozen=True, kw_only=True)
class ReplaySettings(Settings):
    events: Annotated[
        str | None,
        Meta(description="Write every event to this JSON Lines file, or to standard output (-)."),
    ] = None
    report: Annotated[
        str | None, Meta(description="Write charts and tables to this self-contained HTML file.")
    ] = None
    speed: Annotated[
        Annotated[float, Meta(gt=0)] | None,
        Meta(description="Pace the ticks: 60 plays a minute each second. Default: full speed."),
    ] = None
    http: Annotated[
        str | None, Meta(description="HOST:PORT at which to serve the live page and /metrics.")
    ] = None
