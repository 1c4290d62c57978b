"""Anomaly tests, systematics, distances, samples and simulations. All are long jobs, and store nothing."""

from collections.abc import Callable
from typing import Any, TypeVar

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel

from sntype.app.api.http_io import parsed, read_body, respond
from sntype.app.api.openapi import described
from sntype.app.api.schemas import analyses as shapes
from sntype.app.engine.examples import example_body
from sntype.app.services.analyses import Analyses
from sntype.core.request.body import ClassifyRequest
from sntype.core.request.fields import validated

__all__ = ["router"]

M = TypeVar("M", bound=BaseModel)

router = APIRouter(tags=["analyses"])

_ONE = example_body()
_SAMPLE = {"candidates": [_ONE]}


def _route(path: str, summary: str, body: type[BaseModel], returns: type[BaseModel], example: Any) -> Any:
    return router.post(path, **described(summary, returns, body=body, example=example))


async def _analysed(request: Request, shape: type[M], analysis: Callable[[Analyses, M], Any]) -> Response:
    data = await read_body(request)
    return await respond(
        request, lambda services: analysis(services.analyses, validated(shape, parsed(data))), long=True
    )


@_route(
    "/v1/anomaly",
    "Test whether a source is none of the types",
    shapes.AnomalyRequest,
    shapes.AnomalyAnswer,
    _ONE | {"q": 0.05, "simulations": 40},
)
async def anomaly(request: Request) -> Response:
    """Simulates each type at the curve's own epochs, errors and redshift, and ranks its evidence among them."""
    return await _analysed(request, shapes.AnomalyRequest, Analyses.anomaly)


@_route("/v1/systematics", "How P(Ia) moves with the priors", ClassifyRequest, shapes.SystematicsAnswer, _ONE)
async def systematics(request: Request) -> Response:
    """The paper's four variations: fixed stretch, no dust, flat luminosity functions, and tripled rates."""
    return await _analysed(request, ClassifyRequest, Analyses.systematics)


@_route("/v1/distance", "The distance modulus of a Ia", ClassifyRequest, shapes.DistanceAnswer, _ONE)
async def distance(request: Request) -> Response:
    """With no cosmological prior on it, and jointly with the redshift when that is unknown."""
    return await _analysed(request, ClassifyRequest, Analyses.distance)


@_route("/v1/hubble", "The Hubble diagram of a sample", shapes.HubbleRequest, shapes.HubbleDiagram, _SAMPLE)
async def hubble(request: Request) -> Response:
    """Of the candidates that are probably Ia, and not anomalous."""
    return await _analysed(request, shapes.HubbleRequest, Analyses.hubble)


@_route("/v1/census", "How many of each type a sample holds", shapes.CensusRequest, shapes.Census, _SAMPLE)
async def census(request: Request) -> Response:
    """Corrected for misclassification, with 16% and 84% bounds."""
    return await _analysed(request, shapes.CensusRequest, Analyses.census)


@_route(
    "/v1/simulate",
    "Simulate light curves",
    shapes.SimulationRequest,
    shapes.Simulation,
    {"survey": "ztf", "count": 2, "types": ["Ia", "II"], "seed": 1},
)
async def simulate(request: Request) -> Response:
    """Drawn from a model's priors, and observed by one of the surveys that come with sntype."""
    return await _analysed(request, shapes.SimulationRequest, Analyses.simulate)
