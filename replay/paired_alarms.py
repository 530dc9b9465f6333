"""An alarm as a whole, put together from the events of its statuses."""

from collections.abc import Iterable

import msgspec

from streamvol.events import Event, Jump


class Alarm(msgspec.Struct, frozen=True, gc=False, array_like=True):  # as backtests store it
    first: Jump  # when it was heard
    last: Jump  # how it ended, or `first` again while it is still provisional


class Alarms:
    """Pairs each alarm's events. It keeps only the alarms that are still open."""

    def __init__(self) -> None:
        self._open: dict[str, Jump] = {}

    def settled_by(self, events: Iterable[Event]) -> list[Alarm]:
        settled = []
        for event in events:
            if type(event) is not Jump:
                continue
            if event.status == "provisional":
                self._open[event.id] = event
            else:
                settled.append(Alarm(self._open.pop(event.id, event), event))
        return settled

    def still_open(self) -> list[Alarm]:
        return [Alarm(jump, jump) for jump in self._open.values()]


def in_time_order(alarms: Iterable[Alarm]) -> list[Alarm]:
    return sorted(alarms, key=lambda alarm: (alarm.last.time_ns, alarm.last.symbol))
