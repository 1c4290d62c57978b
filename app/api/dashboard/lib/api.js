// The public API. Addresses are relative, so the service may sit under any prefix.
import { pause } from "./dom.js";
import { askForKey, currentKey } from "./key.js";

const MOST_WAITS = 5; // for a rate limit

export class ApiError extends Error {
  constructor({ detail, code, field, status }) {
    super(detail);
    Object.assign(this, { code, field, status });
  }
}

/** Empty values are left out. */
export function queryString(query) {
  const given = Object.entries(query).filter(([, value]) => value !== null && value !== undefined && value !== "");
  return given.length ? `?${new URLSearchParams(given)}` : "";
}

/** A browser would resolve the ids "." and ".." as folders. The service ignores an id's outer spaces. */
export const candidatePath = (id) => `candidates/${encodeURIComponent(/^\.\.?$/.test(id) ? ` ${id}` : id)}`;

/** The response, which is a success. Asks for a key, and tries again, for as long as the service wants one. */
export async function request(path, { method = "GET", query = {}, json, body, signal } = {}) {
  for (let waits = 0; ;) {
    const key = currentKey();
    const headers = {
      ...(json && { "Content-Type": "application/json" }),
      ...(key && { Authorization: `Bearer ${String.fromCharCode(...new TextEncoder().encode(key))}` }),
    };
    const options = { method, headers, signal, body: json ? JSON.stringify(json) : body, cache: "no-store" };
    const response = await fetch(`v1/${path}${queryString(query)}`, options).catch(unreachable);
    if (response.ok) return response;
    if (response.status === 429 && ++waits <= MOST_WAITS) await pause(Number(response.headers.get("Retry-After")) || 1);
    else if (response.status !== 401) throw await failure(response);
    else if (key === currentKey()) await askForKey({ refused: Boolean(key) });
  }
}

export const get = async (path, query, signal) => (await request(path, { query, signal })).json();
export const post = async (path, json, signal) => (await request(path, { method: "POST", json, signal })).json();

function unreachable(error) {
  if (error.name === "AbortError") throw error;
  throw new ApiError({ detail: "The service cannot be reached. Check that it is running.", code: "unreachable" });
}

async function failure(response) {
  const problem = await response.json().catch(() => null);
  const detail = problem?.detail ?? `The service answered ${response.status} ${response.statusText}.`;
  return new ApiError({ ...problem, detail, status: response.status });
}

const lists = new Map();

/** The items of "models" or "bands", which are asked for once. */
export function installed(name) {
  if (!lists.has(name)) {
    const items = get(name).then((page) => page.items);
    items.catch(() => lists.delete(name));
    lists.set(name, items);
  }
  return lists.get(name);
}
