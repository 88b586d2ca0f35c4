"""The scenario's equations as MathML, which browsers typeset by themselves.

An element is a list: its tag, then its text or its children. assets/report.mjs builds it.
"""

from collections.abc import Mapping
from typing import Any

from layouts.controls.dials import GREEK
from solver.catalogue import templates
from solver.problem import formula
from solver.problem.formula import Call, Tree, call
from solver.problem.model import Model
from solver.problem.scenario import Scenario

Element = list[Any]

_SUM, _PRODUCT, _POWER, _ATOM = range(4)


def _row(*parts: Element | str) -> Element:
    return ["mrow", *(["mo", part] if isinstance(part, str) else part for part in parts)]


class _Typesetter:
    def __init__(self, symbols: Mapping[str, str]) -> None:
        self.symbols = symbols

    def at_least(self, tree: Tree, level: int) -> Element:
        element, own = self.set(tree)
        return element if own >= level else _row("(", element, ")")

    def set(self, tree: Tree) -> tuple[Element, int]:
        """The element, and how tightly it binds."""
        match tree:
            case str(name):
                return ["mi", self.symbols.get(name) or GREEK.get(name, name)], _ATOM
            case float(number):
                return (
                    ["mi", "π"] if number == formula.parse("pi") else ["mn", f"{number:.10g}"]
                ), _ATOM
            case Call("+" | "-" as sign, (left, right)):
                after = self.at_least(
                    right, _PRODUCT if sign == "-" or _is_negated(right) else _SUM
                )
                return _row(self.set(left)[0], sign.replace("-", "−"), after), _SUM
            case Call("negate", (inner,)):
                return _row("−", self.at_least(inner, _PRODUCT)), _SUM
            case Call("*", (left, right)):
                gap: Element = (
                    ["mo", "·"]
                    if _starts_with_digit(right) or _is_quotient(left)
                    else ["mtext", "\u2009"]
                )
                return _row(
                    self.at_least(left, _PRODUCT), gap, self.at_least(right, _PRODUCT)
                ), _PRODUCT
            case Call("/", (left, right)):
                return _row(
                    self.at_least(left, _PRODUCT), ["mtext", "/"], self.at_least(right, _POWER)
                ), _PRODUCT
            case Call("^", (base, power)):
                return ["msup", self.at_least(base, _ATOM), self.set(power)[0]], _POWER
            case Call("abs", (inner,)):
                return _row(["mtext", "|"], self.set(inner)[0], ["mtext", "|"]), _ATOM
            case Call("sqrt", (inner,)):
                return ["msqrt", self.set(inner)[0]], _POWER
        assert isinstance(tree, Call)
        arguments = [part for each in tree.arguments for part in (",", self.set(each)[0])][1:]
        return _row(["mi", tree.operation], _row("(", *arguments, ")")), _ATOM


def _is_negated(tree: Tree) -> bool:
    return isinstance(tree, Call) and tree.operation == "negate"


def _is_quotient(tree: Tree) -> bool:
    return isinstance(tree, Call) and tree.operation == "/"


def _starts_with_digit(tree: Tree) -> bool:
    if isinstance(tree, Call):
        return tree.operation in "*/^" and _starts_with_digit(tree.arguments[0])
    return isinstance(tree, float) and tree != formula.parse("pi")


def equations(scenario: Scenario) -> list[Element]:
    trees = Model.of(scenario).trees
    symbols = {name: knob.symbol for name, knob in templates.knobs(scenario).items()}
    writer = _Typesetter(symbols | {"x": "X", "phi": "φ"})

    def change(name: str, drift: Tree, noise: Tree, wiener: str) -> Element:
        terms = [writer.at_least(drift, _PRODUCT), ["mtext", "\u2009d"], ["mi", "t"]]
        if noise != 0.0:
            terms += [
                ["mo", "+"],
                writer.at_least(noise, _PRODUCT),
                ["mtext", "\u2009d"],
                ["mi", wiener],
            ]
        return _row(["mtext", "d"], ["mi", name], "=", *terms)

    revenue = trees["revenue"]
    assert isinstance(revenue, Call)
    lines = [change("X", call("-", trees["growth"], revenue.arguments[1]), trees["noise"], "W")]
    if scenario.market:
        lines.append(change("φ", trees["market.drift"], trees["market.noise"], "B"))
    profit = writer.at_least(revenue if trees["cost"] == 0.0 else trees["reward"], _PRODUCT)
    discounting = ["msup", ["mi", "e"], _row("−", ["mi", "δ"], ["mi", "t"])]
    goal = ["mi", "V"], "=", ["mtext", "max\u2009E\u2009∫\u2009"], discounting, profit
    return [*lines, _row(*goal, ["mtext", "\u2009d"], ["mi", "t"])]
