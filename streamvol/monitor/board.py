"""How a batch's threads choose their turns. It is compiled, so they never wait for the GIL.

A share is whole runs of ticks. It is with one thread at a time, which keeps its ticks in order.
Symbols differ in cost and cores in pace, so each turn takes half of the longest free share. That
way the threads finish together, and no share falls far behind the others.
"""

from streamvol.compiled import Ints, State, brief_kernel, inner, ints_at, state_at
from streamvol.compiled.locks import Lock, acquire, release

SHORTEST_TURN = 1024  # ticks


class Turn(State):
    """A range of the grouped ticks, and how far a thread has come in it."""

    run: int
    position: int
    until: int  # which may be within a run


class Share(Turn):
    last_run_start: int
    is_taken: bool


class Board(State):
    lock: Lock
    share_count: int
    # The addresses of arrays:
    shares: int
    origins: int  # as in `batches.Grouped`
    row_counts: int  # of each thread, as they were when it last ended a turn


class Seat(State):
    """One thread's place at the board."""

    board: int  # address; 0 if the thread has the batch to itself
    thread: int
    share: int  # the address of the one in hand


_board_at, _share_at, _SHARE_BYTES = state_at(Board), state_at(Share), Share.dtype.itemsize


@inner
def begin_turn(seat: Seat, turn: Turn) -> bool:
    """Returns whether a share was free."""
    board, most = _board_at(seat.board), 0
    acquire(board.lock)
    for number in range(board.share_count):
        address = board.shares + number * _SHARE_BYTES
        share = _share_at(address)
        if not share.is_taken and share.until - share.position > most:
            seat.share, most = address, share.until - share.position
    if most:
        share = _share_at(seat.share)
        share.is_taken, turn.run, turn.position = True, share.run, share.position
        turn.until = share.position + (most // 2 if most >= 2 * SHORTEST_TURN else most)
    release(board.lock)
    return most > 0


@inner
def end_turn(seat: Seat, turn: Turn, row_count: int) -> None:
    board, share = _board_at(seat.board), _share_at(seat.share)
    acquire(board.lock)
    share.is_taken, share.run, share.position = False, turn.run, turn.position
    ints_at(board.row_counts, seat.thread + 1)[seat.thread] = row_count
    release(board.lock)


@brief_kernel
def read_progress(address: int, length: int, row_counts: Ints) -> int:
    """Fills in `row_counts`, and returns an origin before which every tick is done."""
    board, done_before = _board_at(address), length
    acquire(board.lock)
    for number in range(board.share_count):
        share = _share_at(board.shares + number * _SHARE_BYTES)
        if share.position < share.last_run_start:
            done_before = 0  # a run that has yet to begin may have the first tick of all
        elif share.position < share.until:
            done_before = min(done_before, ints_at(board.origins, length)[share.position])
    for thread in range(len(row_counts)):
        row_counts[thread] = ints_at(board.row_counts, len(row_counts))[thread]
    release(board.lock)
    return done_before
