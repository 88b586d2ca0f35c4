"""Operations on a group of paths, written so that each path keeps a vector lane."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from solver.kernels import inlined
from solver.kernels.paths_noise import LANES

Array = np.ndarray
intrinsic: Any = extending.intrinsic  # its callers leave out the first argument


@intrinsic
def gather(typing: Any, table: Any, bins: Any, columns: Any) -> Any:
    """columns[:, lane] = table[bins[lane]], by loading eight rows and transposing in registers.

    The compiler would move the 64 numbers one by one.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        source, indices, target = (
            context.make_array(kind)(context, builder, value).data
            for kind, value in zip(signature.args, arguments, strict=True)
        )
        whole, eight = ir.IntType(32), ir.VectorType(ir.FloatType(), 8).as_pointer()
        source, target = builder.bitcast(source, eight), builder.bitcast(target, eight)

        def shuffle(one: Any, other: Any, order: list[int]) -> Any:
            return builder.shuffle_vector(one, other, ir.Constant(ir.VectorType(whole, 8), order))

        stages = {
            4: ([0, 1, 2, 3, 8, 9, 10, 11], [4, 5, 6, 7, 12, 13, 14, 15]),
            2: ([0, 1, 8, 9, 4, 5, 12, 13], [2, 3, 10, 11, 6, 7, 14, 15]),
            1: ([0, 8, 2, 10, 4, 12, 6, 14], [1, 9, 3, 11, 5, 13, 7, 15]),
        }
        with cgutils.for_range(builder, whole(LANES // 8)) as loop:
            rows = []
            for k in range(8):
                lane = builder.add(builder.mul(loop.index, whole(8)), whole(k))
                index = builder.load(builder.gep(indices, [lane]))
                rows.append(builder.load(builder.gep(source, [index]), align=4))
            for gap, orders in stages.items():
                for k in (k for k in range(8) if not k & gap):
                    pair = rows[k], rows[k + gap]
                    rows[k], rows[k + gap] = (shuffle(*pair, order) for order in orders)
            for k, column in enumerate(rows):
                place = builder.add(loop.index, whole(k * LANES // 8))
                builder.store(column, builder.gep(target, [place]), align=4)

    return types.void(table, bins, columns), generate


@intrinsic
def pick(typing: Any, condition: Any, one: Any, other: Any) -> Any:
    """`one if condition else other` with no branch, which would keep a loop out of the lanes."""
    return one(condition, one, one), lambda context, builder, _, values: builder.select(*values)


@inlined
def larger(one: Any, other: Any) -> Any:
    """One instruction, where `max` takes several. It is `other` if `one` is nan."""
    return pick(one > other, one, other)


@inlined
def smaller(one: Any, other: Any) -> Any:
    return pick(one < other, one, other)


@inlined
def copy(source: Array, target: Array) -> None:
    for lane in range(min(len(source), len(target))):  # a fixed count would be unrolled instead
        target[lane] = source[lane]
