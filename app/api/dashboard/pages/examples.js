// Simulated examples, drawn by the service. Asking for one again gives another of its kind.
import { post } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { card } from "../lib/widgets.js";

const EXAMPLES = [
  { name: "Young Ia", about: "ZTF, before its peak", type: "Ia", survey: "ztf", until: -4 },
  { name: "Ia", about: "ZTF, a whole season", type: "Ia", survey: "ztf" },
  { name: "Type II", about: "ZTF", type: "II", survey: "ztf" },
  { name: "Ibc", about: "Rubin, six bands", type: "Ibc", survey: "lsst" },
  { name: "Superluminous", about: "Rubin, six bands", type: "SLSN", survey: "lsst" },
  { name: "Variable star", about: "ZTF, not a supernova", type: "periodic", survey: "ztf" },
];
const DRAWS = 8; // of which a young example is the one that is best seen by then

/** Calls `choose(simulate, about)`, where `simulate(signal)` gives a classify body. */
export function examplesCard(choose) {
  const buttons = EXAMPLES.map((example) => {
    let seed = 0;
    const about = { name: `Example: ${example.name}`, simulated: true };
    const onclick = () => choose((signal) => simulate(example, ++seed, signal), about);
    return h("button.example", { onclick }, h("strong", example.name), h("span.muted", example.about));
  });
  return card(
    "Or a simulated example",
    {},
    h("div.examples", buttons),
    h("p.hint", "Choose one again for another of its kind."),
  );
}

async function simulate({ type, survey, until }, seed, signal) {
  const { candidates } = await post("simulate", { survey, types: [type], seed, count: until ? DRAWS : 1 }, signal);
  const bodies = candidates.map(({ redshift, mwebv, peak_mjd: peak, photometry }) => ({
    redshift,
    mwebv,
    photometry: until ? photometry.filter(({ time }) => time < peak + until) : photometry,
  }));
  const measured = (body) => body.photometry.filter(({ flux }) => flux > 0).length;
  return bodies.reduce((best, body) => (measured(body) > measured(best) ? body : best));
}
