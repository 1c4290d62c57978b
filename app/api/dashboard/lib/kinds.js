// What a source is. An answer that was stored before there were kinds has none, and is taken for a supernova.
import { KINDS } from "../taxonomy.js"; // written by the server
import { h } from "./dom.js";

export const SUPERNOVA = "supernova";

/** Of an answer, or of a row of the list. */
export const isOtherKind = ({ best_kind: kind }) => Boolean(kind) && kind !== SUPERNOVA;

/** Of a row of the list. Supernova can be the likeliest of the kinds, and still less likely than not. */
export const isDoubtful = (row) => row.anomalous || (row.supernova_probability ?? 1) < 0.5;

/** Such as "a variable star". */
export const kindInWords = (kind) => KINDS.get(kind)?.words ?? kind;

export const kindShaded = (kind) => ({ "--shade": `var(--type-${KINDS.get(kind)?.colour ?? 0})` });

/** It shares the types' colours, and differs from them in shape. */
export const kindPill = (kind) => h("span.kind-pill", { style: kindShaded(kind), title: kindInWords(kind) }, kind);
