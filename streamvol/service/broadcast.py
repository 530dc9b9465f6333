"""Lets a replay publish its events and serve HTTP just as the live service does."""

import logging
from collections.abc import AsyncIterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager

from streamvol.events import Event
from streamvol.monitor import Monitor
from streamvol.outputs.prometheus import Readings
from streamvol.service.audience import Audience
from streamvol.service.outbox import Letter
from streamvol.service.ports import join_address, listen, split_address
from streamvol.service.sender import Sender, sending
from streamvol.service.settings import BrokerSettings
from streamvol.service.web import probe_app, serving
from streamvol.ticks import TickBatch

log = logging.getLogger(__name__)


class Broadcast:
    def __init__(self, monitor: Monitor, sender: Sender | None) -> None:
        self.audience = Audience(monitor, self._readings)
        self._sender = sender

    async def send(self, batch: TickBatch | None, events: Sequence[Event]) -> None:
        """Pass on what the monitor took and raised. It waits while the broker is behind."""
        self.audience.queue(events)
        self.audience.announce(batch, events)
        if self._sender:
            await self._sender.send(Letter.of(event.to_dict()) for event in events)

    def _readings(self) -> Readings:
        return Readings(broker_connected=self._sender.connected if self._sender else None)


@asynccontextmanager
async def broadcast(
    monitor: Monitor, settings: BrokerSettings, http: str | None
) -> AsyncIterator[Broadcast]:
    """Leaving the block waits for the broker to have every event."""
    async with AsyncExitStack() as stack:
        listener = stack.enter_context(listen(*split_address(http))) if http else None
        sender = None
        if settings.broker:
            sender = await stack.enter_async_context(sending(settings, announce=True))
        outlet = Broadcast(monitor, sender)
        if listener:
            app = probe_app(lambda: None)
            outlet.audience.add_routes(app)
            await stack.enter_async_context(serving(listener, app))
            log.info("Live page: http://%s/", join_address(*listener.getsockname()[:2]))
        yield outlet
