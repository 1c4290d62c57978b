// Asks the question again with another redshift, model or priors.
import { installed } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { actionForm, numberField, selectField } from "../lib/forms.js";
import { card } from "../lib/widgets.js";
import { answerTo, questionOf } from "./view.js";

const RATE_PRESETS = ["magnitude_limited", "volumetric", "flat"];
const KIND_CHOICES = [
  ["", "by default"],
  ["stream", "a raw stream"],
  ["vetted", "a vetted list"],
  ["flat", "flat"],
];

/** A prior is the name of a preset, or weights of the caller's own, which the form can only keep or drop. */
const choiceOf = (prior = "") => (typeof prior === "string" ? prior : "custom");

/** `preview(question, answer)` shows a result that is not kept. `save(changes)`, if given, stores one. */
export async function reclassifyCard(question, { preview, save }, signal) {
  const models = await installed("models");
  const usual = models.find((model) => model.default).name;
  const { rates, kinds, ...otherPriors } = question.priors ?? {};
  const modelChoices = models.map(({ name, installed }) => [name, installed ? name : `${name} (not installed)`]);
  const rateChoices = [["", "the model's own"], ...RATE_PRESETS.map((name) => [name, words(name)])];

  /** A redshift that was not touched is not sent, so a stored redshift table is not lost. */
  function changesOf({ redshift = null, redshift_error = null, model, ...chosen }) {
    const moved = redshift !== (question.redshift ?? null) || redshift_error !== (question.redshift_error ?? null);
    const priors = {
      ...otherPriors,
      ...(chosen.rates && { rates: chosen.rates === "custom" ? rates : chosen.rates }),
      ...(chosen.kinds && { kinds: chosen.kinds === "custom" ? kinds : chosen.kinds }),
    };
    return {
      ...(moved && { redshift, redshift_error, redshift_pdf: null }),
      model: model === usual ? null : model,
      priors: Object.keys(priors).length ? priors : null,
    };
  }

  async function submit(values, button) {
    if (button?.value === "save") return save(changesOf(values));
    const asked = questionOf({ ...question, ...changesOf(values) });
    await preview(asked, await answerTo(asked, signal));
  }

  const blank = question.redshift_pdf ? "from its table" : "unknown";
  const form = actionForm(
    submit,
    h(
      "div.fields",
      numberField("Redshift", "redshift", { value: question.redshift, min: 0, placeholder: blank }),
      numberField("Redshift error", "redshift_error", { value: question.redshift_error, min: 0, placeholder: "exact" }),
      selectField("Model", "model", modelChoices, question.model ?? usual),
      selectField("Rates", "rates", rateChoices, choiceOf(rates)),
      selectField("Priors on the kind", "kinds", KIND_CHOICES, choiceOf(kinds)),
    ),
    h("div.row", h("button.primary", save ? "Preview" : "Reclassify"), save && h("button", { value: "save" }, "Save")),
    save && h("p.hint", "Saving keeps the redshift and adds the result to the history."),
  );
  return card("Reclassify", {}, form);
}
