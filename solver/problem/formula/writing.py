"""A tree as plain text, with every product spelt out, which reads back to the same values."""

import math

from solver.problem.formula.tree import COMPARISONS, Call, Tree

_COMPARISON, _SUM, _PRODUCT, _SIGNED, _POWER, _ATOM = range(6)


def written(tree: Tree, declared: frozenset[str] = frozenset()) -> str:
    """The text of a tree, for a scenario with these parameters."""

    def at_least(part: Tree, level: int) -> str:
        text, own = write(part)
        return text if own >= level else f"({text})"

    def after_sign(part: Tree, level: int) -> str:
        text = at_least(part, level)
        return f"({text})" if text.startswith("-") else text

    def write(part: Tree) -> tuple[str, int]:
        """The text, and how tightly it binds."""
        match part:
            case str(name):
                return name, _ATOM
            case Call("+" | "-" as sign, (left, right)):
                return f"{at_least(left, _SUM)} {sign} {after_sign(right, _PRODUCT)}", _SUM
            case Call("*" | "/" as sign, (left, right)):
                is_quotient = isinstance(left, Call) and left.operation == "/"
                first = at_least(left, _SIGNED if is_quotient else _PRODUCT)
                return f"{first}{sign}{after_sign(right, _SIGNED)}", _PRODUCT
            case Call("negate", (inner,)):
                return f"-{at_least(inner, _POWER)}", _SIGNED
            case Call("^", (base, power)):
                # e^x would read back as exp(x), which rounds differently.
                text = f"({write(base)[0]})" if base == math.e else at_least(base, _ATOM)
                return f"{text}^{at_least(power, _ATOM)}", _POWER
            case Call(sign, (left, right)) if sign in COMPARISONS:
                return f"{at_least(left, _SUM)} {sign} {at_least(right, _SUM)}", _COMPARISON
            case Call(function, arguments):
                name = "ifelse" if function == "if" and "if" in declared else function
                return f"{name}({', '.join(write(each)[0] for each in arguments)})", _ATOM
        if part == math.pi or (part == math.e and "e" not in declared):
            return "pi" if part == math.pi else "e", _ATOM
        text = repr(float(part)).removesuffix(".0")
        return text, _SIGNED if text.startswith("-") else _ATOM

    return write(tree)[0]
