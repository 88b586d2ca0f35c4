"""Eight numbers as one, so that a kernel's vector instructions are not left to the compiler.

A vector takes arithmetic, `abs` and `max`, with another or with a number, and a comparison gives a
mask. Places count along an array's memory, which must be contiguous, and are
not checked. These functions run only inside kernels.
"""

import operator
from collections.abc import Callable
from inspect import Parameter, Signature
from itertools import product
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from solver.kernels import Function

numba_api: Any = extending
SIZE = 8
Vector: TypeAlias = Any
Mask: TypeAlias = Any
_INDEX, _WHOLE = ir.IntType(32), ir.IntType(64)
_REALS, _FLAGS = (ir.VectorType(kind, SIZE) for kind in (ir.DoubleType(), ir.IntType(1)))


class _Type(types.Type):
    def __init__(self, name: str, machine: Any) -> None:
        self.machine = machine
        super().__init__(name)


@numba_api.register_model(_Type)
class _Model(numba_api.models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Type) -> None:
        super().__init__(manager, kind, kind.machine)


_VECTOR, _MASK = _Type("vector", _REALS), _Type("mask", _FLAGS)


def _spread(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.VectorType(value.type, SIZE)(None), value, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, SIZE)(None))


def _teach(function: Any, count: int, result: Any, write: Callable[..., Any]) -> None:
    """Have kernels `write` the code of a call with so many arguments. It is given arrays as
    pointers, and numbers as vectors unless they are places in an array.

    One of Python's own functions is taken over only where it is given a vector or a mask.
    """
    is_ours = function.__module__ == __name__

    def typed(*kinds: Any) -> Any:
        is_whole = all(getattr(kind, "layout", "C") == "C" for kind in kinds)
        return result if is_whole and (is_ours or {_VECTOR, _MASK} & {*kinds}) else None

    def generate(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
        def plain(kind: Any, value: Any) -> Any:
            if isinstance(kind, types.Array):
                return context.make_array(kind)(context, builder, value).data
            if isinstance(kind, _Type):
                return value
            if isinstance(call.args[0], types.Array):
                return context.cast(builder, value, kind, types.int64)
            return _spread(builder, context.cast(builder, value, kind, types.float64))

        return write(builder, *map(plain, call.args, arguments))

    names = [Parameter(name, Parameter.POSITIONAL_OR_KEYWORD) for name in "abcd"[:count]]
    vars(typed)["__signature__"] = Signature(names)
    numba_api.type_callable(function)(lambda context: typed)
    for kinds in product([types.Any] if is_ours else [_Type, types.Number], repeat=count):
        if is_ours or _Type in kinds:
            numba_api.lower_builtin(function, *kinds)(generate)


def _compiled(result: Any, write: Callable[..., Any]) -> Callable[[Function], Function]:
    def register(function: Function) -> Function:
        _teach(function, function.__code__.co_argcount, result, write)
        return function

    return register


def _size(builder: Any, vector: Any) -> Any:
    kind, name = ir.FunctionType(_REALS, [_REALS]), f"llvm.fabs.v{SIZE}f64"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [vector])


def _arithmetic(instruction: str) -> Callable[..., Any]:
    return lambda builder, *given: getattr(builder, instruction)(*given, flags=["contract"])


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, one, other: builder.fcmp_ordered(sign, one, other)


def _larger(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", other, one), other, one)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _teach(getattr(operator, _name), 2, _VECTOR, _arithmetic(_instruction))
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _teach(getattr(operator, _name), 2, _MASK, _comparison(_sign))
_teach(max, 2, _VECTOR, _larger)
_teach(abs, 1, _VECTOR, _size)


def _at(builder: Any, data: Any, place: Any) -> Any:
    return builder.bitcast(builder.gep(data, [place]), _REALS.as_pointer())


def _load(builder: Any, data: Any, place: Any) -> Any:
    return builder.load(_at(builder, data, place), align=8)


def _store(builder: Any, data: Any, place: Any, vector: Any) -> Any:
    builder.store(vector, _at(builder, data, place), align=8)
    return cgutils.voidptr_t(None)


def _total(builder: Any, vector: Any) -> Any:
    for half in (4, 2, 1):
        order = ir.VectorType(_INDEX, SIZE)([lane ^ half for lane in range(SIZE)])
        vector = builder.fadd(vector, builder.shuffle_vector(vector, vector, order))
    return builder.extract_element(vector, _INDEX(0))


def _count_of(builder: Any, mask: Any) -> Any:
    return builder.zext(builder.ctpop(builder.bitcast(mask, ir.IntType(SIZE))), _WHOLE)


@_compiled(_VECTOR, _load)
def load(array: np.ndarray, place: int) -> Vector:
    raise NotImplementedError


@_compiled(types.float64, lambda builder, data, place: builder.load(builder.gep(data, [place])))
def item(array: np.ndarray, place: int) -> float:
    raise NotImplementedError


@_compiled(types.none, _store)
def store(array: np.ndarray, place: int, vector: Vector) -> None:
    raise NotImplementedError


@_compiled(_VECTOR, lambda builder, vector: vector)
def spread(number: float) -> Vector:
    raise NotImplementedError


@_compiled(_VECTOR, lambda builder: _REALS([float(lane) for lane in range(SIZE)]))
def lane() -> Vector:
    """0, 1, 2, …"""
    raise NotImplementedError


@_compiled(_VECTOR, lambda builder, *given: builder.select(*given))
def where(mask: Mask, then: Vector, otherwise: Vector) -> Vector:
    raise NotImplementedError


@_compiled(types.float64, _total)
def total(vector: Vector) -> float:
    raise NotImplementedError


@_compiled(types.int64, _count_of)
def count(mask: Mask) -> int:
    raise NotImplementedError
