import json
from pathlib import Path

import pytest

from benchmarks.kills import without_repeats
from benchmarks.rig import MonitorProcess, Probe
from streamvol import InputError
from streamvol.service.settings import ServiceSettings
from streamvol.service.shard import plan_shards
from tests.support import wait_for
from tests.support.cluster import kill_worker, local_cluster
from tests.support.live import events_of, minutes, send, ticks_in, undisturbed

DESKS = "east", "west"


def shards_of(supervisor):
    groups = json.loads(supervisor.get("/targets")[1])
    return {g["labels"]["shard"]: Probe(int(g["targets"][0].split(":")[1])) for g in groups}


def test_shards_outlive_a_killed_worker_and_prometheus_follows_them(broker, tmp_path):
    batches = minutes()
    with local_cluster(tmp_path) as client:
        arguments = [f"--scheduler={client.scheduler.address}", f"--broker={broker.url}"]
        arguments += [f"--state={tmp_path / 'state'}", f"--events={tmp_path / 'events.jsonl'}"]
        arguments += ["--checkpoint-every=1s", *(f"--topic={desk}/ticks/+" for desk in DESKS)]
        with MonitorProcess(tmp_path, *arguments) as supervisor:
            supervisor.wait_until_ready()
            before = shards_of(supervisor)
            for desk in DESKS:
                send(broker, batches[:21], prefix=desk, batch=50)
            before["east/ticks/+"].wait_for_ticks(ticks_in(batches[:10]))
            kill_worker(
                client, next(worker for worker, keys in client.processing().items() if keys)
            )
            for desk in DESKS:
                send(broker, batches, prefix=desk)

            def caught_up():
                totals = [shard.total("ticks_total") for shard in shards_of(supervisor).values()]
                return totals == [ticks_in(batches)] * len(DESKS)

            wait_for(caught_up)
            moved = [s for name, s in shards_of(supervisor).items() if s.port != before[name].port]
            assert len(moved) == 1
            assert supervisor.stop() == 0
        assert not any(client.processing().values())
    files = list(tmp_path.glob("events.*.jsonl"))
    assert [without_repeats(events_of(file)) for file in files] == [undisturbed(batches)] * 2


def test_a_shard_keeps_its_own_names_whatever_else_runs():
    def plan(*topics):
        common = {"broker": "mqtt://b", "state": "s", "scheduler": "d", "client_id": "desk"}
        return plan_shards(ServiceSettings(topic=topics, feed="okx:BTC-USDT", **common))

    shards = plan("../+", "a/+", "a/#", "A/#")
    assert plan("a/+") == [shards[1], shards[-1]]
    assert {Path(shard.settings.state).parent for shard in shards} == {Path("s").absolute()}
    assert len({shard.settings.state.lower() for shard in shards}) == 5
    assert len({shard.settings.client_id for shard in shards}) == 5


def test_shards_need_a_broker_and_a_state_folder():
    with pytest.raises(InputError, match="needs a --broker and a --state"):
        ServiceSettings(scheduler="tcp://scheduler:8786")
