"""How this package's functions are compiled.

Only a `kernel` can be called from Python. It calls `helper` and `inline` functions. None of them may allocate or return
an array: a plain Python function does that, and passes the arrays in. Reference counting, which is most of the code
that numba would generate, can then be left out.
"""

from pathlib import Path

from sntype.core.compiling import leaf, leaf_kernel

__all__ = ["helper", "inline", "kernel"]

_SOURCES = sorted(Path(__file__).parent.rglob("*.py"))
_FAST_MATH = {"contract", "arcp", "nsz"}

kernel = leaf_kernel.but(*_SOURCES, fastmath=_FAST_MATH)
helper = leaf.but(fastmath=_FAST_MATH)
inline = helper.but(forceinline=True)  # always copied into its caller
