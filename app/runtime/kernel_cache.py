"""Somewhere for numba to keep compiled kernels. With nowhere to write, it would refuse even to import them."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs

__all__ = ["writable_kernel_cache"]

_VARIABLE = "NUMBA_CACHE_DIR"


@contextmanager
def writable_kernel_cache() -> Iterator[None]:
    """Enter it before importing numba. On a read-only system, it is a temporary copy of any cache that was named."""
    named = os.environ.get(_VARIABLE)
    places = (named, Path(__file__).parents[2] / "core", platformdirs.user_cache_path("numba"))
    if any(place and _can_write(Path(place).absolute()) for place in places):
        yield
        return
    with tempfile.TemporaryDirectory(prefix="sntype-kernels-") as folder:
        if named and Path(named).is_dir():
            shutil.copytree(named, folder, dirs_exist_ok=True)
        os.environ[_VARIABLE] = folder
        yield


def _can_write(folder: Path) -> bool:
    """Or create."""
    return os.access(next(each for each in (folder, *folder.parents) if os.path.exists(each)), os.W_OK)
