"""A link and the ways in which brokers differ, on Mosquitto and on a strict stand-in."""

import asyncio
import tracemalloc
from contextlib import closing, contextmanager, suppress

import pytest
from paho.mqtt.packettypes import PacketTypes

from streamvol.feeds import MAX_MESSAGE_BYTES
from streamvol.mqtt import link as link_module
from streamvol.mqtt.broker import packets
from streamvol.mqtt.client import Endpoint
from streamvol.mqtt.link import Link
from streamvol.mqtt.topics import Topics
from streamvol.net.tasks import running
from streamvol.outputs.outbox import Outbox, Outgoing
from tests.support import wait_for
from tests.support.bare_client import BareClient
from tests.support.loops import in_background
from tests.support.mosquitto import Mosquitto
from tests.support.sample_events import ESTIMATE, INCIDENT

both_versions = pytest.mark.parametrize("mqtt5", [False, True])


def filled(*messages):
    outbox = Outbox("mqtt", 999)
    for message in messages:
        outbox.put(message if isinstance(message, Outgoing) else Outgoing.of(message.to_dict()))
    return outbox


@contextmanager
def linked(broker, outbox=None, mqtt5=False, filters=("ticks/#",), **options):
    """A ready link, with the payloads that it has been given in `got`."""

    def receive(messages, connection):
        link.got += [message.payload for message in messages]
        connection.acknowledge((message.mid, message.qos) for message in messages)

    address = {"host": "127.0.0.1", "port": broker.port, "client_id": "desk"}
    endpoint = Endpoint(**address, persistent=True, mqtt5=mqtt5)
    link = Link(
        endpoint, Topics("s"), outbox or filled(), filters=filters, receive=receive, **options
    )
    link.got = []
    with in_background(link.run()):
        wait_for(link.ready.is_set)
        yield link


def test_incidents_of_symbols_groups_and_the_market_have_their_topics(broker):
    events = [INCIDENT.to_dict() | {"symbol": name} for name in ("EUR/USD", "US tech", "*")]
    with (
        broker.subscribe("s/incidents/+") as got,
        linked(broker, filled(*map(Outgoing.of, events))),
    ):
        wait_for(lambda: len(got) == 3)
    assert [message.topic.split("/")[2] for message in got] == ["EUR%2FUSD", "US tech", "*"]


def test_a_forgotten_symbols_retained_estimate_is_cleared(broker):
    other = Outgoing.of(ESTIMATE.to_dict() | {"symbol": "BAC"})
    with linked(broker, outbox := filled(ESTIMATE, other, Outgoing.forgetting("IBM"))):
        wait_for(lambda: not outbox)
    with broker.subscribe("s/estimates/+") as retained:
        broker.publish("s/estimates/end", b"x")
        wait_for(lambda: len(retained) >= 2)
    assert [message.topic for message in retained] == ["s/estimates/BAC", "s/estimates/end"]


def test_a_narrowed_filter_is_unsubscribed(broker, tmp_path):
    file = tmp_path / "subscriptions.json"
    with linked(broker, filters=["ticks/#", "old/+"], filters_file=file):
        pass
    with linked(broker, filters=["ticks/A"], filters_file=file) as link:
        for topic in ("ticks/B", "old/A", "ticks/A"):
            broker.publish(topic, topic)
        assert wait_for(lambda: link.got) == [b"ticks/A"]


@both_versions
def test_a_broker_without_retained_messages_still_gets_everything(tmp_path, caplog, mqtt5):
    with Mosquitto(tmp_path, "retain_available false") as broker, broker.subscribe("s/#") as got:
        with linked(broker, outbox := filled(ESTIMATE, Outgoing.forgetting("IBM")), mqtt5):
            wait_for(lambda: not outbox)
        wait_for(lambda: len(got) == 3)
    assert [message.payload for message in got] == [b"online", ESTIMATE.to_json(), b"offline"]
    assert "allows no retained messages" in caplog.text
    assert "TLS" not in caplog.text


