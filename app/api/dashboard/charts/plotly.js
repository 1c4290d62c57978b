// Loading Plotly, and the look that all charts share.
import { monthDay, monthYear } from "../lib/format.js";

const CONFIG = {
  displayModeBar: false,
  doubleClick: false,
  showAxisRangeEntryBoxes: false,
  showTips: false,
  typesetMath: false,
};
const TICK_DAYS = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10000, 20000];

let loading = null;

export function loadPlotly() {
  loading ??= new Promise((resolve, reject) => {
    const script = document.createElement("script");
    script.src = document.querySelector('meta[name="plotly"]').content;
    script.onload = () => resolve(window.Plotly);
    script.onerror = () => {
      loading = null;
      reject(new Error("The chart library could not be loaded. Reload the page to try again."));
    };
    // As it loads, Plotly adds inline styles for maps, under a hash for an id, unless it finds them there already.
    // The content-security policy would refuse them, and no map is drawn here.
    const find = Document.prototype.getElementById.bind(document);
    document.getElementById = (id) => (/^[0-9a-f]{64}$/.test(id) ? script : find(id));
    document.head.append(script);
  }).finally(() => delete document.getElementById);
  return loading;
}

/** Plotly reads tags, entities and %{templates} in labels, so names pass through here. */
export const plain = (text) => text.replace(/[&<>%]/g, (character) => `&#${character.charCodeAt(0)};`);

export const shade = (variable) => getComputedStyle(document.documentElement).getPropertyValue(variable).trim();

/**
 * Keeps `figure()` drawn in `element` through changes of size and theme, until `signal` aborts.
 * Gives the function that draws it anew.
 */
export async function chart(element, figure, { onZoom, onReset }, signal) {
  const plotly = await loadPlotly();
  signal.throwIfAborted();
  const draw = () => {
    if (signal.aborted) return;
    const { data, layout } = figure();
    plotly.react(element, data, { ...frame(element), ...layout }, CONFIG);
  };
  draw();
  element.on("plotly_relayout", (change) => onZoom({ x: zoomed(change, "xaxis"), y: zoomed(change, "yaxis") }));
  element.on("plotly_doubleclick", onReset);
  let width = element.clientWidth;
  const sizes = new ResizeObserver(() => {
    if (width !== element.clientWidth) draw();
    width = element.clientWidth;
  });
  sizes.observe(element);
  addEventListener("themechange", draw, { signal });
  signal.addEventListener("abort", () => {
    sizes.disconnect();
    plotly.purge(element);
  });
  return draw;
}

function zoomed(change, name) {
  const range = [change[`${name}.range[0]`], change[`${name}.range[1]`]];
  return range.every(Number.isFinite) ? range : undefined;
}

function frame(element) {
  return {
    width: element.clientWidth || undefined,
    height: element.clientHeight || undefined,
    margin: { l: 54, r: element.clientWidth < 500 ? 6 : 14, t: 8, b: 42 },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    font: { family: shade("--font"), size: 12, color: shade("--muted") },
    hoverlabel: { align: "left", bgcolor: shade("--card"), font: { family: shade("--font"), color: shade("--text") } },
    hovermode: "closest",
    showlegend: false,
    // On a touch screen a drag must scroll the page.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
  };
}

export function axis(more) {
  const lines = { gridcolor: shade("--grid"), linecolor: shade("--line"), zerolinecolor: shade("--edge") };
  return { type: "linear", showline: true, zeroline: false, ...lines, ...more };
}

/** MJD, with the UTC date beneath. */
export function timeAxis([start, stop], width) {
  const step = TICK_DAYS.find((days) => (stop - start) / days <= Math.max(width / 95, 4));
  if (!step || stop - start < 2) return axis({ range: [start, stop], tickformat: ".2f" });
  const first = Math.ceil(start / step);
  const tickvals = Array.from({ length: Math.floor(stop / step) - first + 1 }, (_, place) => (first + place) * step);
  const ticktext = tickvals.map((mjd) => `${mjd}<br>${step < 100 ? monthDay(mjd) : monthYear(mjd)}`);
  return axis({ range: [start, stop], tickvals, ticktext, tickangle: 0 });
}
