// The light curve as a Plotly figure: points, limits, and a match with its band.
import { fixed, mjdNow, utc } from "../lib/format.js";
import { colourOf } from "./bands.js";
import { axis, plain, shade, timeAxis } from "./plotly.js";
import { extent, magnitude, microjanskys } from "./points.js";

/** `span` is the times shown, `height` a zoomed vertical range, and `unit` "mag" or "flux". */
export function lightCurveFigure({ points, match, styles, hidden, unit, span, height, width, lastTime }) {
  const inMagnitudes = unit === "mag";
  const visible = points.filter(({ band }) => !hidden.has(band));
  const curves = (match?.light_curves ?? [])
    .filter(({ band }) => styles.has(band) && !hidden.has(band))
    .map((curve) => scaled(curve, inMagnitudes));
  const range = height ?? verticalRange(visible, curves, span, inMagnitudes);
  const data = [
    ...curves.map((curve) => bandTrace(curve, styles.get(curve.band))),
    ...curves.map((curve) => lineTrace(curve, styles.get(curve.band), match.type, inMagnitudes)),
    ...[...styles].flatMap(([band, style]) =>
      pointTraces(
        visible.filter((each) => each.band === band),
        style,
        inMagnitudes,
      ),
    ),
  ];
  const title = { text: inMagnitudes ? "AB magnitude" : "Flux (µJy)", standoff: 8 };
  const { shapes, annotations } = timeMarks(span, match && lastTime);
  const layout = {
    xaxis: timeAxis(span, width),
    yaxis: axis({ title, range: [...range], zeroline: !inMagnitudes, exponentformat: "SI" }),
    shapes,
    annotations: [...annotations, ...lineLabels(curves, styles, span, range)],
  };
  return { data, layout };
}

function scaled({ band, time, zp, ...curve }, inMagnitudes) {
  const convert = (flux) => (inMagnitudes ? Math.min(magnitude(microjanskys(flux, zp)), 40) : microjanskys(flux, zp));
  return {
    band,
    time,
    middle: curve.flux.map(convert),
    lower: curve.lower.map(convert),
    upper: curve.upper.map(convert),
  };
}

/** Holds the points and the match's peak. Neither a shallow limit in flux nor the match's faint wings stretch it. */
function verticalRange(points, curves, [start, stop], inMagnitudes) {
  const within = (time) => time >= start && time <= stop;
  const inside = points.filter(({ time }) => within(time));
  const model = curves.flatMap(({ time, middle }) => middle.filter((_, place) => within(time[place])));
  if (!inside.length && !model.length) return inMagnitudes ? [22, 16] : [0, 1];
  if (inMagnitudes) {
    const [bright, faint] = extent(inside.length ? inside.map(({ mag }) => mag) : model);
    const top = Math.min(bright, ...model, faint - 1);
    return [faint + 0.6, top - 0.12 * (faint - top) - 0.1];
  }
  const measured = inside.filter(({ limit }) => !limit).flatMap(({ flux, error }) => [flux - error, flux + error]);
  const [low, high] = extent([0, ...model, ...(measured.length ? measured : inside.map(({ depth }) => depth))]);
  return [low - 0.05 * (high - low), high + 0.1 * (high - low)];
}

function bandTrace({ time, lower, upper }, style) {
  return {
    x: [...time, ...time.toReversed()],
    y: [...upper, ...lower.toReversed()],
    mode: "none",
    fill: "toself",
    fillcolor: `${colourOf(style)}29`,
    hoverinfo: "skip",
    meta: "band",
  };
}

function lineTrace({ band, time, middle }, style, type, inMagnitudes) {
  const value = (y) => (inMagnitudes ? `${fixed(y, 2)} mag` : `${fixed(y, 1)} µJy`);
  return {
    x: time,
    y: middle,
    mode: "lines",
    line: { color: colourOf(style), width: 1.7 },
    hoverinfo: "text",
    text: middle.map((y, place) => `${plain(`${type} match, ${band}`)}: ${value(y)}<br>${moment(time[place])}`),
    hoverlabel: { bordercolor: colourOf(style) },
    meta: "match",
  };
}

