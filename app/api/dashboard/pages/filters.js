// The list's filters. They are the API's options, but for the kind's default and the cone's centre, which is one field.
import { h } from "../lib/dom.js";
import { parsePosition } from "../lib/format.js";
import { numberField, selectField, textField, valuesOf } from "../lib/forms.js";
import { SUPERNOVA } from "../lib/kinds.js";
import { KINDS } from "../taxonomy.js"; // written by the server

export const ANY_KIND = "any";
const DEFAULT_KINDS = `${SUPERNOVA},null`; // a candidate with no kind may well be a supernova
const KIND_CHOICES = [["", SUPERNOVA], ...[...KINDS.keys()].filter((kind) => kind !== SUPERNOVA), ANY_KIND];
const TYPING_MS = 250;
const LEVELS = [["", "any"], ...[50, 80, 90, 95].map((level) => [String(level / 100), `≥ ${level}%`])];
const NOT_FILTERS = ["sort", "order", "limit", "cursor"];
const BASIC = ["q", "kind", "type", "min_probability", "min_early_ia", "anomalous"];

/** The API's options for an address. Most of a stream is not supernovae, so one that names no kind shows only those. */
export const listOptions = ({ kind, ...options }) => ({
  ...options,
  kind: kind === ANY_KIND ? null : kind || DEFAULT_KINDS,
});

/** Calls `apply(options, typing)` on every change. */
export function filterForm(query, types, apply) {
  const choice = (label, name, choices) => selectField(label, name, choices, query[name]);
  const either = (label, name) =>
    choice(label, name, [
      ["", "include"],
      ["true", "only"],
      ["false", "hide"],
    ]);
  const number = (label, name, more) => numberField(label, name, { value: query[name], ...more });
  const date = (label, name) => textField(label, name, { value: query[name], placeholder: "ISO date or MJD" });
  const centre = query.ra && query.dec ? `${query.ra} ${query.dec}` : "";
  const more = h(
    "details",
    { open: Object.keys(query).some((name) => ![...BASIC, ...NOT_FILTERS].includes(name)) },
    h("summary", "Dates, cone and more"),
    h(
      "div.fields",
      date("Observed since", "since"),
      date("Observed until", "until"),
      h(
        "div.double",
        textField("Cone centre (RA Dec)", "centre", { value: centre, placeholder: "150.1 2.2 or 10:00:24 +02:12:00" }),
      ),
      number("Radius (arcsec)", "radius", { min: 0, placeholder: 5 }),
      number("Brighter than (mag)", "max_magnitude"),
      number("Redshift from", "min_redshift", { min: 0 }),
      number("Redshift to", "max_redshift", { min: 0 }),
      either("Triggered", "triggered"),
      either("Simulated", "simulated"),
      either("With a spectrum", "labelled"),
      choice("Status", "status", [["", "any"], "classified", "unclassified"]),
    ),
  );
  const form = h(
    "form.filters.card",
    { role: "search", onsubmit: (event) => event.preventDefault(), onchange: () => send(false), oninput },
    h(
      "div.fields",
      h(
        "div.double",
        textField("Search", "q", { type: "search", value: query.q, placeholder: "Part of an id", maxlength: 200 }),
      ),
      choice("Kind", "kind", KIND_CHOICES),
      choice("Type", "type", [["", "any"], ...types]),
      choice("Probability", "min_probability", LEVELS),
      choice("Early Ia", "min_early_ia", LEVELS),
      either("Anomalous", "anomalous"),
    ),
    more,
  );
  let timer;
  let sent = JSON.stringify(optionsOf(form));

  function oninput({ target }) {
    target.setCustomValidity("");
    if (target.name !== "q") return;
    clearTimeout(timer);
    timer = setTimeout(() => send(true), TYPING_MS);
  }

  function send(typing) {
    const options = optionsOf(form);
    if (!form.reportValidity() || JSON.stringify(options) === sent) return;
    // A search joins the browser's history once, and not for each letter.
    const refining = typing && Boolean(JSON.parse(sent).q);
    sent = JSON.stringify(options);
    apply(options, refining);
  }
  return form;
}

function optionsOf(form) {
  const { centre, radius, ...options } = valuesOf(form);
  const position = centre && parsePosition(centre);
  const advice = "Give RA and Dec in degrees, as 150.1 2.2, or as 10:00:24 +02:12:00";
  form.elements.centre.setCustomValidity(centre && !position ? advice : "");
  return position ? { ...options, ra: position[0], dec: position[1], radius } : options;
}
