"""Stored candidates, and files of them."""

import re
from typing import Annotated
from urllib.parse import unquote

from fastapi import APIRouter, Depends, Path, Request, Response

from sntype.app.api.http_io import download, ingest_of, parsed, query_of, read_body, respond, services_of
from sntype.app.api.openapi import described
from sntype.app.errors import NotFoundError
from sntype.app.services.candidates.exports import csv_chunks, json_lines
from sntype.app.services.candidates.schemas import (
    CandidateDetail,
    CandidateQuery,
    CandidateSummary,
    HistoryEntry,
    HistoryQuery,
    LabelRequest,
    TrainingQuery,
)
from sntype.app.services.pages import Page
from sntype.app.storage.candidate_filter import CandidateFilter
from sntype.core.fields import PRINTABLE, validated
from sntype.core.inference.answer import Answer
from sntype.core.request.body import BodyOptions

__all__ = ["CandidateId", "router"]

router = APIRouter(tags=["candidates"])

_ONE = "/v1/candidates/{id:path}"
_CSV = "text/csv"
_JSON_LINES = "application/x-ndjson"


async def _decoded(id: Annotated[str, Path(description="Percent-encoded", examples=["example-ia"])]) -> str:
    """`KeepIdsEncoded` left it as it was sent."""
    if not re.fullmatch(PRINTABLE, name := unquote(id).strip()):
        raise NotFoundError("no candidate's id has a control character", field="id")
    return name


CandidateId = Annotated[str, Depends(_decoded)]


@router.get("/v1/candidates", **described("List candidates", Page[CandidateSummary], query=CandidateQuery))
async def list_candidates(request: Request) -> Response:
    """Candidates with no value to sort by come last, in either order."""
    query = query_of(request, CandidateQuery)
    return await respond(request, lambda services: services.candidates.page(query))


@router.get(
    f"{_ONE}/history", **described("A candidate's results, oldest first", Page[HistoryEntry], query=HistoryQuery)
)
async def history(request: Request, candidate_id: CandidateId) -> Response:
    query = query_of(request, HistoryQuery)
    return await respond(request, lambda services: services.candidates.history(candidate_id, query))


@router.get(_ONE, **described("A candidate, its merged photometry and its latest result", CandidateDetail))
async def get_candidate(request: Request, candidate_id: CandidateId) -> Response:
    return await respond(request, lambda services: services.candidates.get(candidate_id))


@router.post(
    f"{_ONE}/reclassify",
    **described(
        "Classify the stored light curve anew", Answer, body=BodyOptions, example={"priors": {"rates": "flat"}}
    ),
)
async def reclassify(request: Request, candidate_id: CandidateId) -> Response:
    """The answer joins the history, and a redshift or position is kept, unless `store` is false. A null `redshift`
    forgets the stored one. The model and priors apply to this answer only.
    """
    classifier = ingest_of(request).classifier
    data = await read_body(request) or b"{}"
    return await respond(
        request, lambda _: classifier.reclassify(candidate_id, validated(BodyOptions, parsed(data))).answer
    )


@router.put(
    f"{_ONE}/label",
    **described(
        "Record the spectroscopic type", CandidateSummary, body=LabelRequest, example={"spectroscopic_type": "Ia"}
    ),
)
async def set_label(request: Request, candidate_id: CandidateId) -> Response:
    data = await read_body(request)
    return await respond(
        request, lambda services: services.candidates.set_label(candidate_id, validated(LabelRequest, parsed(data)))
    )


@router.get(
    "/v1/exports/candidates.csv",
    response_class=Response,
    **described("Every matching candidate, as CSV", query=CandidateFilter, sends=_CSV),
)
async def export_candidates(request: Request) -> Response:
    summaries = services_of(request).candidates.summaries(query_of(request, CandidateFilter))
    return await download(request, csv_chunks(summaries), _CSV, "candidates.csv")


@router.get(
    "/v1/exports/training.jsonl",
    response_class=Response,
    **described("Candidates with a spectroscopic type, for `sntype train`", query=TrainingQuery, sends=_JSON_LINES),
)
async def export_training(request: Request) -> Response:
    bodies = services_of(request).candidates.training_bodies(simulated=query_of(request, TrainingQuery).simulated)
    return await download(request, json_lines(bodies), _JSON_LINES, "training.jsonl")
