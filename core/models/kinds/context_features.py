"""What a source's surroundings say of its kind. `features.py` says what each name means.

No date is used but as an age, and no feature says whether a field is present.
"""

import math
from collections.abc import Mapping

from sntype.core.astro.sky import Position
from sntype.core.models.kinds.curve_features import Shape
from sntype.core.request.context import Context, Host, RubinFields, ZtfFields
from sntype.core.units import NANOJANSKY

__all__ = ["context_features"]

_FAR = 30.0  # arcsec, as far as ZTF searches
_SAME_PLACE = 1.5  # arcsec, within which a catalogued source is taken for this one or its nucleus
_STAR_SCORE = 0.76  # ZTF's advice for calling a Pan-STARRS source a star
_UNRELIABLE = 0.1  # Rubin's score is low for many real sources, and tells only below this

_Maybe = float | None


def context_features(context: Context, position: Position | None, shape: Shape | None) -> dict[str, float]:
    magnitude = None if shape is None else shape.latest_magnitude
    features: dict[str, _Maybe] = {"galactic_latitude": None if position is None else abs(position.galactic_latitude)}
    # ZTF's own matches describe the host already, and it must not count twice.
    if context.host is not None and (context.ztf is None or context.ztf.distpsnr1 is None):
        features |= _of_host(context.host, magnitude)
    if context.rubin is not None:
        features |= _of_rubin(context.rubin)
        features["nights_in_history"] = None if shape is None else shape.features["nights"]
    if context.ztf is not None:
        features |= {name: value for name, value in _of_ztf(context.ztf, magnitude).items() if value is not None}
    return {name: value for name, value in features.items() if value is not None}


def _of_host(host: Host, magnitude: _Maybe) -> Mapping[str, _Maybe]:
    host_magnitude = sum(host.mag.values()) / len(host.mag) if host.mag else None
    return {"host_offset": _capped(host.offset_arcsec), "host_contrast": _less(host_magnitude, magnitude)}


def _of_ztf(ztf: ZtfFields, magnitude: _Maybe) -> Mapping[str, _Maybe]:
    features = {
        "real_bogus": ztf.drb or None,  # ALeRCE writes zero for none
        "old_real_bogus": ztf.rb or None,
        "asteroid_distance": _capped(ztf.ssdistnr),
        "positive": ztf.isdiffpos,
        "pointlike": ztf.classtar,
        "magnitude": magnitude,
        "reference_distance": _capped(ztf.distnr),
        "catalogue_distance": _capped(ztf.distpsnr1),
        "gaia_distance": _capped(ztf.neargaia),
        "neighbours": ztf.nmtchps,
        "age": _less(ztf.jd, ztf.jdstarthist),
        "earlier_detections": ztf.ndethist,
    }
    if ztf.ndethist is not None and ztf.ncovhist:
        features["detected_share"] = ztf.ndethist / ztf.ncovhist
    if ztf.distpsnr1 is not None and ztf.sgscore1 is not None:
        features["star_distance"] = _capped(ztf.distpsnr1) if ztf.sgscore1 > _STAR_SCORE else _FAR
    if ztf.neargaiabright is not None and ztf.maggaiabright is not None:
        features["glare"] = ztf.maggaiabright + 5.0 * math.log10(max(ztf.neargaiabright, 1.0))

    if _is_near(ztf.distnr):
        features["reference_contrast"] = _less(ztf.magnr, magnitude)
        features["reference_magnitude"] = ztf.magnr
        features["reference_sharpness"] = ztf.sharpnr
        features["reference_chi"] = ztf.chinr
    elif ztf.distnr is not None:
        features["neighbour_sharpness"] = ztf.sharpnr
        features["neighbour_chi"] = ztf.chinr
    if _is_near(ztf.distpsnr1):
        features["star_score"] = ztf.sgscore1
        features["catalogue_g_r"] = _less(ztf.sgmag1, ztf.srmag1)
        features["catalogue_r_i"] = _less(ztf.srmag1, ztf.simag1)
        features["catalogue_contrast"] = _less(ztf.srmag1, magnitude)
    elif ztf.distpsnr1 is not None:
        features["neighbour_star_score"] = ztf.sgscore1
        features["neighbour_magnitude"] = ztf.srmag1
    if _is_near(ztf.neargaia):
        features["gaia_magnitude"] = ztf.maggaia
        features["gaia_excess"] = _less(ztf.maggaia, ztf.srmag1 if _is_near(ztf.distpsnr1) else None)
    return features


def _of_rubin(rubin: RubinFields) -> Mapping[str, _Maybe]:
    features: dict[str, _Maybe] = {"reliability": rubin.reliability, "extendedness": rubin.extendedness}
    if rubin.reliability is not None and rubin.reliability < _UNRELIABLE:
        features["real_bogus"] = rubin.reliability
    if rubin.ssObjectId is not None:
        features["asteroid_distance"] = 0.0 if rubin.ssObjectId else _FAR
    if rubin.templateFlux is not None:
        template = max(rubin.templateFlux, rubin.templateFluxErr or 0.0, 1.0)
        features["template_magnitude"] = NANOJANSKY - 2.5 * math.log10(template)
        if rubin.psfFlux is not None:
            features["template_contrast"] = rubin.psfFlux / (abs(rubin.psfFlux) + template)
    return features


def _capped(distance: _Maybe) -> _Maybe:
    return None if distance is None else min(distance, _FAR)


def _less(one: _Maybe, other: _Maybe) -> _Maybe:
    return None if one is None or other is None else one - other


def _is_near(distance: _Maybe) -> bool:
    return distance is not None and distance < _SAME_PLACE
