"""What an alert would say of the surroundings of an invented source of each kind. See `ZtfFields` for the names."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sntype.core.records import Json

__all__ = ["Surroundings", "invent_surroundings"]

_NOTHING_NEAR = -999.0  # ZTF's placeholder
_JD_OF_MJD_ZERO = 2400000.5
_NANOJANSKY_ZP = 31.4
_GAIA_LIMIT = 20.5  # magnitude
_RUBIN_DEPTH = 3.0  # magnitudes by which the sources that Rubin reports are fainter than ZTF's
_DAYS_PER_EARLIER_DETECTION = 8.0  # of a source that has varied for years

_Range = tuple[float, float]


class _Neighbour(NamedTuple):
    """The nearest source in the reference image. Each value is drawn evenly from its range.

    The magnitude of a variable is counted from that of its greatest change.
    """

    distance: _Range  # arcsec
    magnitude: _Range
    is_point: bool


_UNRELATED = _Neighbour(distance=(4.0, 14.0), magnitude=(20.5, 22.8), is_point=True)
_NEIGHBOURS = {
    "supernova": _Neighbour(distance=(0.8, 5.0), magnitude=(17.0, 21.0), is_point=False),  # its host
    "AGN": _Neighbour(distance=(0.1, 0.45), magnitude=(-1.5, -0.5), is_point=True),
    "CV": _Neighbour(distance=(0.05, 0.3), magnitude=(2.5, 4.5), is_point=True),
    "star": _Neighbour(distance=(0.1, 0.6), magnitude=(-2.5, -1.0), is_point=True),
    "asteroid": _UNRELATED,
    "bogus": _UNRELATED,
}
_VARIABLES = ("AGN", "CV", "star")
_GALACTIC = ("CV", "star")


@dataclass(frozen=True)
class Surroundings:
    """``fields`` are the same in every alert. The source has been seen for ``earlier_days`` before its curve begins."""

    fields: Json
    rubin: bool
    earlier_days: float

    def context(self, detections: list[Json]) -> Json:
        """That of the alert for the last of these rows."""
        latest = detections[-1]
        if self.rubin:
            nanojanskys = latest["flux"] * 10.0 ** (0.4 * (_NANOJANSKY_ZP - latest["zp"]))
            return self.fields | {"midpointMjdTai": latest["time"], "psfFlux": round(nanojanskys, 1)}
        return self.fields | {
            "jd": latest["time"] + _JD_OF_MJD_ZERO,
            "isdiffpos": "t" if latest["flux"] > 0.0 else "f",
            "jdstarthist": detections[0]["time"] + _JD_OF_MJD_ZERO - self.earlier_days,
            "ndethist": len(detections) + round(self.earlier_days / _DAYS_PER_EARLIER_DETECTION),
        }


def invent_surroundings(kind: str, detections: list[Json], *, rubin: bool, rng: np.random.Generator) -> Surroundings:
    magnitude = rng.uniform(*_NEIGHBOURS[kind].magnitude)
    if kind in _VARIABLES:
        magnitude += min(row["zp"] - 2.5 * math.log10(abs(row["flux"])) for row in detections)
    elif rubin:
        magnitude += _RUBIN_DEPTH
    fields = _rubin_fields(kind, magnitude, rng) if rubin else _ztf_fields(kind, magnitude, rng)
    return Surroundings(
        fields={name: round(value, 3) for name, value in fields.items()},
        rubin=rubin,
        earlier_days=rng.uniform(900.0, 2200.0) if kind in _VARIABLES else 0.0,
    )


def _ztf_fields(kind: str, magnitude: float, rng: np.random.Generator) -> dict[str, float]:
    neighbour = _NEIGHBOURS[kind]
    distance = rng.uniform(*neighbour.distance)
    colour = rng.normal(0.1 if kind in ("AGN", "CV") else 0.7, 0.15)  # g - r
    in_gaia = neighbour.is_point and magnitude < _GAIA_LIMIT
    return {
        "drb": rng.uniform(0.0, 0.03) if kind == "bogus" else rng.uniform(0.997, 1.0),
        "rb": rng.uniform(0.3, 0.65) if kind == "bogus" else rng.uniform(0.75, 0.96),
        "classtar": rng.uniform(0.95, 0.995),
        "fwhm": rng.uniform(1.8, 3.0),
        "distnr": distance,
        "magnr": magnitude,
        "chinr": rng.uniform(0.4, 1.1) if neighbour.is_point else rng.uniform(2.0, 7.0),
        "sharpnr": rng.normal(-0.01, 0.02) if neighbour.is_point else rng.uniform(0.2, 0.55),
        "distpsnr1": distance * rng.lognormal(0.0, 0.1),
        "sgscore1": rng.uniform(0.93, 1.0) if neighbour.is_point else rng.uniform(0.0, 0.2),
        "sgmag1": magnitude + colour,
        "srmag1": magnitude,
        "simag1": magnitude - 0.4 * colour,
        "nmtchps": 1 + int(rng.poisson(16.0 if kind in _GALACTIC else 5.0)),
        "neargaia": distance if in_gaia else rng.uniform(15.0, 60.0),
        "maggaia": magnitude if in_gaia else rng.uniform(16.0, 20.0),
        "neargaiabright": _NOTHING_NEAR,
        "maggaiabright": _NOTHING_NEAR,
        "ssdistnr": math.floor(rng.uniform(0.0, 1.5)) if kind == "asteroid" else _NOTHING_NEAR,
        "ncovhist": int(rng.integers(900, 2500)),
    }


def _rubin_fields(kind: str, magnitude: float, rng: np.random.Generator) -> dict[str, float]:
    template_error = rng.uniform(10.0, 40.0)
    on_empty_sky = _NEIGHBOURS[kind] is _UNRELATED
    template_flux = 0.0 if on_empty_sky else 10.0 ** (0.4 * (_NANOJANSKY_ZP - magnitude))
    return {
        "reliability": rng.uniform(0.0, 0.1) if kind == "bogus" else rng.uniform(0.6, 1.0),
        "extendedness": rng.uniform(0.0, 0.3),
        "isDipole": 0,
        "glint_trail": 0,
        "templateFlux": rng.normal(template_flux, template_error),
        "templateFluxErr": template_error,
        "ssObjectId": int(rng.integers(1, 10**9)) if kind == "asteroid" else 0,
    }
