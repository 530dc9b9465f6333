import numpy as np

from replay import findings
from streamvol import Config, Monitor
from tests.support.markets import batch_of, market


def test_estimates_are_thinned_evenly_and_no_alarm_or_session_is_lost(monkeypatch):
    monkeypatch.setattr(findings, "_POINTS_A_SYMBOL", (10, 100))
    monitor, recorder = Monitor(Config(estimate_every="2s")), findings.FindingsRecorder()
    for day in 0, 1:
        recorder.write(monitor.update_batch(batch_of(market(day=day))))
    recorder.write(monitor.finish())
    found = recorder.findings()
    assert [alarm.last.status for alarm in found.alarms].count("confirmed") == 2
    assert [session.session for session in found.sessions] == ["2024-03-04", "2024-03-05"]
    curve = found.curves["ABC"]
    assert 50 <= len(curve) <= 100
    first_day = [point.ticks for point in curve if point.session == "2024-03-04"]
    assert len(set(np.diff(first_day))) == 1
