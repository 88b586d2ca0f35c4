"""The best policy, or a given rule, for decisions that are made with the stock in full view."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from solver.method.decisions import iteration
from solver.method.decisions.decided import Decided, Reused
from solver.method.decisions.formulas import IS_RUIN, on_nodes
from solver.method.decisions.interval import Interval
from solver.method.decisions.nodes import Span, carried_over
from solver.method.decisions.stage import Choice, Stage, Transition
from solver.method.decisions.steps import Steps
from solver.method.horizons.steady import Outcome
from solver.method.policy.rules import Rule, allowed
from solver.method.policy.safety import Penalised, least_penalty
from solver.method.space.stock import stock_of
from solver.problem.model import Model, along

_BEHIND = 2e-5
UNSETTLED = 3e-3  # a value that still changes by more has not converged


def stage_of(model: Model, x: np.ndarray, level: float) -> Stage:
    return (Interval if model.scenario.next is None else Steps)(model, x, level)


def ruled(stage: Stage, rule: Rule, t: float = 0.0) -> Choice:
    """A rule's controls, as far as they are allowed and can be carried out."""
    model = stage.model

    def choose(x: np.ndarray) -> np.ndarray:
        asked = rule({"x": along("x", x), "t": along("t", np.array([t * (1 + 1e-12)]))})
        u = asked[0, :, 0, :, 0].T + np.zeros((model.regimes, len(x)))
        return stage.carried_out(x, allowed(model.scenario, u, x))

    return choose


def gentle(model: Model, x: np.ndarray) -> np.ndarray:
    """A modest harvest: a safe first guess, even where taking nothing or all is ruin."""
    scenario = model.scenario
    share = min(0.1 * stock_of(model).rate, 0.2 / (scenario.interval or 1.0))
    u = share * (np.ones_like(x) if scenario.control.kind == "effort" else x)
    return allowed(scenario, u + np.zeros((model.regimes, 1)), x)


def outcome_of(found: iteration.Iterated) -> Outcome:
    size = float(np.abs(found.value).max())
    return Outcome(
        found.value[None].mT,
        found.controls,
        found.iterations,
        found.residual * size,
        found.residual < UNSETTLED,
    )


def decide(
    stage: Stage,
    span: Span,
    rule: Rule | None,
    coarse: Decided | None,
    precision: float,
    tick: Callable[[], None],
) -> Decided:
    """With no rule, the optimum. `coarse` is the same on other nodes, to start from."""
    model = stage.model
    if model.scenario.end is not None:
        return _to_an_end(stage, span, rule, tick)
    factor = iteration.discount_factor(model)
    if rule is not None:
        choose = ruled(stage, rule)
        moved = stage.transition(u := choose(stage.x))
        value = iteration.total(factor, moved.chances, moved.reward)
        return Decided(
            stage=stage,
            span=span,
            u=u[None],
            values=value[None],
            choices=lambda layer: choose,
            steady=moved,
            given_rule=rule,
        )
    if coarse is None or coarse.outcome is None:
        moved = stage.transition(gentle(model, stage.x))
        guess = iteration.total(factor, moved.chances, moved.reward)
    else:
        guess = carried_over(coarse.outcome.value[0].T, coarse.x, stage.x)
    search = _Search(stage, span, guess, precision, tick)
    if model.scenario.safety is None:
        return search.best(0.0)
    problem = Penalised(
        search.best,
        lambda found: found.share_below(stage.limit),
        search.usual_profit,
        search.mixed,
        math.inf,
    )
    return least_penalty(
        problem, model.scenario.safety, coarse.penalty if coarse else 0.0, precision
    )


