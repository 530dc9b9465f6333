// The charts of one symbol.
"use strict";

const HOUR_MS = 3600e3;
const MOST_BREAKS = 60; // plotly slows down with each

// The long stretches with no tick, such as nights and weekends, to be cut out of the time axis.
function closedPeriods(times) {
  const gaps = times.slice(1).map((end, index) => [times[index], end]);
  const length = ([start, end]) => end - start;
  const usual = gaps.map(length).sort((a, b) => a - b)[Math.floor(0.9 * gaps.length)];
  const long = gaps.filter((gap) => length(gap) > Math.max(2 * HOUR_MS, 20 * usual));
  const margin = HOUR_MS / 6;
  const bounds = ([start, end]) => ({ bounds: [instant(start + margin), instant(end - margin)] });
  return long.length > MOST_BREAKS ? [] : long.map(bounds);
}

// Every session starts again from zero, so each has a line of its own: a null ends a line.
function sessionLine(curve, name) {
  const times = [];
  const values = [];
  curve.time.forEach((time, index) => {
    if (curve.session[index] !== curve.session[index - 1]) {
      times.push(time);
      values.push(null);
    }
    times.push(time);
    values.push(curve[name][index]);
  });
  return [times, values];
}

// One closed outline a session; plotly would fill across the nulls between two lines.
function intervalTrace(curve) {
  const known = [...curve.time.keys()].filter((index) => curve.iv_low[index] != null);
  const x = [];
  const y = [];
  for (const rows of Map.groupBy(known, (index) => curve.session[index]).values()) {
    const back = rows.toReversed();
    x.push(...[...rows, ...back].map((index) => instant(curve.time[index])), null);
    y.push(...rows.map((i) => curve.iv_low[i]), ...back.map((i) => curve.iv_high[i]), null);
  }
  const look = { mode: "none", fill: "toself", fillcolor: colour("band"), hoverinfo: "skip" };
  return { name: "95% interval", x, y, yaxis: "y2", ...look };
}

function drawOverview(node, { prices }, curve, alarms) {
  const middle = { yaxis: "y2" };
  const traces = [
    lineTrace("Price", prices.time, prices.price, "ink", { line: { width: 1 } }),
    ...alarmTraces(alarms),
    lineTrace("Integrated variance", ...sessionLine(curve, "iv"), "accent", middle),
    intervalTrace(curve),
    lineTrace("Jump variation", ...sessionLine(curve, "jump_variation"), "confirmed", middle),
    lineTrace("Spot volatility", ...sessionLine(curve, "spot_volatility"), "good", { yaxis: "y3" }),
  ];
  const percent = { tickformat: ".1~%", hoverformat: ".1%", rangemode: "tozero" };
  return drawChart(node, traces, {
    xaxis: timeAxis({
      anchor: "y3",
      range: [prices.time[0], prices.time.at(-1)].map((time) => instant(time ?? 0)),
      rangebreaks: closedPeriods(prices.time),
    }),
    yaxis: priceAxis({ domain: [0.5, 1], range: priceRange(prices.price, alarms) }),
    yaxis2: varianceAxis("Variance since open", { domain: [0.23, 0.46] }),
    yaxis3: axis("Vol, annualised", { domain: [0, 0.19], ...percent }),
  });
}

function drawCloseUp(node, prices, alarm) {
  const upright = (time) => ({
    type: "line",
    x0: instant(time),
    x1: instant(time),
    yref: "paper",
    y0: 0,
    y1: 1,
  });
  const level = (name, price, from, to, colourName) =>
    lineTrace(name, [from, to], [price, price], colourName, { line: { dash: "dash" } });
  const traces = [
    lineTrace("Price", prices.time, prices.price, "ink", {
      mode: "lines+markers",
      marker: { size: 3 },
      line: { shape: "hv", width: 1 },
    }),
    level("Before", alarm.price_before, prices.time[0], alarm.time, "accent"),
    level("After", alarm.price_after, alarm.time, prices.time.at(-1), alarm.status),
  ];
  const settled = {
    ...upright(alarm.detected_at),
    name: alarm.status[0].toUpperCase() + alarm.status.slice(1),
    showlegend: true,
    line: { color: colour(alarm.status), width: 1, dash: "dot" },
  };
  drawChart(node, traces, { xaxis: timeAxis(), yaxis: priceAxis(), shapes: [settled] });
}

function drawSignature(node, { seconds, variance }, curve) {
  const ends = [seconds[0], seconds.at(-1)];
  const level = (name, value, dash) => ({
    name,
    x: ends,
    y: [value, value],
    mode: "lines",
    line: { color: colour("accent"), dash, width: 1.4 },
  });
  const measured = { name: "Realized variance", x: seconds, y: variance, mode: "lines+markers" };
  const traces = [{ ...measured, line: { color: colour("ink") } }];
  if (curve.mean_iv != null) {
    traces.push(level("IV + jump variation", curve.mean_iv + curve.mean_jump_variation, "dash"));
    traces.push(level("IV", curve.mean_iv, "dot"));
  }
  const known = variance.filter(Boolean);
  const wide = Math.max(...known) > 20 * Math.min(...known);
  drawChart(node, traces, {
    xaxis: axis("Sampling interval", {
      type: "log",
      tickvals: seconds,
      ticktext: seconds.map((value) => (value < 60 ? `${value}s` : `${value / 60}m`)),
    }),
    yaxis: varianceAxis("Variance a session", { type: wide ? "log" : "linear" }),
  });
}
