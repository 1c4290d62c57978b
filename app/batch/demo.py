"""A made-up night's worth of candidates: young, near their peak, faded, and a few that are no supernovae."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sntype.core.models.interface import Model
from sntype.core.photometry.bands import BandCatalog
from sntype.core.records import Json
from sntype.core.simulation import Survey, load_survey, simulate_object
from sntype.core.simulation.impostors import simulate_impostor

__all__ = ["DemoCandidate", "demo_candidate", "demo_id"]

# Taken in turn: the type, and how far along it is. Rare types are commoner than in a survey, so that each is seen.
_MIX = (
    *(("Ia", "young"), ("II", "bright"), ("Ia", "bright"), ("Ibc", "bright"), ("Ia", "faded"), ("agn", "bright")),
    *(("Ia", "bright"), ("IIn", "bright"), ("Ia", "young"), ("II", "faded"), ("Ia", "faded"), ("SLSN", "bright")),
    *(("Ia", "bright"), ("II", "young"), ("Ia", "faded"), ("TDE", "bright"), ("Ia", "young"), ("Ibc", "faded")),
    *(("Ia", "bright"), ("periodic", "bright"), ("Ia", "faded"), ("II", "bright"), ("Ia", "bright")),
)
_DAYS_PAST_PEAK = {"young": (-8.0, -4.0), "bright": (8.0, 45.0), "faded": (60.0, 100.0)}
_NIGHTS_AGO = {"young": 1, "bright": 4, "faded": 30}  # the last detection is within so many
_DETECTED = 4.0  # sigmas
_FEWEST = 4  # detections
_LEAD_DAYS = 20.0  # of limits or baseline before the first detection
_ATTEMPTS = 200

Row = Json


@dataclass(frozen=True)
class DemoCandidate:
    body: Json
    young: bool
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
            yield self.body | {"photometry": [row for row in rows if row["time"] < night + 1]}


def demo_id(index: int) -> str:
    return f"sim-{index + 1:04d}"


def demo_candidate(model: Model, bands: BandCatalog, index: int, now: float) -> DemoCandidate:
    """Candidate number ``index``, last seen shortly before the MJD ``now``. Only its dates depend on ``now``."""
    rng = np.random.default_rng(index)
    kind, stage = _MIX[index % len(_MIX)]
    rubin = index % 7 == 6 and stage != "young"
    drawn, rows = _observed(model, bands, _survey(rubin), kind, stage, index)
    shift = math.floor(now - rows[-1]["time"]) - int(rng.integers(_NIGHTS_AGO[stage]))
    sine = rng.uniform(-0.9, 0.1) if rubin else rng.uniform(-0.4, 0.95)
    body = {
        "id": demo_id(index),
        "simulated": True,
        "redshift": round(drawn["redshift"], 4) if "redshift" in drawn and rng.random() < 0.7 else None,
        "ra": round(rng.uniform(0.0, 360.0), 5),
        "dec": round(math.degrees(math.asin(sine)), 5),
        "mwebv": drawn["mwebv"],
        "photometry": [row | {"time": round(row["time"] + shift, 5)} for row in rows],
    }
    typed = stage == "faded" and rng.random() < 0.5
    return DemoCandidate(body, stage == "young", stage == "young" or index % 3 == 2, kind if typed else None)


def _survey(rubin: bool) -> Survey:
    if rubin:
        return load_survey("lsst")
    survey = load_survey("ztf")
    often = {name: band.model_copy(update={"cadence": 2.0}) for name, band in survey.bands.items()}
    return survey.model_copy(update={"bands": often})


def _observed(
    model: Model, bands: BandCatalog, survey: Survey, kind: str, stage: str, index: int
) -> tuple[Json, list[Row]]:
    """A simulated object and its points up to its stage, drawn again until it would have raised some alerts."""
    rng = np.random.default_rng([index, 1])
    for seed in range(_ATTEMPTS):
        if kind in ("agn", "periodic"):
            drawn = simulate_impostor(kind, survey, bands, index, seed=seed)
        else:  # a model of the user's own may lack the type
            types = [kind] if kind in model.info.types else []
            drawn = simulate_object(model, survey, bands, index, seed=seed, types=types)
        until = drawn.get("peak_mjd", math.inf) + rng.uniform(*_DAYS_PAST_PEAK[stage])
        seen = [row["time"] for row in _detections(drawn["photometry"]) if row["time"] <= until]
        if len(seen) >= _FEWEST:
            start, stop = seen[0] - _LEAD_DAYS, math.floor(seen[-1]) + 1
            return drawn, [row for row in drawn["photometry"] if start <= row["time"] < stop]
    raise RuntimeError(f"the model drew no {stage} {kind} that {survey.name} would detect")


def _detections(rows: list[Row]) -> list[Row]:
    return [row for row in rows if "flux" in row and row["flux"] >= _DETECTED * row["fluxerr"]]
