"""What a replay prints at its end, gathered in bounded memory."""

import heapq
from collections import Counter, deque
from collections.abc import Sequence

from rich.console import Console

from replay.alarms import Alarm, Alarms, in_time_order
from streamvol.cli.display import alarm_table, estimate_table, plural, print_table
from streamvol.events import Estimate, Event

ROWS = 40
_SEE_THE_REST = "--events and --report give more."


class Summary:
    """The largest confirmed jumps, the latest sessions, and counts of all."""

    def __init__(self) -> None:
        self._alarms = Alarms()
        self._statuses: Counter[str] = Counter()
        self._largest: list[Alarm] = []
        self._sessions: deque[Estimate] = deque(maxlen=ROWS)
        self._session_count = 0

    def write(self, events: Sequence[Event]) -> None:
        if settled := self._alarms.settled_by(events):
            self._statuses.update(alarm.last.status for alarm in settled)
            self._largest += (alarm for alarm in settled if alarm.last.status == "confirmed")
            self._largest = heapq.nlargest(ROWS, self._largest, lambda a: abs(a.last.size))
        self.add_sessions([event for event in events if type(event) is Estimate and event.final])

    def add_sessions(self, estimates: Sequence[Estimate]) -> None:
        self._sessions += estimates
        self._session_count += len(estimates)

    def print(self, console: Console) -> None:
        confirmed = self._statuses["confirmed"]
        if confirmed:
            print_table(console, alarm_table(in_time_order(self._largest)))
        if confirmed > ROWS:
            console.print(f"These are the {ROWS} largest. {_SEE_THE_REST}")
        counts = f"{plural(confirmed, 'jump')} confirmed, {self._statuses['retracted']:,} retracted"
        if unsettled := self._alarms.still_open():
            counts += f", {len(unsettled):,} still provisional"
        console.print(f"{counts}.\n")
        if self._sessions:
            rows = sorted(self._sessions, key=lambda row: (row.session, row.symbol))
            print_table(console, estimate_table(rows))
        if self._session_count > ROWS:
            console.print(f"These are the last {ROWS} of {self._session_count:,}. {_SEE_THE_REST}")
