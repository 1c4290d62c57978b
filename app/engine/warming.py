"""Compiling a model's kernels ahead of the first request: for `sntype warm`, and as the server starts."""

import asyncio
import gc
import logging
import sys
import threading
from contextlib import suppress

from numba.core import event

from sntype.app.engine.engine import Engine
from sntype.app.engine.examples import example_body
from sntype.core.analysis.anomaly import anomaly_test
from sntype.core.analysis.hubble import measure_distance
from sntype.core.models.registry import DEFAULT_MODEL
from sntype.core.simulation import load_survey, simulate_object

__all__ = ["run_every_kernel", "warm_up"]

_log = logging.getLogger(__name__)

# With -P, no file in the working directory is taken for a module.
_WARM_COMMAND = (sys.executable, "-P", "-m", "sntype", "warm", "--model", DEFAULT_MODEL)


def run_every_kernel(engine: Engine, model_name: str) -> None:
    """Do a little of each kind of work, so that numba compiles each kernel or loads it from its cache."""
    body = example_body() | {"model": model_name, "marginals": True}
    constant_source = [row | {"flux": 1000.0} for row in example_body()["photometry"]]
    # Only a doubtful curve, such as the last, is compared with a random walk.
    for changes in ({}, {"redshift": None}, {"photometry": constant_source}):
        engine.classify(engine.submission(engine.read(body | changes)))

    request = engine.request(engine.submission(engine.read(body)))
    model = engine.model_of(request)
    measure_distance(model, request.curve, request.priors)
    anomaly_test(model, request.curve, request.priors, q=0.5, simulations=2)
    simulate_object(model, load_survey("ztf"), engine.bands, index=0)


async def warm_up(engine: Engine) -> None:
    """Another process does any compiling, since a worker that did would hold 160 MB more for the rest of its life."""
    if not await asyncio.to_thread(_loads_from_cache, engine):
        _log.warning("Compiling the model, which takes up to half a minute, once. /readyz says when it is done.")
        compiler = await asyncio.create_subprocess_exec(*_WARM_COMMAND, stdout=asyncio.subprocess.DEVNULL)
        try:
            await compiler.wait()
        finally:
            with suppress(ProcessLookupError):
                compiler.kill()
        await asyncio.to_thread(run_every_kernel, engine, DEFAULT_MODEL)  # which compiles whatever is still missing
    gc.freeze()  # or each full collection would walk every imported module, in the middle of a request
    _log.info("The model is ready.")


def _loads_from_cache(engine: Engine) -> bool:
    with suppress(_NotCached), event.install_listener("numba:compile", _RefuseToCompile()):
        run_every_kernel(engine, DEFAULT_MODEL)
        return True
    return False


class _NotCached(BaseException):
    """No `Exception`, so that numba does not take it for a fault of typing."""


class _RefuseToCompile(event.Listener):
    def __init__(self) -> None:
        self._thread = threading.current_thread()

    def on_start(self, event: event.Event) -> None:
        if threading.current_thread() is self._thread:
            raise _NotCached

    def on_end(self, event: event.Event) -> None:
        pass
