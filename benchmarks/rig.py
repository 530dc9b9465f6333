"""A broker and a monitor as real processes on loopback, for the benchmarks of the live service."""

import http.client
import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Self

from prometheus_client.parser import text_string_to_metric_families

from streamvol.mqtt.embedded import choose_port
from streamvol.net.ports import LOOPBACK

PATIENCE = 300  # seconds; it only stops a hang


def until(condition: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"gave up waiting for {what}")
        time.sleep(0.02)


@contextmanager
def child(*command: str | Path) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen(command) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def mosquitto(folder: Path) -> Iterator[int]:
    """Its port. The queue has no limit, and the window is Mosquitto's default of 20 messages."""
    program = shutil.which("mosquitto", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    if not program:
        sys.exit("this benchmark needs Mosquitto; on Debian, apt-get install mosquitto")
    port, configuration = choose_port(0), folder / "mosquitto.conf"
    configuration.write_text(
        f"listener {port} {LOOPBACK}\nallow_anonymous true\nset_tcp_nodelay true\n"
        "max_queued_messages 0\nlog_dest none\n"
    )

    def listening() -> bool:
        with socket.socket() as probe:
            return probe.connect_ex((LOOPBACK, port)) == 0

    with child(program, "-c", configuration):
        until(listening, "Mosquitto")
        yield port


class Probe:
    """What a scraper sees of a monitor."""

    def __init__(self, port: int) -> None:
        self.port = port

    def get(self, path: str, patience: float = PATIENCE) -> tuple[int, str]:
        """The status and the body. The status is 0 if nothing answers."""
        with closing(http.client.HTTPConnection(LOOPBACK, self.port, patience)) as connection:
            try:
                connection.request("GET", path)
                reply = connection.getresponse()
                return reply.status, reply.read().decode()
            except OSError:
                return 0, ""

    def is_ready(self) -> bool:
        return self.get("/readyz")[0] == 200

    def series(self, name: str) -> dict[str, float]:
        """A metric's values by their labels, which are joined with commas."""
        lines = self.get("/metrics")[1].split("\n")
        own = (line for line in lines if line.startswith(f"streamvol_{name}"))
        return {
            ",".join(sample.labels.values()): sample.value
            for family in text_string_to_metric_families("\n".join(own))
            for sample in family.samples
            if sample.name == f"streamvol_{name}"
        }

    def total(self, name: str) -> float:
        return sum(self.series(name).values())

    def wait_for_ticks(self, count: int) -> None:
        until(lambda: self.total("ticks_total") >= count, f"{count} ticks")


class MonitorProcess(Probe):
    """`streamvol monitor` with these arguments. All that it prints goes to a file."""

    def __init__(self, folder: Path, *arguments: object) -> None:
        super().__init__(choose_port(0))
        self.output = folder / f"monitor-{self.port}.log"
        self._command = [sys.executable, "-m", "streamvol", "monitor", f"--http={self.port}"]
        self._command += map(str, arguments)

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()

    def start(self) -> None:
        with self.output.open("ab") as log:
            self.process = subprocess.Popen(self._command, stdout=log, stderr=log, process_group=0)

    def wait_until_ready(self) -> None:
        until(lambda: self.is_ready() or self.process.poll() is not None, "the monitor")
        if self.process.poll() is not None:
            raise RuntimeError(f"the monitor has ended:\n{self.output.read_text()}")

    def stop(self) -> int:
        self.process.terminate()
        return self.process.wait(PATIENCE)

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()
