// One trigger: what was known when it fired, and the candidate as it is now.
import { bandStyler } from "../charts/bands.js";
import { thumbnail } from "../charts/thumbnail.js";
import { candidatePath, get } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { NONE, fixed, mjdOf, percent, redshift } from "../lib/format.js";
import { isOtherKind } from "../lib/kinds.js";
import { candidateHref } from "../lib/router.js";
import { flags, position, when } from "../lib/widgets.js";

const fact = (name, ...value) => h("div", h("dt", name), h("dd", value));

/** It looks the candidate up on the event "reveal". */
export function triggerCard(trigger, signal) {
  const { candidate_id: id, latest, peak } = trigger;
  const [picture, since] = [h("div.picture"), h("span.flags")];

  async function lookUp() {
    const [candidate, styler] = await Promise.all([get(candidatePath(id), {}, signal), bandStyler()]);
    fill(picture, thumbnail(candidate, styler));
    const { best_kind, anomalous, spectroscopic_type } = candidate;
    const now = isOtherKind(candidate) ? best_kind : (candidate.best_type ?? "unclassified");
    const changed = now !== "Ia" && h("span.flag.bad", `now ${now}`);
    const past = now === "Ia" && candidate.phase > 0 && h("span.flag.plain", "now past peak");
    fill(since, changed, past, flags({ best_kind, anomalous, spectroscopic_type }));
  }

  return h(
    "li.card.trigger",
    {
      "data-cursor": trigger.cursor,
      onreveal: () => lookUp().catch(() => fill(picture, h("span.hint", "No preview"))),
    },
    h(
      "div.stack",
      h(
        "div.title",
        h("h2", h("a", { href: candidateHref(id) }, h("bdi", id))),
        flags({ simulated: trigger.simulated }),
        since,
      ),
      h(
        "dl.facts",
        fact("Early Ia", percent(trigger.early_ia_probability)),
        fact("Magnitude", fixed(latest.mag, 2), h("small", ` ${latest.band}`)),
        fact("Forecast peak", peak ? [fixed(peak.mag, 1), h("small", " ", when(peak.time))] : NONE),
        fact("Redshift", redshift(trigger.redshift, trigger.redshift_estimated)),
        fact("Age", fixed(trigger.age_days, 1), h("small", " d")),
      ),
      h(
        "div.row.muted",
        position(trigger),
        h("span", "Fired ", when(mjdOf(trigger.fired_at)), " by rule ", h("bdi", trigger.rule_name)),
      ),
    ),
    picture,
  );
}
