// What the answer would have been after each night. The curve is cut short and classified anew, so this does not
// depend on how its points arrived.
import { plainMarkers } from "../charts/bands.js";
import { nightsFigure, seriesOf } from "../charts/nights.js";
import { chart } from "../charts/plotly.js";
import { pointsOf } from "../charts/points.js";
import { ApiError, post } from "../lib/api.js";
import { fill, h, svg } from "../lib/dom.js";
import { day, percent, plural } from "../lib/format.js";
import { card, dataTable, disclosure, errorNote, shaded } from "../lib/widgets.js";

const NIGHT_DAYS = 0.6; // points closer together than this are one night's
const MOST_NIGHTS = 60;
const EVERY_FIRST = 20; // of too many nights, the first are all kept: it is then that the answer changes
const POINTS_PER_REQUEST = 10_000;
const CURVES_PER_REQUEST = 30;

export function nightsCard(question, times, signal) {
  const content = h("div.stack", h("p.loading.plot.nights", "Classifying each night…"));
  const legend = h("div.legend");

  async function start() {
    const ends = nightEnds(pointsOf(question.photometry), times.event);
    const nights = await classifyUpTo(thinned(ends), question, signal);
    const series = seriesOf(nights, plainMarkers());
    const plot = h("div.plot.nights", {
      role: "img",
      "aria-label": "Probabilities by night. They are in the table below.",
    });
    const count = `${nights.length < ends.length ? `${nights.length} of ` : ""}${plural(ends.length, "night")}`;
    const doubted =
      nights.some(({ answer }) => answer.anomalous) && h("span.key", h("span.sample.aside"), "anomalous then");
    fill(legend, series.map(key), doubted);
    fill(
      content,
      plot,
      disclosure(`As a table: ${count}`, () => table(nights, series)),
    );
    const figure = () => nightsFigure({ nights, series, span: times.span, width: plot.clientWidth });
    const handlers = { onZoom: ({ x }) => x && times.show(x), onReset: () => times.show(times.event) };
    times.addEventListener("change", await chart(plot, figure, handlers, signal));
  }

  return {
    element: card("Probabilities night by night", { tools: legend, name: "nightly" }, content),
    start: () => start().catch((error) => fill(content, errorNote(error))),
  };
}

/** The last time of each night of the event, from its first detection on, and the last of all. */
function nightEnds(points, [start, stop]) {
  const first = points.find(({ time, detected }) => detected && time >= start)?.time ?? start;
  const ends = [];
  let dusk = -Infinity;
  for (const { time } of points.filter((point) => point.time >= first && point.time <= stop)) {
    if (time - dusk < NIGHT_DAYS) ends.pop();
    else dusk = time;
    ends.push(time);
  }
  return [...new Set([...ends, points.at(-1).time])];
}

function thinned(ends) {
  if (ends.length <= MOST_NIGHTS) return ends;
  const later = MOST_NIGHTS - EVERY_FIRST;
  const step = (ends.length - EVERY_FIRST) / later;
  const spaced = Array.from({ length: later }, (_, place) => ends[EVERY_FIRST - 1 + Math.round((place + 1) * step)]);
  return [...ends.slice(0, EVERY_FIRST), ...spaced];
}

async function classifyUpTo(ends, question, signal) {
  let size = Math.max(1, Math.min(CURVES_PER_REQUEST, Math.floor(POINTS_PER_REQUEST / question.photometry.length)));
  const upTo = (end) => question.photometry.filter(({ time }) => time <= end);
  const answers = [];
  while (answers.length < ends.length) {
    const next = ends.slice(answers.length, answers.length + size);
    const candidates = next.map((end) => ({ ...question, photometry: upTo(end), curves: false, store: false }));
    try {
      answers.push(...(await post("classify/batch", { candidates }, signal)).results);
    } catch (error) {
      if (error.code !== "too_large" || size === 1) throw error;
      size = Math.ceil(size / 4); // the operator has set lower limits
    }
  }
  const failed = answers.at(-1).error;
  if (failed) throw new ApiError(failed);
  return ends.map((time, place) => ({ time, answer: answers[place] }));
}

function key({ name, type, marker }) {
  const icon = marker
    ? svg("svg.marker", { viewBox: "-7 -7 14 14", "aria-hidden": true }, svg("path", { d: marker.path }))
    : h("span.sample.dotted");
  return h("span.key", { style: shaded(type) }, icon, name);
}

function table(nights, series) {
  const columns = [
    ["Up to MJD", (place) => nights[place].time.toFixed(2)],
    ["UTC", (place) => day(nights[place].time)],
    ...series.map(({ name, values }) => [name, (place) => percent(values[place]), "number"]),
    ["Note", (place) => nights[place].answer.anomalous && "anomalous"],
  ];
  return dataTable("Probabilities by night", columns, [...nights.keys()].reverse());
}
