// The stream of triggers. It is read with fetch, because EventSource cannot send a key.
import { request } from "./api.js";
import { pause } from "./dom.js";

const SILENCE_MS = 35_000; // the service speaks every 10 s, so this long a silence is a dead connection
const LONGEST_WAIT = 15; // seconds

/** Hands on each trigger after `cursor` once, in order, over any number of lost connections. */
export async function followTriggers(cursor, { onTrigger, onLive, onRefused }, signal) {
  let wait = 0.5;
  while (!signal.aborted) {
    try {
      for await (const event of events(cursor, signal)) {
        onLive(true);
        wait = 0.5;
        cursor = event.id ?? cursor;
        if (event.event === "trigger") onTrigger(JSON.parse(event.data));
      }
    } catch (error) {
      if (error.field === "cursor") return onRefused();
    }
    onLive(false);
    wait = Math.min(2 * wait, LONGEST_WAIT);
    await pause(wait);
  }
}

async function* events(cursor, signal) {
  const connection = new AbortController();
  const close = () => connection.abort();
  signal.addEventListener("abort", close);
  let watchdog = setTimeout(close, SILENCE_MS);
  try {
    const response = await request("triggers/stream", { query: { cursor }, signal: connection.signal });
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    let pending = "";
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      clearTimeout(watchdog);
      watchdog = setTimeout(close, SILENCE_MS);
      const blocks = (pending + chunk.value).split("\n\n");
      pending = blocks.pop();
      yield* blocks.map(fields);
    }
  } finally {
    clearTimeout(watchdog);
    signal.removeEventListener("abort", close);
    close();
  }
}

function fields(block) {
  return Object.fromEntries(block.split("\n").map((line) => line.split(/: ?(.*)/s, 2)));
}
