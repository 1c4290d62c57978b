"""A fixed-length vector of doubles for numba kernels, which LLVM lowers to whatever SIMD the processor has.

numba unrolls loops this short into scalar code, several times slower. Vectors support ``+``, ``-`` and ``*``
with each other, and ``*`` with a float on the left. They are kept as blocks of eight, because LLVM takes a vector
apart in every loop if its length is not a power of two.
"""

import operator
from collections.abc import Callable, Iterable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

__all__ = ["BLOCK", "VECTOR_SIZE", "load", "peek", "put", "store", "store_from", "total", "zero"]

VECTOR_SIZE = 24
BLOCK = 8
_BLOCKS = range(VECTOR_SIZE // BLOCK)
_INDEX = ir.IntType(32)
_BLOCK = ir.VectorType(ir.DoubleType(), BLOCK)
_LLVM_VECTOR = ir.ArrayType(_BLOCK, len(_BLOCKS))


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"SimdVector{VECTOR_SIZE}")


_VECTOR = _VectorType()


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _LLVM_VECTOR)


def _is_rows(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float64 and array.layout == "C"


def _row(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """The address of row ``args[1]`` of the array ``args[0]``."""
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.gep(data, [builder.mul(args[1], args[1].type(VECTOR_SIZE))])


def _block_at(builder: Any, row: Any, block: int) -> Any:
    return builder.bitcast(builder.gep(row, [_INDEX(block * BLOCK)]), _BLOCK.as_pointer())


def _join(builder: Any, blocks: Iterable[Any]) -> Any:
    vector = ir.Constant(_LLVM_VECTOR, None)
    for index, block in enumerate(blocks):
        vector = builder.insert_value(vector, block, index)
    return vector


def _split(builder: Any, vector: Any) -> list[Any]:
    return [builder.extract_value(vector, block) for block in _BLOCKS]


def _indices(values: Iterable[int]) -> Any:
    elements = list(values)
    return ir.Constant(ir.VectorType(_INDEX, len(elements)), elements)


def _broadcast(builder: Any, value: Any) -> Any:
    block = builder.insert_element(ir.Constant(ir.VectorType(value.type, BLOCK), None), value, _INDEX(0))
    return builder.shuffle_vector(block, block, _indices([0] * BLOCK))


def _zero(_: Any) -> Any:
    return _VECTOR(), lambda context, builder, signature, args: ir.Constant(_LLVM_VECTOR, None)


def _load(_: Any, array: Any, row: Any) -> Any:
    """Row ``row`` of a C-contiguous array seen as shape (-1, VECTOR_SIZE). There is no bounds check."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        start = _row(context, builder, signature, args)
        return _join(builder, [builder.load(_block_at(builder, start, block), align=8) for block in _BLOCKS])

    return (_VECTOR(array, types.intp), build) if _is_rows(array) else None


def _peek(_: Any, array: Any, row: Any, place: Any) -> Any:
    """One element of a row, without the index arithmetic that numba spends on negative indices."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(builder.gep(_row(context, builder, signature, args), [args[2]]))

    return (types.float64(array, types.intp, types.intp), build) if _is_rows(array) else None


def _store_from(_: Any, array: Any, row: Any, vector: Any, first: Any) -> Any:
    """Store the blocks from ``first`` on. If that is a constant, the others are not even computed."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        start = _row(context, builder, signature, args)
        for index, block in enumerate(_split(builder, args[2])):
            with builder.if_then(builder.icmp_signed("<=", args[3], args[3].type(index))):
                builder.store(block, _block_at(builder, start, index), align=8)
        return context.get_dummy_value()

    return (types.none(array, types.intp, _VECTOR, types.intp), build) if _is_rows(array) else None


def _store(_: Any, array: Any, row: Any, vector: Any) -> Any:
    """The inverse of `load`."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        start = _row(context, builder, signature, args)
        for index, block in enumerate(_split(builder, args[2])):
            builder.store(block, _block_at(builder, start, index), align=8)
        return context.get_dummy_value()

    return (types.none(array, types.intp, _VECTOR), build) if _is_rows(array) else None


def _put(_: Any, vector: Any, place: Any, value: Any) -> Any:
    """A copy of ``vector`` with one element replaced."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        place = _broadcast(builder, args[1])
        value = _broadcast(builder, args[2])
        blocks = []
        for index, block in enumerate(_split(builder, args[0])):
            here = builder.icmp_signed("==", place, _indices(range(index * BLOCK, (index + 1) * BLOCK)))
            blocks.append(builder.select(here, value, block))
        return _join(builder, blocks)

    return _VECTOR(_VECTOR, types.int32, types.float64), build


def _total(_: Any, vector: Any) -> Any:
    """The sum of the elements."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        part, *others = _split(builder, args[0])
        for other in others:
            part = builder.fadd(part, other, flags=("contract",))
        for half in (4, 2, 1):
            low, high = (builder.shuffle_vector(part, part, _indices(range(at, at + half))) for at in (0, half))
            part = builder.fadd(low, high)
        return builder.extract_element(part, _INDEX(0))

    return types.float64(_VECTOR), build


zero: Any = intrinsic(_zero)
load: Any = intrinsic(_load)
peek: Any = intrinsic(_peek)
store: Any = intrinsic(_store)
store_from: Any = intrinsic(_store_from)
put: Any = intrinsic(_put)
total: Any = intrinsic(_total)


def _define(operation: Callable[..., Any], instruction: str) -> None:
    """Give vectors an operator. numba's `overload` would do, but compiles a function for each use."""

    @type_callable(operation)
    def result_type(_: Any) -> Any:
        return lambda left, right: _VECTOR if right == _VECTOR and left in (_VECTOR, types.float64) else None

    @lower_builtin(operation, _VectorType, _VectorType)
    @lower_builtin(operation, types.float64, _VectorType)
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        scalar = signature.args[0] != _VECTOR
        lefts = [_broadcast(builder, args[0])] * len(_BLOCKS) if scalar else _split(builder, args[0])
        pairs = zip(lefts, _split(builder, args[1]), strict=True)
        return _join(builder, [getattr(builder, instruction)(*pair, flags=("contract",)) for pair in pairs])


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
