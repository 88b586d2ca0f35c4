"""What the tabs that analyse a policy share: the start, the rule, the survey, and previews."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from dash.development.base_component import Component
from pydantic import ValidationInfo, field_validator

from layouts.controls import inputs
from layouts.controls.dials import wording
from layouts.figures.labels import Labels, titled
from layouts.question import Question, rules_in
from layouts.tabs.tab import Drawing
from solver.analysis.simulation import Sampling
from solver.analysis.start import Outlook, Start
from solver.method.space.stock import stock_of
from solver.problem import budget
from solver.problem.errors import ScenarioError
from solver.problem.model import Model
from solver.problem.numbers import readable
from solver.problem.progress import Progress
from solver.problem.scenario import Scenario

RISK = ("limit", "horizon")

_BLANKS = {"span": "auto", "every": "no survey"} | {
    key: str(Sampling.model_fields[key].default) for key in ("paths", "seed", "survey_error")
}

View = TypeVar("View")


Following = Question


class Surveying(Question, Sampling):
    @field_validator("paths", "seed", mode="before")
    @classmethod
    def _blank_is_default(cls, given: object, info: ValidationInfo) -> object:
        return cls.model_fields[info.field_name or ""].default if given is None else given

    @property
    def sampling(self) -> Sampling:
        settings = {key: getattr(self, key) for key in Sampling.model_fields}
        return Sampling.model_validate(settings | ({} if self.every else {"survey_error": 0.0}))


def survey_boxes(scenario: Scenario, view: Question) -> tuple[str, ...]:
    """None where the scenario itself says how decisions are made."""
    if view.every:
        return ("every", "survey_error")
    return ()


def keywords(scenario: Scenario, view: Question, *, with_risk: bool = True) -> dict[str, object]:
    """The start and the risk as the library takes them, or nothing if they are refused."""
    with suppress(ScenarioError):
        start = view.start(scenario)
        keys = "x0", *["x0_error"] * bool(start.x0_error), "regime", "phi0", *RISK * with_risk
        return {key: getattr(start, key) for key in keys}
    return {}


def boxes(scenario: Scenario, view: Question, *keys: str) -> list[Component]:
    """Boxes for the start, and then for these settings. A blank one shows what it stands for."""
    usual, labels = _usual(scenario, view), Labels(scenario)
    units = dict.fromkeys(("x0", "limit"), scenario.units.population)
    units |= dict.fromkeys(("horizon", "span", "every"), labels.many_times)

    def field(key: str) -> Component:
        (label, symbol, text), value = wording(view, key), getattr(view, key)
        if key == "regime":
            names = {str(k + 1): scenario.regime_name(k) for k in range(scenario.regimes)}
            return inputs.select("view.regime", "Starting in", symbol, text, names)
        blank = _example_rule(scenario) if key in ("follow", "rule") else _BLANKS.get(key, "")
        blank = readable(usual[key], 6) if key in usual else blank
        label = titled(label, units.get(key, ""))
        return inputs.box(f"view.{key}", label, symbol, text, value, blank)

    start = ["x0", *["x0_error"] * bool(scenario.survey_error)]
    start += [*["regime"] * (scenario.regimes > 1), *["phi0"] * bool(scenario.market)]
    has_own_limit = scenario.safety is None or view.limit is not None
    return [field(key) for key in (*start, *keys) if key != "limit" or has_own_limit]


def _usual(scenario: Scenario, view: Question) -> dict[str, Any]:
    with suppress(ScenarioError):
        return Question(origin=view.origin, fitted=view.fitted).start(scenario)._asdict()
    return {}


def _example_rule(scenario: Scenario) -> str:
    """One that this stock can bear, as the same formula may be a catch or an effort."""
    effort = f"{0.4 * stock_of(Model.of(scenario)).rate:.1g}"
    if scenario.control.kind == "effort":
        return f"an effort, such as {effort}"
    return f"a harvest, such as {effort}*x"


def signature(scenario: Scenario, view: Question) -> object:
    names = scenario.regimes, scenario.regime_names, scenario.units, _example_rule(scenario)
    has_own_limit = scenario.safety is None or view.limit is not None
    return (
        names,
        _usual(scenario, view),
        survey_boxes(scenario, view),
        has_own_limit,
        not scenario.survey_error,
    )


def start_of(scenario: Scenario, view: Outlook) -> Start:
    return view.start(scenario)._replace(is_chosen=True)  # the page shows the start that it uses


def policy_name(view: Question) -> str:
    return "your rule" if rules_in(view.follow) else "the best policy"


def previewing(
    work: Callable[[Scenario, View, Progress, bool], Drawing],
) -> Callable[[Scenario, View], Drawing | None]:
    """A tab's preview: its work done `quick`ly. What fails or drags on is left to the full job."""

    def preview(scenario: Scenario, view: View) -> Drawing | None:
        with suppress(ScenarioError):
            return work(scenario, view, budget.watch, True) | {"coarse": True}
        return None

    return preview
