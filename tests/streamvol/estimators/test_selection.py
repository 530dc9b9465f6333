import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from streamvol import InputError
from streamvol.compiled import kernel
from streamvol.compiled.addresses import address_of
from streamvol.estimators import selection
from tests.support.paths import random_walk

ADJUSTED = random_walk(900, noise=2e-4)
PRICES = ADJUSTED + 0.01 * (np.arange(900) > 500)
SECONDS = np.random.default_rng(1).exponential(size=900)
WITH_JUMPS = ("rv", "bipower", "threshold", "medrv", "semivariance_down", "semivariance_up")
PARAMETERS = {"tsrv": {"lag": 7}, "wrv": {"wavelet": "d4", "level": 3}}


@kernel
def run_session(state, buffer, block, size, seconds, prices, adjusted, out):
    selection.restart_estimators(state)
    for tick in range(len(prices)):
        at, block.length = block.length, block.length + 1
        block.seconds[at], block.prices[at] = seconds[tick], prices[tick]
        block.adjusted[at] = adjusted[tick]
        if block.length == size:
            selection.feed_estimators(state, buffer, block)
    selection.feed_estimators(state, buffer, block)
    selection.read_estimators(state, out)


@given(
    names=st.lists(st.sampled_from(list(selection.ESTIMATORS)), unique=True),
    size=st.integers(1, selection.BLOCK),
)
def test_the_set_gives_the_values_of_the_classes_session_after_session(names, size):
    state, buffer = selection.new_estimator_set(names, PARAMETERS)
    alone = {
        name: selection.new_estimator(name, PARAMETERS) for name in selection.estimator_order(names)
    }
    for ticks in (900, 0, 20, 700):
        out = np.full(len(names) + 1, -1.0)
        block, columns = np.zeros(1, selection.Block.dtype), (SECONDS, PRICES, ADJUSTED)
        run_session(
            state[0], address_of(buffer), block[0], size, *(c[:ticks] for c in columns), out
        )
        for name, estimator in alone.items():
            prices = PRICES if name in WITH_JUMPS else ADJUSTED
            estimator.new_session()
            estimator.update_many(prices[:ticks], SECONDS[:ticks])
        np.testing.assert_array_equal(out, [*(one.value for one in alone.values()), -1])


def test_only_the_kept_estimators_take_space():
    assert selection.new_estimator_set(["rv", "threshold"], {"tsrv": {"lag": 5000}})[1].size == 0


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("tsvr", {}, "unknown estimator 'tsvr'; did you mean 'tsrv'"),
        ("tsrv", {"lags": 5}, "of tsrv: unknown parameter 'lags'; did you mean 'lag'"),
        ("tsrv", {"lag": 1}, "of tsrv: lag must be"),
        ("rv", {"lag": 5}, "of rv: it has none"),
    ],
)
def test_a_mistake_is_refused_by_name(name, arguments, message):
    with pytest.raises(InputError, match=message):
        selection.new_estimator_set([name], {name: arguments})
