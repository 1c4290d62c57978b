// What a file may leave unsaid. The names are options of POST /v1/alerts.
import { h } from "../lib/dom.js";
import { checkField, numberField, selectField, textField } from "../lib/forms.js";

const SURVEYS = [
  ...["ztf", "lsst", "sdss", "ps1", "des", "megacam", "atlas", "bessell", "roman"],
  ...["uvot", "csp", "gaia", "euclid", "hsc", "skymapper", "2mass"],
];
const UNSAID = ["", "as the file says"];

export function readingOptions() {
  return [
    h(
      "div.fields",
      numberField("Redshift", "redshift", { min: 0, placeholder: "if the file has none" }),
      selectField("Survey", "survey", [UNSAID, ...SURVEYS]),
      numberField("Zero point", "zp", { placeholder: "23.9 for µJy" }),
    ),
    h(
      "details",
      h("summary", "More options"),
      h(
        "div.fields",
        selectField("Magnitude system", "zpsys", [UNSAID, ["ab", "AB"], ["vega", "Vega"]]),
        textField("Band of every point", "band", { placeholder: "ztfr" }),
        textField("Band names", "band_map", { placeholder: "g=ztfg,V=bessellv" }),
        textField("Columns", "columns", { placeholder: "time=meanmjd,magerr=4" }),
        textField("Format", "format", { placeholder: "detected" }),
        checkField("Keep flagged points", "keep_flagged"),
      ),
    ),
  ];
}
