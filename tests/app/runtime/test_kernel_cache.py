"""Where compiled kernels go when folders are read-only."""

import os
from pathlib import Path

import pytest

from sntype.app.runtime.kernel_cache import lasting_kernel_cache, writable_kernel_cache
from sntype.core.errors import SntypeError
from tests.support.commands import classify

KERNEL = Path("kernels_0a1b", "search-93.py311.nbi")


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """NUMBA_CACHE_DIR, with one kernel in it."""
    (tmp_path / KERNEL).parent.mkdir()
    (tmp_path / KERNEL).write_text("compiled")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    return tmp_path


@pytest.fixture
def read_only(monkeypatch):
    """Makes a folder seem so, with all that is in it. Permissions would not, since root may write anywhere."""
    return lambda folder: monkeypatch.setattr(os, "access", lambda path, _: not Path(path).is_relative_to(folder))


def in_use():
    return Path(os.environ["NUMBA_CACHE_DIR"])


def test_a_writable_cache_is_used_as_it_is(cache):
    with writable_kernel_cache():
        assert in_use() == lasting_kernel_cache() == cache


def test_a_read_only_cache_is_replaced_by_a_writable_copy(cache, read_only):
    read_only(cache)
    (cache / KERNEL).parent.chmod(0o555)
    with writable_kernel_cache():
        assert in_use() != cache
        assert (in_use() / KERNEL).read_text() == "compiled"
        assert (in_use() / KERNEL).parent.stat().st_mode & 0o200
    assert not in_use().exists()


def test_a_read_only_system_gets_a_temporary_cache_but_no_lasting_one(monkeypatch, read_only):
    monkeypatch.setenv("NUMBA_CACHE_DIR", "")
    read_only("/")
    with pytest.raises(SntypeError, match=r"cannot write the compiled kernels to .*core or .*numba"):
        lasting_kernel_cache()
    with writable_kernel_cache():
        assert in_use().name.startswith("sntype-kernels-")


def test_a_command_other_than_serve_gets_the_copy_too(cache, read_only):
    read_only(cache)
    classify("--help")
    assert in_use() != cache
