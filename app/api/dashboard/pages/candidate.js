// One stored candidate.
import { loadPlotly } from "../charts/plotly.js";
import { candidatePath, get, post } from "../lib/api.js";
import { every, fill, h, latestOnly } from "../lib/dom.js";
import { mjdOf } from "../lib/format.js";
import { href, setTitle } from "../lib/router.js";
import { errorNote, flags, position, when } from "../lib/widgets.js";
import { anomalyCard } from "../result/anomaly.js";
import { historyCard } from "../result/history.js";
import { labelCard } from "../result/label.js";
import { reclassifyCard } from "../result/reclassify.js";
import { answerTo, questionOf, showResult } from "../result/view.js";
import { ANY_KIND } from "./filters.js";

const CHECK_SECONDS = 20;

export async function candidatePage(main, { candidate: id }, signal) {
  setTitle(id);
  loadPlotly().catch(() => {}); // meanwhile; a chart reports the failure
  const path = candidatePath(id);
  const [header, banner, result, actions] = [h("div.heading"), h("div.slot"), h("div.page"), h("div.page")];
  const nextSignal = latestOnly(signal);
  const newest = async (query) =>
    (await get(`${path}/history`, { order: "desc", limit: 1, ...query }, signal)).items[0];
  let stored, question;

  function announce(kind, text, action, work) {
    const onclick = () => work().catch((error) => fill(banner, errorNote(error)));
    fill(banner, h(`div.note.heading.${kind}`, { role: "status" }, text, action && h("button", { onclick }, action)));
  }

  async function preview(asked, answer) {
    question = asked;
    announce(
      "warn",
      "This is a preview. It has not been stored.",
      "Back to the stored result",
      load,
    );
    await showResult(result, { question, answer }, nextSignal());
    scrollTo(0, 0);
  }

  async function save(changes) {
    await post(`${path}/reclassify`, changes, signal);
    await load();
    announce("good", "The new result is stored.");
    scrollTo(0, 0);
  }

  async function load() {
    const [candidate, latest] = await Promise.all([get(path, {}, signal), newest({ inputs: true })]);
    const { photometry } = candidate;
    const answered = questionOf(latest.input);
    // A result is for exactly what was sent, which may be less than is known. What is asked from here uses all of it.
    const known = questionOf({
      ...answered,
      ...candidate,
      model: answered.model ?? null,
      redshift: givenRedshift(candidate),
    });
    const reclassify = await reclassifyCard(known, { preview, save }, signal);
    [stored, question] = [latest, known];
    const showHeader = (summary) => fill(header, headerOf(summary));
    showHeader(candidate);
    fill(banner);
    if (answered.photometry.length < photometry.length) {
      const text = `The latest result is for only ${answered.photometry.length} of this candidate's ${photometry.length} points.`;
      announce("warn", text, "Classify them all", () => save({}));
    }
    const cards = [reclassify, anomalyCard(() => question, signal), labelCard(candidate, showHeader)];
    fill(actions, h("div.actions", cards), historyCard(id, signal));
    if (!header.isConnected) fill(main, header, banner, result, actions);
    const fitAnyway = async () => preview(known, await answerTo(known, signal));
    await showResult(result, { question: answered, answer: latest, photometry, fitAnyway }, nextSignal());
  }

  async function check() {
    if (document.hidden || (await newest({ curves: false })).created_at === stored.created_at) return;
    announce("good", "A newer result has arrived.", "Show it", load);
  }

  await load();
  every(CHECK_SECONDS, check, signal);
}

const givenRedshift = ({ redshift, redshift_estimated: estimated }) => (estimated ? null : redshift);

function headerOf(candidate) {
  const { id, ra, dec } = candidate;
  return [
    h("div.title", h("h1", h("bdi", id)), flags(candidate)),
    h(
      "div.row.muted",
      position(candidate),
      ra !== null && h("a", { href: href({ kind: ANY_KIND, ra, dec, radius: 60 }) }, "Neighbours"),
      elsewhere(candidate).map(([name, address]) =>
        h("a", { href: address, target: "_blank", rel: "noreferrer" }, `${name} ↗`),
      ),
      h("span", "Updated ", when(mjdOf(candidate.updated_at))),
    ),
  ];
}

function elsewhere({ id, simulated }) {
  if (simulated || !/^ZTF\d\d[a-z]{7}$/.test(id)) return [];
  return [
    ["ALeRCE", `https://alerce.online/object/${id}`],
    ["Fink", `https://ztf.fink-portal.org/${id}`],
  ];
}
