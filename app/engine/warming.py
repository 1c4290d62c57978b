"""Getting the default model ready before the first request. As a program, it just fills the cache of kernels."""

import asyncio
import gc
import logging
import sys
import threading
from contextlib import suppress

from numba.core import event

from sntype.app.config import load_settings
from sntype.app.engine.engine import Engine
from sntype.app.engine.examples import example_body

__all__ = ["warm_up"]

_log = logging.getLogger(__name__)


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


async def warm_up(engine: Engine) -> None:
    """Another process does any compiling, since a worker that did would hold 160 MB more for the rest of its life."""
    if not await asyncio.to_thread(_loads_from_cache, engine):
        _log.warning("Compiling the model, which takes about half a minute, once. /readyz says when it is done.")
        compiler = await asyncio.create_subprocess_exec(sys.executable, "-P", "-m", __name__)
        try:
            await compiler.wait()
        finally:
            with suppress(ProcessLookupError):
                compiler.kill()
        await asyncio.to_thread(_exercise, engine)  # which compiles whatever is still missing
    gc.freeze()  # or each full collection would walk every imported module, in the middle of a request
    _log.info("The model is ready.")


def _loads_from_cache(engine: Engine) -> bool:
    with suppress(_NotCached), event.install_listener("numba:compile", _RefuseToCompile()):
        _exercise(engine)
        return True
    return False


def _exercise(engine: Engine) -> None:
    for body in (example_body(), example_body() | {"redshift": None}):
        engine.classify(body)


if __name__ == "__main__":
    _exercise(Engine.from_settings(load_settings()))
