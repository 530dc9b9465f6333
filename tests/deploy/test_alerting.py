"""The walk-through of docs/alerting.md, on the files of deploy/, with only the ports changed."""

import json
import re
import shlex
import shutil
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import urlopen

from paho.mqtt import publish

from tests.support import STREAMVOL, free_port, program, wait_for
from tests.support.messages import jumping_ticks
from tests.support.web import Receiver

ROOT = Path(__file__).parents[2]
BROKER, MONITOR, PROMETHEUS, ALERTMANAGER, RECEIVER = "1883", "9464", "9090", "9093", "5001"
ODD_SYMBOL = '<b>"x"'


class Stack(ExitStack):
    """A copy of deploy/ on free ports, and the processes that run on it."""

    def __init__(self, folder, receiver):
        super().__init__()
        self.folder = folder
        self.ports = {port: free_port() for port in (BROKER, MONITOR, PROMETHEUS, ALERTMANAGER)}
        self.ports[RECEIVER] = receiver.port
        self._servers = []
        for path in shutil.copytree(ROOT / "deploy", folder / "deploy").rglob("*.*"):
            path.write_text(self._moved(path.read_text()))

    def start(self, line):
        command = self._command(line)
        self._servers.append(self.enter_context(_running(command, self.folder)))

    def run(self, line):
        command = self._command(line)
        return subprocess.check_output(command, cwd=self.folder, text=True)

    def get(self, port, path):
        """The reply's body, or None while the server is not ready."""
        assert [server.args for server in self._servers if server.poll() is not None] == []
        try:
            with urlopen(f"http://127.0.0.1:{self.ports[port]}{path}") as reply:
                return reply.read() or True
        except OSError:
            return None

    def query(self, expression):
        reply = self.get(PROMETHEUS, "/api/v1/query?" + urlencode({"query": expression}))
        series = json.loads(reply)["data"]["result"] if reply else []
        return [one["value"][1] for one in series if one["value"][1] != "NaN"]

    def _command(self, line):
        name, *arguments = shlex.split(self._moved(line))
        return [*(STREAMVOL if name == "streamvol" else [program(name)]), *arguments]

    def _moved(self, text):
        return re.sub(rf"\b({'|'.join(self.ports)})\b", lambda m: str(self.ports[m[0]]), text)


@contextmanager
def _running(command, folder):
    with subprocess.Popen(command, cwd=folder) as process:
        try:
            yield process
        finally:
            process.kill()


def walk_through():
    """The commands of each block."""
    page = (ROOT / "docs" / "alerting.md").read_text().partition("## Walk-through")[2]
    blocks = re.findall(r"```console\n(.*?)```", page, re.DOTALL)
    return [re.findall(r"^\$ (.*)", block, re.MULTILINE) for block in blocks]


def dashboard_queries(symbol):
    dashboard = json.loads((ROOT / "deploy/grafana/dashboards/streamvol.json").read_text())
    for panel in dashboard["panels"]:
        for target in panel["targets"]:
            yield target["expr"].replace("$symbol", symbol).replace("$__rate_interval", "1m")


def jump_alerts(receiver):
    alerts = (alert for body in receiver.bodies for alert in body["alerts"])
    return {a["labels"]["symbol"]: a for a in alerts if a["labels"]["alertname"] == "StreamvolJump"}


def publish_a_new_symbol_with_its_jump(stack):
    times, prices = jumping_ticks()
    message = {"symbol": ODD_SYMBOL, "time": times.tolist(), "price": prices.tolist()}
    address = {"hostname": "127.0.0.1", "port": stack.ports[BROKER]}
    publish.single("streamvol/ticks/new", json.dumps(message), qos=1, **address)


def test_jumps_reach_a_webhook_and_the_dashboard_has_data(tmp_path):
    servers, feeding, [listing] = walk_through()
    with Receiver() as receiver, Stack(tmp_path, receiver) as stack:
        for line in servers:
            stack.start(line)
        wait_for(lambda: stack.get(MONITOR, "/readyz"), "the monitor")
        for line in feeding:
            stack.run(line)
        [symbol, *_] = wait_for(lambda: jump_alerts(receiver), "the simulated day's alert")
        assert "StreamvolJump" in stack.run(listing)

        publish_a_new_symbol_with_its_jump(stack)
        alert = wait_for(lambda: jump_alerts(receiver).get(ODD_SYMBOL), "a first jump's alert")
        assert alert["annotations"]["summary"] == f"{ODD_SYMBOL} jumped up"
        assert re.fullmatch(
            r"Its latest jump was \+(19|20)\d\.\d bp\.", alert["annotations"]["description"]
        )
        never_zero = f"min_over_time(streamvol_jumps_total{{symbol='{ODD_SYMBOL}'}}[1h]) > 0"
        assert stack.query(never_zero) == ["1"]

        for query in dashboard_queries(symbol):
            wait_for(lambda query=query: stack.query(query), query)
        metrics = stack.get(MONITOR, "/metrics")
    subprocess.run([program("promtool"), "check", "metrics"], input=metrics, check=True)
    used = re.findall(r"\bstreamvol_\w+", (ROOT / "deploy" / "alerts.yml").read_text())
    assert [name for name in used if f"# TYPE {name} ".encode() not in metrics] == []
