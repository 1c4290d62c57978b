"""Alerts of Babamul, BOOM's public stream: a ZTF or Rubin candidate, with its history as fluxes."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from sntype.app.formats.alerts import rubin, ztf
from sntype.app.formats.curve_builder import CurveBuilder, modified
from sntype.app.formats.reading import Reading, ReadOptions, unreadable
from sntype.app.formats.values import Record, first, flag, identifier, mapping, number, records, shown, word
from sntype.core.units import MICROJANSKY, NANOJANSKY

__all__ = ["is_babamul", "read_alert"]

_ZTF_UNITS_PER_MICROJANSKY = 1e9  # although the schema calls them nanojanskys
_ZTF_ZERO_POINT = MICROJANSKY + 2.5 * math.log10(_ZTF_UNITS_PER_MICROJANSKY)
_ZERO_POINT_TOLERANCE = 0.2
_ZTF_BANDS = {letter: f"ztf{letter}" for letter in "gri"}


@dataclass(frozen=True, slots=True)
class _History:
    detections: list[Record]
    limits: list[Record]
    forced: list[Record]


def is_babamul(alert: Record) -> bool:
    """Whether a document with a ``candidate`` is Babamul's. ZTF's own has none of these names."""
    parts = [alert.get(key) for key in ("candidate", "prv_candidates", "fp_hists")]
    rows = [part[0] if isinstance(part, list) and part else part for part in parts]
    has_fluxes = any(isinstance(row, dict) and "psfFlux" in row for row in rows)
    return has_fluxes or "prv_nondetections" in alert or "survey_matches" in alert


def read_alert(alert: Record, options: ReadOptions) -> list[Reading]:
    """The other survey's object at the same place is part of the light curve."""
    candidate = mapping(alert.get("candidate"), "candidate")
    if not candidate:
        raise unreadable("a Babamul alert needs a 'candidate'")
    object_id = identifier(alert.get("objectId"))
    curve = CurveBuilder(options, object_id)
    _SURVEYS[_survey(candidate, object_id or "")](curve, candidate, _history(alert, candidate))
    for survey, given in mapping(alert.get("survey_matches"), "survey_matches").items():
        match = mapping(given, "a survey's match")
        name = shown(match.get("objectId"))
        if match and survey in _SURVEYS:
            _SURVEYS[survey](curve, {}, _history(match, {}))
            curve.note("several_ids", f"The points of {survey.upper()}'s {name}, which Babamul matched, are included.")
        elif match:
            curve.note("rows_dropped", f"Left out the match {name}, of the unknown survey {shown(survey)}.")
    candid = identifier(first(alert, "candid") or first(candidate, "candid", "diaSourceId"))
    return [curve.reading("babamul", alert_id=candid, source_id=candid)]


def _survey(candidate: Record, object_id: str) -> str:
    if object_id.startswith("ZTF") or first(candidate, "fid") is not None:
        return "ztf"
    if object_id.isdecimal() or first(candidate, "diaSourceId", "midpointMjdTai") is not None:
        return "lsst"
    raise unreadable("this Babamul alert has neither ZTF's objectId nor Rubin's, so its fluxes have no known unit")


def _history(block: Record, candidate: Record) -> _History:
    """The history repeats the candidate, without its flags."""
    detections = records(block.get("prv_candidates"), "prv_candidates")
    return _History(
        detections=[row for row in detections if not _same_image(row, candidate)],
        limits=records(block.get("prv_nondetections"), "prv_nondetections"),
        forced=records(block.get("fp_hists"), "fp_hists"),
    )


def _same_image(row: Record, candidate: Record) -> bool:
    return "jd" in candidate and row.get("jd") == candidate["jd"] and row.get("band") == candidate.get("band")


def _check_zero_point(candidate: Record, expected: float) -> None:
    """The candidate alone has a magnitude beside its flux, which shows if Babamul has changed its unit."""
    mag = number(candidate.get("magpsf"))
    flux = number(candidate.get("psfFlux"))
    if mag and flux and abs((found := mag + 2.5 * math.log10(abs(flux))) - expected) > _ZERO_POINT_TOLERANCE:
        raise unreadable(
            f"the candidate's magpsf and psfFlux give a zero point of {found:.1f}, where Babamul's is {expected:.1f}"
        )


def _add_ztf(curve: CurveBuilder, candidate: Record, history: _History) -> None:
    if candidate:
        _check_zero_point(candidate, _ZTF_ZERO_POINT)
        ztf.add_row(curve, {**candidate, "fid": first(candidate, "fid", "band")})
    for row in history.detections:
        flux = _microjanskys(row, "psfFlux")
        if flux is not None and flag(row.get("isdiffpos")) is False:
            flux = -abs(flux)
        curve.flux(*_ztf_epoch(row), flux, _microjanskys(row, "psfFluxErr"), MICROJANSKY)
    for row in history.limits:
        curve.noise(*_ztf_epoch(row), _microjanskys(row, "psfFluxErr"), MICROJANSKY)
    for row in history.forced:
        time, band = _ztf_epoch(row)
        if not curve.rejects(ztf.forced_fault(row), time):
            error = _microjanskys(row, "psfFluxErr")
            curve.flux(time, band, _microjanskys(row, "psfFlux"), error, MICROJANSKY, forced=True)


def _ztf_epoch(row: Record) -> tuple[float | None, str | None]:
    return modified(number(row.get("jd"))), _ZTF_BANDS.get(word(row.get("band")).lower())


def _microjanskys(row: Record, name: str) -> float | None:
    value = number(row.get(name))
    return None if value is None else value / _ZTF_UNITS_PER_MICROJANSKY


def _add_rubin(curve: CurveBuilder, candidate: Record, history: _History) -> None:
    _check_zero_point(candidate, NANOJANSKY)
    sources = [candidate, *history.detections] if candidate else history.detections
    visit = candidate.get("visit")
    forced = [{**row, "visit": visit} if _same_image(row, candidate) else row for row in history.forced]
    rubin.add_sources(curve, map(_in_tai, sources), map(_in_tai, forced))
    for row in map(_in_tai, history.limits):
        rubin.add_limit(curve, {**row, "diaNoise": row.get("psfFluxErr")})


def _in_tai(row: Record) -> Record:
    utc = modified(number(row.get("jd")))
    return row if utc is None else {**row, "midpointMjdTai": utc + rubin.TAI_MINUS_UTC}


_SURVEYS: dict[str, Callable[[CurveBuilder, Record, _History], None]] = {"ztf": _add_ztf, "lsst": _add_rubin}
