// The few numbers that decide whether a candidate is worth a spectrum.
import { h } from "../lib/dom.js";
import { NONE, fixed, mjdNow, percent, redshift, signed } from "../lib/format.js";
import { typePill, when } from "../lib/widgets.js";

const figure = (name, value, detail) => h("div", h("dt", name), h("dd.value", value), h("dd.muted", detail));

export function headlineFigures(question, answer, points) {
  const type = answer.best_type;
  const latest = points.findLast(({ detected, aside }) => detected && !aside);
  const peak = answer.best_match?.peak;
  const peakTime = answer.parameters?.peak_time?.value;
  const pill = typePill(type, { doubtful: answer.anomalous });
  const needNoFit = [
    figure("Redshift", ...redshiftOf(question, answer)),
    figure("Latest detection", latest ? brightness(latest) : NONE, latest && when(latest.time)),
  ];
  if (!type) return h("dl.figures.card", needNoFit);
  return h(
    "dl.figures.card",
    figure("Type, if a supernova", [pill, ` ${percent(answer.probabilities[type])}`], `${answer.model.name} model`),
    figure("Early Ia", percent(answer.early_ia_probability), "P(Ia, and before its peak)"),
    needNoFit,
    figure(
      peak?.time > answer.last_time ? "Forecast peak" : "Peak",
      peak ? brightness(peak) : NONE,
      peak && when(peak.time),
    ),
    figure("Phase", ...(peakTime ? phaseOf(peakTime, answer.last_time) : [NONE])),
  );
}

const brightness = ({ mag, band }) => [fixed(mag, 2), h("small", ` ${band}`)];

function redshiftOf(question, answer) {
  const estimate = answer.parameters?.redshift;
  if (question.redshift > 0) {
    return [redshift(question.redshift), question.redshift_error ? `given, ± ${question.redshift_error}` : "given"];
  }
  if (!estimate) return [NONE, "not given"];
  return [redshift(estimate.value, true), `estimated, ${fixed(estimate.lower, 3)} to ${fixed(estimate.upper, 3)}`];
}

function phaseOf(peakTime, lastTime) {
  const recent = Math.abs(mjdNow() - lastTime) < 60;
  const detail = recent ? `last observed; ${signed(mjdNow() - peakTime, 1)} d now` : "when last observed";
  return [[signed(lastTime - peakTime, 1), h("small", " d")], detail];
}
