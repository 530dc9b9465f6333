"""The session's figures leave as an estimate event."""

import math

from streamvol.compiled import inner
from streamvol.estimators.pyramid.variance import read_pyramid
from streamvol.estimators.selection import read_estimators
from streamvol.monitor.incidents.minutes import variance_rates
from streamvol.monitor.incidents.state import Watch
from streamvol.monitor.judge.state import Judge
from streamvol.monitor.measure.intake import feed_queued
from streamvol.monitor.measure.state import Measure
from streamvol.monitor.rows import ESTIMATE, estimate_row_at, new_row
from streamvol.monitor.session.state import Session
from streamvol.monitor.setup import Setup


@inner
def emit_estimate(
    measure: Measure,
    judge: Judge,
    watch: Watch,
    session: Session,
    setup: Setup,
    time: int,
    final: bool,
) -> None:
    row = estimate_row_at(new_row(setup, ESTIMATE, time))
    row.day, row.final, row.warming_up = session.period.day, final, bool(judge.warming_up)
    row.ticks, row.jumps, row.jump_variation = session.ticks, measure.jumps, measure.jump_variation
    row.price = session.last_price
    row.iv, row.iv_low, row.iv_high, row.noise_variance = read_pyramid(measure.pyramid)
    year = session.period.year_seconds
    row.volatility = math.sqrt(row.iv * year / measure.seconds) if measure.seconds > 0 else math.nan
    tick_rate = math.nan if judge.warming_up else judge.scale.spot_rate
    spot, usual = variance_rates(watch, time, tick_rate, judge.scale.noise_variances[0])
    row.spot_volatility = math.nan if judge.warming_up else math.sqrt(spot * year)
    row.usual_volatility = math.sqrt(usual * year)
    row.estimators[:] = 0.0
    feed_queued(measure, setup)
    read_estimators(measure.estimators, row.estimators)
    total = row.volatility + row.spot_volatility + row.usual_volatility
    for place in range(len(row.estimators)):
        if measure.incomplete >> place & 1:
            row.estimators[place] = math.nan
        total += row.estimators[place]
    row.has_unknown = math.isnan(total)
    latest = measure.latest
    latest.iv, latest.jump_variation = row.iv, row.jump_variation
    latest.volatility, latest.spot_volatility = row.volatility, row.spot_volatility
    latest.usual_volatility = row.usual_volatility
