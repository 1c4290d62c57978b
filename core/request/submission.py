"""What one alert, file or request says of one object, checked and cleaned."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from sntype.core.fields import validated
from sntype.core.notices import Notice
from sntype.core.photometry.bands import BandCatalog
from sntype.core.photometry.cleaning import clean_points
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.photometry.points import Points
from sntype.core.request.body import ClassifyRequest
from sntype.core.request.facts import Facts, facts_from
from sntype.core.request.options import RequestOptions, options_from
from sntype.core.request.unknown_keys import unknown_keys

__all__ = ["Submission", "light_curve", "submission_from"]


@dataclass(frozen=True)
class Submission:
    """``notices`` say what was dropped or assumed on the way here."""

    id: str | None
    points: Points
    facts: Facts
    options: RequestOptions
    notices: tuple[Notice, ...] = ()


def submission_from(body: ClassifyRequest, bands: BandCatalog, notices: Iterable[Notice] = ()) -> Submission:
    """``notices``, such as a reader's, lead its own. Raises `InvalidInputError` for what would take a guess."""
    priors, about_keys = unknown_keys(body)
    points, about_points = clean_points(body.photometry, bands)
    facts, about_facts = facts_from(body, bands)
    return Submission(
        id=body.id,
        points=points,
        facts=facts,
        options=options_from(body, priors),
        notices=(*notices, *about_keys, *about_points, *about_facts),
    )


def light_curve(document: object, bands: BandCatalog) -> LightCurve:
    """The curve of a classify body in JSON, such as a labelled one, with every notice about it. It may be empty."""
    body = validated(ClassifyRequest, document)
    points, about_points = clean_points(body.photometry, bands)
    facts, about_facts = facts_from(body, bands)
    curve = facts.light_curve(points, bands)
    return replace(curve, notices=(*about_points, *about_facts, *curve.notices))
