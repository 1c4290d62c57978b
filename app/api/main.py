"""The web application."""

import asyncio
import signal
import threading
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager
from typing import Any

from fastapi import FastAPI
from fastapi.middleware.cors import CORSMiddleware

from sntype.app.api import openapi, problems
from sntype.app.api.middleware.access import Guard
from sntype.app.api.middleware.bodies import HoldBodies
from sntype.app.api.middleware.encoded_ids import KeepIdsEncoded
from sntype.app.api.middleware.telemetry import Observe
from sntype.app.api.routes import about, analyses, candidates, classify, dashboard, skyportal, triggers
from sntype.app.config import Settings, load_settings
from sntype.app.engine.warming import warm_up
from sntype.app.services.factory import Services
from sntype.core.version import VERSION

__all__ = ["create_app"]


_WARM_SECONDS = 5.0  # after which the server listens while the model compiles, so that no probe takes it for dead


def create_app(settings: Settings | None = None) -> FastAPI:
    """Its lifespan migrates the database, loads the default model and delivers webhooks."""
    settings = settings or load_settings()
    app = FastAPI(
        title="sntype",
        version=VERSION,
        summary="Says what type a supernova is from its light curve, and how sure that is.",
        docs_url=None,
        redoc_url=None,
        lifespan=_lifespan,
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.settings = settings
    # Routes are tried in order. The busiest two need nothing of FastAPI's but its reference, so they first come plain.
    app.add_route("/v1/alerts", classify.alerts, ["POST"], include_in_schema=False)
    app.add_route("/v1/classify", classify.classify, ["POST"], include_in_schema=False)
    for module in (classify, candidates, triggers, analyses, skyportal, about, dashboard):
        app.include_router(module.router)
    problems.install(app)
    openapi.install(app, keyed=settings.keyed)
    # A request meets these from the last to the first.
    app.add_middleware(HoldBodies, max_body_bytes=settings.max_body_bytes)
    app.add_middleware(Guard, settings=settings)
    app.add_middleware(KeepIdsEncoded)
    if settings.allowed_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.allowed_origins,
            allow_methods=["*"],
            allow_headers=["*"],
            expose_headers=["Content-Disposition", "Retry-After", "X-Cache", "X-Request-ID"],
        )
    app.add_middleware(Observe)
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    with Services(app.state.settings) as services, _on_stop_signal(services.wakeup.close):
        app.state.services = services
        sending_webhooks = asyncio.create_task(services.webhook_sender.run())
        warming = app.state.warming = asyncio.create_task(warm_up(services.engine))
        try:
            if (await asyncio.wait([warming], timeout=_WARM_SECONDS))[0]:
                warming.result()
            yield
        finally:
            services.wakeup.close()
            warming.cancel()
            await asyncio.gather(sending_webhooks, warming, return_exceptions=True)
            await services.outbound.close()


@contextmanager
def _on_stop_signal(notify: Callable[[], None]) -> Iterator[None]:
    """The server waits for open responses before it ends the lifespan, so event streams must hear of a stop sooner."""
    in_main = threading.current_thread() is threading.main_thread()
    found = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM) if in_main}
    before: dict[int, Any] = {number: handler for number, handler in found.items() if callable(handler)}

    def handle(number: int, frame: Any) -> None:
        notify()
        before[number](number, frame)

    for number in before:
        signal.signal(number, handle)
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
