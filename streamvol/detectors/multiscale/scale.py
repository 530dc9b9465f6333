"""How large ordinary moves are just now: the denominators of the statistic at every level."""

import math

from streamvol.detectors.multiscale.tape import seconds_between
from streamvol.estimators.ladder.fit import TINY, fit, relative_spread, spread
from streamvol.estimators.ladder.sums import FINE_LEVELS, LEVELS, coefficients
from streamvol.estimators.ladder.weights import DIFFUSION_GAIN
from streamvol.jit import Record, inline, inner
from streamvol.streaming import record

TEST_LEVELS = 11

_SLOW_SECONDS = (900.0, 3600.0)  # the slow memory is as short as its precision allows
_SLOW_TICKS = 60.0
_TICKS_PER_SPREAD = 30.0  # about 13% error in the variance
_FAST_SHARE = 1 / 8  # of the slow memory
_FAST_ALLOWANCE = 2.0  # SDs by which the fast variance must exceed the slow one to replace it
_OPENING_SHARE = 0.5  # of the slow memory: how long the open lasts
_PRIOR_SHARE = 0.25  # of the slow memory: the weight of earlier opens at a new one
_SEED_TICKS = 20.0

_UNKNOWN_STEP = 0.005  # the price step to assume of a feed whose price has hardly changed yet
_KNOWN_STEP_MOVES = 4
_STEP_MEMORY = 50.0  # in price changes
_LEAST_SD_IN_STEPS = 0.45  # rounding and the bid-ask bounce move a price this much at any scale

# Sums that forget.
MEMORY = record(
    ticks=float,
    ticks_squared_weight=float,
    seconds=float,
    squares=(float, (LEVELS,)),
    terms=(float, (LEVELS,)),
)

SCALE = record(
    # What the detector reads.
    bounds=(float, (TEST_LEVELS,)),  # no step with a smaller (width * step)² is an alarm
    step_variances=(float, (TEST_LEVELS,)),  # of each level's step, at the usual pace
    noise_variances=(float, (TEST_LEVELS,)),  # the part of that which is noise
    rate=float,  # variance per second, erring high
    spot_rate=float,  # variance per second, the best estimate
    least_variance=float,
    mean_gap=float,
    history=float,  # the effective number of ticks behind these figures
    relative_spread=float,
    smoothing_level=int,  # the level whose means give the most precise price
    # What they are derived from.
    memory_seconds=float,
    price_step_squared=float,
    price_moves=float,
    seconds_since_open=float,
    ticks_since_open=float,
    opening_learnt=int,
    seen_prices=int,
    seen_squares=(float, (LEVELS,)),
    variances=(float, (LEVELS,)),
    slow=MEMORY,
    fast=MEMORY,
    opening=MEMORY,
)


@inline
def minute_sd(scale: Record) -> float:
    return math.sqrt(60 * scale.rate)


@inline
def move_variance(scale: Record, level: int, seconds: float) -> float:
    """The variance of the difference between two of a level's means, so many seconds apart."""
    return float(max(scale.noise_variances[level] + scale.rate * seconds, scale.least_variance))


@inline
def memory_ticks(scale: Record) -> float:
    return float(max(scale.memory_seconds / scale.mean_gap, _SLOW_TICKS))


@inline
def learn_price_step(scale: Record, squares: float, moves: float) -> None:
    """Take in so many price changes, given the sum of their squares."""
    if moves > 0:
        weight = min(scale.price_moves, _STEP_MEMORY)
        scale.price_step_squared = (weight * scale.price_step_squared + squares) / (weight + moves)
        scale.price_moves = weight + moves


@inline
def learn_from_jump(scale: Record, size: float) -> None:
    """Where every change of price is a jump, the jumps are in fact the price step."""
    if scale.price_moves < _KNOWN_STEP_MOVES:
        learn_price_step(scale, size * size, 1.0)


