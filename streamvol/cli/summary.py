"""What a replay prints at its end, gathered in bounded memory."""

import heapq
from collections import Counter, deque
from collections.abc import Sequence

from rich.console import Console

from replay.episodes import Episode, Episodes
from replay.paired_alarms import Alarm, Alarms, in_time_order
from streamvol.cli.display import alarm_table, estimate_table, incident_table, plural, print_table
from streamvol.events import Estimate, Event

ROWS = 40
_SEE_THE_REST = "--events and --report give more."


class Summary:
    """The largest incidents and confirmed jumps, the latest sessions, and counts of all."""

    def __init__(self) -> None:
        self._episodes = Episodes()
        self._worst: list[Episode] = []
        self._incident_count = self._covered_count = self._page_count = 0
        self._alarms = Alarms()
        self._statuses: Counter[str] = Counter()
        self._largest: list[Alarm] = []
        self._sessions: deque[Estimate] = deque(maxlen=ROWS)
        self._session_count = 0

    def write(self, events: Sequence[Event]) -> None:
        if closed := self._episodes.closed_by(events):
            self._add_incidents(closed)
        if settled := self._alarms.settled_by(events):
            self._statuses.update(alarm.last.status for alarm in settled)
            self._largest += (alarm for alarm in settled if alarm.last.status == "confirmed")
            self._largest = heapq.nlargest(ROWS, self._largest, lambda a: abs(a.last.size))
        self.add_sessions([event for event in events if type(event) is Estimate and event.final])

    def add_sessions(self, estimates: Sequence[Estimate]) -> None:
        self._sessions += estimates
        self._session_count += len(estimates)

    def print(self, console: Console) -> None:
        """Only once, after the last event."""
        self._add_incidents(self._episodes.still_open())
        self._print_incidents(console)
        self._print_jumps(console)
        self._print_sessions(console)

    def _add_incidents(self, episodes: list[Episode]) -> None:
        paged = [episode for episode in episodes if episode.pages]
        self._incident_count += len(paged)
        self._covered_count += len(episodes) - len(paged)
        self._page_count += sum(len(episode.pages) for episode in paged)
        self._worst = heapq.nlargest(ROWS, self._worst + paged, lambda episode: episode.sigmas)

    def _print_incidents(self, console: Console) -> None:
        if self._worst:
            print_table(console, incident_table([episode.events for episode in self._worst]))
        if self._incident_count > ROWS:
            console.print(f"These are the {ROWS} largest. {_SEE_THE_REST}")
        counts = f"{plural(self._incident_count, 'incident')}, {plural(self._page_count, 'page')}"
        if self._covered_count:
            counts += f"; market-wide incidents cover {self._covered_count:,} more"
        console.print(f"{counts}.\n")

    def _print_jumps(self, console: Console) -> None:
        confirmed = self._statuses["confirmed"]
        if confirmed:
            pairs = [(alarm.first, alarm.last) for alarm in in_time_order(self._largest)]
            print_table(console, alarm_table(pairs))
        if confirmed > ROWS:
            console.print(f"These are the {ROWS} largest. {_SEE_THE_REST}")
        counts = f"{plural(confirmed, 'jump')} confirmed, {self._statuses['retracted']:,} retracted"
        if unsettled := self._alarms.still_open():
            counts += f", {len(unsettled):,} still provisional"
        console.print(f"{counts}.\n")

    def _print_sessions(self, console: Console) -> None:
        if self._sessions:
            rows = sorted(self._sessions, key=lambda row: (row.session, row.symbol))
            print_table(console, estimate_table(rows))
        if self._session_count > ROWS:
            console.print(f"These are the last {ROWS} of {self._session_count:,}. {_SEE_THE_REST}")
