// One answer in full, for a stored candidate or for a file that is being tried.
import { bandStyler } from "../charts/bands.js";
import { eventSpan, pointsOf } from "../charts/points.js";
import { post } from "../lib/api.js";
import { fill, h, latestOnly } from "../lib/dom.js";
import { errorNote } from "../lib/widgets.js";
import { kindCard } from "./kind.js";
import { lightCurveCard } from "./light-curve.js";
import { nightsCard } from "./nights.js";
import { outdatedNote, verdictNote, warningsCard } from "./notes.js";
import { parametersCard } from "./parameters.js";
import { probabilitiesCard } from "./probabilities.js";
import { headlineFigures } from "./figures.js";
import { TimeWindow } from "./window.js";

const QUESTION = [
  "photometry",
  "redshift",
  "redshift_error",
  "redshift_pdf",
  "mwebv",
  "ra",
  "dec",
  "context",
  "host",
  "model",
  "priors",
  "snr_cuts",
];

/** The part of a classify body that decides its answer. It has no id, so sending it stores nothing. */
export function questionOf(body) {
  return Object.fromEntries(Object.entries(body).filter(([key, value]) => QUESTION.includes(key) && value !== null));
}

/** Unlike an alert, it is fitted whatever its kind. Nothing is stored. */
export const answerTo = (question, signal) => post("classify", { ...question, store: false }, signal);

/**
 * Shows in `holder` the `answer` to `question`. `photometry` may hold more points than the question did.
 * `fitAnyway` is as for `verdictNote`.
 */
export async function showResult(holder, { question, answer, photometry = question.photometry, fitAnyway }, signal) {
  const styler = await bandStyler();
  signal.throwIfAborted();
  const points = pointsOf(photometry, answer.set_aside);
  const times = new TimeWindow(eventSpan(points, answer.best_match), points);
  const curve = lightCurveCard({ points, answer, times, styles: styler(points.map(({ band }) => band)) }, signal);
  const nights = answer.probabilities && nightsCard({ ...question, photometry }, times, signal);
  const probabilities = answer.probabilities && probabilitiesCard(answer, choose);
  const [parameters, outdated] = [h("div.slot"), h("div.slot")];
  const nextSignal = latestOnly(signal);

  async function choose(type) {
    try {
      const detail = await post("classify", { ...question, type, marginals: true, store: false }, nextSignal());
      curve.show(detail);
      probabilities.mark(type);
      fill(parameters, parametersCard(detail));
      fill(outdated, outdatedNote(answer, detail));
    } catch (error) {
      if (error.name !== "AbortError") fill(parameters, errorNote(error), parametersCard(answer));
    }
  }

  fill(
    holder,
    outdated,
    kindCard(answer),
    verdictNote(answer, fitAnyway),
    headlineFigures(question, answer, points),
    h(
      "div.result",
      h("div.column", curve.element, nights?.element),
      h("div.column", probabilities?.element, parameters, warningsCard(answer)),
    ),
  );
  curve.start();
  nights?.start();
  if (probabilities) await choose(answer.best_type);
}
