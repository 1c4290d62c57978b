// What to know before trusting an answer, in plain words.
import { h } from "../lib/dom.js";
import { plural, sentence } from "../lib/format.js";
import { actionForm } from "../lib/forms.js";
import { isOtherKind } from "../lib/kinds.js";
import { card } from "../lib/widgets.js";

/** The service words a reason as "name: explanation". */
export const reasonList = (reasons) =>
  h(
    "ul",
    reasons.map((reason) => h("li", sentence(reason.replace(/^[a-z_]+: /, "")))),
  );

/** `fitAnyway()`, if given, shows the fit that an alert of another kind was spared. */
export function verdictNote(answer, fitAnyway) {
  if (answer.status !== "classified") return unclassifiedNote(answer, fitAnyway);
  if (!answer.anomalous) return null;
  const lead = h("strong", "This does not look like a supernova, so do not trust its type.");
  // The kind has a card of its own.
  const reasons = answer.anomaly_reasons.filter((reason) => !reason.startsWith("not_supernova"));
  return h("div.note.bad", lead, reasons.length > 0 && reasonList(reasons));
}

function unclassifiedNote(answer, fitAnyway) {
  const reason = sentence(answer.reason);
  if (!isOtherKind(answer)) return h("div.note.warn", h("strong", "Not classified. "), reason);
  return h("div.note", actionForm(fitAnyway, h("div.heading", reason, fitAnyway && h("button", "Fit it anyway"))));
}

export function outdatedNote(stored, fresh) {
  if (stored.model.version === fresh.model.version) return null;
  const text =
    "The charts and parameters are from the present one, and may disagree with it. Save under Reclassify to renew it.";
  return h("p.note.warn", h("strong", "This result is from another version of the model. "), text);
}

export function warningsCard({ warnings, set_aside: aside }) {
  const items = warnings.map(({ code, message }) => h("li", { title: code }, sentence(message)));
  if (aside.length) {
    items.unshift(h("li", `The model set aside ${plural(aside.length, "point")} as unrelated or wrong, drawn hollow.`));
  }
  return items.length > 0 && card("Warnings", { name: "warnings" }, h("ul", items));
}
