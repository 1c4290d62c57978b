// One page of candidates as a table, whose headings sort it.
import { h } from "../lib/dom.js";
import { fixed, mjdOf, percent, redshift, signed } from "../lib/format.js";
import { isDoubtful } from "../lib/kinds.js";
import { candidateHref } from "../lib/router.js";
import { chance, flags, typeOrKind, when } from "../lib/widgets.js";

const link = ({ id }) => h("a.id", { href: candidateHref(id), "data-key": `id ${id}` }, h("bdi", id));
const brightness = ({ magnitude, band }) => [fixed(magnitude, 2), h("small.band", band)];

// `rising` columns sort upwards first.
const COLUMNS = [
  { heading: "Candidate", sort: "id", rising: true, cell: link },
  {
    heading: "Type",
    sort: "best_type",
    rising: true,
    hint: "The type of a supernova, and the kind of anything else",
    cell: typeOrKind,
  },
  {
    heading: "Probability",
    sort: "probability",
    hint: "Of that type, if it is a supernova",
    cell: (row) => chance(row.probability, isDoubtful(row) ? null : row.best_type),
  },
  {
    heading: "Supernova",
    sort: "supernova_probability",
    kind: "number",
    hint: "The probability that it is one",
    cell: (row) => percent(row.supernova_probability),
  },
  {
    heading: "Early Ia",
    sort: "early_ia_probability",
    cell: (row) => chance(row.early_ia_probability, isDoubtful(row) ? null : "Ia"),
  },
  {
    heading: "Redshift",
    sort: "redshift",
    rising: true,
    hint: "~ marks an estimate from the light curve",
    cell: (row) => redshift(row.redshift, row.redshift_estimated),
  },
  {
    heading: "Latest mag",
    sort: "magnitude",
    rising: true,
    kind: "number",
    hint: "Of the latest detection (AB)",
    cell: brightness,
  },
  {
    heading: "Phase (d)",
    sort: "phase",
    rising: true,
    kind: "number",
    hint: "From the peak to the last observation",
    cell: (row) => signed(row.phase, 1),
  },
  {
    heading: "Observed",
    sort: "last_time",
    hint: "The last observation, limits included",
    cell: (row) => when(row.last_time),
  },
  { heading: "Flags", cell: flags },
  { heading: "RA", kind: "number extra muted", cell: (row) => fixed(row.ra, 4) },
  { heading: "Dec", kind: "number extra muted", cell: (row) => signed(row.dec, 4) },
  { heading: "Updated", sort: "updated_at", kind: "extra muted", cell: (row) => when(mjdOf(row.updated_at)) },
];

export function candidateTable(rows, { sort = "updated_at", order = "desc" }, onSort) {
  function heading(column) {
    const active = column.sort === sort;
    const rising = active ? order === "desc" : column.rising;
    const onclick = () => onSort({ sort: column.sort, order: rising ? "asc" : "desc" });
    const sorted = active ? (order === "asc" ? "ascending" : "descending") : null;
    const content = column.sort
      ? h("button.sort", { onclick, "data-key": column.sort }, column.heading)
      : column.heading;
    return h("th", { scope: "col", class: column.kind, title: column.hint, "aria-sort": sorted }, content);
  }
  const line = (row) =>
    h(
      "tr",
      COLUMNS.map(({ cell, kind, heading }) => h("td", { class: kind, "data-heading": heading }, cell(row))),
    );
  return h(
    "div.scroll",
    h(
      "table.candidates",
      { "aria-label": "Candidates" },
      h("thead", h("tr", COLUMNS.map(heading))),
      h("tbody", rows.map(line)),
    ),
  );
}
