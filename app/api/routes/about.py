"""What is installed, whether the service is well, and its reference."""

import asyncio
from importlib.resources import files
from typing import Literal

from fastapi import APIRouter, Request, Response
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.responses import FileResponse

from sntype.app.api.http_io import json_response, respond, services_of
from sntype.app.api.openapi import described
from sntype.app.api.schemas import BandDescription, Health, ModelDescription
from sntype.app.errors import BusyError
from sntype.app.runtime.metrics import MEDIA_TYPE as METRICS_TYPE
from sntype.app.services.pages import Page
from sntype.core.errors import SntypeError
from sntype.core.photometry.bands import BandCatalog, Bandpass
from sntype.core.records import Json
from sntype.core.version import VERSION

__all__ = ["router"]

router = APIRouter(tags=["service"])

_PING_SECONDS = 3.0
_WELL = {"status": "ok", "version": VERSION}


@router.get("/v1/models", **described("The models, with versions, ranges and citations", Page[ModelDescription]))
async def list_models(request: Request) -> Response:
    return await respond(request, lambda services: {"items": services.engine.models.describe(), "next": None})


@router.get("/v1/bands", **described("The bands, with aliases, ranges and citations", Page[BandDescription]))
async def list_bands(request: Request) -> Response:
    bands = services_of(request).engine.bands
    return await respond(request, lambda _: {"items": [_band(band, bands) for band in bands], "next": None})


def _band(band: Bandpass, bands: BandCatalog) -> Json:
    return {
        "name": band.name,
        "aliases": bands.aliases(band.name),
        "version": band.digest,
        "effective_wavelength": round(band.effective_wavelength, 1),
        "wavelength_range": band.wave[[0, -1]].tolist(),
        "vega_offset": round(band.vega_offset, 4),
        "citation": band.citation,
    }


@router.get("/healthz", **described("The process is alive", Health))
async def healthz() -> Response:
    return json_response(_WELL)


@router.get("/readyz", **described("The model is loaded and the database answers", Health))
async def readyz(request: Request) -> Response:
    """The cache plays no part: answers are right without it."""
    if not (warming := request.app.state.warming).done():
        raise BusyError("the model is being compiled, which is needed once", code="starting", retry_after=5)
    warming.result()
    try:
        await asyncio.wait_for(asyncio.to_thread(services_of(request).database.ping), _PING_SECONDS)
    except TimeoutError:
        raise SntypeError(f"the database did not answer in {_PING_SECONDS:g} s", code="database_unavailable") from None
    return json_response(_WELL)


@router.get(
    "/metrics", response_class=Response, **described("Metrics of all workers, for Prometheus", sends="text/plain")
)
async def metrics(request: Request) -> Response:
    return Response(await asyncio.to_thread(services_of(request).metrics.render), media_type=METRICS_TYPE)


@router.get("/docs", include_in_schema=False)
async def docs() -> Response:
    return get_swagger_ui_html(
        openapi_url="openapi.json",
        title="sntype API",
        swagger_js_url="docs/swagger-ui-bundle.js",
        swagger_css_url="docs/swagger-ui.css",
        swagger_favicon_url="docs/favicon-32x32.png",
        swagger_ui_parameters={"validatorUrl": None},
    )


@router.get("/docs/{asset}", include_in_schema=False)
async def docs_asset(asset: Literal["swagger-ui-bundle.js", "swagger-ui.css", "favicon-32x32.png"]) -> Response:
    return FileResponse(str(files("fastapi_swagger") / "resources" / asset))
