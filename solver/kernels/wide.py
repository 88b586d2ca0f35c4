"""Arithmetic on whole rows of single-precision numbers, in the widest vectors that there are.

The compiler would vectorise such loops itself, but in narrower vectors and behind checks for
overlap, which takes three times as long on rows as short as these.
"""

import math
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

intrinsic: Any = extending.intrinsic  # its callers leave out the first argument

LANES = 256  # in a row
_WIDTH = 16
_REALS, _BITS = (ir.VectorType(kind, _WIDTH) for kind in (ir.FloatType(), ir.IntType(32)))
_ROUNDER = 1.5 * 2**23  # adding this leaves the nearest whole number in the lowest bits


class _Vector:
    """Numbers in the code that is being written, with NumPy's meaning for each operation."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder, self.value = builder, value

    def of(self, other: Any) -> Any:
        if isinstance(other, _Vector):
            return other.value
        return ir.Constant(self.value.type, [other] * _WIDTH)

    def do(self, instruction: str, *others: Any, **options: Any) -> "_Vector":
        made = getattr(self.builder, instruction)(self.value, *map(self.of, others), **options)
        return _Vector(self.builder, made)

    def __add__(self, other: Any) -> "_Vector":
        return self.do("fadd", other, flags=["contract"])

    def __sub__(self, other: Any) -> "_Vector":
        return self.do("fsub", other, flags=["contract"])

    def __mul__(self, other: Any) -> "_Vector":
        return self.do("fmul", other, flags=["contract"])

    def __truediv__(self, other: Any) -> "_Vector":
        return self.do("fdiv", other)

    def choose(self, sign: str, other: Any, then: Any, otherwise: Any) -> "_Vector":
        """`then` where the comparison holds, which for NaN it does not."""
        holds = self.builder.fcmp_ordered(sign, self.value, self.of(other))
        return _Vector(self.builder, self.builder.select(holds, self.of(then), self.of(otherwise)))

    def floored(self) -> "_Vector":
        return self.choose("<", 0.0, 0.0, self)

    def call(self, name: str) -> "_Vector":
        kind, name = ir.FunctionType(_REALS, [_REALS]), f"llvm.{name}.v{_WIDTH}f32"
        function = cgutils.get_or_insert_function(self.builder.module, kind, name)
        return _Vector(self.builder, self.builder.call(function, [self.value]))

    def series(self, terms: list[float]) -> "_Vector":
        """The highest power's term comes first."""
        total = self * terms[0] + terms[1]
        for term in terms[2:]:
            total = total * self + term
        return total


def _exp(a: _Vector) -> _Vector:
    shifted = a * (1 / math.log(2)) + _ROUNDER
    rest = a - (shifted - _ROUNDER) * math.log(2)
    scale = shifted.do("bitcast", typ=_BITS).do("add", 127).do("shl", 23).do("bitcast", typ=_REALS)
    found = rest.series([1 / math.factorial(power) for power in range(7, -1, -1)]) * scale
    return a.choose("<", -80.0, 0.0, a.choose(">", 88.0, math.inf, found))


def _log(a: _Vector) -> _Vector:
    bits = a.do("bitcast", typ=_BITS)
    power = bits.do("sub", 0x3F3504F3).do("ashr", 23)  # the bits of √½
    rest = bits.do("sub", power.do("shl", 23)).do("bitcast", typ=_REALS)
    ratio = (rest - 1.0) / (rest + 1.0)
    found = ratio * (ratio * ratio).series([2 / power for power in (9, 7, 5, 3, 1)])
    found = power.do("sitofp", typ=_REALS) * math.log(2) + found
    found = a.choose("<", math.inf, found, a)
    return a.choose(">", 0.0, found, a.choose("==", 0.0, -math.inf, math.nan))


def _logistic(x: _Vector, a: _Vector, b: _Vector, quota: _Vector) -> _Vector:
    """x, with the midpoint rule's gain under the growth x·(a − b·x), while a quota is taken."""
    middle = (((a - b * x) * x - quota) * 0.5 + x).floored()
    return ((a - b * middle) * middle + x).floored()


_MEANINGS: dict[str, Callable[..., _Vector]] = {
    "copy": lambda a: a,
    "a*b+c": lambda a, b, c: a * b + c,
    "c-a*b": lambda a, b, c: c - a * b,
    "a*b*c": lambda a, b, c: a * b * c,
    "max(a*b+c, 0)": lambda a, b, c: (a * b + c).floored(),
    "(a-b)*c": lambda a, b, c: (a - b) * c,
    "logistic": _logistic,
    "*": lambda a, b: a * b,
    "+": lambda a, b: a + b,
    "-": lambda a, b: a - b,
    "/": lambda a, b: a / b,
    "min": lambda a, b: a.choose("==", a, a.choose("<", b, a, b), a),
    "max": lambda a, b: a.choose("==", a, a.choose(">", b, a, b), a),
    "if": lambda a, b, c: a.choose("==", 0.0, c, b),
    "<": lambda a, b: a.choose("<", b, 1.0, 0.0),
    "<=": lambda a, b: a.choose("<=", b, 1.0, 0.0),
    "==": lambda a, b: a.choose("==", b, 1.0, 0.0),
    "abs": lambda a: a.call("fabs"),
    "sqrt": lambda a: a.call("sqrt"),
    "exp": _exp,
    "log": _log,
}
OPERATIONS = tuple(_MEANINGS)


@intrinsic
def fill(typing: Any, code: Any, out: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """Fill the row `out` with one of `OPERATIONS`, by its index. It may be a row that is read."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        rows = (
            context.make_array(kind)(context, builder, row).data
            for kind, row in zip(signature.args[1:], arguments[1:], strict=True)
        )
        starts = [builder.bitcast(row, _REALS.as_pointer()) for row in rows]
        done = builder.append_basic_block()
        switch = builder.switch(arguments[0], done)
        for index, meaning in enumerate(_MEANINGS.values()):
            switch.add_case(index, case := builder.append_basic_block())
            builder.position_at_end(case)
            with cgutils.for_range(builder, cgutils.intp_t(LANES // _WIDTH)) as loop:
                here, *others = (builder.gep(start, [loop.index]) for start in starts)
                read = others[: meaning.__code__.co_argcount]
                found = meaning(*(_Vector(builder, builder.load(e, align=4)) for e in read))
                builder.store(found.value, here, align=4)
            builder.branch(done)
        builder.position_at_end(done)

    return types.void(code, out, a, b, c, d), generate
