"""One simulated supernova that a survey would have kept, as a labelled classify body."""

from collections.abc import Sequence

import numpy as np

from sntype.core.arrays import Floats
from sntype.core.astro.cosmology import Cosmology
from sntype.core.errors import InvalidInputError
from sntype.core.models.interface import Model
from sntype.core.photometry.bands import BandCatalog
from sntype.core.records import Json
from sntype.core.request.priors import Priors, require_known
from sntype.core.simulation.observing import schedule
from sntype.core.simulation.survey import Sample, Survey
from sntype.core.taxonomy import label_of

__all__ = ["passes_cuts", "simulate_object"]

_ATTEMPTS = 3000


def simulate_object(
    model: Model,
    survey: Survey,
    bands: BandCatalog,
    index: int,
    *,
    seed: int = 0,
    types: Sequence[str] = (),
    priors: Priors = Priors(),  # noqa: B008 (frozen)
) -> Json:
    """Object number ``index`` of a sample. It depends on no other object, so a sample can be made in any order.

    Objects take ``types`` in turn or, with none, draw theirs from the rates. All else is drawn again until the object
    passes the survey's cuts, and ``truth.attempts`` counts those draws.
    """
    rng = np.random.default_rng([seed, index])
    type = _type(model, index, types, priors, rng)
    sample = survey.sample
    _require_covered(model, sample)
    visits = schedule(survey, bands, rng)
    for attempt in range(1, _ATTEMPTS + 1):
        if attempt % 20 == 0:  # the weather may be what stands in the way
            visits = schedule(survey, bands, rng)
        redshift = _redshift(sample, priors.cosmology, rng)
        event = model.draw(type, redshift, survey.season.start + rng.uniform(*sample.peak), priors, rng)
        flux, error = visits.measure(event.flux(visits.time, visits.band, visits.bands, sample.mwebv), rng)
        if passes_cuts(flux / error, sample):
            truth = {name: round(float(value), 5) for name, value in event.parameters.items()}
            return {
                "id": f"simulated-{survey.name}-{seed}-{index}",
                "redshift": redshift,
                "mwebv": sample.mwebv,
                "label": label_of(type),
                "published_type": type,
                "peak_mjd": truth["peak_time"],
                "truth": truth | {"model": model.info.name, "attempts": attempt},
                "photometry": visits.rows(flux, error),
            }
    message = f"none of {_ATTEMPTS} type {type} events passed the cuts: lower the redshifts or loosen the cuts"
    raise InvalidInputError(message, field="survey")


def passes_cuts(snr: Floats, sample: Sample) -> bool:
    """A point that is reported as a limit does not count."""
    return all(np.count_nonzero(snr > max(level, sample.limit_sigma or 0.0)) >= count for count, level in sample.cuts)


def _type(model: Model, index: int, types: Sequence[str], priors: Priors, rng: np.random.Generator) -> str:
    weights = model.info.type_weights(priors)
    require_known(types, model.info.types, "type")
    return types[index % len(types)] if types else str(rng.choice(list(weights), p=list(weights.values())))


def _require_covered(model: Model, sample: Sample) -> None:
    low, high = model.info.redshift_range
    if sample.redshift[0] < low or sample.redshift[1] > high:
        raise InvalidInputError(f"must lie within the model's range, {low:g} to {high:g}", field="sample.redshift")


def _redshift(sample: Sample, cosmology: Cosmology, rng: np.random.Generator) -> float:
    grid = np.linspace(*sample.redshift, 200)
    density = cosmology.event_density(grid) if sample.redshift_distribution == "volume" else np.ones(len(grid))
    cumulative = np.concatenate([[0.0], np.cumsum(density[1:] + density[:-1])])
    return round(float(np.interp(rng.random() * cumulative[-1], cumulative, grid)), 6)
