// What the source is, and why. It leads a result, since a type means nothing unless the source is a supernova.
import { h } from "../lib/dom.js";
import { percent, sentence, words } from "../lib/format.js";
import { SUPERNOVA, isOtherKind, kindInWords, kindShaded } from "../lib/kinds.js";
import { bar } from "../lib/widgets.js";

const LEAST_SHOWN = 0.01;
const PROBABLE = 0.7; // below this, the likeliest kind is only called possible

/** Nothing for an answer with no kinds. */
export function kindCard(answer) {
  if (!answer.kinds) return null;
  const ranked = Object.entries(answer.kinds).sort(([, one], [, other]) => other - one);
  const shown = ranked.filter(([kind, share]) => share >= LEAST_SHOWN || kind === SUPERNOVA);
  const row = ([kind, share]) =>
    h("li", { title: kindInWords(kind) }, h("strong", kind), bar(share, kindShaded(kind)), h("span", percent(share)));
  const priors = answer.kind_priors && `With ${words(answer.kind_priors.name)} priors. `;
  return h(
    "section.card.kind",
    { "aria-label": "Kind", style: kindShaded(answer.best_kind) },
    h(
      "div",
      h("h2", verdict(answer)),
      h(
        "ul.reasons",
        answer.kind_reasons.map((reason) => h("li", sentence(reason))),
      ),
    ),
    h(
      "div",
      h("ul.kinds", { "aria-label": "Probability of each kind" }, shown.map(row)),
      h("p.hint", priors, shown.length < ranked.length && "Each other kind is below 1%."),
    ),
  );
}

function verdict(answer) {
  const kind = answer.best_kind;
  if (answer.kinds[kind] < PROBABLE) return `Possibly ${kindInWords(kind)}`;
  return `Probably ${kindInWords(kind)}${isOtherKind(answer) ? ", not a supernova" : ""}`;
}
