// Counts the triggers that fire while Tonight is not being looked at.
//
// This polls. A browser allows six connections to a host, so a stream in every tab would stall the seventh.
import { get } from "./api.js";
import { every } from "./dom.js";
import { setTitle } from "./router.js";

const POLL_SECONDS = 20;
const unseen = new Set();
let cursor = "now";
let seenUpTo = 0;

export function watchTriggers() {
  poll();
  every(POLL_SECONDS, poll);
}

export function noteTriggers(triggers) {
  for (const { id } of triggers) if (id > seenUpTo) unseen.add(id);
  show();
}

export function markSeen(id) {
  seenUpTo = Math.max(seenUpTo, id, ...unseen);
  unseen.clear();
  show();
}

async function poll() {
  try {
    const page = await get("triggers", { cursor, limit: 1000 });
    cursor = page.cursor;
    noteTriggers(page.items);
  } catch (error) {
    if (error.field === "cursor") [cursor, seenUpTo] = ["now", 0]; // the database has been replaced
  }
}

function show() {
  const badge = document.getElementById("unseen");
  badge.textContent = unseen.size || "";
  badge.hidden = !unseen.size;
  setTitle();
}
