"""Analyses of one light curve or of a sample, and simulations. None of them stores anything."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from sntype.app.api.schemas.analyses import (
    AnomalyRequest,
    CensusRequest,
    HubbleRequest,
    SampleRequest,
    SimulationRequest,
)
from sntype.app.batch.objects import Analysis, brief_answer
from sntype.app.batch.simulating import simulated_body
from sntype.app.batch.worker import overridden
from sntype.app.engine.engine import Engine, Job
from sntype.app.errors import failure
from sntype.app.formats.reading import Reading
from sntype.app.runtime.admission import admit
from sntype.app.runtime.pools import checkpoint
from sntype.app.services.candidates.ingest import require_batch_room
from sntype.core.analysis.anomaly import anomaly_test
from sntype.core.analysis.census import census
from sntype.core.analysis.hubble import Selection, hubble_diagram, measure_distance
from sntype.core.analysis.systematics import systematics
from sntype.core.errors import InvalidInputError, SntypeError
from sntype.core.notices import Notice
from sntype.core.request.body import ClassifyRequest, unknown_keys
from sntype.core.simulation import load_survey

__all__ = ["Analyses"]


@dataclass
class _Remarks:
    """What a sample's candidates gave besides their answers. Warnings are counted by code, with the first of each."""

    own: tuple[Notice, ...]
    errors: list[dict[str, Any]] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)
    first: dict[str, str] = field(default_factory=dict)

    def note(self, warnings: Iterable[Mapping[str, str]]) -> None:
        messages = {warning["code"]: warning["message"] for warning in warnings}
        self.counts.update(messages.keys())
        self.first = messages | self.first

    def added_to(self, answer: dict[str, Any]) -> dict[str, Any]:
        counted = (
            Notice(code, f"{n} of the light curves, such as: {self.first[code]}") for code, n in self.counts.items()
        )
        warnings = [notice.as_dict() for notice in (*self.own, *counted)]
        return answer | {"errors": self.errors, "warnings": warnings + answer.get("warnings", [])}


class Analyses:
    def __init__(self, engine: Engine, *, max_batch: int) -> None:
        self._engine = engine
        self._max_batch = max_batch

    def anomaly(self, request: AnomalyRequest) -> dict[str, Any]:
        asked = request.model_dump(include={"q", "simulations", "seed"}, exclude_none=True)
        return self._one(partial(anomaly_test, **asked, tick=checkpoint), request)

    def systematics(self, request: ClassifyRequest) -> dict[str, Any]:
        return self._one(systematics, request)

    def distance(self, request: ClassifyRequest) -> dict[str, Any]:
        return self._one(measure_distance, request)

    def hubble(self, request: HubbleRequest) -> dict[str, Any]:
        require_batch_room(len(request.candidates), self._max_batch)
        shared = self._shared(request)
        remarks = _Remarks(shared.notices)
        distances = self._each(measure_distance, request.candidates, shared, remarks)
        selection = Selection(request.min_probability, request.max_error, request.min_redshift)
        return remarks.added_to(hubble_diagram(distances, selection, shared.priors.cosmology))

    def census(self, request: CensusRequest) -> dict[str, Any]:
        require_batch_room(len(request.candidates) + len(request.reference or ()), self._max_batch)
        for index, body in enumerate(request.reference or ()):
            if not isinstance(body, Mapping) or not isinstance(body.get("label", 0), str | None):
                raise InvalidInputError(
                    "must be text, or null for none of the types", field=f"reference[{index}].label"
                )
        shared = self._shared(request)
        remarks = _Remarks(shared.notices)
        answers = self._each(brief_answer, request.candidates, shared, remarks)
        if answers and len(remarks.errors) == len(answers):
            raise InvalidInputError(
                f"none is valid; the first: {remarks.errors[0]['error']['detail']}", field="candidates"
            )
        known = self._each(brief_answer, request.reference, shared, remarks) if request.reference else None
        return remarks.added_to(census(answers, known, seed=request.seed))

    def simulate(self, request: SimulationRequest) -> dict[str, Any]:
        shared, survey, bodies = self._shared(request), load_survey(request.survey), []
        draw = partial(simulated_body, shared.model, survey, self._engine.bands, seed=request.seed)
        for index in range(request.count):
            checkpoint()
            bodies.append(draw(index, types=request.types, priors=shared.priors) | {"simulated": True})
        return {"candidates": bodies, "warnings": [notice.as_dict() for notice in shared.notices]}

    def _one(self, analysis: Analysis, body: Any) -> dict[str, Any]:
        job = self._engine.prepare(body)
        admit(job)
        answer = analysis(job.model, job.curve, job.priors)
        own = job.notices if "warnings" in answer else (*job.notices, *job.curve.notices)
        warnings = [notice.as_dict() for notice in own] + answer.get("warnings", [])
        return {"id": job.body.get("id"), **answer, "warnings": warnings}

    def _shared(self, request: SampleRequest | SimulationRequest) -> Job:
        """A job with no points, so that a bad model or prior is one error and not one for each candidate."""
        priors, notices = unknown_keys(request)
        return self._engine.prepare({"photometry": [], "model": request.model, "priors": priors}, notices)

    def _each(self, analysis: Analysis, bodies: list[Any], shared: Job, remarks: _Remarks) -> list[dict[str, Any]]:
        answers = []
        for body in bodies:
            checkpoint()
            known = body if isinstance(body, dict) else {}
            try:
                answer = self._one(analysis, _under(shared.body, body) if body is known else body)
                remarks.note(answer.pop("warnings"))
            except SntypeError as error:
                remarks.errors.append(answer := failure(known.get("id"), error))
            answers.append(answer | {"label": known.get("label")})
        return answers


def _under(shared: Mapping[str, Any], body: dict[str, Any]) -> dict[str, Any]:
    """The body with the sample's model, and with the sample's priors over its own."""
    return overridden(Reading(body, "json"), {key: shared[key] for key in ("model", "priors") if key in shared})[0]
