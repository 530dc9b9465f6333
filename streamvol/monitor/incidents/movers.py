"""The symbols of a group that have moved lately, and whether they are more than chance gives."""

from collections.abc import Iterator

import msgspec

from streamvol.monitor.incidents.incident import STIRRED
from streamvol.monitor.incidents.reports import Report
from streamvol.times import MINUTE

FEWEST = 3
# Minutes, and the share of a group, beyond the fewest, that must move within them.
_AT_ONCE, _IN_TURN = (2, 0.01), (10, 0.05)


class Movers(msgspec.Struct):
    """Each symbol's latest move, filed by its minute.

    Nothing is dropped by age, so one symbol's wrong clock cannot hide the moves of the others.
    """

    minutes: dict[str, int] = {}
    moves: dict[int, dict[str, Report]] = {}

    def add(self, move: Report) -> None:
        self.remove(move.symbol)
        minute = self.minutes[move.symbol] = move.detected_at // MINUTE
        self.moves.setdefault(minute, {})[move.symbol] = move

    def remove(self, symbol: str) -> None:
        if (minute := self.minutes.pop(symbol, None)) is not None:
            del self.moves[minute][symbol]
            if not self.moves[minute]:
                del self.moves[minute]

    def are_a_crowd(self, now: int, group_size: int) -> bool:
        return any(
            sum(map(len, self._near(now, minutes))) >= FEWEST + int(share * group_size)
            for minutes, share in (_AT_ONCE, _IN_TURN)
        )

    def around(self, now: int) -> list[Report]:
        """A move that has had the time to hold, and has not, was a bad print."""
        return [
            move
            for moves in self._near(now, _IN_TURN[0])
            for move in moves.values()
            if move.status != STIRRED or abs(move.detected_at - now) <= _AT_ONCE[0] * MINUTE
        ]

    def _near(self, now: int, minutes: int) -> Iterator[dict[str, Report]]:
        """Later minutes count too, as the clocks of feeds differ."""
        near = range(now // MINUTE - minutes, now // MINUTE + minutes + 1)
        return filter(None, map(self.moves.get, near))


def is_small(group_size: int) -> bool:
    return _IN_TURN[1] * group_size < 1
