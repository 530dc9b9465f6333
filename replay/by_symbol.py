"""A stream of mixed ticks, regrouped into long runs of one symbol."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from streamvol.ticks import NO_SEQ, TickBatch

_TICKS_AT_A_TIME = 1_000_000
_BATCHES_AT_A_TIME = 20_000  # a journal has a batch for nearly every tick


def by_symbol(batches: Iterable[TickBatch]) -> Iterator[tuple[str, TickBatch]]:
    """Each symbol's ticks in their order, in as many parts as bounded memory calls for."""
    held: list[TickBatch] = []
    ticks = 0
    for batch in batches:
        held.append(batch)
        ticks += len(batch)
        if ticks >= _TICKS_AT_A_TIME or len(held) >= _BATCHES_AT_A_TIME:
            yield from _split(_joined(held))
            held, ticks = [], 0
    if ticks:
        yield from _split(_joined(held))


def _joined(batches: list[TickBatch]) -> TickBatch:
    numbers: dict[str, int] = {}
    names: Sequence[str] | None = None
    codes: list[NDArray[np.int32]] = []
    for batch in batches:
        if batch.symbols is not names:
            names = batch.symbols
            recode = np.array([numbers.setdefault(name, len(numbers)) for name in names], np.int32)
        codes.append(recode[batch.codes])
    return TickBatch(
        tuple(numbers),
        np.concatenate(codes),
        np.concatenate([batch.times for batch in batches]),
        np.concatenate([batch.prices for batch in batches]),
        np.concatenate([np.full(len(b), NO_SEQ) if b.seqs is None else b.seqs for b in batches]),
    )


def _split(batch: TickBatch) -> Iterator[tuple[str, TickBatch]]:
    order = np.argsort(batch.codes, kind="stable")
    ends = np.bincount(batch.codes, minlength=len(batch.symbols)).cumsum()
    for symbol, rows in zip(batch.symbols, np.split(order, ends[:-1]), strict=True):
        if len(rows):
            yield symbol, batch[rows]
