import gzip
import zlib
from pathlib import Path

import msgspec
import numpy as np
import pytest

from streamvol import Config, Monitor
from streamvol.monitor import DamagedState, NewerFormat, checkpoint
from tests.support.walks import alarms, finals, walk, with_jump

TIMES, CALM = walk(3000, noise=1e-4)
PRICES = with_jump(CALM, 1998, 8)


def monitor_with_an_open_alarm():
    monitor = Monitor(Config(min_jump=3))
    monitor.update_many("X", TIMES[:2000], PRICES[:2000])
    return monitor


def the_rest(monitor):
    return monitor.update_many("X", TIMES[2000:], PRICES[2000:]) + monitor.finish()


def test_a_saved_monitor_goes_on_with_its_settings(tmp_path):
    monitor = monitor_with_an_open_alarm()
    monitor.save(tmp_path / "state")
    loaded = Monitor.load(tmp_path / "state")
    assert (loaded.config, the_rest(loaded)) == (monitor.config, the_rest(monitor))
    assert [path.name for path in tmp_path.iterdir()] == ["state"]


@pytest.mark.parametrize("version", range(1, checkpoint.VERSION + 1))
def test_a_file_of_each_format_version_still_opens(version):
    """Each file is `monitor_with_an_open_alarm().to_bytes()` of its day. Never write one again."""
    saved = Path(__file__).with_name(f"monitor-format-{version}.gz")
    events = the_rest(Monitor.from_bytes(gzip.decompress(saved.read_bytes())))
    (final,), (expected,) = finals(events), finals(the_rest(monitor_with_an_open_alarm()))
    assert [alarm.time_ns for alarm in alarms(events)] == [TIMES[1998]]
    assert (final.ticks, final.iv) == (3000, pytest.approx(expected.iv, rel=0.01))
    assert final.estimators == pytest.approx(expected.estimators, rel=0.01)


def test_fields_are_found_by_name_wherever_another_release_put_them():
    monitor = monitor_with_an_open_alarm()
    saved = checkpoint.decode(monitor.to_bytes())
    old, moved = saved.symbols[0].fields, b""
    for field in reversed(saved.layout):
        value = old[field.offset :][: field.count * np.dtype(field.kind).itemsize]
        field.offset, moved = len(moved), moved + value
    saved.symbols[0].fields = memoryview(moved)
    body = msgspec.msgpack.encode(saved)
    header = checkpoint.MAGIC + np.array([checkpoint.VERSION, zlib.crc32(body)], "<u4").tobytes()
    assert the_rest(Monitor.from_bytes(header + body)) == the_rest(monitor)


def test_a_cut_or_damaged_file_is_refused_by_name(tmp_path):
    data, path = monitor_with_an_open_alarm().to_bytes(), tmp_path / "state"
    for offset in [0, 5, *np.random.default_rng(0).integers(22, len(data), 20)]:
        for damaged in (
            data[:offset],
            data[:offset] + bytes([data[offset] ^ 1]) + data[offset + 1 :],
        ):
            path.write_bytes(damaged)
            with pytest.raises(DamagedState, match="state: "):
                Monitor.load(path)


def test_a_newer_format_asks_for_an_upgrade():
    data = bytearray(Monitor().to_bytes())
    data[len(checkpoint.MAGIC)] += 1
    with pytest.raises(NewerFormat, match="upgrade streamvol"):
        Monitor.from_bytes(bytes(data))
