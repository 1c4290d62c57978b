"""AMPEL's report on a Rubin object."""

from sntype.app.formats.curve_builder import CurveBuilder, modified
from sntype.app.formats.reading import Reading, ReadOptions
from sntype.app.formats.values import Record, identifier, mapping, number, records, word
from sntype.core.request.body import ClassifyRequest

__all__ = ["is_report", "read_report"]

_FORCED_SOURCE = "LSST_FP"
_ONLY_IN_A_BODY = frozenset(ClassifyRequest.model_fields) - {"photometry", "host"}


def is_report(document: Record) -> bool:
    """A classify body has ``photometry`` too, and may have an ``object`` of its sender's own."""
    known = document.get("object")
    is_described = isinstance(known, dict) and {"id", "ra", "dec"} <= known.keys()
    return is_described and "photometry" in document and _ONLY_IN_A_BODY.isdisjoint(document)


def read_report(report: Record, options: ReadOptions) -> list[Reading]:
    known = mapping(report.get("object"), "object")
    curve = CurveBuilder(options, identifier(known.get("id")))
    curve.locate(known.get("ra"), known.get("dec"))
    for row in records(report.get("photometry"), "photometry"):
        curve.flux(
            time=modified(number(row.get("time"))),
            band=word(row.get("band")),
            flux=number(row.get("flux")),
            error=number(row.get("fluxerr")),
            zp=number(row.get("zp")),
            zpsys=word(row.get("zpsys")).lower(),
            forced=word(row.get("source")) == _FORCED_SOURCE,
        )
    for host in records(report.get("host"), "host"):
        if (redshift := number(host.get("redshift"))) is not None:
            message = f"AMPEL's host redshift, {redshift:g}, was not used: it may be photometric, or another galaxy's."
            curve.note("redshift_ignored", message)
    return [curve.reading("ampel")]
