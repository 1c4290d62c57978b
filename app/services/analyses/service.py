"""Each analysis, from its request in JSON to its answer."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from sntype.app.batch.simulating import simulated_body
from sntype.app.engine.engine import Analysis, Engine
from sntype.app.engine.overrides import overridden, overrides_from, without_points
from sntype.app.formats.reading import Reading
from sntype.app.runtime.admission import admit
from sntype.app.runtime.pools import checkpoint
from sntype.app.services.analyses.schemas import (
    AnomalyRequest,
    CensusAnswer,
    CensusRequest,
    HubbleAnswer,
    HubbleRequest,
    SampleRequest,
    SimulationRequest,
)
from sntype.app.services.candidates.ingest import require_batch_room
from sntype.core.analysis.anomaly import AnomalyTest, anomaly_test
from sntype.core.analysis.census import census, evidences
from sntype.core.analysis.finding import Finding
from sntype.core.analysis.hubble import Distance, Selection, hubble_diagram, measure_distance
from sntype.core.analysis.systematics import Systematics, systematics
from sntype.core.errors import InvalidInputError, SntypeError
from sntype.core.fields import validated
from sntype.core.inference.answer import Failure
from sntype.core.notices import Notice
from sntype.core.records import Json
from sntype.core.request.unknown_keys import unknown_keys
from sntype.core.simulation import load_survey

__all__ = ["Analyses"]

F = TypeVar("F", bound=Finding)


class Analyses:
    def __init__(self, engine: Engine, *, max_batch: int) -> None:
        self._engine = engine
        self._max_batch = max_batch

    def anomaly(self, document: object) -> AnomalyTest:
        reading = self._engine.read(document, AnomalyRequest)
        settings = reading.body.model_dump(include={"q", "simulations", "seed"}, exclude_none=True)
        return _analysed(self._engine, partial(anomaly_test, **settings, tick=checkpoint), reading)

    def systematics(self, document: object) -> Systematics:
        return _analysed(self._engine, systematics, self._engine.read(document))

    def distance(self, document: object) -> Distance:
        return _analysed(self._engine, measure_distance, self._engine.read(document))

    def hubble(self, document: object) -> HubbleAnswer:
        asked = validated(HubbleRequest, document)
        require_batch_room(len(asked.candidates), self._max_batch)
        sample = _Sample(self._engine, asked)
        distances = sample.analysed(measure_distance, asked.candidates)
        selection = Selection(asked.min_probability, asked.max_error, asked.min_redshift)
        diagram = hubble_diagram(distances, selection, sample.priors.cosmology)
        return HubbleAnswer(**vars(diagram), errors=sample.errors, warnings=sample.warnings())

    def census(self, document: object) -> CensusAnswer:
        asked = validated(CensusRequest, document)
        reference = asked.reference or []
        require_batch_room(len(asked.candidates) + len(reference), self._max_batch)
        labels = [_label(body, f"reference[{index}].label") for index, body in enumerate(reference)]

        sample = _Sample(self._engine, asked)
        found = sample.analysed(evidences, asked.candidates)
        if found and len(sample.errors) == len(found):
            raise InvalidInputError(f"none is valid; the first: {sample.errors[0].error.detail}", field="candidates")
        known = zip(labels, sample.analysed(evidences, reference), strict=True) if reference else None
        counted = census(found, known, seed=asked.seed)
        counted = replace(counted, warnings=[*sample.warnings(), *counted.warnings])
        return CensusAnswer(**vars(counted), errors=sample.errors)

    def simulate(self, document: object) -> Json:
        """A `Simulation`."""
        asked = validated(SimulationRequest, document)
        sample = _Sample(self._engine, asked)
        draw = partial(simulated_body, sample.model, load_survey(asked.survey), self._engine.bands, seed=asked.seed)
        bodies = []
        for index in range(asked.count):
            checkpoint()
            bodies.append(draw(index, types=asked.types, priors=sample.priors) | {"simulated": True})
        return {"candidates": bodies, "warnings": sample.warnings()}


class _Sample:
    """The model and priors that a sample's candidates share, and what they gave besides their findings."""

    def __init__(self, engine: Engine, asked: SampleRequest | SimulationRequest) -> None:
        priors, self._notices = unknown_keys(asked)
        self._engine = engine
        self._overrides = overrides_from(model=asked.model, priors=priors)
        shared = engine.request(engine.submission(without_points(self._overrides)))
        self.model = engine.model_of(shared)
        self.priors = shared.priors
        self.errors: list[Failure] = []
        self._warned = Counter[str]()
        self._first_messages: dict[str, str] = {}

    def analysed(self, analysis: Analysis[F], documents: Iterable[object]) -> list[F | Failure]:
        results: list[F | Failure] = []
        for document in documents:
            checkpoint()
            try:
                finding = _analysed(self._engine, analysis, overridden(self._engine.read(document), self._overrides))
            except SntypeError as error:
                self.errors.append(Failure.of(document.get("id") if isinstance(document, Mapping) else None, error))
                results.append(self.errors[-1])
            else:
                self._note(finding.warnings)
                results.append(replace(finding, warnings=[]))
        return results

    def warnings(self) -> list[Notice]:
        """The request's own, and then the candidates' by code, each with its number and its first message."""
        counted = [
            Notice(code, f"{count} of the light curves, such as: {self._first_messages[code]}")
            for code, count in self._warned.items()
        ]
        return [*self._notices, *counted]

    def _note(self, warnings: list[Notice]) -> None:
        messages = {warning.code: warning.message for warning in warnings}
        self._warned.update(messages.keys())
        self._first_messages = messages | self._first_messages


def _analysed(engine: Engine, analysis: Analysis[F], reading: Reading) -> F:
    submission = engine.submission(reading)
    request = engine.request(submission)
    admit(request)
    return engine.analyse(analysis, submission, request)


def _label(document: Any, field: str) -> str | None:
    if not isinstance(document, Mapping) or "label" not in document or not isinstance(document["label"], str | None):
        raise InvalidInputError("must be text, or null for none of the types", field=field)
    return document["label"]
