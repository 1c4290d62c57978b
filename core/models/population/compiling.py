"""How this package's functions are compiled by numba, arranged so that the first answer does not wait long.

Only a `kernel` can be called from Python. It calls `helper` and `inline` functions. None of them may allocate or return
an array: a plain Python function does that, and passes the arrays in. Reference counting, which is most of the code
that numba would generate, can then be left out.

The classes below extend numba's own, and apply to these functions alone. They make LLVM optimise each kernel once, with
its helpers linked in.
"""

import gc
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from llvmlite.binding import Linkage
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher

__all__ = ["helper", "inline", "kernel"]

_F = TypeVar("_F", bound=Callable[..., Any])
_OPTIONS = {
    "nopython": True,
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "arcp", "nsz"},
    "no_cfunc_wrapper": True,
    "_nrt": False,
}
_SOURCES = sorted(Path(__file__).parent.rglob("*.py"))
_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()


def kernel(function: _F) -> _F:
    """Compiled on its first call, and cached on disk."""
    # numba checks a cached kernel against its own file only, and would keep an outdated copy of what it calls.
    # The name goes into the cache's key.
    function.__qualname__ += f"_{_DIGEST[:8]}"
    dispatcher = _Kernel(function, targetoptions=dict(_OPTIONS), pipeline_class=_KernelCompiler)
    dispatcher.enable_caching()
    return cast(_F, dispatcher)


def helper(function: _F) -> _F:
    """Compiled as a part of each kernel that calls it."""
    options = {**_OPTIONS, "no_cpython_wrapper": True}
    return cast(_F, _Helper(function, targetoptions=options, pipeline_class=_HelperCompiler))


def inline(function: _F) -> _F:
    """A `helper` that is always copied into its caller."""
    options = {**_OPTIONS, "no_cpython_wrapper": True, "forceinline": True}
    return cast(_F, _Helper(function, targetoptions=options, pipeline_class=_HelperCompiler))


class _Kernel(CPUDispatcher):
    def compile(self, sig: Any) -> Any:
        # Compiling makes millions of objects, which the garbage collector would scan again and again.
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile(sig)
        finally:
            if was_collecting:
                gc.enable()


class _KernelLibrary(JITCodeLibrary):
    """numba runs three rounds of optimisation, of which the first two serve to remove reference counting."""

    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:  # a helper; once private, it can lose its unused arguments
                function.linkage = Linkage.internal
        # The loops that matter are vectorised by hand; see simd.py.
        passes = self._codegen._module_pass_manager(opt=2, loop_vectorize=False)
        if isinstance(passes, tuple):
            manager, builder = passes
            manager.run(self._final_module, builder)
        else:  # numba 0.61
            passes.run(self._final_module)


class _KernelCompiler(Compiler):
    def compile_extra(self, func: Any) -> Any:
        self.state.library = _KernelLibrary(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(func)


class _Helper(CPUDispatcher):
    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        raise TypeError(f"{self.py_func.__name__} can only be called from a kernel")

    def add_overload(self, result: Any) -> None:
        self.overloads[tuple(result.signature.args)] = result  # and nothing for Python to call

    def get_call_template(self, args: Any, kws: Any) -> Any:
        # numba would compile another copy for each constant that is passed in.
        args = tuple(types.unliteral(arg) for arg in args)
        kws = {name: types.unliteral(arg) for name, arg in dict(kws).items()}
        return super().get_call_template(args, kws)


class _HelperLibrary(JITCodeLibrary):
    """LLVM code that is only ever linked into a kernel.

    numba would optimise it and turn it into machine code, and then do both again for every caller up the chain.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _HelperCompiler(Compiler):
    def compile_extra(self, func: Any) -> Any:
        context = self.state.targetctx
        self.state.library = _HelperLibrary(context.codegen(), func.__qualname__)
        self.state.flags.no_compile = True
        result = super().compile_extra(func)
        # With no machine code there is no entry point, but callers look a function up by it. Any unique object serves.
        result = result._replace(entry_point=object())
        context.insert_user_function(result.entry_point, result.fndesc, [result.library])
        return result
