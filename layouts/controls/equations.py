"""The scenario's equations as MathML, which browsers typeset by themselves.

An element is a list: its tag, then its text or its children.
assets/display/equations.mjs builds it.
"""

import math
from collections.abc import Mapping
from typing import Any

from layouts.controls.dials import GREEK
from solver.catalogue import recipes
from solver.problem import formula
from solver.problem.formula import Call, Tree, call
from solver.problem.keys import trees
from solver.problem.numbers import readable
from solver.problem.regimes import regimes_of
from solver.problem.scenario import Scenario

Element = list[Any]

_COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(5)
_RELATIONS = {"<": "<", "<=": "≤", ">": ">", ">=": "≥", "==": "=", "!=": "≠"}
_CONSTANTS = {math.pi: "π", math.e: "e"}
_THIN: Element = ["mtext", "\u2009"]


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
            case float(number) if number in _CONSTANTS:
                return ["mi", _CONSTANTS[number]], _ATOM
            case float(number):
                digits = readable(number, 10)
                return ["mn", digits], _PRODUCT if " " in digits else _ATOM
            case Call(relation, (left, right)) if relation in _RELATIONS:
                sides = self.at_least(left, _SUM), self.at_least(right, _SUM)
                return _row(sides[0], _RELATIONS[relation], sides[1]), _COMPARISON
            case Call("+" | "-" as sign, (left, right)):
                after = self.at_least(
                    right, _PRODUCT if sign == "-" or _is_negated(right) else _SUM
                )
                return _row(self.at_least(left, _SUM), sign.replace("-", "−"), after), _SUM
            case Call("negate", (inner,)):
                return _row("−", self.at_least(inner, _PRODUCT)), _SUM
            case Call("*", (left, right)):
                gap = ["mo", "·"] if _starts_with_digit(right) or _is_quotient(left) else _THIN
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
    return isinstance(tree, float) and tree not in _CONSTANTS


def _without_zeros(tree: Tree) -> Tree:
    """The formula less its terms that are multiplied by 0, and the factors of 1 that they leave."""
    if not isinstance(tree, Call):
        return tree
    match shorter := call(tree.operation, *map(_without_zeros, tree.arguments)):
        case Call("*", (0.0, _) | (_, 0.0)) | Call("/", (0.0, _)) | Call("negate", (0.0,)):
            return 0.0
        case Call("+", (0.0, rest)) | Call("+" | "-", (rest, 0.0)):
            return rest
        case Call("*", (1.0, rest) | (rest, 1.0)):
            return rest
        case Call("-", (0.0, rest)):
            return call("negate", rest)
    return shorter


def _differential(name: str) -> Element:
    return _row(["mtext", "\u2009d"], ["mi", name])


def _change(writer: _Typesetter, name: str, drift: Tree, noise: Tree, wiener: str) -> Element:
    terms: list[Element | str] = [writer.at_least(drift, _PRODUCT), _differential("t")]
    if noise != 0.0:
        terms += ["+", writer.at_least(noise, _PRODUCT), _differential(wiener)]
    return _row(["mtext", "d"], ["mi", name], "=", *terms)


def _step(
    writer: _Typesetter,
    symbols: Mapping[str, str],
    name: str,
    removal: Tree,
    parts: Mapping[str, Tree],
) -> list[Element]:
    """What is left, Y, and the next stock that comes of it."""
    after = _Typesetter({**symbols, "x": "Y"})
    grown = after.set(parts["next"])[0]
    if parts["shock"] != 0.0:
        shock = call(
            "-", call("*", parts["shock"], "Z"), call("/", call("^", parts["shock"], 2.0), 2.0)
        )
        grown = _row(
            after.at_least(parts["next"], _PRODUCT),
            _THIN,
            ["msup", ["mi", "e"], after.set(shock)[0]],
        )
    left = _row(["mi", "Y"], "=", writer.set(call("-", "x", removal))[0])
    return [left, _row(["mi", f"{name}′"], "=", grown)]


