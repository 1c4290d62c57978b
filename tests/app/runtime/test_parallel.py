import os
from itertools import count, islice
from operator import call

import pytest

from sntype.app.runtime import parallel
from sntype.app.runtime.parallel import WorkerError, parallel_map
from tests.support.server import free_port


def test_results_keep_their_order_and_little_is_read_ahead():
    numbers = count()
    results = parallel_map(hex, numbers, workers=2, chunk=5)
    assert list(islice(results, 100)) == [hex(number) for number in range(100)]
    results.close()
    assert next(numbers) <= 100 + 2 * 3 * 5


def test_small_inputs_stay_in_process_and_larger_ones_use_every_core(monkeypatch):
    monkeypatch.setattr(parallel, "available_cores", lambda: 2)
    assert list(parallel_map(lambda _: os.getpid(), range(3), small=3)) == [os.getpid()] * 3
    assert os.getpid() not in set(parallel_map(call, [os.getpid] * 4, small=3))


def test_a_workers_exception_or_death_is_raised_here():
    with pytest.raises(ValueError, match="invalid literal"):
        list(parallel_map(int, ["1", "x"], workers=2))
    with pytest.raises(WorkerError, match="died"):
        list(parallel_map(os._exit, [1], workers=2))


def test_a_missing_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(parallel, "_CONNECT_SECONDS", 0.3)
    with pytest.raises(WorkerError, match="no Dask scheduler answers at tcp://127"):
        list(parallel_map(hex, [1], scheduler=f"tcp://127.0.0.1:{free_port()}"))
