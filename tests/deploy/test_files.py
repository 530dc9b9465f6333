import subprocess
import sys
from pathlib import Path

from tests.support import program

DEPLOY = Path(__file__).parents[2] / "deploy"


def test_the_alert_rules_pass_their_tests():
    subprocess.run([program("promtool"), "test", "rules", DEPLOY / "alerts_test.yml"], check=True)


def test_systemd_finds_no_fault_in_the_unit(tmp_path):
    unit = tmp_path / "streamvol.service"
    text = (DEPLOY / unit.name).read_text()
    unit.write_text(text.replace("/opt/streamvol/bin/streamvol", sys.executable))
    done = subprocess.run([program("systemd-analyze"), "verify", unit], capture_output=True)
    assert done.returncode == 0
    assert unit.name.encode() not in done.stderr
