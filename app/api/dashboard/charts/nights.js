// Probabilities night by night, as a Plotly figure. Each type has its own marker as well as its colour.
import { day, percent } from "../lib/format.js";
import { typeShade } from "../lib/widgets.js";
import { axis, plain, shade, timeAxis } from "./plotly.js";

const VISIBLE = 0.03; // a type that never reaches this would only crowd the axis

/** What to draw, as { name, type, marker, values }. A night that says nothing has null. */
export function seriesOf(nights, markers) {
  const types = Object.keys(nights.find(({ answer }) => answer.probabilities)?.answer.probabilities ?? {});
  const series = types.map((type, place) => ({
    name: type,
    type,
    marker: markers[place % markers.length],
    values: nights.map(({ answer }) => answer.probabilities?.[type] ?? null),
  }));
  series.push({
    name: "early Ia",
    type: "Ia",
    values: nights.map(({ answer }) => answer.early_ia_probability ?? null),
  });
  return series.filter(({ values }) => values.some((value) => value >= VISIBLE));
}

export function nightsFigure({ nights, series, span, width }) {
  const data = series.map(({ name, type, marker, values }) => ({
    x: nights.map(({ time }) => time),
    y: values,
    mode: marker ? "lines+markers" : "lines",
    line: { color: shade(typeShade(type)), width: marker ? 1.8 : 1.5, dash: marker ? "solid" : "dot" },
    marker: marker
      ? { symbol: nights.map(({ answer }) => marker.plotly + (answer.anomalous ? "-open" : "")), size: 7 }
      : {},
    hoverinfo: "text",
    text: values.map((value, place) => plain(`${name}: ${percent(value)} on ${day(nights[place].time)}`)),
    hoverlabel: { bordercolor: shade(typeShade(type)) },
    meta: name,
  }));
  const yaxis = axis({ range: [-0.06, 1.06], fixedrange: true, tickvals: [0, 0.25, 0.5, 0.75, 1], tickformat: ".0%" });
  return { data, layout: { xaxis: timeAxis(span, width), yaxis } };
}
