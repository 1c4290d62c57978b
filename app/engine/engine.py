"""From a classify body to its answer, with no web and no database: for the service, the commands and notebooks."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

from sntype.app.config import Settings
from sntype.app.formats.reading import Reading
from sntype.core.analysis.finding import Finding
from sntype.core.errors import InvalidInputError
from sntype.core.fields import validated
from sntype.core.inference.answer import Answer
from sntype.core.inference.classify import classify
from sntype.core.inference.kinds import KindInputs
from sntype.core.models.interface import Model
from sntype.core.models.kinds.model import load_kind_model
from sntype.core.models.registry import DEFAULT_MODEL, ModelCatalog
from sntype.core.photometry.bands import BandCatalog
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.request.body import ClassifyRequest
from sntype.core.request.priors import Priors
from sntype.core.request.request import Request
from sntype.core.request.submission import Submission, submission_from

__all__ = ["Analysis", "Engine", "EngineSettings"]

F = TypeVar("F", bound=Finding)
Analysis = Callable[[Model, LightCurve, Priors, KindInputs], F]


@dataclass(frozen=True)
class EngineSettings:
    """All that an engine needs of the settings. It can go to a worker, since it holds no secret."""

    templates_dir: Path
    model_file: Path | None
    kinds_file: Path | None
    bands_dir: Path | None
    max_points: int

    @classmethod
    def of(cls, settings: Settings) -> "EngineSettings":
        return cls(
            settings.templates_dir, settings.model_file, settings.kinds_file, settings.bands_dir, settings.max_points
        )

    @property
    def engine(self) -> "Engine":
        """The one that this process keeps for these settings."""
        return _shared_engine(self)


class Engine:
    """Synchronous, and safe to share between threads. Bad input raises `SntypeError`.

    The steps are `read`, `submission`, `request` and `answer`. `classify` is the last two together.
    """

    def __init__(self, settings: EngineSettings) -> None:
        self.models = ModelCatalog(settings.templates_dir, settings.model_file)
        self.kinds = load_kind_model(settings.kinds_file)
        self.bands = BandCatalog.load(settings.bands_dir)
        self._max_points = settings.max_points

    @classmethod
    def from_settings(cls, settings: Settings) -> "Engine":
        return cls(EngineSettings.of(settings))

    def read(self, document: object, shape: type[ClassifyRequest] = ClassifyRequest) -> Reading:
        """Parse a classify body that came as JSON. A route with keys of its own gives its ``shape``."""
        if isinstance(document, Mapping) and isinstance(rows := document.get("photometry"), list):
            self.require_room(len(rows))  # before parsing, whose cost grows with the rows
        return Reading(validated(shape, document), "json")

    def submission(self, reading: Reading) -> Submission:
        if reading.malformed is not None:
            raise reading.malformed.error
        self.require_room(len(reading.body.photometry))
        return submission_from(reading.body, self.bands, reading.notices)

    def request(self, submission: Submission) -> Request:
        options = submission.options
        model = self.models.get(DEFAULT_MODEL if options.model is None else options.model)
        curve = submission.facts.light_curve(submission.points, self.bands)
        return Request(
            curve=curve,
            priors=options.priors,
            options=options.answer,
            model=model.info.name_and_version,
            kinds_model=self.kinds.version,
            context=submission.facts.context,
            position=submission.facts.position,
        )

    def model_of(self, request: Request) -> Model:
        return self.models.get(request.model["name"])

    def answer(self, request: Request) -> Answer:
        """With no id, and none of the notices about a caller's input, so that any caller can share it."""
        return classify(self.model_of(request), request.curve, request.priors, request.options, self._kinds(request))

    def classify(self, submission: Submission) -> Answer:
        return self.answer(self.request(submission)).addressed(submission.id, submission.notices)

    def analyse(self, analysis: Analysis[F], submission: Submission, request: Request) -> F:
        """``request`` is that of the submission."""
        finding = analysis(self.model_of(request), request.curve, request.priors, self._kinds(request))
        return finding.addressed(submission.id, submission.notices)

    def require_room(self, points: int) -> None:
        if points > self._max_points:
            message = f"has {points} points, and the most allowed is {self._max_points} (SNTYPE_MAX_POINTS)"
            raise InvalidInputError(message, field="photometry", code="too_many_points")

    def _kinds(self, request: Request) -> KindInputs:
        return KindInputs(self.kinds, request.context, request.position)


_shared_engine = lru_cache(maxsize=2)(Engine)
