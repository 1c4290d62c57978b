// Labelled controls, and forms that say what went wrong and where.
import { fill, h } from "./dom.js";
import { errorNote } from "./widgets.js";

const labelled = (label, control) => h("label.field", h("span", label), control);

export const textField = (label, name, attributes) =>
  labelled(label, h("input", { name, autocomplete: "off", spellcheck: "false", ...attributes }));

export const numberField = (label, name, attributes) =>
  textField(label, name, { type: "number", step: "any", ...attributes });

export const checkField = (label, name, attributes) =>
  h("label.check", h("input", { type: "checkbox", name, value: "true", ...attributes }), label);

/** Each choice is a value, or [value, text, attributes]. A `value` that is not among them is added. */
export function selectField(label, name, choices, value) {
  const all = choices.map((choice) => (Array.isArray(choice) ? choice : [choice, choice]));
  if (value && !all.some(([each]) => each === value)) all.push([value, value]);
  const options = all.map(([each, text, more]) =>
    h("option", { value: each, selected: each === value, ...more }, text),
  );
  return labelled(label, h("select", { name }, options));
}

/** The fields that are not blank, with numbers as numbers and a ticked box as true. */
export function valuesOf(form) {
  const typed = (name, value) => ({ number: Number(value), checkbox: true })[form.elements[name].type] ?? value.trim();
  const given = [...new FormData(form)].filter(([, value]) => typeof value === "string" && value.trim());
  return Object.fromEntries(given.map(([name, value]) => [name, typed(name, value)]));
}

export function markInvalid(form, name) {
  for (const control of form.elements) control.ariaInvalid = name && control.name === name ? "true" : null;
  const control = form.querySelector("[aria-invalid]");
  control?.closest("details")?.setAttribute("open", "");
  return control;
}

/** A form whose `submit(values, button)` may give something to show beneath it. An error is shown there too. */
export function actionForm(submit, ...children) {
  const outcome = h("div.outcome", { "aria-live": "polite" });
  const form = h("form.stack", { onsubmit }, children, outcome);

  async function onsubmit(event) {
    event.preventDefault();
    if (form.ariaBusy) return;
    form.ariaBusy = "true";
    markInvalid(form, null);
    fill(outcome, h("p.loading", "Working…"));
    try {
      fill(outcome, await submit(valuesOf(form), event.submitter));
    } catch (error) {
      fill(outcome, errorNote(error));
      markInvalid(form, error.field)?.focus();
    } finally {
      form.ariaBusy = null;
    }
  }
  return form;
}
