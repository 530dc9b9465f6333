"""The live service on a thread of the test's own process, and ticks to feed it."""

import asyncio
import json
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from itertools import islice

import numpy as np

from benchmarks.kills import START_NS, without_repeats
from benchmarks.rig import Probe
from streamvol import Config, Monitor
from streamvol.mqtt.publisher import publish
from streamvol.mqtt.settings import PublishSettings
from streamvol.service.demo_feed import market
from streamvol.service.live import live_service
from streamvol.service.settings import ServiceSettings
from streamvol.store.journal import apply, read_journal
from streamvol.ticks import TickBatch
from streamvol.times import SECOND
from tests.support import free_port, wait_for


class Live(Probe):
    """What a scraper sees of the service, and in `events` the JSON form of all that it raised."""

    def __init__(self):
        super().__init__(free_port())
        self.events = []

    def statuses(self, kind):
        return [event["status"] for event in self.events if event["type"] == kind]


@contextmanager
def live(broker, config=None, *, wait=True, is_shard=False, **settings):
    """Leaving the block is a clean stop. With `wait`, it is entered once the service is ready."""
    handle, stop = Live(), Future()
    settings = ServiceSettings(broker=broker and broker.url, http=str(handle.port), **settings)

    def listen(events):
        handle.events += [event.to_dict() for event in events]

    async def serve():
        async with live_service(config or Config(), settings, listen, is_shard=is_shard):
            await asyncio.shield(asyncio.wrap_future(stop))

    with ThreadPoolExecutor(1) as thread:
        handle.ended = thread.submit(asyncio.run, serve())
        try:
            path = "/readyz" if wait else "/metrics"
            # A refused start can strand a connection, which in one process nothing then closes.
            wait_for(lambda: handle.ended.done() or handle.get(path, 2)[0] == 200, "the service")
            if handle.ended.done():
                handle.ended.result()
            yield handle
        finally:
            stop.set_result(None)
        handle.ended.result()


def minutes(count=24):
    """One batch a minute of five symbols. From the 20th on, each has a jump or a bad print."""
    return list(islice(market(START_NS, quiet_minutes=20), count))


def walk(symbol="A", seconds=3000, fall_at=None):
    """A tick a second, numbered from 1. With `fall_at`, the price then falls far enough to page."""
    steps = np.random.default_rng(list(symbol.encode())).normal(0, 1e-4, seconds)
    if fall_at:
        steps[fall_at] = -0.05
    times, prices = START_NS + np.arange(seconds) * SECOND, 100 * np.exp(steps.cumsum())
    return TickBatch((symbol,), np.zeros(seconds, np.int32), times, prices, np.arange(seconds) + 1)


def ticks_in(batches):
    return sum(map(len, batches))


def send(broker, batches, **settings):
    """Publish from the start, so `seq` makes duplicates of what was sent before."""

    async def each():
        for batch in batches:
            yield batch

    asyncio.run(publish(each(), PublishSettings(broker=broker.url, **settings)))


def undisturbed(batches, finish=False):
    """The events of a plain monitor, in the order of `without_repeats`."""
    monitor = Monitor()
    events = [event for batch in batches for event in monitor.update_batch(batch)]
    events += monitor.finish() if finish else []
    return without_repeats(event.to_dict() for event in events)


def replayed(state):
    """The events of a state folder's journal."""
    journal = read_journal(state)
    events = (event for record in journal.records for event in apply(journal.monitor, record))
    return [event.to_dict() for event in events]


def events_in(messages):
    """The events among MQTT messages, each once."""
    events = (message for message in list(messages) if "/status/" not in message.topic)
    return without_repeats(
        json.loads(m.payload) for m in events if m.payload and "/ticks/" not in m.topic
    )


def events_of(path):
    return [json.loads(line) for line in path.read_bytes().splitlines()]


def damaged(data, chance):
    """The bytes cut short, with one bit flipped, or with a tail of zeros, at a random offset."""
    at = chance.randrange(len(data))
    flipped = data[:at] + bytes([data[at] ^ 1 << chance.randrange(8)]) + data[at + 1 :]
    zeroed = data[:at].ljust(len(data), b"\0")
    return chance.choice([harmed for harmed in (data[:at], flipped, zeroed) if harmed != data])
