// The results for a file that is being tried: one at a time, since a file may hold many objects.
import { post } from "../lib/api.js";
import { fill, h, latestOnly } from "../lib/dom.js";
import { percent, plural } from "../lib/format.js";
import { selectField } from "../lib/forms.js";
import { isOtherKind } from "../lib/kinds.js";
import { errorNote, faultNote, flags, position } from "../lib/widgets.js";
import { anomalyCard } from "../result/anomaly.js";
import { reclassifyCard } from "../result/reclassify.js";
import { answerTo, questionOf, showResult } from "../result/view.js";

export async function showTrials(holder, results, { name, simulated }, signal) {
  const [title, view, actions] = [h("div.title"), h("div.page"), h("div.actions")];
  const nextSignal = latestOnly(signal);

  async function show(result) {
    const current = nextSignal();
    let question = result.input && questionOf(result.input);
    const place = question?.ra !== undefined && question.dec !== undefined && position(question);
    fill(title, h("h2.large", h("bdi", result.id ?? name)), flags({ simulated }), place);
    fill(actions);
    if (result.status === "error") return fill(view, faultNote(result.error.detail));
    const preview = async (asked, answer) => {
      const warnings = [...(await readerWarnings(result, signal)), ...answer.warnings];
      question = asked;
      await showResult(view, { question, answer: { ...answer, warnings } }, nextSignal());
      holder.scrollIntoView();
    };
    fill(
      actions,
      await reclassifyCard(question, { preview }, signal),
      anomalyCard(() => question, signal),
    );
    const fitAnyway = async () => preview(question, await answerTo(question, signal));
    await showResult(view, { question, answer: result, fitAnyway }, current);
  }

  const choices = results.map((result, place) => [place, `${result.id ?? `Object ${place + 1}`}: ${outcome(result)}`]);
  const chooser =
    results.length > 1 && selectField(`The file holds ${plural(results.length, "object")}`, "object", choices);
  const onchange = ({ target }) =>
    show(results[target.value]).catch((error) => error.name !== "AbortError" && fill(view, errorNote(error)));
  fill(holder, h("div.heading", { onchange }, title, chooser), view, actions);
  await show(results[0]);
}

/** What was said of the file itself, such as rows dropped. Its cleaned points no longer give cause for it. */
async function readerWarnings({ input, warnings }, signal) {
  const again = await post("classify", { ...questionOf(input), curves: false, store: false }, signal);
  return warnings.filter(({ code }) => !again.warnings.some((other) => other.code === code));
}

function outcome(result) {
  const { status, best_type: type, probabilities, anomalous } = result;
  if (isOtherKind(result)) return `${result.best_kind} ${percent(result.kinds[result.best_kind])}`;
  if (status !== "classified") return status;
  return anomalous ? "anomalous" : `${type} ${percent(probabilities[type])}`;
}
