// Triggers as they fire, newest first, beside the rules that fire them.
import { get } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { render, setTitle } from "../lib/router.js";
import { followTriggers } from "../lib/stream.js";
import { markSeen, noteTriggers } from "../lib/unseen.js";
import { errorNote } from "../lib/widgets.js";
import { rulesPanel } from "./rules.js";
import { triggerCard } from "./trigger.js";

const PAGE = 20;
const MOST_SHOWN = 200; // a page that is open all night must not grow without end

export async function tonightPage(main, _, signal) {
  setTitle("Tonight");
  const [first, rules] = await Promise.all([
    get("triggers", { order: "desc", limit: PAGE }, signal),
    rulesPanel(signal),
  ]);
  const feed = h("ol.feed", { "aria-label": "Triggers" });
  const state = h("span.live", { role: "status" }, "Connecting…");
  const announcer = h("p.unseen", { "aria-live": "polite" });
  const problem = h("div.slot");
  const older = h(
    "button",
    { onclick: () => loadOlder().catch((error) => fill(problem, errorNote(error))) },
    "Show older triggers",
  );
  const quiet = h(
    "div.card.empty",
    h("strong", "No trigger has fired yet."),
    h("p", "When an alert meets a rule, it appears here at once."),
  );
  // A card fetches its light curve only once it is on the screen.
  const sight = new IntersectionObserver((entries) =>
    entries.filter((entry) => entry.isIntersecting).forEach(({ target }) => reveal(target)),
  );
  const cardOf = (trigger) => {
    const element = triggerCard(trigger, signal);
    sight.observe(element);
    return element;
  };

  function reveal(element) {
    sight.unobserve(element);
    element.dispatchEvent(new Event("reveal"));
  }

  function append({ items, next }) {
    feed.append(...items.map(cardOf));
    older.hidden = !next;
    quiet.hidden = feed.children.length > 0;
    fill(problem);
  }

  async function loadOlder() {
    const last = feed.lastElementChild;
    const page = await get("triggers", { order: "desc", limit: PAGE, cursor: last.dataset.cursor }, signal);
    if (last === feed.lastElementChild) append(page);
  }

  function onTrigger(trigger) {
    feed.prepend(cardOf(trigger));
    feed.firstElementChild.classList.add("fresh");
    quiet.hidden = true;
    announcer.textContent = `New trigger: ${trigger.candidate_id}`;
    if (document.hidden) noteTriggers([trigger]);
    else markSeen(trigger.id);
    if (feed.children.length <= MOST_SHOWN) return;
    sight.unobserve(feed.lastElementChild);
    feed.lastElementChild.remove();
    older.hidden = false;
  }

  function onLive(live) {
    const text = live ? "Live" : "Connection lost. Retrying…";
    state.dataset.live = live;
    if (state.textContent !== text) state.textContent = text;
  }

  append(first);
  fill(
    main,
    h("div.title", h("h1", "Tonight"), state, h("a.to-rules", { href: "#rules" }, "Rules")),
    announcer,
    h("div.result", h("div.column", quiet, feed, problem, older), rules),
  );
  markSeen(first.items[0]?.id ?? 0);
  document.addEventListener("visibilitychange", () => document.hidden || markSeen(0), { signal });
  signal.addEventListener("abort", () => sight.disconnect());
  // The cursor is refused when the database has been replaced, and then the feed starts afresh.
  followTriggers(first.items[0]?.cursor ?? "0", { onTrigger, onLive, onRefused: render }, signal);
}
