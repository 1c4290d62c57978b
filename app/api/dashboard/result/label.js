// Records what a spectrum showed.
import { candidatePath, request } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { actionForm, textField } from "../lib/forms.js";
import { card } from "../lib/widgets.js";
import { LABELS } from "../taxonomy.js"; // written by the server

export function labelCard(candidate, onSaved) {
  async function submit({ spectroscopic_type = null }) {
    const response = await request(`${candidatePath(candidate.id)}/label`, {
      method: "PUT",
      json: { spectroscopic_type },
    });
    const summary = await response.json();
    onSaved(summary);
    if (!spectroscopic_type) return h("p.note", "It now has no spectroscopic type.");
    const use = summary.label ? `It counts as ${summary.label} in training.` : "Training has no class for it.";
    return h("p.note.good", `Recorded. ${use}`);
  }

  const attributes = {
    value: candidate.spectroscopic_type,
    list: "usual-types",
    maxlength: 200,
    placeholder: "such as Ia-91T",
  };
  const form = actionForm(
    submit,
    h("p.muted", "Kept beside the classification, and exported for training. Leave it blank to remove it."),
    textField("Type from a spectrum", "spectroscopic_type", attributes),
    h(
      "datalist",
      { id: "usual-types" },
      LABELS.map((value) => h("option", { value })),
    ),
    h("div.row", h("button", "Record")),
  );
  return card("Spectroscopic type", {}, form);
}
