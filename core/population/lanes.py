"""A fixed-length vector of doubles for numba kernels, which LLVM lowers to whatever SIMD the processor has.

numba unrolls loops this short into scalar code, several times slower. `Lanes` values support ``+``, ``-`` and ``*``
with each other, and ``*`` with a float on the left.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

__all__ = ["LANES", "load", "put", "store", "total"]

LANES = 24
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"Lanes{LANES}")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _is_rows(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float64 and array.layout == "C"


def _address(context: Any, builder: Any, kind: Any, array: Any, row: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [builder.mul(row, row.type(LANES))]), _VECTOR.as_pointer())


def _shuffle(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, len(lanes)), lanes))


def _load(_: Any, array: Any, row: Any) -> Any:
    """Row ``row`` of a C-contiguous array seen as shape (-1, LANES). There is no bounds check."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature.args[0], *args), align=8)

    return (_LANES(array, types.intp), build) if _is_rows(array) else None


def _store(_: Any, array: Any, row: Any, vector: Any) -> Any:
    """The inverse of `load`."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, signature.args[0], args[0], args[1]), align=8)
        return context.get_dummy_value()

    return (types.none(array, types.intp, _LANES), build) if _is_rows(array) else None


def _put(_: Any, vector: Any, lane: Any, value: Any) -> Any:
    """A copy of ``vector`` with one lane replaced."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.insert_element(args[0], args[2], args[1])

    return _LANES(_LANES, types.int32, types.float64), build


def _total(_: Any, vector: Any) -> Any:
    """The sum of the lanes."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        part = _shuffle(builder, args[0], list(range(8)))
        for start in range(8, LANES, 8):
            part = builder.fadd(part, _shuffle(builder, args[0], list(range(start, start + 8))))
        for half in (4, 2, 1):
            low, high = (_shuffle(builder, part, list(range(start, start + half))) for start in (0, half))
            part = builder.fadd(low, high)
        return builder.extract_element(part, _INDEX(0))

    return types.float64(_LANES), build


load: Any = intrinsic(_load)
store: Any = intrinsic(_store)
put: Any = intrinsic(_put)
total: Any = intrinsic(_total)


def _define(operation: Callable[..., Any], instruction: str) -> None:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            first = args[0]
            if signature.args[0] != _LANES:
                first = builder.insert_element(cgutils.get_null_value(_VECTOR), first, _INDEX(0))
                first = _shuffle(builder, first, [0] * LANES)
            return getattr(builder, instruction)(first, args[1], flags=("contract",))

        return _LANES(_LANES if left == _LANES else types.float64, _LANES), build

    @overload(operation)
    def choose(left, right):  # type: ignore[no-untyped-def]  # numba compares this signature with the lambda's
        return (lambda left, right: apply(left, right)) if right == _LANES else None  # type: ignore[call-arg]


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
