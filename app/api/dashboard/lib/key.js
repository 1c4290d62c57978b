// The API key: where it is kept, and the dialog that asks for it.
import { h } from "./dom.js";

const NAME = "sntype.key";
const STORES = ["sessionStorage", "localStorage"];

let key = STORES.map((store) => using(store, (storage) => storage.getItem(NAME))).find(Boolean) ?? null;
let asking = null;

export const currentKey = () => key;

/** Resolves once a key is given. Requests that are refused together share one dialog. */
export function askForKey({ refused }) {
  keep(null);
  asking ??= new Promise((resolve) => openDialog(refused, resolve)).finally(() => (asking = null));
  return asking;
}

export function offerToForgetKey() {
  const button = document.getElementById("forget-key");
  button.hidden = !key;
  button.addEventListener("click", () => {
    keep(null);
    location.reload();
  });
}

/** A browser may block storage. The key then lasts as long as the page. */
function using(store, work) {
  try {
    return work(window[store]);
  } catch {
    return null;
  }
}

function keep(value, store) {
  key = value;
  for (const each of STORES) using(each, (storage) => storage.removeItem(NAME));
  if (value) using(store, (storage) => storage.setItem(NAME, value));
  document.getElementById("forget-key").hidden = !value;
}

function openDialog(refused, done) {
  const input = h("input", { type: "password", required: true, autocomplete: "off" });
  const remember = h("input", { type: "checkbox" });
  const onsubmit = (event) => {
    event.preventDefault();
    keep(input.value.trim(), remember.checked ? "localStorage" : "sessionStorage");
    dialog.remove();
    done();
  };
  const dialog = h(
    "dialog.card",
    // Nothing works without a key, so Escape does not dismiss the question.
    { "aria-labelledby": "key-title", onclose: () => dialog.isConnected && dialog.showModal() },
    h(
      "form.stack",
      { onsubmit },
      h("h2", { id: "key-title" }, "This service needs an API key"),
      h("p.muted", "Whoever runs it has one: keys are set in ", h("code", "SNTYPE_API_KEYS"), "."),
      refused && h("p.note.bad", { role: "alert" }, "That key was not accepted."),
      h("label.field", h("span", "API key"), input),
      h("label.check", remember, "Remember on this device"),
      h("button.primary", "Continue"),
    ),
  );
  document.body.append(dialog);
  dialog.showModal();
}
