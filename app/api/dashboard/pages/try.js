// Classifies a file, pasted text or a simulated example. Nothing is stored.
import { loadPlotly } from "../charts/plotly.js";
import { ApiError, request } from "../lib/api.js";
import { fill, h, latestOnly } from "../lib/dom.js";
import { sentence } from "../lib/format.js";
import { markInvalid, valuesOf } from "../lib/forms.js";
import { setTitle } from "../lib/router.js";
import { card, errorNote, faultNote } from "../lib/widgets.js";
import { examplesCard } from "./examples.js";
import { inspect, inspectionCard } from "./inspection.js";
import { readingOptions } from "./reading-options.js";
import { showTrials } from "./trials.js";

const SAMPLE = "time,band,mag,magerr\n61004.3,ztfg,19.3,0.12\n61007.3,ztfr,18.4,0.07\n…";

export async function tryPage(main, _, signal) {
  setTitle("Try it");
  const text = h("textarea", { rows: 5, spellcheck: "false", placeholder: SAMPLE, oninput: () => hold(null) });
  const picker = h("input.unseen", { type: "file", onchange: () => take(picker.files[0]) });
  const held = h("span.muted");
  const [problem, result] = [h("div.slot"), h("div.page.trial", { tabindex: -1 })];
  const reading = h("div.reading");
  const form = h(
    "form.stack",
    { onsubmit: submit },
    h(
      "div.sources",
      h("label.drop", picker, h("strong", "Drop a file here, or choose one"), held),
      h("label.field", h("span", "Or paste it"), text),
    ),
    readingOptions(),
    problem,
    h("div.row", h("button.primary", "Classify")),
  );
  const nextSignal = latestOnly(signal);
  let file = null;
  let usedRedshift = null;
  const corrected = new Set(); // the fields that were filled in from the card of how the file was read

  function hold(chosen) {
    // The last object's redshift must not pass to the next one unnoticed.
    forgetUsedRedshift();
    forgetCorrections();
    file = chosen;
    held.textContent = file?.name ?? "A ZTF or Rubin alert, a broker's export, forced photometry, SNANA, or any table";
  }

  function forgetUsedRedshift() {
    const { redshift } = form.elements;
    if (redshift.value === usedRedshift) redshift.value = "";
    usedRedshift = null;
  }

  /** Nor must columns and bands that were picked for the last file. */
  function forgetCorrections() {
    for (const name of corrected) form.elements[name].value = "";
    corrected.clear();
    fill(reading);
  }

  function correct(name, change) {
    form.elements[name].value = change(form.elements[name].value);
    corrected.add(name);
    form.requestSubmit();
  }

  function take(chosen) {
    if (!chosen) return;
    hold(chosen);
    text.value = picker.value = "";
    form.requestSubmit();
  }

  function submit(event) {
    event.preventDefault();
    if (!file && !text.value.trim()) return fill(problem, faultNote("Choose a file or paste a light curve first."));
    const query = valuesOf(form);
    const work = async (current) => {
      const body = file ?? text.value;
      const inspection = await inspect(body, query, current);
      const focused = document.activeElement?.ariaLabel;
      fill(reading, inspection && inspectionCard(inspection, { correct, open: corrected.size > 0 }));
      [...reading.querySelectorAll("select, input")].find((each) => each.ariaLabel === focused)?.focus();
      const results = await classify(body, query, current);
      usedRedshift = form.elements.redshift.value;
      return results;
    };
    run(work, { name: file?.name ?? "Pasted light curve" });
  }

  async function run(work, about) {
    const current = nextSignal();
    markInvalid(form, null);
    fill(problem);
    fill(result, h("p.loading", { role: "status" }, "Classifying…"));
    try {
      await showTrials(result, await work(current), about, current);
      if (reading.contains(document.activeElement)) return; // the user is in the middle of correcting it
      result.focus({ preventScroll: true });
      (reading.firstChild ? reading : result).scrollIntoView();
    } catch (error) {
      if (current.aborted) return;
      fill(result);
      const control = markInvalid(form, error.field);
      fill(problem, error instanceof ApiError ? faultNote(pointingAt(form, control, error)) : errorNote(error));
      if (!reading.contains(document.activeElement)) control?.focus();
    }
  }

  acceptDrops(form, take, signal);
  hold(null);
  const intro = h("p.muted", "See what sntype makes of a light curve. Nothing is stored.");
  const examples = examplesCard((simulate, about) => {
    fill(reading);
    return run(async (current) => classify(JSON.stringify(await simulate(current)), {}, current), about);
  });
  fill(
    main,
    h("div.title", h("h1", "Try it"), intro),
    h("div.result", card("Your light curve", {}, form), examples),
    reading,
    result,
  );
  loadPlotly().catch(() => {}); // meanwhile; a chart reports the failure
}

async function classify(body, query, signal) {
  const response = await request("alerts", {
    method: "POST",
    body,
    query: { ...query, store: false, inputs: true },
    signal,
  });
  return (await response.json()).results;
}

/** The service names the query option and the flag that would settle it. Here it is a field of the form. */
function pointingAt(form, control, error) {
  const labelOf = (field) => field.labels[0].textContent.replace(field.textContent, "");
  const cause = error.message
    .replace(`${error.field}: `, "")
    .replace(/\?(\w+)=(\S+) or --[\w-]+( \2)?/g, (advice, name) =>
      form.elements[name] ? `“${labelOf(form.elements[name])}” above` : advice,
    );
  if (!control) return error.field ? error.message : sentence(cause);
  return cause.includes(labelOf(control)) ? sentence(cause) : `${labelOf(control)}: ${cause}`;
}

/** Anywhere on the page, since a near miss would make the browser leave it for the file. */
function acceptDrops(form, take, signal) {
  for (const name of ["dragover", "dragleave", "drop"]) {
    const listener = (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      form.classList.toggle("dragging", name === "dragover");
      if (name === "drop") take(event.dataTransfer.files[0]);
    };
    addEventListener(name, listener, { signal });
  }
}
