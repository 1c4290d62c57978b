"""Our own classify bodies. The reader's options fill their gaps, and they are then parsed like any request."""

from sntype.app.formats.band_labels import band_names, is_bare
from sntype.app.formats.reading import Reading, ReadOptions, ambiguous, option
from sntype.app.formats.values import Record, identifier, records
from sntype.core.notices import Notice
from sntype.core.records import Json

__all__ = ["is_update", "read_body"]

_FACTS = frozenset({"redshift", "redshift_error", "redshift_pdf", "ra", "dec", "mwebv", "context", "host"})


def is_update(document: Record) -> bool:
    """Whether this is news of a candidate with no photometry: its id, and its redshift, position, dust or context."""
    return "id" in document and len(document) > 1 and document.keys() - _FACTS == {"id"}


def read_body(document: Record, options: ReadOptions) -> list[Reading]:
    rows = records(document.get("photometry"), "photometry")
    body = {**document, "photometry": []} if is_update(document) else dict(document)
    if body.get("id") is not None and not isinstance(body["id"], str):
        body["id"] = identifier(body["id"])
    if options.zp is not None or options.zpsys or options.band:
        given = {"zpsys": options.zpsys and options.zpsys.lower(), "band": options.band}
        body["photometry"] = rows = [_filled(row, given, options.zp) for row in rows]
    if any(row.get("zp") is None and row.get("flux") is not None and row.get("mag") is None for row in rows):
        raise ambiguous("the photometry has fluxes with no zero point", "zp", "25")
    labels = {band for row in rows if isinstance(band := row.get("band"), str)}
    bare = sorted(label for label in labels if is_bare(label))
    if not options.band_map and not bare:
        return [Reading.parse(body, "json")]
    if options.band_map or options.survey or len(bare) == len(labels):
        names = band_names(labels, options)
        body["photometry"] = [
            {**row, "band": names[band]} if isinstance(band := row.get("band"), str) else row for row in rows
        ]
        return [Reading.parse(body, "json")]
    remedy = f"Band {bare[0]!r} names no survey. Say which with {option('survey', 'ztf')}."
    return [Reading.parse(body, "json", (Notice("ambiguous_band", remedy),))]


def _filled(row: Record, given: Record, zp: float | None) -> Json:
    gaps = {**given, "zp": zp if "flux" in row else None}
    return {**row, **{key: value for key, value in gaps.items() if value is not None and row.get(key) is None}}
