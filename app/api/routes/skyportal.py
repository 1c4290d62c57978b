"""The route that SkyPortal calls as an analysis service."""

from functools import partial

from fastapi import APIRouter, Request, Response
from starlette.background import BackgroundTask

from sntype.app.api.http_io import json_response, parsed, read_body, services_of
from sntype.app.api.openapi import described
from sntype.app.services.skyportal.schemas import Acknowledgement, AnalysisRequest
from sntype.app.services.skyportal.service import analyse, call_back
from sntype.core.fields import validated

__all__ = ["router"]

router = APIRouter(tags=["classify"])

_EXAMPLE = {
    "callback_url": "https://skyportal.example/api/webhook/obj_analysis/TOKEN",
    "resource_id": "ZTF20abcdefg",
    "inputs": {
        "photometry": "mjd,flux,fluxerr,filter,magsys,zp\n61005.3,68,9,ztfg,ab,23.9\n61009.3,182,11,ztfr,ab,23.9\n",
        "redshift": "redshift,redshift_error,redshift_origin\n0.04,,\n",
    },
}


@router.post(
    "/v1/skyportal",
    **described("Analyse a source for SkyPortal", Acknowledgement, body=AnalysisRequest, example=_EXAMPLE),
)
async def skyportal(request: Request) -> Response:
    """Answers at once. The result, a plot and annotations go to `callback_url`, which must be on the allow-list."""
    services, data = services_of(request), await read_body(request)
    analysis = await services.pools.run(lambda: validated(AnalysisRequest, parsed(data)))
    services.outbound.check(analysis.callback_url, field="callback_url")
    services.pools.require_long_room()
    work = partial(services.pools.run, partial(analyse, services.engine, analysis), long=True, promised=True)
    response = json_response(Acknowledgement().model_dump())  # SkyPortal takes any status but 200 for a failure
    response.background = BackgroundTask(call_back, services.outbound, analysis, work)
    return response
