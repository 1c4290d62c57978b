// Building elements. Text only ever enters the page as text nodes and attribute values, never as markup.

const SVG = "http://www.w3.org/2000/svg";

/** h("p.note", { title: "…" }, "text", child). Absent attributes and children are skipped. */
export function h(selector, ...rest) {
  return build((tag) => document.createElement(tag), selector, rest);
}

export function svg(selector, ...rest) {
  return build((tag) => document.createElementNS(SVG, tag), selector, rest);
}

/** Replaces an element's children, by the same rules as `h`. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

function build(create, selector, rest) {
  const [tag, ...classes] = selector.split(".");
  const element = create(tag);
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  if (classes.length) element.classList.add(...classes);
  for (const [name, value] of Object.entries(attributes)) set(element, name, value);
  return fill(element, rest);
}

function set(element, name, value) {
  if (value === null || value === undefined) return;
  if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
  // The content-security policy forbids style attributes, but not the object model.
  else if (name === "style") Object.entries(value).forEach((entry) => element.style.setProperty(...entry));
  else if (name.startsWith("aria-") || typeof value !== "boolean") element.setAttribute(name, value);
  else element.toggleAttribute(name, value);
}

/** Runs `work` again and again until `signal` aborts. A failure waits for the next turn. */
export function every(seconds, work, signal) {
  if (signal?.aborted) return;
  const timer = setInterval(() => Promise.resolve(work()).catch(() => {}), seconds * 1000);
  signal?.addEventListener("abort", () => clearInterval(timer));
}

/** Gives a function whose every call aborts the signal that it gave before, so that a late answer never wins. */
export function latestOnly(signal) {
  let controller;
  signal.addEventListener("abort", () => controller?.abort());
  return () => {
    controller?.abort();
    controller = new AbortController();
    if (signal.aborted) controller.abort();
    return controller.signal;
  };
}

export const pause = (seconds) => new Promise((resolve) => setTimeout(resolve, seconds * 1000));
