"""From a classify body to its answer, with no web and no database: for the service, the commands and notebooks."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from importlib.metadata import version
from typing import Any

from sntype.app.config import Settings
from sntype.core.errors import InvalidInputError
from sntype.core.inference import classify as inference
from sntype.core.inference.classify import AnswerOptions
from sntype.core.models.interface import Model
from sntype.core.models.registry import DEFAULT_MODEL, ModelCatalog
from sntype.core.notices import Notice
from sntype.core.photometry.bands import BandCatalog
from sntype.core.photometry.cleaning import light_curve
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.request.body import ClassifyRequest, unknown_keys
from sntype.core.request.fields import validated
from sntype.core.request.priors import Priors, priors_from

__all__ = ["VERSION", "Engine", "Job"]

VERSION = version("sntype")
_OPTIONS = tuple(option.name for option in fields(AnswerOptions))


@dataclass(frozen=True, slots=True)
class Job:
    """A request that is checked, cleaned and ready to run.

    ``body`` is the request as plain data, without nulls or unknown top-level keys. ``notices`` are about the request
    itself; those about its points are in ``curve.notices``.
    """

    model: Model
    curve: LightCurve
    priors: Priors
    options: AnswerOptions
    notices: tuple[Notice, ...]
    body: dict[str, Any]

    def key(self) -> str:
        """A hash of all that `compute` depends on, and so not of the id, the order of rows or the rows dropped."""
        curve, info = self.curve, self.model.info
        bands = [(band.name, band.digest) for band in curve.bands]
        facts = (VERSION, info.name, info.version, bands, curve.redshift, curve.mwebv, self.priors, self.options)
        digest = hashlib.blake2b(repr((facts, len(curve))).encode(), digest_size=20)
        for column in (curve.time, curve.band, curve.flux, curve.fluxerr, curve.limit_sigma):
            digest.update(column.tobytes())
        if curve.gain is not None and curve.background is not None:
            digest.update(curve.gain.tobytes() + curve.background.tobytes())
        return digest.hexdigest()

    def compute(self) -> dict[str, Any]:
        """The part of the answer that any job with the same `key` shares."""
        return inference.classify(self.model, replace(self.curve, notices=()), self.priors, self.options)

    def finish(self, computed: Mapping[str, Any]) -> dict[str, Any]:
        """The whole answer: what `compute` gave, with this request's id and warnings."""
        own = [notice.as_dict() for notice in dict.fromkeys((*self.notices, *self.curve.notices))]
        return {"id": self.body.get("id"), **computed, "warnings": own + computed["warnings"]}

    def run(self) -> dict[str, Any]:
        return self.finish(self.compute())


class Engine:
    """Synchronous, and safe to share between threads. Bad input raises `SntypeError`."""

    def __init__(self, models: ModelCatalog, bands: BandCatalog, *, max_points: int) -> None:
        self.models = models
        self.bands = bands
        self.max_points = max_points

    @classmethod
    def from_settings(cls, settings: Settings) -> "Engine":
        models = ModelCatalog(settings.templates_dir, settings.model_file)
        return cls(models, BandCatalog.load(settings.bands_dir), max_points=settings.max_points)

    def classify(self, body: Mapping[str, Any], notices: tuple[Notice, ...] = ()) -> dict[str, Any]:
        """The answer of ``POST /v1/classify``. ``notices``, such as a reader's, lead its warnings."""
        return self.prepare(body, notices).run()

    def prepare(self, body: Mapping[str, Any] | ClassifyRequest, notices: tuple[Notice, ...] = ()) -> Job:
        """A route with fields of its own passes its subclass of `ClassifyRequest`, already validated."""
        checked, unknown = self.check(body)
        return self.job(checked, light_curve(checked, self.bands), notices + unknown)

    def check(self, body: Mapping[str, Any] | ClassifyRequest) -> tuple[dict[str, Any], tuple[Notice, ...]]:
        """The body as `Job` holds it, and the warnings about its unknown keys."""
        if not isinstance(body, ClassifyRequest):
            if isinstance(body, Mapping) and isinstance(rows := body.get("photometry"), list):
                self.require_room(len(rows))  # before validation, whose cost grows with the rows
            body = validated(ClassifyRequest, body)
        self.require_room(len(body.photometry))
        priors, notices = unknown_keys(body)
        return body.given() | ({} if priors is None else {"priors": priors}), notices

    def job(self, body: dict[str, Any], curve: LightCurve, notices: tuple[Notice, ...] = ()) -> Job:
        """For a checked body whose curve is already built."""
        options = AnswerOptions(**{name: body[name] for name in _OPTIONS if name in body})
        priors = priors_from(body.get("priors"))
        return Job(self.models.get(body.get("model", DEFAULT_MODEL)), curve, priors, options, notices, body)

    def require_room(self, points: int) -> None:
        if points > self.max_points:
            message = f"has {points} points, and the most allowed is {self.max_points} (SNTYPE_MAX_POINTS)"
            raise InvalidInputError(message, field="photometry", code="too_many_points")
