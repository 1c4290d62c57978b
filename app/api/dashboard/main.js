// Starts the page that the address names, and the parts of the header that every page shares.
import { loadPlotly } from "./charts/plotly.js";
import { every } from "./lib/dom.js";
import { mjdNow } from "./lib/format.js";
import { offerToForgetKey } from "./lib/key.js";
import { startRouter } from "./lib/router.js";
import { watchTriggers } from "./lib/unseen.js";
import { refreshTimes } from "./lib/widgets.js";
import { candidatePage } from "./pages/candidate.js";
import { candidatesPage } from "./pages/candidates.js";
import { tonightPage } from "./pages/tonight.js";
import { tryPage } from "./pages/try.js";

function pageFor(params) {
  if (params.has("candidate")) return ["candidates", candidatePage];
  if (params.get("page") === "tonight") return ["tonight", tonightPage];
  if (params.get("page") === "try") return ["try", tryPage];
  return ["candidates", candidatesPage];
}

function showTime() {
  const utc = new Date().toISOString().slice(11, 16);
  document.getElementById("clock").textContent = `${utc} UTC · MJD ${mjdNow().toFixed(3)}`;
}

showTime();
every(5, showTime);
every(30, refreshTimes);
offerToForgetKey();
startRouter(pageFor);
watchTriggers();
// The chart library is large, so have it ready by the time that a link to a chart is followed.
addEventListener("pointerover", ({ target }) => {
  if (target.closest?.('a[href^="?candidate="]')) loadPlotly().catch(() => {});
});
