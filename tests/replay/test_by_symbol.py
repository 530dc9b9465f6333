import numpy as np

from replay import by_symbol as module
from streamvol.ticks import NO_SEQ, TickBatch


def batch(symbols, codes, times, seqs=None):
    times = np.array(times)
    return TickBatch(symbols, np.array(codes, np.int32), times, times / 2, seqs and np.array(seqs))


def test_each_symbol_keeps_its_ticks_in_order_whatever_the_batches_call_it(monkeypatch):
    monkeypatch.setattr(module, "_TICKS_AT_A_TIME", 5)
    batches = [
        batch(("A", "B", "unused"), [1, 0, 1], [1, 2, 3]),
        batch(("B", "A"), [1, 0], [4, 5], seqs=[7, 8]),
        batch(("A",), [0], [6]),
    ]
    parts = [(name, p.times.tolist(), p.seqs.tolist()) for name, p in module.by_symbol(batches)]
    assert parts == [
        ("A", [2, 4], [NO_SEQ, 7]),
        ("B", [1, 3, 5], [NO_SEQ, NO_SEQ, 8]),
        ("A", [6], [NO_SEQ]),
    ]
