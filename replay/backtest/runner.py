"""A backtest from start to end: read once, run the trials not yet done, score, and write."""

import logging
import os
import tempfile
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from pathlib import Path

from replay.backtest.experiment import Evaluated, Experiment
from replay.backtest.folder import REPORT, Folder
from replay.backtest.grid import Grid, settings_of
from replay.backtest.injection import checked_sizes
from replay.backtest.inputs import Inputs
from replay.backtest.spool import spool
from replay.backtest.tables import Result, result_of
from replay.backtest.trial import Trial
from replay.backtest.truth import TruthSource, read_truth
from replay.backtest.workers import Workers
from replay.playback import Sources, as_list, paths_among
from replay.readers import ReadOptions
from replay.report import Report, write_report
from streamvol import Config
from streamvol.times import duration_ns

log = logging.getLogger(__name__)

Progress = Callable[[str, float | None], object]


def run(
    sources: Sources,
    config: Config | None = None,
    options: ReadOptions | None = None,
    *,
    grid: Grid | None = None,
    truth: TruthSource | None = None,
    inject: Iterable[float | str] = (),
    match_within: float | str = "60s",
    out: str | os.PathLike[str] | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Progress = lambda stage, share: None,
) -> Result:
    """Put each symbol of `sources` through the monitor under each setting of `grid`.

    The first three arguments are those of `replay.run`, and the next are the command's flags.
    With `out`, the tables and the report are written there and an interrupted run resumes.
    `progress` is told the stage, and the share of it that is done if that is known.
    """
    config, options, sources = config or Config(), options or ReadOptions(), as_list(sources)
    sizes, within = checked_sizes(inject), duration_ns(match_within, "match_within")
    settings_of(grid or {}, config)  # a slip in the grid must not wait for the files to be read
    known = None if truth is None else read_truth(truth, options.tz)
    inputs = Inputs.find(sources, ignoring=paths_among([truth]))
    with ExitStack() as stack:
        pool = stack.enter_context(closing(Workers(workers, scheduler)))
        folder = Folder(Path(out or stack.enter_context(tempfile.TemporaryDirectory())))
        if out:
            folder.check(paths_among(sources), paths_among([*inputs.sources, truth]))

        progress("Reading", None)
        playback = inputs.open(config, options)
        config, notices = playback.monitor.config, playback.notices()
        symbols = spool(playback.ticks(), stack.enter_context(folder.spool_file()))
        del playback  # and with it the reader's own copy of the ticks

        settings = settings_of(grid or {}, config)
        experiment = Experiment(symbols, settings, sizes, known, within, folder.cache)
        trials = experiment.trials()
        _run_missing(trials, pool, progress)
        folder.keep_only(trials)

        progress("Scoring", None)
        evaluated = experiment.evaluate()
        notices += experiment.notices(evaluated[0][1])
        result = result_of(evaluated, known, inputs.failed, notices)
        if out:
            progress("Writing", None)
            folder.write_tables(result)
            _report(folder.path / REPORT, inputs, config, experiment, evaluated, result)
    for notice in _notes(result):
        log.warning("%s", notice)
    return result


def _run_missing(trials: list[Trial], pool: Workers, progress: Progress) -> None:
    # A setting for one symbol leaves the trials of the others the same, to be run only once.
    distinct = {trial.path: trial for trial in trials}.values()
    missing = [trial for trial in distinct if not trial.is_done()]
    if done := len(distinct) - len(missing):
        log.info("Resuming: %d of %d trials are done already", done, len(distinct))
    progress("Running", done / len(distinct))
    for finished, _ in enumerate(pool.run(missing), done + 1):
        progress("Running", finished / len(distinct))


def _report(
    path: Path,
    inputs: Inputs,
    config: Config,
    experiment: Experiment,
    evaluated: Evaluated,
    result: Result,
) -> None:
    scores = [{str(k): v for k, v in row.items()} for row in result.scores.to_dict("records")]
    findings = experiment.findings(evaluated)
    report = Report("Backtest", inputs.sources, config, _notes(result), findings, scores)
    write_report(path, report, (batch for own in experiment.symbols for batch in own.batches()))


def _notes(result: Result) -> list[str]:
    return [*result.notices, *(f"Left out {reason}" for reason in result.failed.values())]
