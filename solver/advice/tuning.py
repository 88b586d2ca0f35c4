"""The steady rule of each family that earns most within the risk."""

import math
from collections.abc import Callable, Generator
from typing import NamedTuple

import numpy as np

from solver.advice.loop import Loop, Tally
from solver.advice.rules import TRIGGER, Rule, Steady, steadied
from solver.problem import formula
from solver.problem.progress import Progress

# The later families close the fishery at stocks that panels would still fish. So each is tried only
# where the risk holds every rule so far under the share of F_MSY that stands beside it.
_FAMILIES = (
    (
        math.inf,
        (
            *(Steady(), Steady(high=TRIGGER), Steady(high=1.0)),
            *(Steady(high=1.0, beyond=0.5), Steady(beyond=0.0), Steady(high=1.0, beyond=0.0)),
        ),
    ),
    (0.5, (Steady(low=0.25, high=0.75), Steady(low=0.5, high=1.0))),
    (0.3, (Steady(low=0.75, high=1.25), Steady(low=1.0, high=1.5))),
)
_STRIDE = 4  # hundredths of F_MSY, over which a slope in the value is seen
_ROUNDS = 12  # that a search usually takes


class Score(NamedTuple):
    risk: float
    value: float


class Tuned(NamedTuple):
    """`bound` says what stops its F from being higher: "F_MSY", "risk" or "profit"."""

    rule: Rule
    tally: Tally
    bound: str


Search = Generator[int, Score, tuple[int, str]]
"""Yields each share of F_MSY to try, in hundredths, and returns the best with its bound."""


def family_name(steady: Steady) -> str:
    name = "hockey stick" if steady.high else "constant F"
    ending = {1.0: "", 0.0: ", capped"}.get(steady.beyond, ", damped")
    return f"Tuned {name}{ending}"


def tuned(
    loop: Loop,
    risk_of: Callable[[Tally], float],
    max_risk: float,
    max_change: float | None,
    progress: Progress,
) -> list[Tuned]:
    """The best of each family that has a name of its own."""

    def tune(families: tuple[Steady, ...], start: float) -> list[Tuned]:
        searches = {each: _search(_highest(loop, each), max_risk) for each in families}
        asked = {each: next(search) for each, search in searches.items()}
        seen: dict[Steady, dict[int, tuple[Rule, Tally]]] = {each: {} for each in families}
        found, rounds = {}, 0
        while asked:
            shapes = [each._replace(share=share / 100) for each, share in asked.items()]
            rules = [each.rule(stock, family_name(each)) for each in shapes]
            rules = [steadied(stock, rule, max_change) for rule in rules]
            done = (start + min(rounds := rounds + 1, _ROUNDS) / _ROUNDS) / len(_FAMILIES)
            tallies = loop.recall(rules, lambda share, done=done: progress(done))  # type: ignore[misc]
            for family, rule, tally in zip(list(asked), rules, tallies, strict=True):
                seen[family][asked[family]] = rule, tally
                try:
                    while asked[family] in seen[family]:
                        tally = seen[family][asked[family]][1]
                        asked[family] = searches[family].send(Score(risk_of(tally), tally.value))
                except StopIteration as stop:
                    found[family] = Tuned(*seen.pop(family)[stop.value[0]], stop.value[1])
                    del asked[family]
        return [found[family] for family in families]

    stock = loop.stock
    found: list[Tuned] = []
    for tier, (share, families) in enumerate(_FAMILIES):
        if all(each.bound == "risk" and _share(each) < share for each in found):
            found += tune(families, tier)
    best: dict[str, Tuned] = {}
    for each in sorted(found, key=lambda each: (risk_of(each.tally) > max_risk, -each.tally.value)):
        best.setdefault(each.rule.name, each)
    return [each for each in found if best[each.rule.name] is each]


def _share(found: Tuned) -> float:
    return found.rule.steady.share if found.rule.steady else 0.0


def _search(top: int, max_risk: float) -> Search:
    """The risk is taken to rise with the share, and the value to have one peak."""
    score, bound = (yield top), "F_MSY"
    if score.risk > max_risk:
        low, high, bound = 0, top, "risk"
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if (yield middle).risk <= max_risk else (low, middle)
        score = yield (top := low)
    if top == 0 or (yield max(top - _STRIDE, 0)).value <= score.value:
        return top, bound
    low, high = 0, top
    while high - low > _STRIDE + 1:
        middle = (low + high - _STRIDE) // 2
        is_rising = (yield middle + _STRIDE).value > (yield middle).value
        low, high = (middle + _STRIDE // 2, high) if is_rising else (low, middle + _STRIDE // 2)
    values = {}
    for share in range(low, high + 1):
        values[share] = (yield share).value
    return max(values, key=values.__getitem__), "profit"


def _highest(loop: Loop, family: Steady) -> int:
    """The largest share whose first catch is no more than F_MSY takes, if held for the year."""
    first, most = loop.catch(family.rule(loop.stock, "")), most_catch(loop)
    return 100 if loop.stock.is_effort or first <= most else math.floor(100 * most / first)


def most_catch(loop: Loop) -> float:
    return loop.ahead.catch(loop.stock.points.f_msy) * (1 + 1e-4)


def is_within_f_msy(loop: Loop, rule: Rule) -> bool:
    """Whether it sets no more than F_MSY, at any estimate, likely count and control before."""
    stock, points = loop.stock, loop.stock.points
    x = np.append(
        points.b_msy * np.geomspace(0.01, 4, 200), max(loop.estimate, 1e-6 * points.b_msy)
    )
    x, names = x[:, None, None], formula.names(rule.tree)
    most = points.f_msy * (1.0 if stock.is_effort else x)
    count = x * np.exp(stock.survey_error * np.array([-3.0, 0.0, 3.0]))[:, None]
    usual = points.f_msy if stock.is_effort else points.msy
    last = np.array([0.0, loop.last, usual / 2, usual])
    memory = {name: each for name, each in (("count", count), ("last", last)) if name in names}
    return all(
        (loop.control(rule, x, regime, **memory) <= most * (1 + 1e-3)).all()
        for regime in range(stock.model.regimes)
    )
