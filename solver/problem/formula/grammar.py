"""From tokens to a tree.

    formula = product {operator product}      loosest first: or, and, comparisons, + and -
    product = signed {["*" | "/"] signed}
    signed  = ("+" | "-") signed | atom ["^" signed]
    atom    = number ["%"] | name | "(" formula ")" | "|" formula "|" | "\\frac" atom atom
            | function ["^" number] ("(" formula {"," formula} ")" | signed)

An implied product is refused where people disagree about how far a divisor, an exponent or a
function's argument reaches: 1/2x, e^2x, sin 2πt.
"""

import math
import re
from typing import NoReturn

from solver.problem import limits
from solver.problem.errors import nearest
from solver.problem.formula.functions import KNOWN
from solver.problem.formula.symbols import VARIABLES, is_letter
from solver.problem.formula.tokens import Token, tokens
from solver.problem.formula.tree import COMPARISONS, Call, FormulaError, Tree, call

_OR, _AND, _COMPARISON, _SUM = range(4)
_LEVELS = {"or": _OR, "and": _AND, "+": _SUM, "-": _SUM} | dict.fromkeys(COMPARISONS, _COMPARISON)
_BRACKETS = {"(": ")", "[": "]", "{": "}"}
_OPENINGS = (*_BRACKETS, "⌊", "√", "\\frac")
_ADVICE = {
    ",": "Write decimals with a point, and no commas in thousands.",
    "%": "For a remainder, write mod(a, b).",
    "?": "Write a choice as if(condition, then, else).",
    "⁺": "A positive part is max(0, …).",
    "=": "To compare, write ==.",
    "|": "Bars come in pairs, as in |u|. Between conditions, write 'or'.",
}
TOO_DEEP = f"The formula is more than {limits.FORMULA_DEPTH} operations deep."


