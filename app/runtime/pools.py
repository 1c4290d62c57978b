"""The threads on which requests are worked: a quick pool for single requests, and a long one that gives way to it.

Work learns of its pool through `checkpoint` and `require_long`, which do nothing on any other thread.
"""

import asyncio
import contextvars
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

from sntype.app.config import Settings
from sntype.app.errors import OverloadedError, TooCostlyError
from sntype.app.runtime.metrics import Metrics

__all__ = ["LONG_BYTES", "Pools", "checkpoint", "in_pool", "in_quick_pool", "require_long"]

T = TypeVar("T")

LONG_BYTES = 256 * 1024  # an input above this size is a long job

_LONG_THREADS = 2
_LONG_QUEUE_SHARE = 8
_TURN = 0.002  # seconds of CPU that a long job has before it gives way
_GIVE_WAY = 0.02  # the longest that it then waits, so that it still ends under a steady stream of alerts


class _NeedsLongPool(BaseException):
    """No `Exception`, so that nothing on the way out takes it for a fault."""


@dataclass(slots=True)
class _LongJob:
    pools: "Pools"
    started: float
    rested: float


_long_job: contextvars.ContextVar[_LongJob | None] = contextvars.ContextVar("long_job", default=None)
_quick_job = contextvars.ContextVar("quick_job", default=False)


def in_pool() -> bool:
    """False in a command, which has the machine to itself."""
    return in_quick_pool() or _long_job.get() is not None


def in_quick_pool() -> bool:
    return _quick_job.get()


def require_long() -> None:
    """Start this work again as a long job, unless it is one. Call it before anything has been changed."""
    if in_quick_pool():
        raise _NeedsLongPool


def checkpoint() -> None:
    """Between two steps of a long job. Lets single requests pass, and raises once the job has had its time."""
    if (job := _long_job.get()) is not None:
        job.pools._pace(job)


class _Pool:
    """Used from the event loop alone. Work that finds no room, or no thread within ``patience`` seconds, is refused."""

    def __init__(self, name: str, metrics: Metrics, *, threads: int, queue: int, patience: float, retry: int) -> None:
        self.threads = ThreadPoolExecutor(threads, f"sntype-{name}")
        self.idle = threading.Event()
        self.idle.set()
        self._room, self._patience, self._retry = threads + queue, patience, retry
        self._jobs = 0
        self._gauge = metrics.jobs.labels(name)

    def require_room(self) -> None:
        if self._jobs >= self._room:
            raise OverloadedError(retry_after=self._retry)

    async def run(self, work: Callable[[], T], *, promised: bool) -> T:
        if not promised:
            self.require_room()
        self._count(+1)
        try:
            future = self.threads.submit(contextvars.copy_context().run, work)
            if promised:
                return await asyncio.wrap_future(future)
            timer = asyncio.get_running_loop().call_later(self._patience, future.cancel)  # in vain once it has begun
            try:
                return await asyncio.wrap_future(future)
            except asyncio.CancelledError:
                if (task := asyncio.current_task()) is not None and task.cancelling():
                    raise
                raise OverloadedError(retry_after=self._retry) from None
            finally:
                timer.cancel()
        finally:
            self._count(-1)

    def _count(self, change: int) -> None:
        self._jobs += change
        self._gauge.set(self._jobs)
        (self.idle.clear if self._jobs else self.idle.set)()


class Pools:
    def __init__(self, settings: Settings, metrics: Metrics) -> None:
        queue, self._seconds = settings.max_queue, settings.max_job_seconds
        self._quick = _Pool("quick", metrics, threads=settings.threads, queue=queue, patience=10.0, retry=1)
        self._long = _Pool(
            "long", metrics, threads=_LONG_THREADS, queue=queue // _LONG_QUEUE_SHARE, patience=60.0, retry=5
        )
        self._closed = False

    async def run(self, work: Callable[[], T], *, long: bool = False, promised: bool = False) -> T:
        """Raises `OverloadedError`, having done nothing, unless the work has been ``promised`` to someone already."""

        def quickly() -> T:
            _quick_job.set(True)
            return work()

        def at_length() -> T:
            _long_job.set(_LongJob(self, now := time.thread_time(), now))
            return work()

        if not long:
            try:
                return await self._quick.run(quickly, promised=promised)
            except _NeedsLongPool:
                pass
        return await self._long.run(at_length, promised=promised)

    def require_long_room(self) -> None:
        """Before promising a long job."""
        self._long.require_room()

    def close(self) -> None:
        self._closed = True
        for pool in (self._quick, self._long):
            pool.threads.shutdown(cancel_futures=True)

    def _pace(self, job: _LongJob) -> None:
        now = time.thread_time()
        if self._closed:
            raise OverloadedError(retry_after=1)
        if now - job.started > self._seconds:
            message = (
                f"this request has had its {self._seconds:g} s of CPU (SNTYPE_MAX_JOB_SECONDS): ask for less at once"
            )
            raise TooCostlyError(message)
        if now - job.rested > _TURN:
            job.rested = now
            self._quick.idle.wait(_GIVE_WAY)
