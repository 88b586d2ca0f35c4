"""How a solution is drawn: which quantity, regime and slice, and what it is compared with."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal, NamedTuple, Protocol

import numpy as np
from pydantic import Field

from solver.method.space.origin import usual_price
from solver.problem.fields import Number, Section, WholeNumber
from solver.problem.model import Model
from solver.problem.numbers import readable
from solver.problem.scenario import Scenario

MOST_PINS = 4


class Display(Section):
    quantity: Literal["policy", "value"] = "policy"
    against: Literal["nothing", "mean", "pin"] = "nothing"  # what the surface has taken off it
    shown_regime: WholeNumber = Field(default=1, ge=1)
    side_by_side: bool = False  # a contour plot for each regime
    whole_range: bool = False  # not just where the population lives and the policy changes
    held_top: Number | None = Field(default=None, gt=0)  # of the x axis, which a drag holds still
    held_map_top: Number | None = Field(default=None, gt=0)  # likewise for the surfaces
    slice: Number | None = None  # the t at which the curves are drawn, or with no time the phi
    price_slice: Number | None = None  # the phi, where there is a time too
    surface_axis: Literal["time", "price"] = "time"  # where there are both
    baseline: bool = True
    distribution: bool = True  # where the population lives, beneath the policy
    landmarks: bool = True  # the reference points
    shadow_price: bool = False  # in place of the value's curves
    hidden: tuple[Annotated[str, Field(max_length=500)], ...] = Field(
        default=(), max_length=20
    )  # groups of curves that are switched off in the legend
    before: bool = False  # the first pin is the model before a lesson's step
    pins: tuple[Scenario, ...] = Field(default=(), max_length=MOST_PINS)

    @property
    def is_held(self) -> bool:
        """Whether the drawing is one frame of a drag, and so needs no more points than show."""
        return self.held_top is not None

    def cut(self, scenario: Scenario) -> "Cut":
        t, phi = (self.slice, self.price_slice) if scenario.has_time else (None, self.slice)
        if t is not None and (interval := scenario.interval):  # the decision that is then held
            t = interval * math.floor(t / interval + 1e-9)
        if scenario.market is None:
            return Cut(t)
        return Cut(t, usual_price(Model.of(scenario)) if phi is None else phi)


class OnGrid(Protocol):
    """A result whose arrays are indexed [regime, (t,) (phi,) x]."""

    @property
    def t(self) -> np.ndarray | None: ...
    @property
    def phi(self) -> np.ndarray | None: ...


class Cut(NamedTuple):
    """The time and price state at which curves are taken: by default 0, and the middle price."""

    t: float | None = None
    phi: float | None = None

    def _axes(
        self, result: OnGrid, period: float | None
    ) -> Iterator[tuple[str, np.ndarray, float]]:
        """Each middle axis's symbol and nodes, and the place on it. A season ends as it began."""
        if (nodes := result.t) is not None:
            t = self.t or 0.0
            if period and nodes[-1] < period:  # a plan runs past its period
                nodes, t = np.append(nodes, period), t if t == period else t % period
            yield "t", nodes, min(max(t, nodes[0]), nodes[-1])
        if (nodes := result.phi) is not None:
            phi = nodes[len(nodes) // 2] if self.phi is None else self.phi
            yield "φ", nodes, min(max(phi, nodes[0]), nodes[-1])

    def places(self, result: OnGrid, period: float | None) -> dict[str, float]:
        """Where the curves are taken, by the axis's symbol."""
        return {symbol: float(place) for symbol, _, place in self._axes(result, period)}

    def through(
        self,
        result: OnGrid,
        values: np.ndarray,
        period: float | None,
        *,
        keep: str = "",
        is_policy: bool = False,
    ) -> np.ndarray:
        """`values`, indexed [regime, (t,) (phi,) …], at those places, except on the axis to `keep`.

        Between layers they are interpolated, unless one is not finite or a policy jumps there.
        """
        axis = 1
        for symbol, nodes, place in self._axes(result, period):
            if symbol == keep:
                axis += 1
                continue
            below, share = divmod(float(np.interp(place, nodes, np.arange(len(nodes)))), 1)
            low = values.take(int(below), axis, mode="wrap")
            if not share:
                values = low
                continue
            high = values.take(int(below) + 1, axis, mode="wrap")
            nearer = high if share > 0.5 else low
            with np.errstate(invalid="ignore"):
                between = low + share * (high - low)
            is_jumpy = is_policy and is_stepwise(nearer)
            values = nearer if is_jumpy else np.where(np.isfinite(between), between, nearer)
        return values


def is_stepwise(policy: np.ndarray) -> bool:
    """A policy that mostly stays put along x moves by jumps, with nothing between their sides."""
    return bool(np.count_nonzero(policy[..., 1:] != policy[..., :-1]) < policy.size / 8)


def at(places: dict[str, float]) -> str:
    """Such as " at t = 0.25", or nothing."""
    named = [f"{symbol} = {readable(place)}" for symbol, place in places.items()]
    return f" at {' and '.join(named)}" if named else ""
