import pandas as pd
import pytest
from click.testing import CliRunner

from streamvol import InputError
from streamvol.cli import backtest, simulate
from tests.support.markets import market


def run(command, *arguments):
    result = CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


@pytest.fixture(autouse=True)
def in_a_folder_with_ticks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("STREAMVOL_WORKERS", "1")
    market().to_parquet("ticks.parquet")


def test_a_simulation_is_scored_against_its_truth():
    run(simulate.command, "equity", "--out", "sim.parquet", "--sessions", 4, "--seed", 1)
    flags = ["--truth", "sim.truth.csv", "--grid", "min_jump=3,1000", "--inject", "1,200"]
    result = run(backtest.command, "sim.parquet", "--out", "out", *flags)
    scores = pd.read_csv("out/scores.csv").set_index("min_jump")
    assert scores.events.tolist() == [8, 8]
    assert scores.recall[3] > 0.7
    assert scores.recall[1000] == 0
    assert scores.iv_rmse[3] < 0.3 < scores.iv_rmse[1000]
    assert "min_jump=1000" in result.stdout
    assert "caught at 200bp" in result.stdout


def test_a_grid_reads_the_same_from_flags_and_from_a_file(tmp_path):
    (tmp_path / "grid.toml").write_text(
        'estimators = ["tsrv"]\n[grid]\nparameters.tsrv.lag = [5, 50]\nsample = ["none", "2s"]\n'
    )
    flags = ["--grid", "parameters.tsrv.lag=5,50", "--grid", "sample=none, 2s"]
    run(backtest.command, "ticks.parquet", "--out", "a", "--estimators", "tsrv", *flags)
    run(backtest.command, "ticks.parquet", "--out", "b", "--config", "grid.toml")
    estimates = pd.read_parquet("a/estimates.parquet")
    pd.testing.assert_frame_equal(estimates, pd.read_parquet("b/estimates.parquet"))
    assert estimates["parameters.tsrv.lag"].tolist() == [5, 5, 50, 50]
    assert estimates.tsrv.nunique() == 4


def test_a_bad_file_is_an_error_once_the_others_are_scored(tmp_path, caplog):
    (tmp_path / "bad.csv").write_text("who,what\nme,1\n")
    with pytest.raises(InputError, match="1 bad input"):
        run(backtest.command, "ticks.parquet", "bad.csv", "--out", "out")
    assert "bad.csv" in caplog.text
    assert pd.read_csv("out/scores.csv").confirmed.tolist() == [1]


def test_it_needs_a_folder_for_the_results():
    with pytest.raises(InputError, match="--out"):
        run(backtest.command, "ticks.parquet")
