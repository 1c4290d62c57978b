// Small pieces that several pages share. None relies on colour alone.
import { TYPE_COLOURS } from "../taxonomy.js"; // written by the server
import { ApiError } from "./api.js";
import { h } from "./dom.js";
import { percent, relative, sexagesimal, utc } from "./format.js";
import { isDoubtful, isOtherKind, kindPill } from "./kinds.js";

export const EARLY = 0.5; // above this early-Ia probability, a candidate is flagged as one

/** The name of the CSS variable that holds a type's colour: grey, if the taxonomy gives it none. */
export const typeShade = (type) => `--type-${TYPE_COLOURS.get(type) ?? 0}`;
export const shaded = (type) => ({ "--shade": `var(${typeShade(type)})` });

export function typePill(type, { doubtful = false } = {}) {
  if (!type) return h("span.muted", "unclassified");
  if (!doubtful) return h("span.pill", { style: shaded(type) }, type);
  return h("span.pill.doubtful", { title: "It may be no supernova at all" }, `${type}?`);
}

/** The type of a supernova, and the kind of anything else. */
export const typeOrKind = (row) =>
  isOtherKind(row) ? kindPill(row.best_kind) : typePill(row.best_type, { doubtful: isDoubtful(row) });

/** `shade` is from `shaded` or `kindShaded`. */
export const bar = (share, shade) =>
  h("span.bar", { "aria-hidden": true, style: { ...shade, "--share": `${100 * share}%` } });

export function chance(share, type) {
  return share >= 0.01
    ? h("span.chance", h("span", percent(share)), bar(share, shaded(type)))
    : h("span.chance.muted", percent(share));
}

export function flags(summary) {
  const flag = (kind, text, title) => h(`span.flag.${kind}`, { title }, text);
  const early = summary.early_ia_probability >= EARLY && !summary.anomalous;
  return h(
    "span.flags",
    summary.anomalous && !isOtherKind(summary) && flag("bad", "anomalous", "Does not look like a supernova"),
    early && flag("good", "early Ia", "Probably a Ia that had not peaked when last observed"),
    summary.triggered && flag("lit", "triggered", "A rule has fired on it"),
    summary.spectroscopic_type && flag("plain", `spec: ${summary.spectroscopic_type}`, "Its spectroscopic type"),
    summary.simulated && flag("faint", "simulated", "Not a real object"),
  );
}

export function card(title, { tools, name } = {}, ...children) {
  const heading = h("header", h("h2", title), tools);
  return h(`section.card${name ? `.${name}` : ""}`, { "aria-label": title }, heading, children);
}

export const faultNote = (text) => h("p.note.bad", { role: "alert" }, text);

/** Nothing for work that was abandoned. A failure that is not the service's answer is also logged. */
export function errorNote(error) {
  if (error.name === "AbortError") return null;
  if (!(error instanceof ApiError)) console.error(error);
  return faultNote(error.message);
}

/** A time that `refreshTimes` keeps true. */
export const when = (mjd) =>
  h("span", { "data-mjd": mjd, title: mjd === null ? null : `${utc(mjd)} UTC, MJD ${mjd.toFixed(3)}` }, relative(mjd));

export function refreshTimes() {
  for (const each of document.querySelectorAll("[data-mjd]")) each.textContent = relative(Number(each.dataset.mjd));
}

/** Text with a button that copies it. Browsers offer the clipboard only over HTTPS and on localhost. */
export function copyable(tag, text, what) {
  async function onclick() {
    button.textContent = await navigator.clipboard.writeText(text).then(
      () => "Copied",
      () => "Not allowed",
    );
    setTimeout(() => (button.textContent = "Copy"), 1500);
  }
  const button = h("button.quiet.small", { type: "button", "aria-label": `Copy ${what}`, onclick }, "Copy");
  return h("span.copyable", h(tag, text), navigator.clipboard && button);
}

export const position = ({ ra, dec }) => ra !== null && copyable("span.mono", sexagesimal(ra, dec), "the position");

/** Columns are [heading, row => cell, "number" if it is one]. It scrolls in its box, also by keyboard. */
export function dataTable(label, columns, rows) {
  const head = h(
    "tr",
    columns.map(([heading, , kind]) => h("th", { scope: "col", class: kind }, heading)),
  );
  const body = rows.map((row) =>
    h(
      "tr",
      columns.map(([, cell, kind]) => h("td", { class: kind }, cell(row))),
    ),
  );
  return h(
    "div.scroll",
    { tabindex: 0, role: "group", "aria-label": label },
    h("table", h("thead", head), h("tbody", body)),
  );
}

/** A section whose content is made when it is first opened. */
export function disclosure(summary, content) {
  const details = h("details", h("summary", summary));
  const show = (made) => made && details.append(made);
  const open = () => Promise.resolve().then(content).catch(errorNote).then(show);
  details.addEventListener("toggle", open, { once: true });
  return details;
}
