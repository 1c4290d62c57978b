// What an empty database shows.
import { h } from "../lib/dom.js";
import { currentKey } from "../lib/key.js";
import { card, copyable } from "../lib/widgets.js";

const FIRST = `{"id": "my-first", "redshift": 0.04, "photometry": [
  {"time": 61000.3, "band": "ztfr", "limiting_mag": 20.4},
  {"time": 61004.3, "band": "ztfg", "mag": 19.3, "magerr": 0.12},
  {"time": 61007.3, "band": "ztfr", "mag": 18.4, "magerr": 0.07},
  {"time": 61010.3, "band": "ztfg", "mag": 17.7, "magerr": 0.05}]}`;

export function welcome() {
  const key = currentKey() ? ` -H "Authorization: Bearer $KEY"` : "";
  const curl = `curl '${new URL("v1/alerts", location.href)}'${key}`;
  const command = (text) => copyable("pre", text, "the command");
  return h(
    "div.page.narrow",
    h("h1", "No candidates yet"),
    h("p.muted", "Each light curve that is sent with an id appears here, with its type. This page updates by itself."),
    card(
      "Send a first light curve",
      {},
      command(`${curl} -d '\n${FIRST}'`),
      h("p", "An alert or a photometry file goes to the same address, as it is:"),
      command(`${curl} --data-binary @alert.avro`),
    ),
    card(
      "Or fill it with simulated candidates",
      {},
      h("p", "Run this where the service runs. They are marked as simulated."),
      command("sntype demo"),
    ),
    card(
      "Or classify a file without storing it",
      {},
      h("div.row", h("a.button.primary", { href: "?page=try" }, "Try a file or an example")),
    ),
  );
}
