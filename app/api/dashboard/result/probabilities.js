// Each type's probability, as a button that shows that type's best match.
import { h } from "../lib/dom.js";
import { percent, signed, words } from "../lib/format.js";
import { bar, card, shaded } from "../lib/widgets.js";

export function probabilitiesCard(answer, choose) {
  const ranked = Object.entries(answer.probabilities).sort(([, one], [, other]) => other - one);
  const buttons = ranked.map(([type, share]) => {
    const factor = answer.log10_bayes_factor?.[type];
    const title = factor === undefined ? null : `log₁₀ Bayes factor of Ia against ${type}: ${signed(factor, 1)}`;
    const attributes = { value: type, title, onclick: () => choose(type) };
    return h("button.type", attributes, h("strong", type), bar(share, shaded(type)), h("span", percent(share)));
  });
  const mark = (type) => buttons.forEach((button) => (button.ariaPressed = button.value === type));
  mark(answer.best_type);
  const element = card(
    "Probabilities",
    { tools: h("span.muted", `${words(answer.rates.name)} rates`), name: "probabilities" },
    h("div.types", buttons),
    h("p.hint", "Of its type, if it is a supernova. Choose one to see its best match."),
  );
  return { element, mark };
}
