"""Small seeded runs of the published tables. docs/validation.md explains the cells left out."""

import numpy as np
import pytest

from benchmarks.papers import fan_wang, jacod, kalnina_linton, mancini, xue_gencay


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def assert_reproduced(cells, allowance=0.0):
    """Within four Monte Carlo errors, and an allowance for the paper's own error and rounding."""
    assert cells
    for published, (value, error) in cells:
        assert value == pytest.approx(published, abs=4 * error + allowance)


def cells(table, rows="", columns=slice(None)):
    return [cell for label, row in table.rows.items() if rows in label for cell in row[columns]]


def test_jacod(rng):
    biases, quantiles = jacod.tables(rng, 700)
    assert_reproduced(cells(biases))
    assert_reproduced(cells(quantiles), allowance=0.4)
    assert "| 1, raw | -1.39 / " in str(biases)


def test_mancini(rng):
    year, day = mancini.tables(rng, 500)
    for table in (year, day):
        assert_reproduced(cells(table, "beyond") + cells(table, "mean"), allowance=0.01)
        assert_reproduced(cells(table, "SD", slice(0, 1)))


def test_mancinis_asymptotic_variances():
    assert mancini.asymptotic_variance((1, 1)) == pytest.approx(np.pi**2 / 4 + np.pi - 3)
    assert mancini.asymptotic_variance((2 / 3,) * 3) == pytest.approx(3.06, abs=0.005)


def test_xue_gencay(rng):
    size, power, success = xue_gencay.tables(rng, 200)
    assert_reproduced(cells(size, "0, constant", slice(0, 3)), allowance=0.003)
    assert_reproduced(cells(size, "0, constant", slice(3, 6)), allowance=0.007)
    for haar_or_s8 in (slice(0, 6, 3), slice(2, 6, 3)):
        assert_reproduced(cells(power, "2 h", haar_or_s8))
    assert max(cell.ours.value for cell in cells(success)) < 0.02


def test_kalnina_and_linton(rng):
    for table in kalnina_linton.lag_tables(rng, 1000, sizes=[195, 1560]):
        assert_reproduced(cells(table), allowance=1)
    assert_reproduced(cells(kalnina_linton.delta_table(rng, 100)))


def test_jittering_removes_the_bias_of_u_shaped_noise(rng):
    plain, jittered, covered = kalnina_linton.heteroscedastic_table(rng, 200).rows["U-shaped, 818"]
    assert plain.ours.value < -8
    assert_reproduced([(0, jittered.ours), (95, covered.ours)])


def test_fan_and_wang(rng):
    _, after_warm_up, counts = fan_wang.tables(rng, 100)
    errors = [cell.ours.value for cell in after_warm_up.rows["1, 0.0005"]]
    assert min(errors[:3]) > 0.015
    assert max(errors[3:]) < 0.0015
    assert counts.rows["1, 0.0005"][0].ours.value > 50