class _Search:
    """For the best policy at each penalty on time below the limit of safety."""

    def __init__(
        self,
        stage: Stage,
        span: Span,
        guess: np.ndarray,
        precision: float,
        tick: Callable[[], None],
    ) -> None:
        self.stage, self.span, self.guess, self.precision, self.tick = (
            stage,
            span,
            guess,
            precision,
            tick,
        )
        self.cuts: dict[Decided, float] = {}
        self.pair: tuple[Decided, Decided] | None = None

    def best(self, penalty: float) -> Decided:
        stage, model = self.stage, self.stage.model
        choices: list[Choice] = []

        def improve(value: np.ndarray) -> np.ndarray:
            self.tick()
            choices[:] = [stage.choice(value, penalty)]
            return choices[0](stage.x)

        usual = self.span.shows(stage.x)
        found = iteration.policy_iteration(
            model, improve, stage.transition, self.guess, usual, penalty, self.precision
        )
        self.guess, moved = found.value, found.transition
        if found.residual > _BEHIND:  # the policy is that of the value before
            found = found._replace(controls=improve(iteration.levelled(found.value, usual)))
        value = (
            iteration.total(iteration.discount_factor(model), moved.chances, moved.reward)
            if penalty
            else found.value
        )
        return Decided(
            stage=stage, span=self.span, u=found.controls[None], values=value[None], steady=moved,
            choices=lambda layer: choices[0], outcome=outcome_of(found), penalty=penalty,
        )  # fmt: skip

    def usual_profit(self, found: Decided) -> float:
        factor = iteration.discount_factor(found.model)
        return float((1 - factor) * np.abs(found.values[0, :, found.anchor]).max()) or 1.0

    def mixed(self, bold: Decided, careful: Decided, share: float) -> Decided:
        """Two policies that are equally good at one penalty: the careful one up to some population,
        and the bold one above."""
        low, high = self.cuts.get(bold, 0.0), self.cuts.get(careful, float(len(careful.x)))
        first, second = self.pair = self.pair or (bold, careful)
        assert first.steady and second.steady
        x, cut = careful.x, low + share * (high - low)
        care = np.clip(cut - np.arange(len(x)), 0.0, 1.0)
        weights = np.tile(care, careful.model.regimes)[:, None], care, care
        moved = Transition(
            *(a + w * (b - a) for a, b, w in zip(first.steady, second.steady, weights, strict=True))
        )
        edge = float(np.interp(cut - 0.5, np.arange(len(x)), x))

        def choose(at: np.ndarray) -> np.ndarray:
            return np.where(at < edge, second.choices(0)(at), first.choices(0)(at))

        value = iteration.total(
            iteration.discount_factor(careful.model), moved.chances, moved.reward
        )
        u = np.where(x < edge, second.u, first.u)
        found = replace(second, u=u, values=value[None], steady=moved, choices=lambda layer: choose)
        self.cuts[found] = cut
        return found


def _to_an_end(stage: Stage, span: Span, rule: Rule | None, tick: Callable[[], None]) -> Decided:
    model, x = stage.model, stage.x
    end, interval = model.scenario.end, model.scenario.interval or 1.0
    assert end is not None
    count, factor = round(end.time / interval), math.exp(-model.scenario.discount * interval)
    u, values = np.zeros((2, count + 1, model.regimes, len(x)))
    values[-1] = worth_at_the_end(model, x)

    @lru_cache(maxsize=1)
    def stage_at(layer: int) -> Stage:
        return stage.at(layer * interval)

    def choices(layer: int) -> Choice:
        if rule is not None:
            return ruled(stage_at(layer), rule, layer * interval)
        return stage_at(layer).choice(values[layer + 1], 0.0)

    transition = Reused(lambda stage, u: stage.transition(u))
    for layer in reversed(range(count)):
        tick()
        u[layer] = choices(layer)(x)
        moved = transition(stage_at(layer), u[layer])
        found = moved.reward + factor * (moved.chances @ values[layer + 1].ravel()).reshape(
            -1, len(x)
        )
        values[layer] = np.where(found > IS_RUIN, -found, found)
    u[-1] = u[-2]
    outcome = None if rule else Outcome(values.mT, u, count, 0.0, True)
    return Decided(
        stage=stage,
        span=span,
        u=u,
        values=values,
        choices=choices,
        given_rule=rule,
        outcome=outcome,
    )


def worth_at_the_end(model: Model, x: np.ndarray) -> np.ndarray:
    end = model.scenario.end
    return on_nodes(model, "end.value", x, end.time if end else 0.0)
