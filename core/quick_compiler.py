"""A quicker way through numba, for functions that allocate nothing: LLVM optimises each kernel once, with its helpers.

It extends classes that are private to numba, so `sntype.core.compiling` uses it only with the versions that were tried.
"""

import gc
from collections.abc import Callable
from typing import Any

from llvmlite.binding import Linkage
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher

__all__ = ["quick_njit"]


def quick_njit(function: Callable[..., Any], *, cache: bool, **options: Any) -> Any:
    """As `numba.njit`, with the same options."""
    options["nopython"] = True
    if options.get("no_cpython_wrapper"):
        return _Helper(function, targetoptions=options, pipeline_class=_HelperCompiler)
    dispatcher = _Kernel(function, targetoptions=options, pipeline_class=_KernelCompiler)
    if cache:
        dispatcher.enable_caching()
    return dispatcher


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
        # The loops that matter are vectorised by hand, in the population model's simd.py.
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
