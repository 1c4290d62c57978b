"""Labelled light curves, made ready for training."""

from collections.abc import Mapping
from dataclasses import dataclass

from sntype.core.astro.cosmology import Cosmology
from sntype.core.models.population.preprocess.distances import Distances, distances_for
from sntype.core.models.population.preprocess.event import Event, find_event
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.taxonomy import parse_label

__all__ = ["Example", "example"]

_FREE_LUMINOSITY = 2.0  # in ln(flux)


@dataclass(frozen=True)
class Example:
    """``representative`` examples come from a magnitude-limited sample, and alone decide how common things are.

    ``subtype`` is the taxonomy's name for it, if it has one.
    """

    curve: LightCurve
    event: Event
    distances: Distances
    type: str
    subtype: str | None
    weight: float
    representative: bool
    has_luminosity: bool


def example(
    curve: LightCurve,
    type: str,
    published_type: str,
    noise: Mapping[str, float],
    *,
    weight: float = 1.0,
    representative: bool = False,
    has_luminosity: bool = True,
) -> Example:
    distances = distances_for(curve.redshift, Cosmology(), False)
    if not has_luminosity:
        distances = distances._replace(distance_sigma=distances.distance_sigma + _FREE_LUMINOSITY)
    label = parse_label(published_type)
    return Example(
        curve=curve,
        event=find_event(curve, noise)[0],
        distances=distances,
        type=type,
        subtype=label.subtype.name if label and label.subtype else None,
        weight=weight,
        representative=representative,
        has_luminosity=has_luminosity,
    )