/** Names each line near where it leaves the chart, for those who cannot tell it by its colour. */
function lineLabels(curves, styles, [start, stop], [bottom, top]) {
  const taken = [];
  return curves.flatMap(({ band, time, middle }) => {
    const isFree = ({ across, up }) =>
      taken.every((other) => Math.abs(other.across - across) > 0.1 || Math.abs(other.up - up) > 0.06);
    const spot = Array.from({ length: 47 }, (_, step) => 0.96 - 0.02 * step)
      .map((across) => ({
        across,
        up: (interpolate(time, middle, start + across * (stop - start)) - bottom) / (top - bottom),
      }))
      .find((each) => each.up > 0.03 && each.up < 0.88 && isFree(each));
    if (!spot) return [];
    taken.push(spot);
    const font = { size: 11, color: colourOf(styles.get(band)) };
    const place = { xref: "paper", yref: "paper", x: spot.across, y: spot.up, xanchor: "center", yanchor: "middle" };
    return { ...place, text: plain(band), font, bgcolor: `${shade("--card")}d9`, showarrow: false };
  });
}

function interpolate(xs, ys, x) {
  const after = xs.findIndex((each) => each >= x);
  if (after < 1) return NaN;
  return ys[after - 1] + ((ys[after] - ys[after - 1]) * (x - xs[after - 1])) / (xs[after] - xs[after - 1]);
}

function pointTraces(points, style, inMagnitudes) {
  const isLimit = (point) => (inMagnitudes ? !point.detected : point.limit);
  const colour = colourOf(style);
  const trace = (chosen, meta, symbol, more) => ({
    x: chosen.map(({ time }) => time),
    y: chosen.map((point) => (inMagnitudes ? point.mag : point.limit ? point.depth : point.flux)),
    mode: "markers",
    marker: {
      symbol: chosen.map(({ aside }) => (aside ? `${symbol}-open` : symbol)),
      size: (points.length > 150 ? 5 : 8) * (meta === "limits" ? 1.4 : 1),
      color: colour,
      line: { color: shade("--card"), width: chosen.map(({ aside }) => (aside ? 1.6 : 0.6)) },
    },
    hoverinfo: "text",
    text: chosen.map(describe),
    hoverlabel: { bordercolor: colour },
    meta,
    ...more,
  });
  const measured = points.filter((point) => !isLimit(point));
  const errors = measured.map((point) => (inMagnitudes ? point.magerr : point.error));
  return [
    trace(points.filter(isLimit), "limits", "triangle-down", { opacity: 0.45 }),
    trace(measured, "points", style.plotly, { error_y: { array: errors, color: colour, thickness: 1.1, width: 0 } }),
  ].filter(({ x }) => x.length);
}

const moment = (time) => `MJD ${time.toFixed(3)} · ${utc(time)} UTC`;

function describe(point) {
  const brightness = point.detected
    ? `${fixed(point.mag, 2)} ± ${fixed(point.magerr, 2)} mag`
    : `fainter than ${fixed(point.mag, 2)} mag (${point.sigma}σ)`;
  const flux = !point.limit && `${fixed(point.flux, 2)} ± ${fixed(point.error, 2)} µJy`;
  const lines = [
    `${plain(point.band)}: ${brightness}`,
    flux,
    moment(point.time),
    point.aside && "Set aside by the model",
  ];
  return lines.filter(Boolean).join("<br>");
}

/** Shades the forecast, and marks the present. */
function timeMarks([start, stop], lastTime) {
  const [shapes, annotations, now] = [[], [], mjdNow()];
  const tall = { yref: "paper", y0: 0, y1: 1, layer: "below" };
  const label = { yref: "paper", showarrow: false, font: { size: 11 } };
  if (lastTime && lastTime < stop) {
    shapes.push({ ...tall, type: "rect", x0: lastTime, x1: stop, fillcolor: shade("--forecast"), line: { width: 0 } });
    annotations.push({ ...label, x: stop, y: 1, xanchor: "right", text: "forecast" });
  }
  if (now > start && now < stop) {
    shapes.push({ ...tall, type: "line", x0: now, x1: now, line: { color: shade("--muted"), width: 1, dash: "dot" } });
    annotations.push({ ...label, x: now, y: 0, xanchor: "left", text: "now" });
  }
  return { shapes, annotations };
}
