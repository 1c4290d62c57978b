"""Somewhere for numba to keep compiled kernels. With nowhere to write, it would refuse even to import them."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs

from sntype.core.errors import SntypeError

__all__ = ["lasting_kernel_cache", "writable_kernel_cache"]

_VARIABLE = "NUMBA_CACHE_DIR"
_BESIDE_THE_CODE = Path(__file__).parents[2] / "core"


def lasting_kernel_cache() -> Path:
    """The folder under which the kernels will outlast this process. Raises `SntypeError` if it cannot be written."""
    named = _named_folder()
    choices = [named] if named else _default_folders()
    for folder in choices:
        if _can_write(folder):
            return folder
    places = " or ".join(map(str, choices))
    message = f"cannot write the compiled kernels to {places}: set {_VARIABLE} to a folder that you can write to"
    raise SntypeError(message, code="unwritable_cache")


@contextmanager
def writable_kernel_cache() -> Iterator[None]:
    """Enter it before importing numba, which ignores a cache that it cannot write to.

    A read-only cache that holds kernels, as in an image, is replaced by a temporary copy. With nowhere at all to write,
    the cache is an empty temporary folder.
    """
    named = _named_folder()
    if named and _can_write(named):
        yield
    elif named and any(named.glob("*/*.nbi")):
        with _temporary_cache(copy_of=named):
            yield
    elif any(map(_can_write, _default_folders())):
        yield
    else:
        with _temporary_cache(copy_of=None):
            yield


@contextmanager
def _temporary_cache(*, copy_of: Path | None) -> Iterator[None]:
    with tempfile.TemporaryDirectory(prefix="sntype-kernels-") as folder:
        # File by file, since `copytree` would make the copy read-only too.
        for original in copy_of.glob("*/*.nb[ci]") if copy_of else ():
            copy = Path(folder, original.parent.name, original.name)
            copy.parent.mkdir(exist_ok=True)
            shutil.copyfile(original, copy)
        os.environ[_VARIABLE] = folder
        yield


def _named_folder() -> Path | None:
    named = os.environ.get(_VARIABLE)
    return Path(named).absolute() if named else None


def _default_folders() -> list[Path]:
    """In the order in which numba tries them."""
    return [_BESIDE_THE_CODE, platformdirs.user_cache_path("numba")]


def _can_write(folder: Path) -> bool:
    """Or create."""
    nearest = next(each for each in (folder, *folder.parents) if os.path.exists(each))
    return nearest.is_dir() and os.access(nearest, os.W_OK)
