"""The estimators that the monitor can keep, side by side in one record and one buffer.

Each is compiled when a setting first chooses it, so a longer table costs the others nothing.
"""

import inspect
from collections.abc import Callable, Collection, Mapping
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from streamvol.compiled import Floats, State, floats_at, inner, unsigned
from streamvol.compiled.separate import FunctionTable
from streamvol.compiled.state import state_class
from streamvol.errors import InputError, unknown
from streamvol.estimators import (
    BipowerVariation,
    JitteredTwoScale,
    MedianVariance,
    MultiScale,
    PreAveraging,
    RealizedKernel,
    RealizedVariance,
    Semivariance,
    ThresholdVariance,
    TwoScale,
    WaveletVariance,
)
from streamvol.estimators.base import Estimator
from streamvol.streaming import Layout, Span, named

BLOCK = 64  # ticks

Parameters = Mapping[str, Mapping[str, Any]]
_Built = TypeVar("_Built")


class Entry(NamedTuple):
    kind: type[Estimator]
    defaults: Mapping[str, Any]
    adjusted: bool  # whether it takes prices with the confirmed jumps subtracted


ESTIMATORS = {
    "rv": Entry(RealizedVariance, {}, adjusted=False),
    "bipower": Entry(BipowerVariation, {}, adjusted=False),
    "threshold": Entry(ThresholdVariance, {}, adjusted=False),
    "pre_averaging": Entry(PreAveraging, {"window": 100}, adjusted=True),
    "tsrv": Entry(TwoScale, {"lag": 50}, adjusted=True),
    "jittered_tsrv": Entry(JitteredTwoScale, {"lag": 50}, adjusted=True),
    "msrv": Entry(MultiScale, {"first_lag": 5, "scales": 50}, adjusted=True),
    "wrv": Entry(WaveletVariance, {"wavelet": "s8", "level": 5}, adjusted=True),
    "realized_kernel": Entry(RealizedKernel, {"lags": 50}, adjusted=True),
    "medrv": Entry(MedianVariance, {}, adjusted=False),
    "semivariance_down": Entry(Semivariance, {"side": "down"}, adjusted=False),
    "semivariance_up": Entry(Semivariance, {"side": "up"}, adjusted=False),
}

if TYPE_CHECKING:
    _Slots = State
else:
    _Slots = state_class(
        "_Slots",
        {
            name: state_class(name, {"span": Span, "state": entry.kind.STATE})
            for name, entry in ESTIMATORS.items()
        },
    )


class EstimatorSet(_Slots):
    """A field for each entry of `ESTIMATORS`, with its `state` and its `span` of the buffer."""

    kept: int  # a bit for each entry, so new entries go last


class Block(State):
    """Ticks on their way to a set. A call for each estimator costs as much as several ticks."""

    length: int
    seconds: Annotated[Floats, BLOCK]  # before each tick
    prices: Annotated[Floats, BLOCK]  # logarithms
    adjusted: Annotated[Floats, BLOCK]  # those less the jumps


_feeds = FunctionTable("estimator_feeds", len(ESTIMATORS), returns=None)
_reads = FunctionTable("estimator_reads", len(ESTIMATORS), returns=float)
_restarts = FunctionTable("estimator_restarts", len(ESTIMATORS), returns=None)
_feed, _read, _restart = _feeds.call, _reads.call, _restarts.call


def estimator_order(names: Collection[str]) -> tuple[str, ...]:
    """The names in the order in which `read_estimators` writes their values."""
    for name in names:
        if name not in ESTIMATORS:
            raise unknown("estimator", name, ESTIMATORS)
    return tuple(name for name in ESTIMATORS if name in names)


def construct(name: str, kind: Callable[..., _Built], arguments: Mapping[str, Any]) -> _Built:
    """Build a method from settings, with errors that name it."""
    accepted = inspect.signature(kind).parameters
    try:
        for key in arguments:
            if key not in accepted:
                raise unknown("parameter", key, accepted) if accepted else InputError("it has none")
        return kind(**arguments)
    except InputError as error:
        raise InputError(f"in the parameters of {name}: {error}") from None


def new_estimator(name: str, parameters: Parameters) -> Estimator:
    entry = ESTIMATORS[name]
    return construct(name, entry.kind, {**entry.defaults, **parameters.get(name, {})})


def new_estimator_set(
    names: Collection[str], parameters: Parameters
) -> tuple[NDArray[np.void], Floats]:
    """The set, of shape (1,), and its buffer. Copies of the pair are sets too."""
    layout = Layout(EstimatorSet)
    for name in estimator_order(names):
        place = list(ESTIMATORS).index(name)
        layout.state.kept |= 1 << place
        layout.record[name]["state"], buffer = new_estimator(name, parameters).export()
        layout.table(layout.state[name].span, buffer)
        if place not in _restarts:
            _load(place, name)
    return layout.record, layout.buffer


def _load(place: int, name: str) -> None:
    own_feed, own_read = ESTIMATORS[name].kind.feed, ESTIMATORS[name].kind.read
    column = "adjusted" if ESTIMATORS[name].adjusted else "prices"

    def feed(estimators: EstimatorSet, buffer: int, block: Block) -> None:
        span, length = estimators[name].span, unsigned(block.length)
        own_buffer = floats_at(buffer + 8 * span.start, span.stop - span.start)
        own_feed(estimators[name].state, own_buffer, block.seconds[:length], block[column][:length])

    def read(estimators: EstimatorSet) -> float:
        return own_read(estimators[name].state)

    def restart(estimators: EstimatorSet) -> None:
        estimators[name].state.ticks = 0

    _feeds.load(place, named(feed, name))
    _reads.load(place, named(read, name))
    _restarts.load(place, named(restart, name))


@inner
def feed_estimators(estimators: EstimatorSet, buffer: int, block: Block) -> None:
    """Take the block's ticks, and empty it. `buffer` is the address of the set's."""
    kept, place = estimators.kept if block.length else 0, 0
    while kept >> place:
        if kept >> place & 1:
            _feed(place, estimators, buffer, block)
        place += 1
    block.length = 0


@inner
def read_estimators(estimators: EstimatorSet, out: Floats) -> None:
    """Write the kept estimators' values to the start of `out`, NaN for one not known yet."""
    kept, place, written = estimators.kept, 0, 0
    while kept >> place:
        if kept >> place & 1:
            out[written] = _read(place, estimators)
            written += 1
        place += 1


@inner
def restart_estimators(estimators: EstimatorSet) -> None:
    """Begin a session. The threshold's local variance carries over."""
    kept, place = estimators.kept, 0
    while kept >> place:
        if kept >> place & 1:
            _restart(place, estimators)
        place += 1
