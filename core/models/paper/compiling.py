"""The numba settings of this package. A change to any of its files compiles its kernels afresh."""

from pathlib import Path

from sntype.core import compiling

__all__ = ["exact_kernel", "inline", "inner", "kernel", "leaf"]

_FAST = {"contract", "reassoc", "arcp", "nsz"}  # not the flags that assume away infinities

exact_kernel = compiling.kernel.but(*sorted(Path(__file__).parent.glob("*.py")))
kernel = exact_kernel.but(fastmath=_FAST)
inner = compiling.inner.but(fastmath=_FAST)
leaf = compiling.leaf.but(fastmath=_FAST)
inline = leaf.but(forceinline=True)
