"""Map a function over a stream, in order and in bounded memory, on local cores or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from itertools import chain, islice
from typing import Any, TypeVar

from sntype.core.errors import SntypeError

__all__ = ["WorkerError", "available_cores", "parallel_map"]

T = TypeVar("T")
R = TypeVar("R")

_TASKS_PER_WORKER = 3  # enough that none idles while the oldest task is awaited
_CONNECT_SECONDS = 10
_WORKER_WAIT_SECONDS = 300


class WorkerError(SntypeError):
    """The processes that were to do the work cannot be reached, or keep dying."""

    code = "workers_lost"


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def parallel_map(
    fn: Callable[[T], R],
    items: Iterable[T],
    workers: int | None = None,
    scheduler: str | None = None,
    *,
    chunk: int = 32,
    small: int = 200,
) -> Generator[R, None, None]:
    """Yield ``fn(item)`` for each item in order, reading only a few chunks per worker ahead of the consumer.

    ``fn`` is pickled with every ``chunk`` items, so make it a module-level function or a `functools.partial` of one,
    and have it cache what is costly to load. What it raises is raised here. With a ``scheduler`` address the work goes
    to that Dask cluster, which repeats the tasks of a worker that dies. Otherwise it goes to ``workers`` new processes.
    The default is one per core, or none when there are at most ``small`` items; 1 always stays in this process.
    """
    stream = iter(items)
    if scheduler:
        yield from _on_cluster(fn, _chunks(stream, chunk), scheduler)
        return
    if workers is None:
        head = list(islice(stream, small + 1))
        workers = available_cores() if len(head) > small else 1
        stream = chain(head, stream)
    if workers > 1:
        yield from _on_cores(fn, _chunks(stream, chunk), workers)
    else:
        yield from map(fn, stream)


def _chunks(stream: Iterator[T], size: int) -> Iterator[list[T]]:
    while batch := list(islice(stream, size)):
        yield batch


def _apply(fn: Callable[[T], R], batch: list[T]) -> list[R]:
    return [fn(item) for item in batch]


def _in_order(submit: Callable[[list[T]], Any], batches: Iterator[list[T]], window: Callable[[], int]) -> Iterator[Any]:
    pending: deque[Any] = deque()
    for batch in batches:
        pending.append(submit(batch))
        while len(pending) >= window():
            yield from pending.popleft().result()
    while pending:
        yield from pending.popleft().result()


def _on_cores(fn: Callable[[T], R], batches: Iterator[list[T]], workers: int) -> Iterator[R]:
    # Forking would copy locks that this process's threads hold.
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), initializer=_start_worker)
    try:
        yield from _in_order(lambda batch: pool.submit(_apply, fn, batch), batches, lambda: workers * _TASKS_PER_WORKER)
    except BrokenProcessPool as error:
        raise WorkerError("a worker process died, perhaps for want of memory; try fewer with --workers") from error
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker() -> None:
    from threadpoolctl import threadpool_limits

    # The variables reach the libraries that are not loaded yet, and threadpoolctl those that are.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    threadpool_limits(1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    """A pool's worker would wait for ever on the queue of a parent that was killed."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _on_cluster(fn: Callable[[T], R], batches: Iterator[list[T]], scheduler: str) -> Iterator[R]:
    from concurrent.futures import CancelledError

    from distributed import Client, KilledWorker

    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise WorkerError(f"no Dask scheduler answers at {scheduler}: {error}") from error
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_WAIT_SECONDS)
            yield from _in_order(
                lambda batch: client.submit(_Task(fn, batch), pure=False),
                batches,
                lambda: max(sum(client.nthreads().values()), 1) * _TASKS_PER_WORKER,
            )
        except (KilledWorker, CancelledError, TimeoutError) as error:
            raise WorkerError(f"the Dask cluster at {scheduler} could not do the work: {error}") from error


class _Task:
    """Hides a batch from Dask, which would search its lists and dicts for references to other tasks."""

    def __init__(self, fn: Callable[[Any], Any], batch: list[Any]) -> None:
        self.fn = fn
        self.batch = batch

    def __call__(self) -> list[Any]:
        return _apply(self.fn, self.batch)
