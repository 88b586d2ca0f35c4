"""What a solve on a mesh will cost, known before anything of its size is allocated."""

from typing import NamedTuple

from solver.method.improvement.polynomials import quadratic_weights
from solver.method.space.mesh import Mesh
from solver.problem import budget, limits
from solver.problem.errors import ScenarioError
from solver.problem.model import Model

_STATE_BYTES = 260  # about thirty arrays of the state's size are alive at once
# Nanoseconds in one pass: for each state, more for each if its control is searched for, and for
# each layer of time.
_STATE_WORK, _SEARCH_WORK, _LAYER_WORK = 60, 600, 2e4
_PERIODIC_PASSES, _PASSES_TO_AN_END, _STEADY_PASSES = 16, 4, 8
_GENERAL = 30  # how much slower SciPy's factors are, where no tuned back end holds the terms
_SLACK = 1.25  # a mesh may gain nodes at its top, and a last layer
_WARM = 0.3  # of the estimate, which is for a first solve that is taken to full precision


class Cost(NamedTuple):
    nodes: int
    width: int  # regimes × price levels
    layers: int
    work: float  # in units of about a nanosecond

    @classmethod
    def of(cls, model: Model, mesh: Mesh, nodes: int | None = None) -> "Cost":
        """On the mesh as it is, or with this many populations."""
        nodes, width, layers = nodes or len(mesh.x), mesh.shape[1], mesh.layers
        if (is_plain := model.memo.get("is plain")) is None:
            is_plain = model.memo["is plain"] = quadratic_weights(model.trees["reward"]) is not None
        passes = _PASSES_TO_AN_END if mesh.has_end else _STEADY_PASSES
        passes = _PERIODIC_PASSES if mesh.period else passes
        each = _STATE_WORK + width**2 / 3 + (0 if is_plain else _SEARCH_WORK)
        market = model.scenario.market
        if market and market.correlation and (model.hazards or model.tipping):
            each *= _GENERAL
        return cls(nodes, width, layers, passes * layers * (nodes * width * each + _LAYER_WORK))

    @property
    def states(self) -> int:
        return self.nodes * self.width * self.layers

    @property
    def factors(self) -> int:
        """The numbers that one layer's linear solve keeps."""
        return self.nodes * self.width**2

    def require(self, model: Model, most_work: float = limits.WORK, slack: float = _SLACK) -> None:
        """Refuse what is past the limits, and end a preview that would pass its budget."""
        kept = min(self.factors * self.layers, max(self.factors, limits.FACTOR_ENTRIES))
        budget.require(_STATE_BYTES * self.states + 8 * kept, _WARM * 1e-9 * self.work)
        if self.states > slack * limits.STATES:
            cause = f"{self.states:,} states, and the limit is {limits.STATES:,}"
        elif self.factors > slack * limits.FACTOR_ENTRIES:
            cause = f"{self.factors:,} numbers in one solve; the limit is {limits.FACTOR_ENTRIES:,}"
        elif self.work > most_work:
            cause = "more than a few minutes' work"
        else:
            return
        raise ScenarioError(self._problem(model, cause))

    def _problem(self, model: Model, cause: str) -> dict[str, str]:
        scenario, levels = model.scenario, self.width // model.regimes
        sizes = {"populations": self.nodes, "times": self.layers}
        sizes |= {"price levels": levels, "regimes": model.regimes}
        shape = " × ".join(f"{size:,} {name}" for name, size in sizes.items() if size > 1)
        needs = f"This needs {shape}. That is {cause}."
        axes = {
            "cells": self.nodes / 100,
            "time_steps": self.layers / 16,
            "price_cells": levels / 9,
        }
        if getattr(scenario.grid, key := max(axes, key=axes.__getitem__)):
            return {f"grid.{key}": f"{needs} Use fewer, or leave this blank."}
        if key == "time_steps":
            cause = "The formulas rise and fall, or jump, many times before the"
            field, span = ("end.time", "end") if scenario.end else ("period", "period is over")
            return {field: f"{needs} {cause} {span}. Shorten it, or give fewer grid.time_steps."}
        return {"grid": f"{needs} Use fewer regimes, or give a coarser grid."}
