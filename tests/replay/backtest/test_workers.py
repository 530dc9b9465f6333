from concurrent.futures import ThreadPoolExecutor

import pytest
from pandas.testing import assert_frame_equal

from replay import backtest
from streamvol import StreamvolError
from tests.support import free_port, wait_for
from tests.support.cluster import kill_worker, local_cluster
from tests.support.markets import market, merged

TICKS = merged(*(market(name, day=day, seed=ord(name)) for name in "ABC" for day in (0, 1)))
PLAN = {"grid": {"min_jump": [2, 4, 1000]}, "inject": [5, 50]}


@pytest.fixture(scope="module")
def alone():
    return backtest.run(TICKS, **PLAN)


def assert_identical(result, expected):
    assert len(expected.jumps)
    for name in "jumps", "estimates", "scores", "symbol_scores":
        assert_frame_equal(getattr(result, name), getattr(expected, name), check_exact=True)


def test_two_processes_give_the_tables_of_one(alone):
    assert_identical(backtest.run(TICKS, **PLAN, workers=2), alone)


def test_a_cluster_that_loses_a_busy_worker_gives_the_same_tables(alone, tmp_path):
    def hang_in_first_trial(marker):
        import threading

        from replay.findings import FindingsRecorder

        def hang(recorder):
            marker.touch()
            threading.Event().wait()

        FindingsRecorder.findings = hang

    with local_cluster(tmp_path) as client, ThreadPoolExecutor() as thread:
        victim, hung = min(client.nthreads()), tmp_path / "hung"
        client.run(hang_in_first_trial, marker=hung, workers=[victim])
        running = thread.submit(backtest.run, TICKS, **PLAN, scheduler=client.scheduler.address)
        wait_for(lambda: hung.exists() or running.done(), "a trial to hang")
        kill_worker(client, victim)
        assert_identical(running.result(), alone)
        assert hung.exists()


def test_a_scheduler_that_is_not_there_is_named(monkeypatch):
    monkeypatch.setattr(backtest.workers, "_CONNECT_SECONDS", 0.2)
    address = f"tcp://127.0.0.1:{free_port()}"
    with pytest.raises(StreamvolError, match=f"scheduler at {address}"):
        backtest.run(TICKS, scheduler=address)
