// The results that were stored for a candidate, newest first.
import { candidatePath, get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { NONE, fixed, mjdOf, percent, utc, words } from "../lib/format.js";
import { kindPill } from "../lib/kinds.js";
import { dataTable, disclosure, typePill } from "../lib/widgets.js";

const SHOWN = 200;
const COLUMNS = [
  ["Stored (UTC)", (entry) => utc(mjdOf(entry.created_at))],
  ["Data up to MJD", (entry) => fixed(entry.last_time, 2)],
  ["Kind", ({ best_kind: kind, kinds }) => (kind ? [kindPill(kind), ` ${percent(kinds[kind])}`] : NONE)],
  ["Type, if a supernova", (entry) => typePill(entry.best_type, { doubtful: entry.anomalous })],
  ["Probability", (entry) => percent(entry.probabilities?.[entry.best_type]), "number"],
  ["Early Ia", (entry) => percent(entry.early_ia_probability), "number"],
  ["Rates", (entry) => words(entry.rates.name)],
  ["Model", ({ model }) => `${model.name} ${model.version}`],
];

export function historyCard(id, signal) {
  async function table() {
    const page = await get(`${candidatePath(id)}/history`, { order: "desc", curves: false, limit: SHOWN }, signal);
    return h(
      "div",
      dataTable("Stored results", COLUMNS, page.items),
      page.next && h("p.hint", `These are the latest ${SHOWN}.`),
    );
  }
  return h("section.card", disclosure("History of stored results", table));
}
