// The paper's anomaly test, on request: it takes some seconds.
import { post } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { sentence } from "../lib/format.js";
import { actionForm, numberField } from "../lib/forms.js";
import { card } from "../lib/widgets.js";
import { reasonList } from "./notes.js";

/** `question()` gives what the page is showing at the time. */
export function anomalyCard(question, signal) {
  const form = actionForm(
    async (values) => verdict(await post("anomaly", { ...question(), ...values }, signal)),
    h("p.muted", "Simulates each type at this curve's own epochs and precision, and asks whether any is as strange."),
    h(
      "div.fields",
      numberField("Threshold q", "q", { value: 0.01, min: 0, max: 1, required: true }),
      numberField("Simulations per type", "simulations", { value: 200, min: 1, step: 1, required: true }),
    ),
    h("div.row", h("button", "Run the test")),
  );
  return card("Anomaly test", {}, form);
}

function verdict({ p_values: values, anomalous, q, screening = [], reason }) {
  if (!values) return h("p.note.warn", h("strong", "Not tested. "), sentence(reason));
  const allowed = Object.keys(values).filter((type) => values[type] >= q);
  const cell = ([type, p]) => h(p < q ? "div.muted" : "div", h("dt", type), h("dd", p.toPrecision(3)));
  return [
    anomalous
      ? h("p.note.bad", h("strong", "Anomalous. "), `Every type's p-value is below ${q}.`)
      : h(screening.length ? "p.note" : "p.note.good", h("strong", "Passes. "), `It could be: ${allowed.join(", ")}.`),
    h("p.hint", "p-values"),
    h("dl.p-values", { "aria-label": "p-values" }, Object.entries(values).map(cell)),
    screening.length > 0 && h("div.note.warn", "The check of its kind flags it:", reasonList(screening)),
  ];
}
