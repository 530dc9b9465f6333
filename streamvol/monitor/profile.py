"""Settings in the form that symbols use, made once for all that share them."""

import math
from functools import cached_property

import msgspec
import numpy as np

from streamvol.config import Config
from streamvol.detectors.chosen import DETECTORS, new_chosen_detector
from streamvol.estimators.selection import (
    construct,
    estimator_order,
    new_estimator,
    new_estimator_set,
)
from streamvol.monitor.session.pace import LEAST_BREAK
from streamvol.monitor.setup import Setup
from streamvol.monitor.state import SymbolState
from streamvol.sessions import schedule_for
from streamvol.ticks import NO_SEQ
from streamvol.times import SECOND, duration_ns


class Profile:
    """What symbols with the same settings share, among it their starting state."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.detector, self.is_sampled = config.detector, bool(config.sample)
        self.group, self.incident_sigmas = config.group or "*", config.incident_sigmas
        names = estimator_order(config.estimators)
        # The quickest way to a dict of known keys is through a struct.
        self.estimators = msgspec.defstruct("Estimators", names, gc=False)
        self.estimator_names = names
        self.schedule = schedule_for(config.hours, config.calendar)
        self.expire_after = duration_ns(config.expire_after)

        start = np.zeros(1, SymbolState.dtype)
        start["measure"]["estimators"], self.estimator_buffer = new_estimator_set(
            config.estimators, config.parameters
        )
        start["judge"]["paper"], self.detector_buffer = new_chosen_detector(
            config.detector, config.parameters
        )
        state = SymbolState(start[0])
        _apply_settings(state.setup, config)
        state.setup.schedule = id(self.schedule)
        pace, latest = state.session.pace, state.measure.latest
        state.admission.numbering.seq = NO_SEQ
        pace.gap_limit, pace.silence_limit = LEAST_BREAK, state.setup.stale_after or LEAST_BREAK
        state.judge.warming_up = True
        latest.iv = latest.volatility = latest.spot_volatility = latest.usual_volatility = math.nan
        self.start = start.view(np.uint8)

    @cached_property
    def estimator_calls(self) -> dict[str, str]:
        """Each kept estimator with its arguments, spelt the same whenever they mean the same."""
        names = estimator_order(self.config.estimators)
        return {name: repr(new_estimator(name, self.config.parameters)) for name in names}

    @cached_property
    def detector_call(self) -> str:
        name, arguments = self.detector, self.config.parameters.get(self.detector, {})
        return repr(construct(name, DETECTORS[name], arguments)) if name in DETECTORS else name


def _apply_settings(setup: Setup, config: Config) -> None:
    setup.multiscale = config.detector == "multiscale"
    setup.has_hours = bool(config.hours or config.calendar)
    setup.sample = duration_ns(config.sample) if config.sample else 0
    setup.stale_after = duration_ns(config.stale_after) if config.stale_after else 0
    setup.estimate_every = duration_ns(config.estimate_every)
    setup.hold_seconds = duration_ns(config.hold) / SECOND
    setup.false_alarms, setup.min_jump = config.false_alarms, config.min_jump
    setup.incident_sigmas, setup.mute = config.incident_sigmas, config.mute
    setup.min_size = config.min_size * 1e-4


class Profiles:
    """Those of one `Config`: one for each set of patterns that a symbol has matched."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self._by_patterns: dict[tuple[str, ...], Profile] = {(): Profile(config)}

    def of(self, symbol: str) -> Profile:
        patterns = self.config.patterns_for(symbol)
        if patterns not in self._by_patterns:
            self._by_patterns[patterns] = Profile(self.config.for_symbol(symbol))
        return self._by_patterns[patterns]
