"""Alarms and IV on default settings: simulated feeds against their truth, and real files."""

import argparse
import logging
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import replay
from replay import backtest
from replay.simulation.files import truth_path, write
from replay.simulation.run import simulate_days
from replay.simulation.settings import SimulationSettings

FEEDS: dict[str, tuple[str, dict[str, Any]]] = {
    "equity": ("equity", {"jump_size": 4}),
    "equity, noise of 5 bp": ("equity", {"jump_size": 5, "noise": 5e-4}),
    "fx": ("fx", {"jump_size": 4}),
    "crypto": ("crypto", {"jump_size": 4}),
    "penny": ("penny", {"jump_size": 6}),
    "thin": ("thin", {"jump_size": 6}),
    "thin, no bad prints": ("thin", {"jump_size": 6, "bad_prints": 0}),
    "bars": ("bars", {"jump_size": 8}),
}
SCORES = {
    "recall": "{:.1%}",
    "false_alarms_per_session": "{:.3f}",
    "delay_p90": "{:.1f} s",
    "size_error": "{:.1%}",
    "iv_rmse": "{:.1%}",
    "iv_bias": "{:+.1%}",
    "iv_coverage": "{:.1%}",
}
ADDED_SDS = (4, 8, 16)


def _print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def simulated(sessions: int, seed: int) -> None:
    _print_row("feed", "jump", *SCORES)
    for name, (model, changes) in FEEDS.items():
        settings = SimulationSettings(sessions=sessions, seed=seed, vary=changes)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "ticks.parquet")
            write(simulate_days(model, 1, settings), path)
            scores = backtest.run(path, truth=truth_path(path)).scores.iloc[0]
        cells = (form.format(scores[score]) for score, form in SCORES.items())
        _print_row(name, f"{changes['jump_size']} SDs", *cells)


def _minute_sd_in_bp(estimates: pd.DataFrame) -> float:
    """Over all sessions. Without a schedule, `volatility` is for a year of 365 whole days."""
    finals = estimates.query("final").dropna(subset="volatility")
    variance = np.average(finals["volatility"] ** 2, weights=finals["ticks"]) / (365 * 1440)
    return float(1e4 * np.sqrt(variance))


def real(paths: list[Path]) -> None:
    _print_row("file", "sessions", "confirmed", "retracted", "SD", *(f"{n} SDs" for n in ADDED_SDS))
    for path in paths:
        sd = _minute_sd_in_bp(replay.run(path).estimates)
        sizes = [round(multiple * sd, 1) for multiple in ADDED_SDS]
        scores = backtest.run(path, inject=sizes).scores.iloc[0]
        rates = (f"{scores[name] / scores['sessions']:.1f}" for name in ("confirmed", "retracted"))
        recalls = (f"{scores[f'recall_{size:g}bp']:.0%}" for size in sizes)
        _print_row(path.stem, int(scores["sessions"]), *rates, f"{sd:.1f} bp", *recalls)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="real ticks, one symbol a file")
    parser.add_argument("--sessions", type=int, default=400)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    if arguments.files:
        real(arguments.files)
    else:
        simulated(arguments.sessions, arguments.seed)


if __name__ == "__main__":
    main()
