// How a file was read, with controls that correct its columns and bands.
import { ApiError, request } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { plural, sentence } from "../lib/format.js";
import { card, dataTable } from "../lib/widgets.js";

const ROLES = {
  unused: "not used",
  time: "time",
  band: "band",
  mag: "magnitude",
  magerr: "magnitude's error",
  flux: "flux",
  fluxerr: "flux's error",
  zp: "zero point",
  zpsys: "magnitude system",
  limit: "limiting magnitude",
  is_limit: "marks limits",
  reject: "marks bad rows",
  id: "object's name",
  survey: "survey or telescope",
  redshift: "redshift",
  redshift_error: "redshift's error",
  mwebv: "Milky Way E(B-V)",
  ra: "right ascension",
  dec: "declination",
};
const OF_ONE_BAND = ["mag", "magerr", "flux", "fluxerr", "limit", "is_limit"];
const REPEATABLE = ["unused", "survey"];

/** Null for a file that cannot be read at all, since classifying it says why. */
export async function inspect(body, { redshift, ...query }, signal) {
  try {
    return await (await request("inspect", { method: "POST", body, query, signal })).json();
  } catch (error) {
    if (error instanceof ApiError) return null;
    throw error;
  }
}

/** `correct(name, change)` changes the text of the form's field `name`, and reads the file again. */
export function inspectionCard({ format, columns, objects, error }, { correct, open }) {
  const [first] = objects;
  const hasUnknownBand = first?.bands.some((band) => !band.known);
  const tables = h(
    "div.tables",
    columns.length > 0 && columnTable(columns, correct),
    first && h("div.stack", bandTable(first.bands, correct), droppedList(first.dropped)),
  );
  const summary = h("summary", summaryOf(format, objects));
  return card("How it was read", {}, h("details", { open: Boolean(open || error || hasUnknownBand) }, summary, tables));
}

function summaryOf(format, objects) {
  if (!objects.length) return `As ${format}, but refused. Check its columns.`;
  const [{ points, bands, dropped }] = objects;
  const used = `${plural(points, "point")} in ${plural(bands.filter((band) => band.known).length, "band")}`;
  const whose = objects.length > 1 ? ` for the first of ${objects.length} objects` : "";
  return `As ${format}: ${used}${whose}${dropped.length ? ", and some rows dropped" : ""}`;
}

function columnTable(columns, correct) {
  const roleSelect = ({ number, role, band }) => {
    const current = role ?? "unused";
    const options = Object.entries({ ...ROLES, [current]: ROLES[current] ?? current }).map(([value, text]) =>
      h("option", { value, selected: value === current }, text),
    );
    const onchange = ({ target }) => {
      const chosen = band && OF_ONE_BAND.includes(target.value) ? `${target.value}:${band}` : target.value;
      const isOutdated = (key, value) => value === String(number) || (key === chosen && !REPEATABLE.includes(key));
      correct("columns", (text) => withPair(text, `${chosen}=${number}`, isOutdated));
    };
    const select = h("select", { "aria-label": `Role of column ${number}`, onchange }, options);
    return h("div.row", h("span.field", select), band && `in ${band}`);
  };
  const headings = [
    ["Column", ({ name }) => h("bdi", name)],
    ["First value", ({ example, unit }) => h("bdi", [example, example && unit].filter(Boolean).join(" "))],
    ["Read as", roleSelect],
  ];
  return dataTable("The file's table", headings, columns);
}

/** A table's bands can be renamed after they are worked out. Other formats' only where they are unknown. */
function bandTable(bands, correct) {
  const bandInput = ({ band, labels, known }) => {
    if (known && !labels.length) return band;
    const renamed = (text, name) => {
      const key = pairsOf(text).find(([, value]) => value === band)?.[0] ?? band;
      return withPair(text, name && `${key}=${name}`, (other) => other === key);
    };
    const onchange = ({ target }) => correct("band_map", (text) => renamed(text, target.value.trim()));
    const attributes = { value: band, "aria-label": `Name in place of ${band}`, spellcheck: "false", onchange };
    return h("div.row", h("span.field", h("input", attributes)), !known && h("span.flag.bad", "unknown"));
  };
  const zeroPoints = (range) => [...new Set(range?.map((zp) => zp.toFixed(2)))].join(" to ");
  const headings = [
    ["In the file", ({ band, labels }) => h("bdi", labels.join(", ") || band)],
    ["Band", bandInput],
    ["Measured", ({ measurements }) => measurements, "number"],
    ["Limits", ({ limits }) => limits, "number"],
    ["System", ({ systems }) => systems.map((system) => (system === "ab" ? "AB" : "Vega")).join(", ")],
    ["Zero point", (band) => zeroPoints(band.zero_point_range), "number"],
    ["Brightest", ({ brightest }) => brightest?.toFixed(2), "number"],
  ];
  return dataTable("The file's filters", headings, bands);
}

function droppedList(dropped) {
  const items = dropped.map(({ message }) => h("li", sentence(message)));
  return items.length > 0 && h("ul", items);
}

const pairsOf = (text) => text.split(",").map((pair) => pair.split("=").map((side) => side.trim()));

/** Text such as "a=1,b=2", without the pairs that are outdated and with one more. */
function withPair(text, pair, isOutdated) {
  const kept = pairsOf(text).filter(([key, value]) => !isOutdated(key, value));
  return [...kept.map((sides) => sides.join("=")), pair].filter(Boolean).join(",");
}
