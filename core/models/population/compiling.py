"""The numba settings that this package's kernels share. Only a `kernel` may be called from Python.

The rest are built without the wrappers that such a call needs, which would double the time that compiling takes.
"""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit

__all__ = ["inline", "inner", "kernel", "leaf"]

_F = TypeVar("_F", bound=Callable[..., Any])
_njit: Any = njit  # its stubs lack the options that are used here
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "arcp", "nsz"}, "no_cfunc_wrapper": True}
_SOURCES = sorted(Path(__file__).parent.rglob("*.py"))
_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()


def kernel(function: _F) -> _F:
    # numba checks a cached kernel against its own file only, and would keep an outdated copy of what it calls.
    # The name goes into the cache's key.
    function.__qualname__ += f"_{_DIGEST[:8]}"
    return cast(_F, _njit(cache=True, **_OPTIONS)(function))


def inner(function: _F) -> _F:
    return cast(_F, _njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def leaf(function: _F) -> _F:
    """For a function that allocates nothing, and so can skip the reference counting of its arrays."""
    return cast(_F, _njit(no_cpython_wrapper=True, _nrt=False, **_OPTIONS)(function))


def inline(function: _F) -> _F:
    return cast(_F, _njit(no_cpython_wrapper=True, _nrt=False, forceinline=True, **_OPTIONS)(function))
