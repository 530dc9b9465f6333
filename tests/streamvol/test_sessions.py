import pandas as pd
import pytest

from streamvol import Config, InputError
from streamvol.sessions import schedule_for
from streamvol.times import format_day

NEW_YORK = [("09:30-16:00 America/New_York", None), (None, "XNYS")]


def session_at(schedule, time):
    period = schedule_for(*schedule).period(pd.Timestamp(time, tz="UTC").value)
    return format_day(period.day) if period.is_open else None


@pytest.mark.parametrize("schedule", NEW_YORK)
def test_the_open_follows_daylight_saving(schedule):
    assert session_at(schedule, "2022-03-11 14:29:59") is None
    assert session_at(schedule, "2022-03-11 14:30") == "2022-03-11"
    assert session_at(schedule, "2022-03-14 13:30") == "2022-03-14"
    assert session_at(schedule, "2022-03-14 20:00") == "2022-03-14"
    assert session_at(schedule, "2022-03-14 20:00:00.000000001") is None


def test_a_calendar_knows_holidays_half_days_and_distant_years():
    calendar = (None, "xnys")
    assert session_at(calendar, "2022-11-24 15:00") is None
    assert session_at(calendar, "2022-11-25 17:59") == "2022-11-25"
    assert session_at(calendar, "2022-11-25 18:01") is None
    assert session_at(calendar, "1995-06-01 15:00") == "1995-06-01"
    assert session_at(calendar, "2040-06-01 15:00") == "2040-06-01"


def test_a_calendars_year_is_its_own_trading_time():
    period = schedule_for(None, "XNYS").period(pd.Timestamp("2022-06-01 15:00").value)
    assert period.year_seconds == (251 * 6.5 - 3) * 3600  # one half day


def test_a_year_beyond_a_calendar_is_closed_with_a_warning(caplog):
    assert session_at((None, "XSHG"), "2150-06-01 02:00") is None
    assert "does not cover 2150" in caplog.text


@pytest.mark.parametrize(
    ("hours", "time", "session"),
    [
        ("18:00-17:00 America/New_York", "2023-12-31 23:30", "2024-01-01"),
        ("18:00-17:00 America/New_York", "2024-01-02 22:30", None),
        ("17:00-17:00 America/New_York", "2024-01-02 22:00", "2024-01-03"),
        ("00:00-24:00 Asia/Tokyo", "2024-01-02 14:59", "2024-01-02"),
    ],
)
def test_a_session_is_named_by_the_date_on_which_it_ends(hours, time, session):
    assert session_at((hours, None), time) == session


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"hours": "9 to 5"}, "must look like"),
        ({"hours": "09:30-25:00"}, "must look like"),
        ({"hours": "09:30-16:00 America/NewYork"}, "did you mean 'America/New_York'"),
        ({"calendar": "XNYSE"}, "did you mean"),
        ({"calendar": "XNYS", "hours": "09:30-16:00"}, "only one"),
    ],
)
def test_a_bad_schedule_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        Config(**settings)
