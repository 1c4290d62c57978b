// All that a page shows is named by the query string, so any view can be bookmarked, shared or reloaded.
import { queryString } from "./api.js";
import { fill, h, latestOnly } from "./dom.js";
import { errorNote } from "./widgets.js";

const main = document.getElementById("main");
const nextSignal = latestOnly(new AbortController().signal);
let pageFor;
let shown;
let title = "";

export const href = (query) => queryString(query) || "./";
export const candidateHref = (id) => href({ candidate: id });
export const currentQuery = () => Object.fromEntries(new URLSearchParams(location.search));

/** `choose(params)` gives [its name in the header, an async function of (main, query, signal)]. */
export function startRouter(choose) {
  pageFor = choose;
  addEventListener("popstate", () => location.search !== shown && render());
  addEventListener("click", (event) => {
    const link = event.target.closest?.('a[href^="?"], a[href="./"]');
    if (!link || event.defaultPrevented || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    navigate(link.getAttribute("href"));
  });
  render();
}

export function navigate(address) {
  history.pushState(null, "", address);
  render();
  scrollTo(0, 0);
  main.focus({ preventScroll: true });
}

/** Puts a page's new state in the address, for a page that redraws itself. */
export function record(query, state = null, { replace = false } = {}) {
  history[replace ? "replaceState" : "pushState"](state, "", href(query));
  shown = location.search;
}

/** The tab's title leads with the count of unseen triggers. */
export function setTitle(text = title) {
  title = text;
  const unseen = document.getElementById("unseen").textContent;
  document.title = `${unseen && `(${unseen}) `}${title} · sntype`;
}

export async function render() {
  shown = location.search;
  const [name, page] = pageFor(new URLSearchParams(shown));
  const signal = nextSignal();
  for (const link of document.querySelectorAll("nav [data-page]")) {
    link.ariaCurrent = link.dataset.page === name ? "page" : null;
  }
  const holder = h("div.page", h("p.loading", { role: "status" }, "Loading…"));
  fill(main, holder);
  try {
    await page(holder, currentQuery(), signal);
  } catch (error) {
    if (signal.aborted) return;
    const again = h("button", { onclick: render }, "Try again");
    const actions = h("div.row", again, h("a.button", { href: "./" }, "All candidates"));
    fill(holder, h("h1", error.status === 404 ? "Not found" : "This page cannot be shown"), errorNote(error), actions);
  }
}
