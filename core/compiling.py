"""Decorators that compile a function with numba, and build no more around it than its callers need."""

import hashlib
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit, version_info

__all__ = ["Compiler", "inner", "kernel", "leaf", "leaf_kernel"]

# To raise it, run the tests on the new numba. Until then, a newer one compiles in its own way, which takes longer.
_NEWEST_NUMBA_TRIED = (0, 68)

_F = TypeVar("_F", bound=Callable[..., Any])


class Compiler:
    """A decorator, with numba's options.

    numba checks a cached function against its own file only. Name as ``sources`` any other file from which it takes
    a function or a constant.
    """

    def __init__(self, *sources: Path, **options: Any) -> None:
        self._sources = sources
        self._options = options

    def but(self, *sources: Path, **options: Any) -> "Compiler":
        """The same, with more sources or other options."""
        return Compiler(*self._sources, *sources, **self._options | options)

    def __call__(self, function: _F) -> _F:
        if self._sources:
            function.__qualname__ += f"_{self._digest[:8]}"  # the name is part of the cache's key
        if self._options.get("_nrt") is False and version_info.short <= _NEWEST_NUMBA_TRIED:
            from sntype.core.quick_compiler import quick_njit

            return cast(_F, quick_njit(function, **self._options))
        return cast(_F, njit(**self._options)(function))

    @cached_property
    def _digest(self) -> str:
        return hashlib.sha256(b"".join(path.read_bytes() for path in self._sources)).hexdigest()


# For a function that Python calls.
kernel = Compiler(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True)
# For one that only compiled functions call. Calling it from Python crashes the interpreter.
inner = kernel.but(cache=False, no_cpython_wrapper=True)
# The same two, for a function that neither makes nor returns an array, and so need not count references to them.
leaf_kernel = kernel.but(_nrt=False)
leaf = inner.but(_nrt=False)
