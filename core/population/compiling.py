"""The numba settings that this package's kernels share.

numba checks a cached kernel against its own file only. After editing one that others call, delete ``__pycache__``.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

__all__ = ["inline", "kernel", "leaf"]

_F = TypeVar("_F", bound=Callable[..., Any])
_OPTIONS = {"cache": True, "nogil": True, "error_model": "numpy", "fastmath": {"contract", "arcp", "nsz"}}


def kernel(function: _F) -> _F:
    return cast(_F, njit(**_OPTIONS)(function))


def inline(function: _F) -> _F:
    return cast(_F, njit(forceinline=True, **_OPTIONS)(function))


def leaf(function: _F) -> _F:
    """A kernel that allocates nothing, and so can skip the reference counting of its arrays."""
    return cast(_F, njit(_nrt=False, **_OPTIONS)(function))
