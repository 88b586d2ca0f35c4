"""How a solution is drawn: which quantity, regime and slice, and what it is compared with."""

from typing import Literal, NamedTuple, Protocol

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
    before: bool = False  # the first pin is the model before a lesson's step
    pins: tuple[Scenario, ...] = Field(default=(), max_length=MOST_PINS)

    @property
    def is_held(self) -> bool:
        """Whether the drawing is one frame of a drag, and so needs no more points than show."""
        return self.held_top is not None

    def cut(self, scenario: Scenario) -> "Cut":
        t, phi = (self.slice, self.price_slice) if scenario.has_time else (None, self.slice)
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

    def layers(self, result: OnGrid, period: float | None) -> tuple[int, ...]:
        """The nearest layer along each of the result's middle axes."""
        found = []
        if result.t is not None:
            gaps = np.abs(result.t - (self.t or 0.0))
            period = None if result.t[-1] >= (period or 0.0) else period  # a plan runs past it
            found.append(np.minimum(gaps % period, -gaps % period) if period else gaps)
        if result.phi is not None:
            middle = result.phi[len(result.phi) // 2]
            found.append(np.abs(result.phi - (middle if self.phi is None else self.phi)))
        return tuple(int(gaps.argmin()) for gaps in found)

    def places(self, result: OnGrid, period: float | None) -> dict[str, float]:
        """Where those layers lie, by the axis's symbol."""
        axes = [each for each in (("t", result.t), ("φ", result.phi)) if each[1] is not None]
        layers = self.layers(result, period)
        return {symbol: float(nodes[k]) for (symbol, nodes), k in zip(axes, layers, strict=True)}  # type: ignore[index]


def at(places: dict[str, float]) -> str:
    """Such as " at t = 0.25", or nothing."""
    named = [f"{symbol} = {readable(place)}" for symbol, place in places.items()]
    return f" at {' and '.join(named)}" if named else ""
