"""Anomaly tests, systematics, distances, samples and simulations. All are long jobs, and store nothing."""

from collections.abc import Callable
from typing import Any

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel

from sntype.app.api.http_io import parsed, read_body, respond
from sntype.app.api.openapi import described
from sntype.app.engine.examples import example_body
from sntype.app.services.analyses import schemas as shapes
from sntype.app.services.analyses.service import Analyses
from sntype.core.analysis.anomaly import AnomalyTest
from sntype.core.analysis.hubble import Distance
from sntype.core.analysis.systematics import Systematics
from sntype.core.request.body import ClassifyRequest

__all__ = ["router"]


router = APIRouter(tags=["analyses"])

_ONE = example_body()
_SAMPLE = {"candidates": [_ONE]}


def _route(path: str, summary: str, body: type[BaseModel], returns: type, example: Any) -> Any:
    return router.post(path, **described(summary, returns, body=body, example=example))


async def _analysed(request: Request, analysis: Callable[[Analyses, object], object]) -> Response:
    data = await read_body(request)
    return await respond(request, lambda services: analysis(services.analyses, parsed(data)), long=True)


@_route(
    "/v1/anomaly",
    "Test whether a source is none of the types",
    shapes.AnomalyRequest,
    AnomalyTest,
    _ONE | {"q": 0.05, "simulations": 40},
)
async def anomaly(request: Request) -> Response:
    """Simulates each type at the curve's own epochs, errors and redshift, and ranks its evidence among them."""
    return await _analysed(request, Analyses.anomaly)


@_route("/v1/systematics", "How P(Ia) moves with the priors", ClassifyRequest, Systematics, _ONE)
async def systematics(request: Request) -> Response:
    """The paper's four variations: fixed stretch, no dust, flat luminosity functions, and tripled rates."""
    return await _analysed(request, Analyses.systematics)


@_route("/v1/distance", "The distance modulus of a Ia", ClassifyRequest, Distance, _ONE)
async def distance(request: Request) -> Response:
    """With no cosmological prior on it, and jointly with the redshift when that is unknown."""
    return await _analysed(request, Analyses.distance)


@_route("/v1/hubble", "The Hubble diagram of a sample", shapes.HubbleRequest, shapes.HubbleAnswer, _SAMPLE)
async def hubble(request: Request) -> Response:
    """Of the candidates that are probably Ia, and not anomalous."""
    return await _analysed(request, Analyses.hubble)


@_route("/v1/census", "How many of each type a sample holds", shapes.CensusRequest, shapes.CensusAnswer, _SAMPLE)
async def census(request: Request) -> Response:
    """Corrected for misclassification, with 16% and 84% bounds."""
    return await _analysed(request, Analyses.census)


@_route(
    "/v1/simulate",
    "Simulate light curves",
    shapes.SimulationRequest,
    shapes.Simulation,
    {"survey": "ztf", "count": 2, "types": ["Ia", "II"], "seed": 1},
)
async def simulate(request: Request) -> Response:
    """Drawn from a model's priors, and observed by one of the surveys that come with sntype."""
    return await _analysed(request, Analyses.simulate)
