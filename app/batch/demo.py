"""A made-up night's worth of candidates: young, bright and faded supernovae, among what else a stream holds."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sntype.app.batch.demo_context import Surroundings, invent_surroundings
from sntype.core.astro.sky import Position
from sntype.core.models.interface import Model
from sntype.core.photometry.bands import BandCatalog
from sntype.core.records import Json
from sntype.core.simulation import Survey, load_survey, simulate_object
from sntype.core.simulation.impostors import simulate_impostor
from sntype.core.taxonomy import SUPERNOVA

__all__ = ["DemoCandidate", "demo_candidate", "demo_id"]


class _Source(NamedTuple):
    kind: str
    curve: str  # a supernova's type, or the name of an impostor
    stage: str = "tonight"
    fewest_detections: int = 4
    most_sigmas: float = math.inf  # of any detection
    least_latitude: float = 15.0  # degrees from the Galactic plane


# Supernovae and other sources are taken in turn. Supernovae are far commoner than in a real stream, and so are their
# rare types, so that each is seen.
_SUPERNOVAE = (
    *(("Ia", "young"), ("II", "bright"), ("Ia", "bright"), ("Ibc", "bright"), ("Ia", "faded"), ("Ia", "bright")),
    *(("IIn", "bright"), ("Ia", "young"), ("II", "faded"), ("Ia", "faded"), ("SLSN", "bright"), ("Ia", "bright")),
    *(("II", "young"), ("Ia", "faded"), ("TDE", "bright"), ("Ia", "young"), ("Ibc", "faded"), ("Ia", "bright")),
    *(("Ia", "faded"), ("II", "bright"), ("Ia", "bright")),
)
_STAR = _Source("star", "periodic", least_latitude=0.0)
_AGN = _Source("AGN", "agn", most_sigmas=25.0)
_CV = _Source("CV", "outburst", least_latitude=0.0)
_ASTEROID = _Source("asteroid", "asteroid", fewest_detections=1)
_BOGUS = _Source("bogus", "asteroid", fewest_detections=1, most_sigmas=15.0)
_OTHERS = (_STAR, _ASTEROID, _AGN, _STAR, _CV, _BOGUS, _STAR, _ASTEROID, _STAR, _AGN)

_DAYS_PAST_PEAK = {"young": (-8.0, -4.0), "bright": (8.0, 45.0), "faded": (60.0, 100.0)}
_NIGHTS_AGO = {"tonight": 1, "young": 1, "bright": 4, "faded": 30}  # the last detection is within so many
_RUBIN_EVERY = 11  # candidates
_DETECTED = 4.0  # sigmas
_LEAD_DAYS = 20.0  # of limits or baseline before the first detection
_ATTEMPTS = 200

Row = Json


@dataclass(frozen=True)
class DemoCandidate:
    """``body`` is as of its last night. ``kind`` is the truth."""

    body: Json
    kind: str
    surroundings: Surroundings
    as_alerts: bool
    nightly: bool
    spectroscopic_type: str | None

    @property
    def last_time(self) -> float:
        return self.body["photometry"][-1]["time"]

    def deliveries(self) -> Iterator[Json]:
        """The curve so far after each night with a detection, or else all of it at once."""
        rows = self.body["photometry"]
        nights = sorted({math.floor(row["time"]) for row in _detections(rows)})
        for night in nights if self.nightly else nights[-1:]:
            so_far = [row for row in rows if row["time"] < night + 1]
            yield self.body | {"photometry": so_far, "context": self.surroundings.context(_detections(so_far))}


def demo_id(index: int) -> str:
    return f"sim-{index + 1:04d}"


def demo_candidate(model: Model, bands: BandCatalog, index: int, now: float) -> DemoCandidate:
    """Candidate number ``index``, last seen shortly before the MJD ``now``. Only its dates depend on ``now``."""
    rng = np.random.default_rng(index)
    source = _source(index)
    rubin = index % _RUBIN_EVERY == _RUBIN_EVERY - 1 and source.stage != "young"
    drawn, rows = _observed(model, bands, _survey(source, rubin=rubin), source, index)
    shift = math.floor(now - rows[-1]["time"]) - int(rng.integers(_NIGHTS_AGO[source.stage]))
    rows = [row | {"time": round(row["time"] + shift, 5)} for row in rows]
    position = _position(source, rubin=rubin, rng=rng)
    surroundings = invent_surroundings(source.kind, _detections(rows), rubin=rubin, rng=rng)
    body = {
        "id": demo_id(index),
        "simulated": True,
        "redshift": round(drawn["redshift"], 4) if "redshift" in drawn and rng.random() < 0.7 else None,
        "ra": round(position.ra, 5),
        "dec": round(position.dec, 5),
        "mwebv": drawn["mwebv"],
        "photometry": rows,
        "context": surroundings.context(_detections(rows)),
    }
    has_spectrum = source.stage == "faded" and rng.random() < 0.5
    return DemoCandidate(
        body=body,
        kind=source.kind,
        surroundings=surroundings,
        as_alerts=source.stage in ("young", "tonight"),
        nightly=source.stage == "young" or (source.kind == SUPERNOVA and index % 3 == 2),
        spectroscopic_type=source.curve if has_spectrum else None,
    )


def _source(index: int) -> _Source:
    turn = index // 2
    if index % 2:
        return _OTHERS[turn % len(_OTHERS)]
    type, stage = _SUPERNOVAE[turn % len(_SUPERNOVAE)]
    return _Source(SUPERNOVA, type, stage)


def _position(source: _Source, *, rubin: bool, rng: np.random.Generator) -> Position:
    while True:
        sine_of_dec = rng.uniform(-0.9, 0.1) if rubin else rng.uniform(-0.4, 0.95)
        position = Position(ra=rng.uniform(0.0, 360.0), dec=math.degrees(math.asin(sine_of_dec)))
        if abs(position.galactic_latitude) >= source.least_latitude:
            return position


def _survey(source: _Source, *, rubin: bool) -> Survey:
    survey = load_survey("lsst" if rubin else "ztf")
    if not rubin:
        often = {name: band.model_copy(update={"cadence": 2.0}) for name, band in survey.bands.items()}
        survey = survey.model_copy(update={"bands": often})
    if source.kind == SUPERNOVA:
        return survey
    changes: Json = {"cuts": ((source.fewest_detections, 5.0),)}
    if source in (_STAR, _AGN):
        changes["limit_sigma"] = None  # limits would hide that it is often fainter than in the reference image
    return survey.model_copy(update={"sample": survey.sample.model_copy(update=changes)})


def _observed(model: Model, bands: BandCatalog, survey: Survey, source: _Source, index: int) -> tuple[Json, list[Row]]:
    """A simulated object and its points up to its stage, drawn again until it would have raised some alerts."""
    rng = np.random.default_rng([index, 1])
    for seed in range(_ATTEMPTS):
        if source.kind == SUPERNOVA:
            types = [source.curve] if source.curve in model.info.types else []  # a user's own model may lack it
            drawn = simulate_object(model, survey, bands, index, seed=seed, types=types)
            until = drawn["peak_mjd"] + rng.uniform(*_DAYS_PAST_PEAK[source.stage])
        else:
            drawn = simulate_impostor(source.curve, survey, bands, index, seed=seed)
            until = math.inf
        detections = _detections(drawn["photometry"])
        seen = [row["time"] for row in detections if row["time"] <= until]
        too_bright = any(abs(row["flux"]) > source.most_sigmas * row["fluxerr"] for row in detections)
        if len(seen) >= source.fewest_detections and not too_bright:
            start = seen[0] - _LEAD_DAYS
            end = seen[0] if source in (_ASTEROID, _BOGUS) else math.ceil(seen[-1])  # these two are in one image alone
            return drawn, [row for row in drawn["photometry"] if start <= row["time"] <= end]
    raise RuntimeError(f"no {source.curve} was drawn that {survey.name} would detect while {source.stage}")


def _detections(rows: list[Row]) -> list[Row]:
    """Of either sign, as an alert's are."""
    return [row for row in rows if "flux" in row and abs(row["flux"]) >= _DETECTED * row["fluxerr"]]