@both_versions
def test_an_acl_that_denies_reading_is_named(tmp_path, monkeypatch, mqtt5):
    monkeypatch.setattr(link_module, "_SILENCE_SECONDS", 0.05)
    (rules := tmp_path / "acl").write_text("topic write #\n")
    with Mosquitto(tmp_path, f"acl_file {rules}") as broker, linked(broker, mqtt5=mqtt5) as link:
        assert "ACL lets the user read ticks/#" in wait_for(lambda: link.deafness)


def test_a_quiet_market_is_not_deafness(broker, monkeypatch):
    monkeypatch.setattr(link_module, "_SILENCE_SECONDS", 0.05)
    with linked(broker) as link:
        assert wait_for(lambda: link.got) == [b"online"]
        assert link.deafness is None


def test_a_tick_ends_the_suspicion_of_deafness(tmp_path, monkeypatch):
    monkeypatch.setattr(link_module, "_SILENCE_SECONDS", 0.05)
    (rules := tmp_path / "acl").write_text("topic write #\ntopic read ticks/#\n")
    with Mosquitto(tmp_path, f"acl_file {rules}") as broker, linked(broker) as link:
        wait_for(lambda: link.deafness)
        broker.publish("ticks/A", "tick")
        wait_for(lambda: not link.deafness)


@both_versions
def test_a_huge_message_is_never_held_whole_and_does_not_come_again(broker, mqtt5, monkeypatch):
    monkeypatch.setattr(link_module, "_SILENCE_SECONDS", 600)  # or it hears its own status
    with linked(broker, mqtt5=mqtt5) as link, closing(BareClient(broker.port, "feed")) as feed:
        tracemalloc.start()
        feed.publish_zeros("ticks/A", 200)
        (start,) = wait_for(lambda: link.got)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert MAX_MESSAGE_BYTES < len(start) < peak < 40_000_000
    with linked(broker, mqtt5=mqtt5) as link:
        broker.publish("ticks/A", "next")
        assert wait_for(lambda: link.got) == [b"next"]


def test_a_message_over_the_brokers_limit_is_dropped_and_holds_up_no_other(tmp_path):
    outbox = filled(Outgoing("jumps", "A", b"x" * 2000), Outgoing("jumps", "A", b"small"))
    with Mosquitto(tmp_path, "max_packet_size 1000") as broker, linked(broker, outbox, mqtt5=True):
        wait_for(lambda: not outbox)
    assert outbox.dropped == 1


@pytest.mark.parametrize("limit", [1, 10])
def test_the_brokers_receive_maximum_is_kept_to(limit):
    bursts = []

    async def strict_broker(reader, writer):
        """Acknowledges only when nothing more comes, and notes how many had."""
        await reader.read(999)
        writer.write(packets.packet(PacketTypes.CONNACK, bytes([0, 0, 3, 0x21, 0, limit])))
        unacknowledged = []
        with suppress(asyncio.IncompleteReadError):
            while True:
                try:
                    first, length = await asyncio.wait_for(reader.readexactly(2), 0.005)
                    fields = packets.Fields(await reader.readexactly(length), mqtt5=True)
                    if first >> 4 == PacketTypes.PUBLISH and fields.topic():
                        unacknowledged.append(fields.take(2))
                except TimeoutError:
                    bursts.append(len(unacknowledged))
                    while unacknowledged:
                        writer.write(packets.packet(PacketTypes.PUBACK, unacknowledged.pop(0)))
        writer.close()

    async def scenario():
        outbox = filled(*[Outgoing("jumps", "A", b"x")] * 50)
        async with await asyncio.start_server(strict_broker, "127.0.0.1", 0) as server:
            port = server.sockets[0].getsockname()[1]
            endpoint = Endpoint(host="127.0.0.1", port=port, client_id="desk", mqtt5=True)
            async with running(Link(endpoint, Topics("s"), outbox).run()):
                await outbox.until(lambda held: not held)

    asyncio.run(scenario())
    assert (max(bursts), sum(bursts)) == (limit, 52)
