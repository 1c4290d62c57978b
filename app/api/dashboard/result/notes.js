// What to know before trusting an answer, in plain words.
import { h } from "../lib/dom.js";
import { plural, sentence } from "../lib/format.js";
import { card } from "../lib/widgets.js";

/** The service words a reason as "name: explanation". */
export const reasonList = (reasons) =>
  h(
    "ul",
    reasons.map((reason) => h("li", sentence(reason.replace(/^[a-z]+: /, "")))),
  );

export function verdictNote(answer) {
  if (answer.status !== "classified") {
    return h("div.note.warn", h("strong", "Not classified. "), sentence(answer.reason));
  }
  if (!answer.anomalous) return null;
  const lead = h("strong", "This does not look like a supernova, so do not trust its type.");
  return h("div.note.bad", lead, reasonList(answer.anomaly_reasons));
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
