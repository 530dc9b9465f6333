"""`streamvol monitor --feed`, as a process, against local exchanges."""

import json
import re
import subprocess
from contextlib import suppress
from urllib.request import urlopen

from streamvol import Monitor
from tests.support import STREAMVOL, free_port, run_cli, wait_for
from tests.support.messages import binance_trade, jumping_ticks, recording
from tests.support.web import HANG_UP, Exchange, Receiver


def total(port, name):
    with suppress(OSError), urlopen(f"http://127.0.0.1:{port}/metrics") as reply:
        values = re.findall(rf"^streamvol_{name}\b\S* (\S+)$", reply.read().decode(), re.MULTILINE)
        return sum(map(float, values))
    return None


def test_four_exchanges_at_once_with_a_jump_and_a_reconnection(market_data, tmp_path):
    times, prices = jumping_ticks()
    ticks = enumerate(zip(prices.tolist(), times.tolist(), strict=True))
    trades = [binance_trade(number, price, time_ns) for number, (price, time_ns) in ticks]
    events = Monitor().update_many("BTCUSDT", times, prices)
    expected = [event.to_dict() for event in events if event.type == "jump"]
    port, log = free_port(), tmp_path / "events.jsonl"
    with (
        Exchange([*trades[:1000], "junk", HANG_UP], trades[990:]) as binance,
        Exchange(recording(market_data, "coinbase_match")) as coinbase,
        Exchange(recording(market_data, "kraken_v1")) as kraken,
        Exchange(recording(market_data, "okx")) as okx,
        Receiver() as receiver,
    ):
        command = [*STREAMVOL, "monitor", "--http", f"127.0.0.1:{port}", "--broker-port", "0"]
        command += ["--events", log, "--webhook", receiver.url, "--webhook-on", "confirmed"]
        exchanges = {"binance": binance, "coinbase": coinbase, "kraken": kraken, "okx": okx}
        for name, exchange in exchanges.items():
            command += ["--feed", f"{name}:BTCUSDT", "--feed-url", f"{name}={exchange.url}"]
        with subprocess.Popen(command) as monitor:
            try:
                count = len(trades) + 97 + 10 + 74
                wait_for(lambda: monitor.poll() or total(port, "ticks_total") == count, "the ticks")
                assert total(port, "feed_connected") == 4
                assert total(port, 'ticks_rejected_total{reason="duplicate') == 10
                assert total(port, "ticks_rejected_total") == 11
                wait_for(lambda: receiver.bodies, "the webhook")
            finally:
                monitor.terminate()
    assert monitor.returncode == 0
    written = map(json.loads, log.read_text().splitlines())
    assert [event for event in written if event["type"] == "jump"] == expected
    assert receiver.bodies == [event for event in expected if event["status"] == "confirmed"]


def test_a_refused_symbol_ends_it_with_one_message():
    with Exchange([{"type": "error", "reason": "BTCUSD is not a valid product"}]) as exchange:
        done = run_cli(
            *("monitor", "--http", f"127.0.0.1:{free_port()}", "--broker-port", "0"),
            *("--feed", "coinbase:BTCUSD", "--feed-url", f"coinbase={exchange.url}"),
        )
    assert done.returncode == 2
    assert "BTCUSD is not a valid product" in done.stderr.splitlines()[-1]
    assert "Traceback" not in done.stderr
