"""Trigger rules, and the triggers that they fire."""

import time
from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import APIRouter, Path, Request, Response
from fastapi.responses import StreamingResponse

from sntype.app.api.http_io import parsed, query_of, read_body, respond, services_of
from sntype.app.api.openapi import described
from sntype.app.services.pages import LARGEST_ID, Page, PageQuery
from sntype.app.services.triggers.firing import TriggerService
from sntype.app.services.triggers.schemas import (
    CreatedRule,
    Delivery,
    Rule,
    RuleRequest,
    StreamQuery,
    TriggerPage,
    TriggerQuery,
)
from sntype.core.fields import validated
from sntype.core.records import to_json

__all__ = ["router"]

router = APIRouter(tags=["triggers"])

RuleId = Annotated[int, Path(ge=0, le=LARGEST_ID, examples=[1])]

_EXAMPLE = {"name": "bright and northern", "min_early_ia_probability": 0.9, "max_magnitude": 19.5, "min_dec": -20.0}
_EVENTS = "text/event-stream"
_KEEP_ALIVE = 10.0  # seconds


@router.post(
    "/v1/rules", status_code=201, **described("Create a rule", CreatedRule, body=RuleRequest, example=_EXAMPLE)
)
async def create_rule(request: Request) -> Response:
    """It applies to alerts from now on, and fires at most once for each candidate."""
    data = await read_body(request)
    return await respond(
        request, lambda services: services.rules.create(validated(RuleRequest, parsed(data))), status=201
    )


@router.get("/v1/rules", **described("List rules", Page[Rule], query=PageQuery))
async def list_rules(request: Request) -> Response:
    query = query_of(request, PageQuery)
    return await respond(request, lambda services: services.rules.page(query))


@router.get("/v1/rules/{rule_id}", **described("One rule", Rule))
async def get_rule(request: Request, rule_id: RuleId) -> Response:
    return await respond(request, lambda services: services.rules.get(rule_id))


@router.get(
    "/v1/rules/{rule_id}/deliveries",
    **described("A rule's webhooks that are pending or have failed", Page[Delivery], query=PageQuery),
)
async def list_deliveries(request: Request, rule_id: RuleId) -> Response:
    query = query_of(request, PageQuery)
    return await respond(request, lambda services: services.rules.deliveries(rule_id, query))


@router.delete("/v1/rules/{rule_id}", status_code=204, **described("Delete a rule"))
async def delete_rule(request: Request, rule_id: RuleId) -> Response:
    """Its triggers stay. Its undelivered webhooks are dropped."""
    services = services_of(request)
    await services.pools.run(lambda: services.rules.delete(rule_id))
    return Response(status_code=204)


@router.get("/v1/triggers", **described("Fired triggers, oldest first", TriggerPage, query=TriggerQuery))
async def list_triggers(request: Request) -> Response:
    """To poll, pass each answer's `cursor` to the next request. No trigger is skipped or repeated."""
    query = query_of(request, TriggerQuery)
    return await respond(request, lambda services: services.triggers.page(query))


@router.get(
    "/v1/triggers/stream",
    response_class=Response,
    **described("Triggers as server-sent events", query=StreamQuery, sends=_EVENTS),
)
async def stream_triggers(request: Request) -> Response:
    """Starts after the header `Last-Event-ID`, or else after `cursor`, or else now. The response does not end."""
    services, asked = services_of(request), query_of(request, StreamQuery)
    cursor = request.headers.get("last-event-id") or asked.cursor or "now"
    query = validated(TriggerQuery, asked.model_dump() | {"cursor": cursor})
    first = await services.pools.run(
        lambda: services.triggers.page(query)
    )  # refuses a bad cursor while a status can be set
    query = query.model_copy(update={"cursor": first["cursor"]}) if cursor == "now" else query
    services.triggers.require_room()
    headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
    return StreamingResponse(_events(services.triggers, query), media_type=_EVENTS, headers=headers)


async def _events(triggers: TriggerService, query: TriggerQuery) -> AsyncIterator[bytes]:
    # An id at once, so that a client that is cut off before its first trigger still resumes from here.
    yield f"retry: 1000\nid: {query.cursor}\n\n".encode()
    spoke = time.monotonic()
    async for found in triggers.follow(query):
        if found or time.monotonic() - spoke > _KEEP_ALIVE:
            events = (b"id: %d\nevent: trigger\ndata: %s\n\n" % (trigger["id"], to_json(trigger)) for trigger in found)
            yield b"".join(events) or b": alive\n\n"
            spoke = time.monotonic()
