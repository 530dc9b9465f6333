import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from streamvol import InputError
from streamvol.detectors import JumpCounts, XueGencay
from tests.support.paths import random_walk

# Every half minute from 08:00 to 18:00 in New York, on either side of a change of the clocks.
CLOCK = pd.DatetimeIndex(
    np.concatenate(
        [pd.date_range(f"2022-03-{day} 08:00", periods=1201, freq="30s") for day in (11, 14)]
    )
)
TIMES = CLOCK.tz_localize("America/New_York").as_unit("ns").asi8
MOVES = {
    "2022-03-11 17:00": 0.04,
    "2022-03-14 08:00": 0.5,  # overnight
    "2022-03-14 09:30": -0.05,  # just before the open
    "2022-03-14 12:02": 0.03,  # undone before the next quarter of an hour
    "2022-03-14 12:12": -0.03,
    "2022-03-14 16:00": -0.06,
}
Y = random_walk(
    len(TIMES), jumps={CLOCK.get_loc(pd.Timestamp(time)): size for time, size in MOVES.items()}
)


@given(cuts=st.lists(st.integers(0, len(Y)), max_size=5).map(sorted))
def test_jumps_are_counted_by_interval_direction_and_hours(cuts):
    counts = JumpCounts(XueGencay("haar", 1e-8, neighbourhood=1))
    for piece in zip(np.split(TIMES, cuts), np.split(Y, cuts), strict=True):
        counts.update_many(*piece)
        table = counts.table()
    by_minute = {"jumps": 2.5, "up": 1, "down": 1.5, "regular": 1.5, "outside": 1}
    sizes = {"size_regular": -0.02, "size_regular_up": 0.03, "size_regular_down": -0.045}
    assert table["1min"] == table["1min"] | by_minute
    assert table["5min"] == pytest.approx(by_minute | sizes, abs=0.002)
    assert (table["15min"]["jumps"], table["15min"]["regular"]) == (1.5, 0.5)
    assert np.isnan(table["15min"]["size_regular_up"])


@pytest.mark.parametrize(
    "arguments", [{"tz": "Mars/Base"}, {"regular_hours": ("16:00", "09:30")}, {"samples": ["x"]}]
)
def test_a_bad_argument_is_refused_by_name(arguments):
    with pytest.raises(InputError, match=next(iter(arguments)).removesuffix("s")):
        JumpCounts(**arguments)
