"""Python's side of the board: a batch cut into shares for its threads."""

import numpy as np

from streamvol.compiled import Ints
from streamvol.compiled.addresses import address_of
from streamvol.monitor.board import SHORTEST_TURN, Board, Share
from streamvol.monitor.entry import compile_kernels

_SHARES_A_THREAD = 8


class Shares:
    """Each has about as many ticks. `stops` and `origins` are as in `batches.Grouped`."""

    def __init__(self, stops: Ints, origins: Ints, threads: int) -> None:
        def start(run: int) -> int:
            return int(stops[run - 1]) if run else 0

        count = min(threads * _SHARES_A_THREAD, len(origins) // SHORTEST_TURN)
        even_cuts = np.arange(1, count + 1) * len(origins) // count
        shares, first = [], 0
        for last in sorted(set(stops.searchsorted(even_cuts).tolist())):
            shares.append((first, start(first), start(last + 1), start(last), False))
            first = last + 1
        self._shares, self._origins = np.array(shares, Share.dtype), origins
        self._row_counts, self._board = np.zeros(threads, np.int64), np.zeros(1, Board.dtype)
        self.board_address, board = address_of(self._board), Board(self._board[0])
        board.share_count, board.shares = len(shares), address_of(self._shares)
        board.origins, board.row_counts = address_of(origins), address_of(self._row_counts)

    def progress(self) -> tuple[int, list[int]]:
        """An origin before which every tick is done, and how many rows each thread has finished."""
        counts = np.empty_like(self._row_counts)
        done_before = compile_kernels().progress(self.board_address, len(self._origins), counts)
        return done_before, counts.tolist()