@inner
def seed(scale: Record, tape: Record) -> None:
    """A first scale from ticks that nothing has screened yet, by Mancini's threshold rule."""
    returns = tape.count - tape.head - 1
    log_sum = moves = squares = 0.0
    for index in range(tape.head + 1, tape.count):
        change = abs(tape.prices[index] - tape.prices[index - 1])
        if change > 0:
            log_sum, moves = log_sum + math.log(change), moves + 1
    typical = 2 * math.exp(log_sum / max(moves, 1.0))  # a geometric mean resists outliers
    if moves < 2 * _KNOWN_STEP_MOVES:
        typical = min(typical, _UNKNOWN_STEP)
    for _ in range(3):
        moves = squares = 0.0
        for index in range(tape.head + 1, tape.count):
            change = abs(tape.prices[index] - tape.prices[index - 1])
            if 0 < change <= 4 * typical:
                squares, moves = squares + change * change, moves + 1
        typical = math.sqrt(squares / max(moves, 1.0))
    learn_price_step(scale, squares, moves)

    weight, slow = min(returns, _SEED_TICKS), scale.slow
    slow.ticks = slow.ticks_squared_weight = slow.terms[0] = weight
    slow.squares[0] = weight * squares / returns
    slow.seconds = weight * max(seconds_between(tape, tape.head, tape.count - 1), 1.0) / returns
    _copy(slow, scale.fast, 1.0)
    scale.memory_seconds = _SLOW_SECONDS[0]


@inner
def _copy(source: Record, target: Record, weight: float) -> None:
    target.ticks = target.ticks_squared_weight = weight * source.ticks
    target.seconds = weight * source.seconds
    for level in range(LEVELS):
        target.squares[level] = weight * source.squares[level]
        target.terms[level] = weight * source.terms[level]


@inner
def reopen(scale: Record) -> None:
    """After a break, expect what earlier opens were like, until new ticks say otherwise."""
    source = scale.opening if scale.opening.ticks > 0 else scale.slow
    prior = _PRIOR_SHARE * max(scale.memory_seconds / source.seconds, _SLOW_TICKS / source.ticks)
    _copy(source, scale.slow, min(prior, 1.0))
    _copy(scale.slow, scale.fast, _FAST_SHARE / _PRIOR_SHARE)
    scale.seconds_since_open = scale.ticks_since_open = 0.0
    scale.opening_learnt = False


@inline
def _forget(memory: Record, decay: float, ticks: float, seconds: float) -> None:
    memory.ticks = decay * memory.ticks + ticks
    memory.ticks_squared_weight = decay * decay * memory.ticks_squared_weight + ticks
    memory.seconds = decay * memory.seconds + seconds


@inner
def learn(scale: Record, sums: Record, seconds: float, moves: int) -> None:
    """Take in what the ladder has absorbed since the last call, over so many seconds."""
    ticks = coefficients(sums.prices, 0) - coefficients(scale.seen_prices, 0)
    age = min(seconds / scale.memory_seconds, ticks / _SLOW_TICKS)
    slow_decay, fast_decay = 1 / (1 + age), 1 / (1 + age / _FAST_SHARE)
    slow, fast = scale.slow, scale.fast
    _forget(slow, slow_decay, ticks, seconds)
    _forget(fast, fast_decay, ticks, seconds)
    learn_price_step(scale, sums.squares[0] - scale.seen_squares[0], moves)
    for level in range(LEVELS):
        squares = sums.squares[level] - scale.seen_squares[level]
        terms = coefficients(sums.prices, level) - coefficients(scale.seen_prices, level)
        scale.seen_squares[level] = sums.squares[level]
        slow.squares[level] = slow_decay * slow.squares[level] + squares
        slow.terms[level] = slow_decay * slow.terms[level] + terms
        fast.squares[level] = fast_decay * fast.squares[level] + squares
        fast.terms[level] = fast_decay * fast.terms[level] + terms
    scale.seen_prices = sums.prices

    if not scale.opening_learnt:
        scale.seconds_since_open += seconds
        scale.ticks_since_open += ticks
        since = min(
            scale.seconds_since_open / scale.memory_seconds, scale.ticks_since_open / _SLOW_TICKS
        )
        if since >= _OPENING_SHARE:
            _copy(slow, scale.opening, 1.0)
            scale.opening_learnt = True


