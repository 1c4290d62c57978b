"""`sntype serve`."""

import ipaddress
import os
import sys
from contextlib import nullcontext
from typing import Annotated

import typer

from sntype.core.errors import InvalidInputError

__all__ = ["register"]

_DRAIN_SECONDS = 30


def register(app: typer.Typer) -> None:
    app.command()(serve)


def serve(
    host: Annotated[
        str, typer.Option(help="Address to listen on. Beyond loopback, set SNTYPE_API_KEYS.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535)] = 8000,
    workers: Annotated[int, typer.Option(min=1, help="Processes. One for each core is best.")] = 1,
    allow_unauthenticated: Annotated[
        bool, typer.Option("--allow-unauthenticated", help="Listen beyond loopback with no API key.")
    ] = False,
) -> None:
    """Run the web service."""
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")  # the matrices are small, and workers already use the cores

    import uvicorn

    from sntype.app.config import load_settings, unknown_variables
    from sntype.app.runtime.logs import log_config
    from sntype.app.runtime.metrics import shared_between_workers
    from sntype.app.services.factory import Services
    from sntype.core.models.registry import DEFAULT_MODEL

    settings = load_settings()
    if not (settings.keyed or allow_unauthenticated or _is_loopback(host)):
        message = f"anyone who can reach {host} could write: set SNTYPE_API_KEYS, or pass --allow-unauthenticated"
        raise InvalidInputError(message, field="--host")
    for name in unknown_variables():
        print(f"warning: {name} is not a setting, and was ignored", file=sys.stderr)
    # A bad setting, database or model file gets one line here, instead of a traceback from each worker.
    with Services(settings) as services:
        if settings.model_file is not None:
            services.engine.models.get(DEFAULT_MODEL)
    with shared_between_workers() if workers > 1 else nullcontext():
        uvicorn.run(
            "sntype.app.api.main:create_app",
            factory=True,
            host=host,
            port=port,
            workers=workers,
            log_config=log_config(settings),
            access_log=False,
            server_header=False,
            ws="none",
            timeout_graceful_shutdown=_DRAIN_SECONDS,
        )


def _is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
