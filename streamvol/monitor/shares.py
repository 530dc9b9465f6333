"""Which thread takes which ticks of a batch, so that all threads finish together.

Symbols differ in cost and cores in pace. So the share with the most ticks left goes next, and turns
get shorter towards the end. A share is with one thread at a time, which keeps its ticks in order.
"""

import threading
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from streamvol.compiled import Ints
from streamvol.compiled.addresses import address_of

_SHARES_A_THREAD = 8
_TURNS_AHEAD = 3  # the ticks that are left make at least so many for each thread
_SHORTEST_TURN = 2048  # ticks


class Turn(NamedTuple):
    """A range of the grouped ticks."""

    position: int
    until: int
    arrivals: int = 0  # the address of a count of threads, if a second one is to end the turn


class Shares:
    """Whole runs, with about as many ticks in each share. `stops` are where the runs end."""

    def __init__(self, stops: Ints, threads: int) -> None:
        count = min(threads * _SHARES_A_THREAD, int(stops[-1]) // _SHORTEST_TURN)
        cuts = stops[stops.searchsorted(np.arange(1, count + 1) * stops[-1] // count)]
        self._waiting = [Turn(*ends) for ends in pairwise(sorted({0, *cuts.tolist()}))]
        self._threads, self._ticks_left, self._lock = threads, int(stops[-1]), threading.Lock()
        self._arrivals, self._has_begun = np.zeros(1, np.int64), False

    def start_alone(self, take: Callable[[Turn], int]) -> None:
        """The first thread to call this takes one long turn, until the next thread calls it.

        That one may be busy in Python, when the end of each short turn would wait milliseconds for
        the GIL. All threads call this before `turns`, or none. `take` returns where it stopped.
        """
        self._arrivals[0] += 1
        with self._lock:
            if self._has_begun:
                return
            shares, self._waiting, self._has_begun = self._waiting, [], True  # in case it raises
            end = take(Turn(0, self._ticks_left, address_of(self._arrivals)))
            self._waiting = [Turn(max(s.position, end), s.until) for s in shares if s.until > end]
            self._ticks_left -= end

    def turns(self) -> Iterator[Turn]:
        """For one thread, which finishes a turn before it asks for the next."""
        while True:
            with self._lock:
                if not self._waiting:
                    return
                self._waiting.sort(key=lambda share: share.until - share.position)
                share = self._waiting.pop()
                longest = max(self._ticks_left // (_TURNS_AHEAD * self._threads), _SHORTEST_TURN)
                until = min(share.position + longest, share.until)
                self._ticks_left -= until - share.position
            yield Turn(share.position, until)
            if until < share.until:
                with self._lock:
                    self._waiting.append(Turn(until, share.until))
