"""An incident as a whole, put together from the events of its statuses."""

from collections.abc import Iterable

import msgspec

from streamvol.events import Event, Incident


class Episode(msgspec.Struct, frozen=True, gc=False, array_like=True):  # as backtests store it
    events: tuple[Incident, ...]  # from `opened` on

    @property
    def first(self) -> Incident:
        return self.events[0]

    @property
    def last(self) -> Incident:
        return self.events[-1]

    @property
    def pages(self) -> list[Incident]:
        """None, if a market-wide incident covered this one from the start."""
        return [event for event in self.events if event.is_page]

    @property
    def charted(self) -> str:
        """Its symbol or, of a market-wide incident, the worst."""
        return self.last.symbols[0] if self.last.symbols else self.last.symbol

    @property
    def sigmas(self) -> float:
        return max(event.sigmas for event in self.events)


class Episodes:
    """Gathers each incident's events. It keeps only the incidents that are still open."""

    def __init__(self) -> None:
        self._open: dict[str, tuple[Incident, ...]] = {}

    def closed_by(self, events: Iterable[Event]) -> list[Episode]:
        closed = []
        for event in events:
            if type(event) is not Incident:
                continue
            so_far = (*self._open.pop(event.incident, ()), event)
            if event.status == "closed":
                closed.append(Episode(so_far))
            else:
                self._open[event.incident] = so_far
        return closed

    def still_open(self) -> list[Episode]:
        return list(map(Episode, self._open.values()))


def as_they_opened(episodes: Iterable[Episode]) -> list[Episode]:
    return sorted(episodes, key=lambda episode: (episode.first.detected_at_ns, episode.first.id))
