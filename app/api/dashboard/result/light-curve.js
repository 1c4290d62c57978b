// The light curve with its controls. The legend is made of buttons, so that a keyboard reaches it.
import { markerIcon } from "../charts/bands.js";
import { lightCurveFigure } from "../charts/light-curve.js";
import { chart } from "../charts/plotly.js";
import { withSetAside } from "../charts/points.js";
import { fill, h } from "../lib/dom.js";
import { fixed, plural, utc } from "../lib/format.js";
import { card, dataTable, disclosure, errorNote } from "../lib/widgets.js";

const UNITS = { mag: "Magnitude", flux: "Flux" };
const MANY_NEGATIVE = 0.25; // of the points that show anything, above which magnitudes would hide too much
let chosenUnit = "mag"; // carries over from one candidate to the next

export function lightCurveCard({ points, answer, times, styles }, signal) {
  let unit = needsFlux(points) ? "flux" : chosenUnit;
  const view = {
    points,
    styles,
    match: answer.best_match,
    lastTime: answer.last_time,
    hidden: new Set(),
    height: null,
  };
  const plot = h("div.plot.light-curve", {
    role: "img",
    "aria-label": "Light curve. Its points are in the table below.",
  });
  const keys = h("span.keys");
  const units = Object.entries(UNITS).map(([value, text]) =>
    h("button", { value, onclick: () => setUnit(value) }, text),
  );
  const reset = h("button.small", { onclick: () => zoom(times.event) }, "Reset zoom");
  const outside = `Show ${plural(times.outside, "more point")}`;
  const whole = times.outside > 0 && h("button.small", { onclick: () => zoom(times.whole) }, outside);
  let draw = () => {};

  function update() {
    for (const button of units) button.ariaPressed = button.value === unit;
    reset.hidden = times.span === times.event && !view.height;
    fill(keys, legendKeys(view, unit));
    draw();
  }

  function zoom(span, height = null) {
    view.height = height;
    times.show(span);
  }

  function setUnit(value) {
    unit = value;
    chosenUnit = value;
    zoom(times.span);
  }

  function toggle(band, button) {
    if (!view.hidden.delete(band)) view.hidden.add(band);
    button.ariaPressed = !view.hidden.has(band);
    update();
  }

  const bands = [...styles].map(([band, style]) =>
    h(
      "button.chip",
      { "aria-pressed": true, onclick: (event) => toggle(band, event.currentTarget) },
      markerIcon(style),
      band,
    ),
  );
  const tools = h("div.row", reset, whole, h("div.segments", { role: "group", "aria-label": "Unit" }, units));
  const legend = h("div.legend", { role: "group", "aria-label": "Bands" }, bands, keys);
  const table = disclosure(`Photometry: ${plural(points.length, "point")}`, () => photometryTable(view.points));
  const content = points.length ? [legend, plot, table] : h("p.muted", "There is no usable point.");
  times.addEventListener("change", update);
  update();

  return {
    element: card("Light curve", { tools: points.length > 0 && tools, name: "curve" }, content),
    show(detail) {
      Object.assign(view, { match: detail.best_match, points: withSetAside(points, detail.set_aside) });
      update();
    },
    async start() {
      const figure = () => lightCurveFigure({ ...view, unit, span: times.span, width: plot.clientWidth });
      const onZoom = ({ x, y }) => zoom(x ?? times.span, y ?? view.height);
      try {
        if (points.length) draw = await chart(plot, figure, { onZoom, onReset: () => zoom(times.event) }, signal);
      } catch (error) {
        fill(plot, errorNote(error));
      }
    },
  };
}

/** A variable is often fainter than in the reference image, and a negative flux has no magnitude. */
function needsFlux(points) {
  const showing = points.filter(({ detected, negative }) => detected || negative);
  return showing.filter(({ negative }) => negative).length > MANY_NEGATIVE * showing.length;
}

function legendKeys({ points, match }, unit) {
  const negative = points.filter((point) => point.negative).length;
  const key = (kind, text) => h("span.key", h(`span.sample.${kind}`), text);
  return [
    points.some((point) => (unit === "mag" ? !point.detected : point.limit)) && key("limit", "upper limit"),
    points.some(({ aside }) => aside) && key("aside", "set aside"),
    unit === "mag" && negative > 0 && h("span.flag.warn", `${plural(negative, "negative point")}: see Flux`),
    match && key("match", `best ${match.type} match, 68% band`),
  ];
}

function photometryTable(points) {
  const columns = [
    ["MJD", ({ time }) => time.toFixed(4)],
    ["UTC", ({ time }) => utc(time)],
    ["Band", ({ band }) => band],
    ["AB mag", (p) => (p.detected ? `${fixed(p.mag, 2)} ± ${fixed(p.magerr, 2)}` : `> ${fixed(p.mag, 2)}`), "number"],
    [
      "Flux (µJy)",
      (p) => (p.limit ? `< ${fixed(p.depth, 2)}` : `${fixed(p.flux, 2)} ± ${fixed(p.error, 2)}`),
      "number",
    ],
    ["Note", (p) => [!p.detected && `${p.sigma}σ limit`, p.aside && "set aside"].filter(Boolean).join(", ")],
  ];
  return dataTable("Photometry", columns, points.toReversed());
}
