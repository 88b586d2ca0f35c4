"""Adding multiples of short rows, in vector lanes.

The compiler would vectorise such a loop itself, but on rows of some tens of numbers its checks for
overlap and its scalar tail cost more than the arithmetic.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import overload

intrinsic: Any = extending.intrinsic  # its callers leave out the first argument
LANES = 4
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


def add_rows(target: np.ndarray, weights: tuple[float, ...], rows: tuple[np.ndarray, ...]) -> None:
    """Add each row, times its weight, to `target`. All are contiguous and of one length."""
    target += np.dot(weights, rows)


@overload(add_rows, inline="always")
def _compiled(target: Any, weights: Any, rows: Any) -> Any:
    def add(target: Any, weights: Any, rows: Any) -> None:
        _add_rows(target, weights, rows)

    return add


@intrinsic
def _add_rows(typing: Any, target: Any, weights: Any, rows: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        into = context.make_array(target)(context, builder, arguments[0])
        starts = [
            context.make_array(kind)(context, builder, row).data
            for kind, row in zip(rows, cgutils.unpack_tuple(builder, arguments[2]), strict=True)
        ]
        factors = cgutils.unpack_tuple(builder, arguments[1])

        def add(first: Any, stop: Any, step: int, kind: Any, factors: list[Any]) -> None:
            with cgutils.for_range_slice(builder, first, stop, stop.type(step)) as (k, _):
                here, *others = (
                    builder.bitcast(builder.gep(start, [k]), kind.as_pointer())
                    for start in (into.data, *starts)
                )
                total = builder.load(here, align=8)
                for factor, other in zip(factors, others, strict=True):
                    term = builder.fmul(factor, builder.load(other, align=8), flags=["contract"])
                    total = builder.fadd(total, term, flags=["contract"])
                builder.store(total, here, align=8)

        size = into.nitems
        whole = builder.and_(size, size.type(-LANES))
        add(size.type(0), whole, LANES, _VECTOR, [_spread(builder, each) for each in factors])
        with builder.if_then(builder.icmp_signed("<", whole, size)):
            add(whole, size, 1, ir.DoubleType(), factors)

    return types.void(target, weights, rows), generate


def _spread(builder: Any, number: Any) -> Any:
    vector = _VECTOR(None)
    for lane in range(LANES):
        vector = builder.insert_element(vector, number, ir.IntType(32)(lane))
    return vector
