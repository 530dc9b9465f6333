from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from streamvol.feeds.epochs import epoch_unit, epoch_units, read_time, read_times
from streamvol.times import SECOND, format_time
from tests.support.messages import NOON

instants = st.integers(2 * 10**17, 2**63 - 1)  # from 1976


@given(instants, st.sampled_from([0, 3, 6, 9]))
def test_an_epoch_of_any_unit_is_exact(time_ns, decimals):
    whole, fraction = divmod(time_ns, 10**decimals)
    assert read_time(whole) == read_time(str(whole)) == time_ns - fraction
    assert read_time(f"{whole}.{fraction:0{decimals}}") == time_ns


@given(instants, st.integers(-14 * 60, 14 * 60))
def test_rfc_3339_is_exact_at_any_offset(time_ns, minutes):
    seconds, fraction = divmod(time_ns, SECOND)
    local = datetime.fromtimestamp(seconds, UTC).astimezone(timezone(timedelta(minutes=minutes)))
    text = local.isoformat()
    assert read_time(f"{text[:19]}.{fraction:09}{text[19:]}") == time_ns


@pytest.mark.parametrize(
    "text",
    [
        "2024-03-01T12:00:00Z",
        "2024-03-01t12:00:00z",
        "2024-03-01 12:00:00",
        "2024-03-01T07:00:00.0000000009-0500",
        "1.7092944e9",
        "1.7092944E+18",
    ],
)
def test_other_spellings(text):
    assert read_time(text) == NOON


@pytest.mark.parametrize(
    "value",
    [
        *(None, True, -1, 2**63, 10**10, [NOON], "", "NaN", "1e99", "9" * 5000, "noon"),
        *("2024-03-01", "2024-02-30T12:00:00Z", "2024-03-01T24:30:00Z", "1969-12-31T23:59:59Z"),
        *("9999-01-01T00:00:00Z", "2024-03-01T12:00:00Z\n2024-03-01T12:00:00Z"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_what_is_no_time(value):
    assert read_time(value) is None
    assert read_times([value]) is None


def in_seconds(time_ns):
    seconds, fraction = divmod(time_ns, SECOND)
    return f"{seconds}." + (f"{fraction:09}".rstrip("0") or "0")


@pytest.mark.parametrize("spell", [int, str, format_time, in_seconds])
@given(st.lists(instants, min_size=1) | st.lists(st.integers(NOON, 2 * NOON), min_size=1))
def test_a_column_reads_as_its_elements_do(spell, times):
    assert read_times([spell(time_ns) for time_ns in times]) == times


def test_the_unit_may_change_within_a_column():
    epochs = [NOON // 10**9, NOON // 10**6, NOON // 10**3, NOON]
    assert read_times(epochs) == [NOON] * 4
    assert read_times(epochs[1:2] * 2) == [NOON] * 2


def test_arrays_follow_the_same_rule():
    epochs = [10**power - less for power in range(19) for less in (0, 1)]
    assert epoch_units(np.array(epochs)).tolist() == list(map(epoch_unit, epochs))
