"""What the tabs that analyse a policy share: the start, the rule to follow, the grid's warning."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from dash.development.base_component import Component
from pydantic import Field

from layouts.controls import inputs
from layouts.controls.dials import wording
from layouts.tabs.tab import Drawing, Job
from solver.accuracy.estimate import WARNING_LEVEL
from solver.analysis.evaluation import prepared
from solver.analysis.start import Outlook, Start
from solver.method.following import Followed
from solver.problem.errors import ScenarioError
from solver.problem.scenario import Scenario

RISK = ("limit", "horizon")


class Following(Outlook):
    follow: str = Field(
        default="", max_length=2000, title="Rule to follow",
        description="A formula for u, such as 0.8*x. Leave it empty for the optimal policy.",
    )  # fmt: skip


def boxes(scenario: Scenario, view: Outlook, *keys: str) -> list[Component]:
    """Boxes for the start, and then for these settings."""
    defaults = Outlook().start(scenario)._asdict()
    start = ["x0", *["regime"] * (scenario.regimes > 1), *["phi0"] * bool(scenario.market)]
    return [
        inputs.box(
            f"view.{key}",
            *wording(view, key),
            defaults[key] if getattr(view, key) is None else getattr(view, key),
        )
        for key in (*start, *keys)
    ]


def signature(scenario: Scenario, view: Outlook) -> object:
    return scenario.regimes, Outlook().start(scenario)


def start_of(scenario: Scenario, view: Outlook) -> Start:
    return view.start(scenario)._replace(is_chosen=True)  # the page shows the start that it uses


def followed(scenario: Scenario, view: Following, job: Job) -> Followed:
    with blaming_the_rule():
        return prepared(
            scenario, view.follow.strip() or None, start_of(scenario, view), job.heartbeat
        )


@contextmanager
def blaming_the_rule() -> Iterator[None]:
    """An error in the rule is shown under the box that holds it."""
    try:
        yield
    except ScenarioError as error:
        if "rule" not in error.problems:
            raise
        raise ScenarioError({"follow": error.problems["rule"]}) from None


def with_grid_warning(drawing: Drawing, scenario: Scenario, job: Job) -> Drawing:
    """Every analysis inherits the grid's error."""
    with suppress(ScenarioError):  # a sweep can succeed where its centre fails
        error = job.cache.error(scenario, lambda share: job.progress(1.0))
        if error.total > WARNING_LEVEL:
            warning = f"{error.warnings[0]} The Policy tab can fix the grid."
            return drawing | {"warnings": [warning, *drawing["warnings"]]}
    return drawing
