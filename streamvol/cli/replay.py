"""`streamvol replay`: recorded ticks through the monitor."""

import asyncio
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, closing
from pathlib import Path

import click
from rich.console import Console

from replay.findings import FindingsRecorder
from replay.notices import about_rejected
from replay.playback import Playback, open_playback
from replay.readers import ReadOptions
from replay.settings import ReplaySettings
from replay.targets import check_warm_start, check_writable, protect_inputs
from streamvol import Config, Event, InputError
from streamvol.cli.announcer import Announcer
from streamvol.cli.display import plain_console, print_notices
from streamvol.cli.options import with_settings
from streamvol.cli.progress import progress, quiet_interrupt
from streamvol.cli.summary import Summary
from streamvol.mqtt.settings import BrokerSettings
from streamvol.net.tasks import run
from streamvol.outputs.jsonl import EventFile
from streamvol.store.journal import Input
from streamvol.ticks import TickBatch
from streamvol.times import format_time

Output = Callable[[Sequence[Event]], None]
Inputs = Iterable[tuple[float, Input]]


@click.command()
@click.argument("files", nargs=-1, required=True, type=click.Path(allow_dash=True, path_type=Path))
# Only a flag: a settings file's `state`, and the variable, name the folder of the live monitor.
@click.option(
    "--state",
    type=click.Path(path_type=Path),
    metavar="FOLDER",
    help="Leave what was learnt in this folder, for `monitor --state` to carry on from.",
)
@with_settings(settings=ReplaySettings, config=Config, options=ReadOptions, broker=BrokerSettings)
def command(
    files: tuple[Path, ...],
    state: Path | None,
    settings: ReplaySettings,
    config: Config,
    options: ReadOptions,
    broker: BrokerSettings,
) -> None:
    """Put recorded ticks through the monitor.

    FILES are files, folders, globs, - for standard input, or a monitor's state folder.
    Prints the incidents, the confirmed jumps and each session's estimate.
    """
    _check_outputs(files, settings)
    if state:
        check_warm_start(files, state)
    messages = plain_console(stderr=True)
    events_on_stdout = settings.events == "-"
    summary, recorder = Summary(), FindingsRecorder()
    with quiet_interrupt(), ExitStack() as stack:
        if state:
            from replay.warm_start import WarmStart  # slow to import

            playback: Playback = WarmStart(list(files), config, options)
        else:
            playback = open_playback(list(files), config, options)
        if not (settings.events or settings.report or broker.broker or settings.http or state):
            playback.monitor.divert_estimates(None)  # the summary shows only the final ones
        bar = not (events_on_stdout and sys.stdout.isatty())
        stack.enter_context(progress(messages, lambda: _position(playback, settings), bar=bar))
        inputs = playback.inputs(settings.speed)
        print_notices(messages, playback.notices())
        if state and isinstance(playback, WarmStart):
            stack.enter_context(playback.writing_to(state))
        outputs = [summary.write, *_running_outputs(settings, messages, stack)]
        if settings.report:
            outputs.append(recorder.write)
        if broker.broker or settings.http:
            run(_broadcast(playback, inputs, outputs, broker, settings.http))
        else:
            _play(playback, inputs, outputs)
        stack.close()
        if settings.report:
            with progress(messages, lambda: ("Writing the report", None)):
                _write_report(Path(settings.report), files, playback, recorder)
    summary.add_sessions(playback.open_sessions())
    print_notices(messages, about_rejected(playback.monitor.rejected))
    summary.print(messages if events_on_stdout else plain_console())
    print_notices(messages, playback.closing_notices())
    if state:
        messages.print(f"To carry on, run `streamvol monitor --state {state}` with these settings.")


def _check_outputs(files: Sequence[Path], settings: ReplaySettings) -> None:
    if settings.report == "-":
        raise InputError("--report needs a file name, such as report.html")
    paths = [Path(name) for name in (settings.events, settings.report) if name and name != "-"]
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError(f"--events and --report both name {paths[0]}; give each its own file")
    protect_inputs(files, paths)
    for path in paths:
        check_writable(path)


def _position(playback: Playback, settings: ReplaySettings) -> tuple[str, float | None]:
    if playback.time_ns is None:
        return "Reading", playback.progress()
    # A paced replay is far behind the reader, whose share would mislead.
    share = None if settings.speed else playback.progress()
    return f"Replaying {format_time(playback.time_ns)[:19]}Z", share


def _running_outputs(settings: ReplaySettings, console: Console, stack: ExitStack) -> list[Output]:
    """The outputs that show each event as it is raised."""

    def write(events: Sequence[Event]) -> None:
        file.write(events)
        file.flush()

    outputs: list[Output] = []
    if settings.events:
        file = stack.enter_context(closing(EventFile(settings.events)))
        outputs.append(write)
    if settings.speed and settings.events != "-":
        outputs.append(stack.enter_context(closing(Announcer(console))))
    return outputs


def _write_report(
    path: Path, files: Sequence[Path], playback: Playback, recorder: FindingsRecorder
) -> None:
    from replay.report import Report, write_report

    notices = playback.notices() + about_rejected(playback.monitor.rejected)
    findings = {"": recorder.findings(playback.open_sessions())}
    report = Report("Replay", files, playback.monitor.config, notices, findings)
    write_report(path, report, playback.ticks())


def _play(playback: Playback, inputs: Inputs, outputs: list[Output]) -> None:
    for wait, record in inputs:
        if wait:
            time.sleep(wait)
        _deliver(playback.apply(record), outputs)
    _deliver(playback.finish(), outputs)


async def _broadcast(
    playback: Playback,
    inputs: Inputs,
    outputs: list[Output],
    broker: BrokerSettings,
    http: str | None,
) -> None:
    """Like `_play`, while publishing and serving as the live service does."""
    from streamvol.service.broadcast import broadcast

    async with broadcast(playback.monitor, broker, http) as dispatcher:
        for wait, record in inputs:
            await asyncio.sleep(wait)
            batch = record if isinstance(record, TickBatch) else None
            await dispatcher.send(batch, _deliver(playback.apply(record), outputs))
        await dispatcher.send(None, _deliver(playback.finish(), outputs))


def _deliver(events: list[Event], outputs: list[Output]) -> list[Event]:
    if events:
        for output in outputs:
            output(events)
    return events
