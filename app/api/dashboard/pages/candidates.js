// The list of candidates. The service filters, sorts and pages it, and the address holds the API's own options.
import { get, installed, request } from "../lib/api.js";
import { every, fill, h, latestOnly } from "../lib/dom.js";
import { markInvalid } from "../lib/forms.js";
import { currentQuery, href, record, setTitle } from "../lib/router.js";
import { errorNote } from "../lib/widgets.js";
import { candidateTable } from "./candidate-table.js";
import { ANY_KIND, filterForm, listOptions } from "./filters.js";
import { welcome } from "./welcome.js";

const REFRESH_SECONDS = 15;

export async function candidatesPage(main, query, signal) {
  setTitle("Candidates");
  const types = [...new Set((await installed("models")).flatMap((model) => model.types ?? []))];
  const results = h("div.card.listing");
  const problem = h("div.slot");
  const status = h("span.muted", { role: "status" });
  const turn = (text, onclick) => h("button", { onclick }, text);
  const [first, previous, next] = [turn("First", () => change({})), turn("Previous", back), turn("Next", forward)];
  const filters = filterForm(query, types, (values, typing) => {
    const { sort, order, limit } = currentQuery();
    go({ ...values, sort, order, limit }, [], { replace: typing });
  });
  const nextSignal = latestOnly(signal);
  let page = null;

  // The cursors of the pages before this one. A link that was shared has none.
  const trail = () => history.state?.trail ?? [];

  function go(wanted, before, options) {
    if (signal.aborted) return;
    record(wanted, { trail: before }, options);
    return load();
  }

  function change(options) {
    go({ ...currentQuery(), cursor: null, ...options }, []);
  }

  function back() {
    go({ ...currentQuery(), cursor: trail().at(-1) }, trail().slice(0, -1));
  }

  async function forward() {
    if (results.ariaBusy) return;
    await go({ ...currentQuery(), cursor: page.next }, [...trail(), currentQuery().cursor ?? null]);
    scrollTo(0, 0);
  }

  async function load({ quietly = false } = {}) {
    const wanted = currentQuery();
    if (!quietly) results.ariaBusy = "true";
    try {
      const found = await find(wanted, nextSignal());
      const same = quietly && JSON.stringify(found) === JSON.stringify(page);
      page = found;
      fill(problem);
      markInvalid(filters, null);
      if (!same) show(wanted);
    } catch (error) {
      if (error.name === "AbortError") return;
      fill(problem, errorNote(error));
      if (!quietly) refuse(error);
    }
    results.ariaBusy = null;
  }

  /** The rows of the last question must not pass for the answer to this one. */
  function refuse(error) {
    page = null;
    markInvalid(filters, error.field);
    fill(results, h("p.empty", h("a", { href: "./" }, "Show all candidates")));
    fill(status);
    for (const button of [first, previous, next]) button.disabled = true;
    if (!layout.isConnected) fill(main, layout);
  }

  function show(wanted) {
    if (page.nothingStored) return fill(main, welcome());
    if (!layout.isConnected) fill(main, layout);
    const focused = document.activeElement.dataset.key;
    const across = results.firstElementChild?.scrollLeft ?? 0;
    fill(results, page.items.length ? candidateTable(page.items, wanted, change) : noMatch(page, wanted));
    results.firstElementChild.scrollLeft = across;
    if (focused)
      [...results.querySelectorAll("[data-key]")]
        .find(({ dataset }) => dataset.key === focused)
        ?.focus({ preventScroll: true });
    [first.disabled, previous.disabled, next.disabled] = [!wanted.cursor, !trail().length, !page.next];
    status.textContent = rangeShown(page, wanted, trail());
  }

  const download = h(
    "button",
    { onclick: () => exportCsv(download).catch((error) => fill(problem, errorNote(error))) },
    "Export CSV",
  );
  const layout = h(
    "div.page",
    h("div.heading", h("h1", "Candidates"), download),
    filters,
    problem,
    results,
    h("nav.heading", { "aria-label": "Paging" }, status, h("div.row", first, previous, next)),
  );
  await load();
  // Rows do not move from under the pointer, nor while an answer is awaited.
  const idle = () => !document.hidden && !results.ariaBusy && !results.querySelector("a:hover");
  every(REFRESH_SECONDS, () => idle() && load({ quietly: true }), signal);
}

/** A page of the list. An empty one says whether the default kind is what hides the matches. */
async function find(wanted, signal) {
  const page = await get("candidates", listOptions(wanted), signal);
  if (page.items.length || wanted.kind || wanted.cursor) return page;
  const otherKindsMatch = (await get("candidates", { ...wanted, limit: 1 }, signal)).items.length > 0;
  return { ...page, otherKindsMatch, nothingStored: !otherKindsMatch && !location.search };
}

function noMatch({ otherKindsMatch }, wanted) {
  if (!otherKindsMatch) return h("p.empty", "No candidate matches. ", h("a", { href: "./" }, "Clear the filters"));
  const everyKind = h("a", { href: href({ ...wanted, kind: ANY_KIND }) }, "Show every kind");
  return h("p.empty", "No supernova matches, but sources of other kinds do. ", everyKind);
}

function rangeShown({ items, next }, { cursor, limit = 50 }, trail) {
  if (!items.length) return "No candidates";
  if (cursor && trail[0] !== null) return `${items.length} candidates of a later page`;
  const last = trail.length * limit + items.length;
  return `${last - items.length + 1} to ${last}${next ? ", and more follow" : ` of ${last}`}`;
}

/** Fetched, since a plain link could not send the key. */
async function exportCsv(button) {
  if (button.ariaBusy) return;
  button.ariaBusy = "true";
  try {
    const response = await request("exports/candidates.csv", {
      query: { ...listOptions(currentQuery()), cursor: null, limit: null },
    });
    const file = URL.createObjectURL(await response.blob());
    h("a", { href: file, download: "candidates.csv" }).click();
    setTimeout(() => URL.revokeObjectURL(file), 60_000);
  } finally {
    button.ariaBusy = null;
  }
}
