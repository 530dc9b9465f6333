"""Ticks of files and frames with the columns time, price and perhaps symbol, merged by time."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from replay.readers.options import ReadOptions
from replay.readers.paths import expand, stem
from streamvol.ticks import TickBatch

_BATCH = 500_000


class TickStream:
    def __init__(self, sources: Any, options: ReadOptions | None = None) -> None:
        self._sources = sources if isinstance(sources, list | tuple) else [sources]
        self._options = options or ReadOptions()
        self.progress: float | None = None
        self.skipped: dict[str, int] = {}

    def notices(self) -> list[str]:
        return [f"skipped {count} rows: {reason}" for reason, count in self.skipped.items()]

    def __iter__(self) -> Iterator[TickBatch]:
        import pandas as pd

        frames = []
        for source in self._sources:
            if isinstance(source, pd.DataFrame):
                frames.append(self._named(source, "TICKS"))
                continue
            for path in expand([source]):
                frame = pd.read_parquet(path) if path.suffix == ".parquet" else pd.read_csv(path)
                frames.append(self._named(frame, stem(path)))
        ticks = pd.concat(frames)
        stamps = pd.to_datetime(ticks["time"], utc=True, format="ISO8601").dt.as_unit("ns")
        codes, names = pd.factorize(ticks["symbol"])
        times, prices = stamps.astype("int64").to_numpy(), ticks["price"].to_numpy(float)
        batch = TickBatch(tuple(names), codes.astype(np.int32), times, prices)
        usable = np.isfinite(prices) & (prices > 0)
        self.skipped = {} if usable.all() else {"bad_price": int((~usable).sum())}
        batch = batch[usable][np.argsort(times[usable], kind="stable")]
        for start in range(0, len(batch), _BATCH):
            self.progress = min(1, (start + _BATCH) / len(batch))
            yield batch[start : start + _BATCH]

    def _named(self, frame: Any, name: str) -> Any:
        return frame if "symbol" in frame else frame.assign(symbol=self._options.symbol or name)
