"""The API reference, for routes that parse their own input."""

from collections.abc import Mapping
from typing import Any

from fastapi import FastAPI
from pydantic import BaseModel

from sntype.app.api.problems import MEDIA_TYPE
from sntype.app.api.schemas import Problem
from sntype.core.records import Json

__all__ = ["described", "install"]

_REF = "#/components/schemas/{model}"
_PROBLEM = {MEDIA_TYPE: {"schema": {"$ref": _REF.format(model="Problem")}}}


def described(
    summary: str,
    returns: Any = None,
    *,
    query: type[BaseModel] | None = None,
    body: type[BaseModel] | None = None,
    example: Any = None,
    files: Mapping[str, Any] | None = None,
    sends: str | None = None,
) -> Json:
    """Keywords for a route's decorator.

    ``returns`` is the type of its JSON, and ``sends`` any other media type that it answers in. ``files`` gives an
    example for each media type of a raw body.
    """
    extra: Json = {}
    if query is not None:
        extra["parameters"] = [_parameter(*item) for item in query.model_json_schema()["properties"].items()]
    if body is not None:
        content = {"schema": body.model_json_schema(ref_template=_REF), "example": example}
        extra["requestBody"] = {"required": True, "content": {"application/json": content}}
    if files is not None:
        raw = {kind: {"schema": {}, "example": shown} for kind, shown in files.items()}
        raw["application/octet-stream"] = {"schema": {"type": "string", "format": "binary"}}
        extra["requestBody"] = {"required": True, "content": raw}
    responses: dict[int | str, Any] = {
        "4XX": {"description": "The request is at fault, and `detail` says how", "content": _PROBLEM},
        503: {"description": "Try again after Retry-After", "content": _PROBLEM},
    }
    if sends is not None:
        responses[200] = {"content": {sends: {"schema": {"type": "string"}}}}
    return {"summary": summary, "response_model": returns, "responses": responses, "openapi_extra": extra}


def _parameter(name: str, schema: Json) -> Json:
    """A query has no null: an option is there or it is not."""
    choices = [choice for choice in schema.pop("anyOf", ()) if choice != {"type": "null"}]
    schema |= choices[0] if len(choices) == 1 else {"anyOf": choices} if choices else {}
    return {"name": name, "in": "query", "description": schema.pop("description", ""), "schema": schema}


def install(app: FastAPI, *, keyed: bool) -> None:
    generate = app.openapi

    def openapi() -> Json:
        if app.openapi_schema is None:
            app.openapi_schema = _completed(generate(), keyed)
        return app.openapi_schema

    app.openapi = openapi  # type: ignore[method-assign]


def _completed(document: Json, keyed: bool) -> Json:
    """Move what each request body defines to the components, where its references point."""
    schemas = document["components"]["schemas"]
    schemas["Problem"] = Problem.model_json_schema()
    for path, operations in document["paths"].items():
        for operation in operations.values():
            for content in operation.get("requestBody", {}).get("content", {}).values():
                schemas.update(content["schema"].pop("$defs", {}))
            if keyed and path.startswith("/v1/"):
                operation["security"] = [{"key": []}]
    if keyed:
        document["components"]["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    return document
