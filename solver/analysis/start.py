"""The start and the risk, as the user asks for them."""

from pydantic import Field

from solver.method.space.origin import Start, start_of
from solver.problem import limits
from solver.problem.fields import Number, Section, WholeNumber
from solver.problem.model import Model
from solver.problem.scenario import Scenario


class Outlook(Section):
    """As the user gives it: whatever is None takes a default that suits the scenario."""

    x0: Number | None = Field(
        default=None, ge=0, title="Start at x", description="The population at time 0."
    )
    x0_error: Number | None = Field(
        default=None, ge=0, le=limits.LOG_ERROR, title="Doubt about x",
        description="The standard deviation of the first stock's logarithm, before any count.",
    )  # fmt: skip
    regime: WholeNumber | None = Field(
        default=None, ge=1, title="In regime", description="The regime at time 0."
    )
    phi0: Number | None = Field(
        default=None, title="At price φ", description="The price state at time 0."
    )
    limit: Number | None = Field(
        default=None, ge=0, title="Risk limit", description="The population not to fall to."
    )
    horizon: Number | None = Field(
        default=None, gt=0, title="Risk horizon", description="How far ahead the risk looks."
    )

    def start(self, scenario: Scenario, model: Model | None = None) -> Start:
        """A `model` of the scenario that has been solved spares reading its size again."""
        chosen = ((name, getattr(self, name)) for name in Outlook.model_fields)
        return start_of(
            model or Model.of(scenario), {name: each for name, each in chosen if each is not None}
        )
