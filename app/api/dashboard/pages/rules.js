// The rules in words, and the form for a new one.
import { get, post, request } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { actionForm, checkField, numberField, textField } from "../lib/forms.js";
import { card, copyable, errorNote } from "../lib/widgets.js";

// Each bound: its key, its label in the form, and its wording in a rule.
const BOUNDS = [
  [
    "min_early_ia_probability",
    "P(early Ia) at least",
    (value) => `P(early Ia) ≥ ${value}`,
    { placeholder: 0.9, min: 0, max: 1 },
  ],
  ["min_detections", "Detections at least", (value) => `≥ ${value} detections`, { placeholder: 3, min: 1, step: 1 }],
  ["min_rise_sigma", "Rising by at least (σ)", (value) => `rising by ≥ ${value}σ`, { placeholder: 2, min: 0 }],
  ["max_age_days", "Age at most (d)", (value) => `age ≤ ${value} d`, { min: 0 }],
  ["max_magnitude", "Brighter than (mag)", (value) => `brighter than ${value}`],
  ["min_magnitude", "Fainter than (mag)", (value) => `fainter than ${value}`],
  ["min_dec", "Dec from (°)", (value) => `Dec ≥ ${value}°`, { min: -90, max: 90 }],
  ["max_dec", "Dec to (°)", (value) => `Dec ≤ ${value}°`, { min: -90, max: 90 }],
  ["min_redshift", "Redshift from", (value) => `z ≥ ${value}`, { min: 0 }],
  ["max_redshift", "Redshift to", (value) => `z ≤ ${value}`, { min: 0 }],
];
const SWITCHES = [
  ["require_redshift", "Only with a given redshift"],
  ["include_simulated", "Also simulated candidates"],
];

export async function rulesPanel(signal) {
  const [list, problem] = [h("ul.rules"), h("div.slot")];

  async function load() {
    const { items } = await get("rules", { limit: 1000 }, signal);
    fill(
      list,
      items.length
        ? items.map((rule) => ruleItem(rule, remove))
        : h("li.muted", "There is no rule, so nothing will fire."),
    );
    fill(problem);
  }

  async function remove(rule) {
    if (!confirm(`Delete the rule “${rule.name}”? Its triggers stay, and its undelivered webhooks are dropped.`))
      return;
    await request(`rules/${rule.id}`, { method: "DELETE" })
      .then(load)
      .catch((error) => fill(problem, errorNote(error)));
  }

  async function create(values) {
    const { webhook_secret: secret } = await post("rules", values);
    form.reset();
    await load();
    const keep = secret && [
      h("p", "Keep its webhook secret. It is not shown again."),
      copyable("code", secret, "the secret"),
    ];
    return h("div.note.good", "The rule applies to alerts from now on.", keep);
  }

  const form = actionForm(
    create,
    textField("Name", "name", { required: true, maxlength: 200, placeholder: "bright and northern" }),
    h(
      "div.fields.pairs",
      BOUNDS.map(([name, label, , more]) => numberField(label, name, { placeholder: "any", ...more })),
    ),
    SWITCHES.map(([name, label]) => checkField(label, name)),
    textField("Webhook URL", "webhook_url", { type: "url", placeholder: "optional; must be on the allow-list" }),
    h("div.row", h("button.primary", "Add rule")),
  );
  await load();
  return h("div.column", { id: "rules" }, card("Rules", {}, list, problem), card("New rule", {}, form));
}

function ruleItem(rule, remove) {
  const terms = [
    ...BOUNDS.filter(([name]) => rule[name] !== null).map(([name, , wording]) => wording(rule[name])),
    ...SWITCHES.filter(([name]) => rule[name]).map(([, label]) => label.toLowerCase()),
    ...(rule.webhook_url ? ["sends a webhook"] : []),
  ];
  const button = h(
    "button.quiet.small",
    { "aria-label": `Delete the rule ${rule.name}`, onclick: () => remove(rule) },
    "Delete",
  );
  return h("li", h("div.heading", h("strong", h("bdi", rule.name)), button), h("p.muted", terms.join(", ")));
}