class Grammar:
    def __init__(self, text: str, declared: frozenset[str]) -> None:
        self.text = text
        self.ahead = tokens(text, declared)[::-1]
        self.last = self.next
        self.nesting = 0
        self.closers: list[str] = []  # of the brackets and bars that are open
        self.has_closed_bars = False

    @property
    def next(self) -> Token:
        return self.ahead[-1]

    def pop(self) -> Token:
        self.last = self.ahead.pop()
        return self.last

    def sees(self, *signs: str) -> bool:
        return self.next.kind == "sign" and self.next.text in signs

    def accept(self, *signs: str) -> str | None:
        return self.pop().text if self.sees(*signs) else None

    def whole(self) -> Tree:
        tree = self.formula()
        if self.next.kind != "end":
            self.unexpected(self.next)
        return tree

    def formula(self, loosest: int = _OR) -> Tree:
        tree = self.product()
        while self.sees(*_LEVELS) and (level := _LEVELS[self.next.text]) >= loosest:
            if level == _COMPARISON:
                tree = self.comparisons(tree)
            elif level == _SUM:
                tree = call(self.pop().text, tree, self.product())
            else:
                self.pop()
                conditions = map(_truth, (tree, self.formula(level + 1)))
                tree = call("*" if level == _AND else "max", *conditions)
        return tree

    def comparisons(self, left: Tree) -> Tree:
        """0.2 < t < 0.5 holds where both of its comparisons do."""
        tree: Tree | None = None
        while sign := self.accept(*COMPARISONS):
            link = call(sign, left, left := self.formula(_SUM))
            tree = link if tree is None else call("*", tree, link)
        return left if tree is None else tree

    def product(self) -> Tree:
        start, tree = self.next.start, self.signed()
        while (sign := self.accept("*", "/")) or self.factor_follows():
            if not sign:
                self.check_implied()
            inner = self.next.start
            tree = call(sign or "*", tree, self.signed())
            if sign == "/" and self.factor_follows():
                self.ambiguous(start, inner)
        return tree

    def factor_follows(self) -> bool:
        if self.sees("|"):
            return self.closers[-1:] != ["|"]
        return self.next.kind not in ("sign", "end") or self.sees(*_OPENINGS)

    def check_implied(self) -> None:
        """Refuse what looks like a product but is more often something else."""
        before, token = self.text[: self.last.end], self.next
        after, place = self.text[token.start :], f"at character {token.start + 1}"
        if token.kind == "number":
            signs = "" if self.last.kind == "number" else "*^"
            cause = f"An operator is missing before '{token.text}' {place}."
            raise FormulaError(cause, [before + sign + after for sign in signs])
        if self.last.kind == "number" and token.kind == "constant" and re.match(r"e[-+]\d", after):
            cause = f"The e {place} may be part of the number before it."
            raise FormulaError(cause, [before + after, f"{before}*{after}"])
        if self.sees("|") and self.has_closed_bars and self.ahead[-2].text in ("+", "-"):
            raise FormulaError(f"The bar {place} may open or close. Write abs(…) instead.")

    def signed(self) -> Tree:
        self.nesting += 1
        if self.nesting > limits.FORMULA_DEPTH:
            raise FormulaError(TOO_DEEP)
        if sign := self.accept("+", "-"):
            tree = self.signed() if sign == "+" else call("negate", self.signed())
        else:
            base, tree = self.next, self.atom()
            if self.accept("^"):
                tree = self.power(base, tree)
        self.nesting -= 1
        return tree

    def power(self, base: Token, tree: Tree) -> Tree:
        is_euler = base[:2] == ("constant", "e")
        caret, first, exponent = self.last, self.next, self.signed()
        is_set_off = caret.start == first.start or (first.kind == "sign" and first.text in "([{")
        if not is_set_off and self.factor_follows() and self.next.kind != "function":
            touches = self.next.start == self.last.end and self.next.kind != "sign"
            if is_euler or first.text in ("+", "-") or (touches and "\\" not in self.text):
                self.ambiguous(base.start, first.start)
        return call("exp", exponent) if is_euler else call("^", tree, exponent)

    def atom(self) -> Tree:
        token = self.pop()
        match token.kind, token.text:
            case "number", _:
                return self.number(token)
            case "constant", name:
                return math.pi if name == "pi" else math.e
            case "name" | "unknown", name:
                if self.sees("(", "["):
                    self.check_not_called(token)
                return name
            case "function", _:
                return self.function(token)
            case "sign", "(" | "[" | "{":
                return self.enclosed(token, _BRACKETS[token.text])[0]
            case "sign", "⌊":
                return call("floor", *self.enclosed(token, "⌋"))
            case "sign", "|":
                return self.absolute(token)
            case "sign", "√":
                return self.root(token)
            case "sign", "\\frac":
                return call("/", self.latex_argument(), self.latex_argument())
            case _ if re.search(r"\^\{?\+\s*$", self.text[: token.start]):
                raise FormulaError(_ADVICE["⁺"])
            case "end", _:
                raise FormulaError("The formula ends where a number or a name should follow.")
        raise FormulaError(
            f"Expected a number or a name at character {token.start + 1}, not {token.text!r}."
        )

    def number(self, token: Token) -> float:
        if not math.isfinite(number := float(token.text)):
            raise FormulaError(f"The number at character {token.start + 1} is too large.")
        if not self.accept("%"):
            return number
        sign = self.last
        if self.factor_follows() and not token.end == sign.start < sign.end < self.next.start:
            self.unexpected(sign)  # 5% x is a share of x, but 5 % x may be a remainder
        return float(f"{number / 100:.15g}")

    def check_not_called(self, name: Token) -> None:
        """A name before a bracket multiplies it, unless it reads as a function or an index."""
        inside = self.ahead[-2:-5:-1]
        is_alone = len(inside) > 1 and inside[1].text in (")", "]")
        is_variable = name.text in VARIABLES
        of_time = is_variable and inside[0].text == "t"
        if of_time and is_alone:  # X(t) is X
            del self.ahead[-2:]
            self.pop()
            return
        before, typed = self.text[: name.end], self.text[name.start : name.end][:40]
        product = f"{before}*{self.text[name.end :]}"
        place = f"'{typed}' at character {name.start + 1}"
        if name.kind == "unknown":
            if not is_letter(name.text) and (meant := nearest(name.text[:40], KNOWN)):
                raise FormulaError(f"{place} is not a function. Did you mean '{meant}'?")
            meant = self.text[: name.start] + self.text[name.end :] if name.text == "I" else product
            raise FormulaError(f"{place} is not a function or a declared parameter.", [meant])
        if is_alone and (not is_variable or inside[0].kind == "number" or inside[0].text == "x"):
            cause = f"{place} may be multiplied by the bracket, or depend on what is in it."
            raise FormulaError(cause, [product, f"{before} {self.text[inside[1].end :]}"])
        if of_time and inside[1].text == "-":
            raise FormulaError(f"{place} reads as a delay, which a model cannot have.", [product])

    def enclosed(self, opening: Token, closer: str, is_list: bool = False) -> list[Tree]:
        self.closers.append(closer)
        parts = [self.formula()]
        while is_list and self.accept(","):
            parts.append(self.formula())
        self.closers.pop()
        if self.next.kind == "end":
            if closer == "|":
                self.unexpected(opening)
            raise FormulaError(f"The bracket at character {opening.start + 1} is never closed.")
        if not self.accept(closer):
            self.unexpected(self.next)
        return parts

    def absolute(self, bar: Token) -> Tree:
        (inner,) = self.enclosed(bar, "|")
        if _is_truth(inner):
            self.unexpected(bar)
        self.has_closed_bars = True
        return call("abs", inner)

    def root(self, sign: Token) -> Tree:
        if self.text[sign.start] != "√" and self.accept("["):
            (degree,) = self.enclosed(self.last, "]")
            return call("^", self.latex_argument(), call("/", 1.0, degree))
        return call("sqrt", self.atom() if self.sees(*_BRACKETS) else self.bare_argument(sign))

    def latex_argument(self) -> Tree:
        """A group in braces, or one name, or one digit as in \\frac12."""
        token = self.next
        if token.kind == "number" and len(token.text) > 1 and token.text.isdecimal():
            self.ahead[-1] = token._replace(text=token.text[1:], start=token.start + 1)
            return float(token.text[0])
        return self.atom()

    def function(self, name: Token) -> Tree:
        power = None
        if self.accept("^"):
            power = self.atom()
            if not isinstance(power, float) or power < 1:
                raise FormulaError(f"Write the power of {name.text}(…) after its bracket.")
        count, build = KNOWN[name.text]
        if opening := self.accept(*_BRACKETS):
            arguments = self.enclosed(self.last, _BRACKETS[opening], is_list=True)
        elif count == 1 and self.factor_follows():
            arguments = [self.bare_argument(name)]
        else:
            typed = self.text[name.start : name.end]
            raise FormulaError(f"{typed} is a function. Write {name.text}(…).")
        if len(arguments) != (count or max(2, len(arguments))):
            wanted = {1: "one argument", 2: "two arguments", 3: "a condition, then and else"}
            raise FormulaError(
                f"{name.text} at character {name.start + 1} takes "
                f"{wanted.get(count or 0, 'two or more arguments')}, not {len(arguments)}."
            )
        return build(*arguments) if power is None else call("^", build(*arguments), power)

    def bare_argument(self, function: Token) -> Tree:
        """The one factor after sin or √. Another function may follow it, as in sin x cos x."""
        first, argument = self.next, self.signed()
        signs = ("*", "/") if function.kind == "function" and first.text != "|" else ()
        following = self.ahead[-2] if self.sees(*signs) else self.next
        is_open = first.text != "|" and (self.sees(*signs) or self.factor_follows())
        if is_open and following.kind != "function" and following.text != "√":
            self.ambiguous(function.start, first.start, signs)
        return argument

    def ambiguous(self, start: int, inner: int, signs: tuple[str, ...] = ()) -> NoReturn:
        """What began at `start` may end here, or its part at `inner` may take in more factors."""
        text, near = self.text, self.last.end
        while self.accept(*signs) or self.factor_follows():
            self.signed()
        far = self.last.end
        raise FormulaError(
            f"'{text[start:far][:60]}' is ambiguous.",
            [
                f"{text[:start]}({text[start:near]}){text[near:]}",
                f"{text[:inner]}({text[inner:far]}){text[far:]}",
            ],
        )

    def unexpected(self, token: Token) -> NoReturn:
        cause = f"Unexpected {token.text!r} at character {token.start + 1}."
        raise FormulaError(f"{cause} {_ADVICE.get(token.text, '')}".strip())


def _is_truth(tree: Tree) -> bool:
    return isinstance(tree, Call) and tree.operation in COMPARISONS


def _truth(tree: Tree) -> Tree:
    return tree if _is_truth(tree) else call("!=", tree, 0.0)