def _goal(writer: _Typesetter, scenario: Scenario, profit: Tree, left_over: Tree) -> Element:
    def discounted(time: str, amount: Tree) -> Element:
        factor = ["msup", ["mi", "e"], _row("−", ["mi", "δ"], ["mi", time])]
        if scenario.discount_factor:
            factor = ["msup", ["mi", "β"], ["mi", time]]
        return _row(*[factor, _THIN] * bool(scenario.discount), writer.at_least(amount, _PRODUCT))

    horizon = ["mi", "T" if scenario.end or scenario.is_average else "∞"]
    integral = ["msubsup", ["mtext", "∫"], ["mn", "0"], horizon]
    total = _row(integral, _THIN, discounted("t", profit), _differential("t"))
    if scenario.next is not None:
        total = _row(["msub", ["mtext", "Σ"], ["mi", "t"]], _THIN, discounted("t", profit))
    if left_over != 0.0:
        total = _row("[", total, "+", discounted("T", left_over), "]")
    if scenario.is_average:
        mean = _row(["mtext", "max\u2009lim\u2009(1/"], ["mi", "T"], ["mtext", ")\u2009E\u2009"])
        return _row(mean, total)
    return _row(["mi", "V"], "=", ["mtext", "max\u2009E\u2009"], total)


def acting_trees(scenario: Scenario) -> dict[str, Tree]:
    """The formulas by their fields, less the terms that a parameter of 0 switches off."""
    zeros = {
        name: 0.0
        for name, value in scenario.parameters.items()
        if not any(value if isinstance(value, tuple) else [value])
    }
    return {
        field: _without_zeros(formula.substitute(tree, zeros))
        for field, tree in trees(scenario).items()
    }


def equations(scenario: Scenario) -> list[Element]:
    parts = acting_trees(scenario)
    symbols = {name: knob.symbol for name, knob in recipes.knobs(scenario).items()}
    population = "x" if "X" in scenario.parameters else "X"
    writer = _Typesetter(symbols | {"x": population, "phi": "φ"})

    removal: Tree = call("*", "u", "x") if scenario.control.kind == "effort" else "u"
    drift = _without_zeros(call("-", parts.get("growth", 0.0), removal))
    profit = _without_zeros(call("-", call("*", parts["price"], removal), parts["cost"]))
    if scenario.next is None:
        lines = [_change(writer, population, drift, parts["noise"], "W")]
    else:
        lines = _step(writer, symbols, population, removal, parts)
    for entry in range(len(scenario.catastrophes)):
        rate, survival = (parts[f"catastrophes.{entry}.{key}"] for key in ("rate", "survival"))
        struck = _row(["mi", population], "→", writer.set(call("*", survival, "x"))[0])
        lines.append(_row(struck, ["mtext", "\u00a0at rate\u00a0"], writer.set(rate)[0]))
    for field, rate in parts.items():
        if place := regimes_of(field):
            words = f"regime {place[0] + 1} → {place[1] + 1} at rate\u00a0"
            lines.append(_row(["mtext", words], writer.set(rate)[0]))
    if scenario.market:
        lines.append(_change(writer, "φ", parts["market.drift"], parts["market.noise"], "B"))
        if scenario.market.correlation:
            shared = _differential("W"), _differential("B"), "=", ["mi", "ρ"], _differential("t")
            lines.append(_row(*shared))
    if scenario.control.fixed_cost:
        lines.append(_row(["mtext", "each harvest is a lump, and costs\u00a0"], ["mi", "F"]))
    lines.append(_goal(writer, scenario, profit, parts.get("end.value", 0.0)))
    if scenario.safety:
        below = _row(["mi", population], "<", ["mi", "L"])
        lines.append(
            _row(["mtext", "share of time with\u00a0"], _row("(", below, ")"), "≤", ["mi", "α"])
        )
    return lines
