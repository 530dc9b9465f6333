"""Helpers that every part of the suite uses."""

import os
import shutil
import socket
import subprocess
import sys
import time

import pytest

STREAMVOL = (sys.executable, "-m", "streamvol")


def unavailable(why):
    """Skip for want of a server or data, except in CI, where that is a failure."""
    if os.environ.get("CI"):
        pytest.fail(why)
    pytest.skip(why)


def program(name):
    """The path of a program from a Debian package."""
    path = shutil.which(name, path=os.environ["PATH"] + os.pathsep + "/usr/sbin")
    return path or unavailable(f"{name} is not installed")


def run_cli(*arguments, env=None, **options):
    """Run the command to its end, with `env` added to the environment."""
    return subprocess.run(
        [*STREAMVOL, *map(str, arguments)],
        env=os.environ | (env or {}),
        **{"capture_output": True, "text": True, "timeout": 300} | options,
    )


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, what="the condition", timeout=180):
    """Poll until `condition()` is true and return its value. The limit only stops a hang."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return value
