"""What the tabs that analyse a policy share: the start, the rule, the survey, and previews."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Self, TypeVar

from dash.development.base_component import Component
from pydantic import Field, ValidationInfo, field_validator, model_validator

from layouts.controls import inputs
from layouts.controls.dials import wording
from layouts.figures.labels import Labels, titled
from layouts.tabs.tab import Drawing
from solver.analysis.simulation import Sampling
from solver.analysis.start import Outlook, Start
from solver.method.space.stock import stock_of
from solver.problem.errors import ScenarioError
from solver.problem.model import Model
from solver.problem.progress import Progress
from solver.problem.scenario import Scenario, read_rule

RISK = ("limit", "horizon")

_PREVIEW_SECONDS = 0.7
_BLANKS = {"span": "auto", "every": "no survey"} | {
    key: str(Sampling.model_fields[key].default) for key in ("paths", "seed", "survey_error")
}

View = TypeVar("View")


class Following(Outlook):
    follow: str = Field(
        default="", max_length=2000, title="Rule to follow",
        description="A formula for the control u, in x. Leave it empty for the best policy.",
    )  # fmt: skip

    def followed_rule(self, scenario: Scenario) -> str | None:
        """None for the best policy."""
        if not self.follow.strip():
            return None
        with self.blamed():
            read_rule(scenario, self.follow)
        return self.follow

    @staticmethod
    @contextmanager
    def blamed() -> Iterator[None]:
        """Show what is wrong with the rule beside its box."""
        try:
            yield
        except ScenarioError as error:
            problems = error.problems.items()
            raise ScenarioError(
                {"follow" if path == "rule" else path: cause for path, cause in problems}
            ) from None


class Surveying(Sampling):
    @field_validator("paths", "seed", "survey_error", mode="before")
    @classmethod
    def _blank_is_default(cls, given: object, info: ValidationInfo) -> object:
        return cls.model_fields[info.field_name or ""].default if given is None else given

    @model_validator(mode="after")
    def _check(self) -> Self:
        """The survey's error is hidden while there is no survey, and kept for the next."""
        return self

    @property
    def sampling(self) -> Sampling:
        settings = {key: getattr(self, key) for key in Sampling.model_fields}
        return Sampling.model_validate(settings | ({} if self.every else {"survey_error": 0.0}))

    @property
    def survey_boxes(self) -> tuple[str, ...]:
        return ("every", "survey_error") if self.every else ("every",)


def boxes(scenario: Scenario, view: Outlook, *keys: str) -> list[Component]:
    """Boxes for the start, and then for these settings."""
    defaults, labels = Outlook().start(scenario)._asdict(), Labels(scenario)
    units = dict.fromkeys(("x0", "limit"), scenario.units.population)
    units |= dict.fromkeys(("horizon", "span", "every"), labels.many_times)

    def field(key: str) -> Component:
        (label, symbol, text), value = wording(view, key), getattr(view, key)
        if key == "regime":
            names = {str(k + 1): scenario.regime_name(k) for k in range(scenario.regimes)}
            return inputs.select("view.regime", "Starting in", symbol, text, names)
        value, label = (
            defaults.get(key) if value is None else value,
            titled(label, units.get(key, "")),
        )
        blank = _example_rule(scenario) if key in ("follow", "rule") else _BLANKS.get(key, "")
        return inputs.box(f"view.{key}", label, symbol, text, value, blank)

    start = ["x0", *["regime"] * (scenario.regimes > 1), *["phi0"] * bool(scenario.market)]
    return [field(key) for key in (*start, *keys)]


def _example_rule(scenario: Scenario) -> str:
    """One that this stock can bear, as the same formula may be a catch or an effort."""
    effort = f"{0.4 * stock_of(Model.of(scenario)).rate:.1g}"
    if scenario.control.kind == "effort":
        return f"an effort, such as {effort}"
    return f"a harvest, such as {effort}*x"


def signature(scenario: Scenario, view: Outlook) -> object:
    names = scenario.regimes, scenario.regime_names, scenario.units, _example_rule(scenario)
    return names, Outlook().start(scenario), bool(getattr(view, "every", None))


def start_of(scenario: Scenario, view: Outlook) -> Start:
    return view.start(scenario)._replace(is_chosen=True)  # the page shows the start that it uses


def policy_name(view: Following) -> str:
    return "your rule" if view.follow.strip() else "the best policy"


class _TooSlow(Exception):
    pass


def previewing(
    work: Callable[[Scenario, View, Progress, bool], Drawing],
) -> Callable[[Scenario, View], Drawing | None]:
    """A tab's preview: its work done `quick`ly. What fails or drags on is left to the full job."""

    def preview(scenario: Scenario, view: View) -> Drawing | None:
        deadline = time.monotonic() + _PREVIEW_SECONDS

        def watch(share: float) -> None:
            if time.monotonic() > deadline:
                raise _TooSlow

        with suppress(_TooSlow, ScenarioError):
            return work(scenario, view, watch, True) | {"coarse": True}
        return None

    return preview