@inline
def restart_learning(scale: Record) -> None:
    """The ladder's sums are about to start again from zero."""
    scale.seen_prices = 0
    for level in range(LEVELS):
        scale.seen_squares[level] = 0.0


@inline
def _fit_memory(scale: Record, memory: Record, choice: Record) -> tuple[float, float, float]:
    """Signal and noise per tick, and the effective number of ticks behind them."""
    variance = 0.0
    for level in range(max(choice.top + 1, FINE_LEVELS)):
        if memory.terms[level] > 0:  # else the finer level's figure stands in
            variance = memory.squares[level] / (memory.terms[level] * DIFFUSION_GAIN[level])
        scale.variances[level] = variance
    signal, noise = fit(scale.variances, choice.start, choice.top)
    return max(signal, 0.0), noise, memory.ticks * memory.ticks / memory.ticks_squared_weight


@inner
def derive(scale: Record, choice: Record, floor_in_minute_sds: float) -> None:
    """Bring the figures that the detector reads up to date."""
    slow, fast = scale.slow, scale.fast
    fast_signal, _, fast_history = _fit_memory(scale, fast, choice)
    fast_returns = scale.variances[0]
    signal, noise, history = _fit_memory(scale, slow, choice)

    scale.history = history
    scale.relative_spread = relative_spread(choice.start, choice.top, signal, noise)
    scale.mean_gap = max(slow.seconds / slow.ticks, 1e-6)
    wanted = _TICKS_PER_SPREAD * scale.relative_spread * scale.mean_gap
    scale.memory_seconds = min(max(wanted, _SLOW_SECONDS[0]), _SLOW_SECONDS[1])

    allowance = 1 + _FAST_ALLOWANCE * math.sqrt(scale.relative_spread / fast_history)
    fast_rate = fast_signal * fast.ticks / (max(fast.seconds, 1e-6 * fast.ticks) * allowance)
    scale.spot_rate = max(signal / scale.mean_gap, fast_rate)
    # A signal that noise hides is not zero, only as small as its own error.
    error_squared = spread(choice.start, choice.top, signal, noise) / history
    signal = math.sqrt(signal * signal + error_squared)
    scale.rate = max(signal / scale.mean_gap, fast_rate)

    known = scale.price_moves >= _KNOWN_STEP_MOVES
    step_squared = scale.price_step_squared if known else _UNKNOWN_STEP**2
    scale.least_variance = max(_LEAST_SD_IN_STEPS**2 * step_squared, TINY)

    allowance = 1 + _FAST_ALLOWANCE * math.sqrt(2 / fast_history)
    noise_surge = max(1.0, fast_returns / (allowance * max(scale.variances[0], TINY)))
    signal_surge = max(signal, fast_signal / allowance)
    _derive_levels(scale, signal, signal_surge, noise_surge, floor_in_minute_sds * minute_sd(scale))


@inline
def _derive_levels(
    scale: Record, signal: float, surged: float, noise_surge: float, floor: float
) -> None:
    noise, least = 0.0, math.inf
    for level in range(FINE_LEVELS - 1, -1, -1):
        gain = DIFFUSION_GAIN[level]
        # Noise with memory shows in full only at coarse levels, yet it is in the fine ones too.
        noise = max(noise, noise_surge * gain * (scale.variances[level] - signal))
        scale.noise_variances[level] = noise
        if gain * scale.variances[level] * 0.9 <= least:
            least, scale.smoothing_level = gain * scale.variances[level], level
    for level in range(TEST_LEVELS):
        noise = scale.noise_variances[level] = scale.noise_variances[min(level, FINE_LEVELS - 1)]
        variance = max(noise + surged * DIFFUSION_GAIN[level], scale.least_variance)
        scale.step_variances[level] = variance
        scale.bounds[level] = max(floor * floor, 9 * variance) * 4.0**level
