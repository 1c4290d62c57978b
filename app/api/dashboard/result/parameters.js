// One type's parameters, each with its 68% interval and a sketch of its marginal.
import { extent } from "../charts/points.js";
import { h, svg } from "../lib/dom.js";
import { fixed, percent, sentence, words } from "../lib/format.js";
import { card, shaded } from "../lib/widgets.js";

// Name, and decimals.
const KNOWN = new Map([
  ["peak_time", ["B peak (MJD)", 1]],
  ["absolute_magnitude", ["Absolute B mag", 2]],
  ["redshift", ["Redshift", 3]],
  ["stretch", ["Stretch", 2]],
  ["colour", ["Colour", 2]],
  ["rise_time", ["Rise time (d)", 1]],
  ["distance_modulus", ["Distance modulus", 2]],
  ["a_v", [["Host A", "V"], 2]],
  ["r_v", [["Host R", "V"], 1]],
]);
const [WIDTH, HEIGHT] = [72, 24];

/** `detail` is the answer for one type. */
export function parametersCard(detail) {
  const match = detail.best_match;
  if (!match) return h("p.note", sentence(detail.reason ?? "no match was found."));
  const rows = Object.entries(detail.parameters).map(([name, estimate]) =>
    row(name, estimate, detail.marginals?.[name]),
  );

  return card(
    `${match.type} parameters`,
    { tools: h("span.muted", `χ² ${fixed(match.chi2, 1)} for ${match.dof} dof`), name: "parameters" },
    h("table", { style: shaded(match.type) }, h("tbody", rows)),
    h("p.hint", "Modes and 68% intervals, if it is of this type."),
  );
}

function row(name, { value, lower, upper }, marginal) {
  const [label, usual] = KNOWN.get(name) ?? [sentence(words(name)), 2];
  // More decimals where the usual ones would show an error of zero.
  const digits = upper > lower ? Math.min(Math.max(usual, Math.ceil(-Math.log10((upper - lower) / 2))), 6) : usual;
  const errors = h(
    "span.errors",
    h("span", `+${fixed(upper - value, digits)}`),
    h("span", `−${fixed(value - lower, digits)}`),
  );
  return h(
    "tr",
    { title: `${fixed(lower, digits + 1)} to ${fixed(upper, digits + 1)}` },
    h("th", { scope: "row" }, Array.isArray(label) ? [label[0], h("sub", label[1])] : label),
    h("td.number", fixed(value, digits)),
    h("td", upper > lower && errors),
    h("td.hint", marginal?.density ? sketch(marginal, lower, upper) : marginal && shareOf(value, marginal)),
  );
}

/** For a parameter that takes only a few values, such as the paper model's dust. */
function shareOf(mode, { value: values, probability }) {
  return `P = ${percent(probability[values.findIndex((value) => Math.abs(value - mode) < 1e-4)])}`;
}

function sketch({ value: values, density }, lower, upper) {
  const [, top] = extent(density);
  const all = values.map((value, place) => [value, density[place]]);
  const [start, stop] = extent(all.filter(([, height]) => height > 0.01 * top).map(([value]) => value));
  if (!(stop > start)) return null;
  const area = (from, to) => {
    const inside = all.filter(([value]) => value >= from && value <= to);
    const corners = inside.length ? [[inside[0][0], 0], ...inside, [inside.at(-1)[0], 0]] : [];
    const points = corners.map(([x, y]) => `${(WIDTH * (x - start)) / (stop - start)},${HEIGHT * (1 - y / top)}`);
    return svg("polygon", { points: points.join(" ") });
  };
  return svg(
    "svg.marginal",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, "aria-hidden": true },
    area(start, stop),
    area(lower, upper),
  );
}
