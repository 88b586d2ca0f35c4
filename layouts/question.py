"""The question that every tab answers: a scenario, and the keys of the view declared here.

The scenario holds the model, the aim and how decisions are made. `Question` holds where the model
came from, the start, the limit and the rule. callbacks/changes.py carries them through a change.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from layouts.controls.equations import acting_trees
from layouts.figures.labels import Labels, chance
from solver.advice.stock import LIMIT_SHARE
from solver.analysis.plausible import Plausible
from solver.analysis.reference_points import steady_points
from solver.analysis.start import Outlook, Start
from solver.catalogue.own_stock import rounded, stock_outlook
from solver.catalogue.presets import presets
from solver.catalogue.scale import scale_of
from solver.method.paths.survey import Survey
from solver.problem import formula
from solver.problem.errors import ScenarioError
from solver.problem.model import Model
from solver.problem.numbers import readable
from solver.problem.scenario import Scenario, read_rule

Part = Literal["rule", "survey"]
"""What a tab may be unable to honour."""

_ORIGINS = {"form": "your own figures", "file": "from a file"}
_UNUSED_DATA = {
    "refused": "The data on the Data tab gave no fit, so this answer is not about them.",
    "waiting": "This answer does not use the data and settings that are now on the Data tab. "
    "Press “Use this model” there to have it do so.",
}


class Question(Outlook, Survey):
    """`every` and `survey_error` follow from a raw count a policy that was not made for one."""

    origin: Literal["", "form", "file"] = ""  # an example is known by its name, a fit by `fitted`
    fitted: Plausible | None = None
    follow: str = Field(
        default="", max_length=2000, title="Your rule",
        description="A formula for the control u, in x, which every tab follows. Leave it empty "
        "for the best policy. More rules, after semicolons, are compared on Simple rules.",
    )  # fmt: skip
    # Only older links fill this.
    rule: str = Field(
        default="", max_length=2000, title="Other rules to compare",
        description="Formulas for the control u, in x, with ; between them.",
    )  # fmt: skip
    # What became of the data in this browser, which no link holds.
    unused_data: Literal["", "refused", "waiting"] = Field(default="", exclude=True)

    @field_validator("survey_error", mode="before")
    @classmethod
    def _blank_is_no_error(cls, given: object, info: ValidationInfo) -> object:
        return 0.0 if given is None else given

    @model_validator(mode="after")
    def _check(self) -> Self:
        """The survey's error is hidden while there is no survey, and kept for the next."""
        return self

    def start(self, scenario: Scenario, model: Model | None = None) -> Start:
        """For a stock from the form or a fit, what is left blank follows its capacity."""
        if self.x0_error and not scenario.survey_error:  # it is hidden, and kept for the next
            return self.model_copy(update={"x0_error": None}).start(scenario, model)
        if self.origin != "form" and not self.fitted:
            return super().start(scenario, model)
        usual = stock_outlook(capacity_of(scenario), self.fitted.best.x0 if self.fitted else None)
        if self.fitted and (level := _level_of_msy(scenario)) > 0:  # as the advice has it
            usual["limit"] = rounded(LIMIT_SHARE * level, 3)
        if scenario.safety:
            del usual["limit"]
        if scenario.end:
            del usual["horizon"]
        blanks = {key: value for key, value in usual.items() if getattr(self, key) is None}
        return Outlook.start(self.model_copy(update=blanks), scenario, model)

    @property
    def own_rules(self) -> list[str]:
        """The rule that is followed, and then those that are only compared."""
        return rules_in(self.follow) + rules_in(self.rule)

    def followed_rule(self, scenario: Scenario) -> str | None:
        """None for the best policy."""
        if not (rules := rules_in(self.follow)):
            return None
        with self.blamed():
            read_rule(scenario, rules[0])
        return rules[0]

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


def rules_in(text: str) -> list[str]:
    return [each.strip() for each in text.split(";") if each.strip()]


def capacity_of(scenario: Scenario) -> float:
    """K itself, where the model has one that is near the level at which growth stops."""
    found, named = scale_of(scenario).capacity, scenario.parameters.get("K")
    return named if isinstance(named, float) and 0.5 < named / found < 2 else found


@lru_cache(maxsize=32)
def _level_of_msy(scenario: Scenario) -> float:
    return steady_points(scenario).b_msy


def example_of(scenario: Scenario) -> str | None:
    """The example that this is, on its own grid or on an automatic one."""
    named = presets().called(scenario.name).items()
    return next((key for key, each in named if scenario in (each, each.automatic())), None)


def line(scenario: Scenario, question: Question) -> str:
    """What is being answered, in the same words on every tab and in the report."""
    return "".join(parts(scenario, question))


def parts(scenario: Scenario, question: Question, asked: str | None = None) -> tuple[str, str]:
    """The model's name, and the rest of the line, which a tab may have `asked` in its own way."""
    labels, rules = Labels(scenario), rules_in(question.follow)
    policy = f"your rule u = {rules[0]}, judged by" if rules else "the best policy for"
    words = f"{policy} {_aim(labels)}, {_decisions(labels, question)}"
    with suppress(ScenarioError):  # the tabs that need the start say what is wrong with it
        start = question.start(scenario)
        limit, horizon = labels.population(start.limit, 6), labels.duration(start.horizon, 6)
        words += f", from {labels.place(start)}. Risk means falling to {limit} within {horizon}"
        words += ", if the best fit is right" * bool(question.fitted)
    origin = _origin(scenario, question)
    return scenario.name or "Your model", f"{f' ({origin})' * bool(origin)}: {asked or words}."


def _origin(scenario: Scenario, question: Question) -> str:
    if fitted := question.fitted:
        changed = "" if fitted.describes(scenario) else ", then changed"
        warned = ", with warnings" if fitted.cautions and not fitted.doubts else ""
        return f"fitted to data up to {fitted.year - 1}{warned}{changed}"
    if question.origin or not presets().called(scenario.name):
        return _ORIGINS.get(question.origin, "")
    return "an example" if example_of(scenario) else "an example, changed"


def _aim(labels: Labels) -> str:
    scenario = labels.scenario
    aim = "long-run average profit" if scenario.is_average else labels.profit_name.lower()
    if scenario.end:
        aim += f" over {labels.duration(scenario.end.time, 6)}"
    if safety := scenario.safety:
        limit = labels.population(safety.limit, 6)
        aim += f" with at most {chance(safety.share)} of the time below {limit}"
    return aim


def _decisions(labels: Labels, question: Question) -> str:
    scenario = labels.scenario
    if scenario.interval is None:
        if question.every:
            return f"followed from {labels.survey(question)}"
        return "decided continuously"
    words = f"decided every {labels.every}"
    if scenario.survey_error:
        words += f" from a survey with an error of {readable(100 * scenario.survey_error)}%"
    if scenario.harvest_error:
        words += f" and kept with an error of {readable(100 * scenario.harvest_error)}%"
    return words


def caveats(
    scenario: Scenario, question: Question, ignored: frozenset[Part] = frozenset()
) -> list[str]:
    """Where the answer is not to the question that the user would suppose."""
    found = [_UNUSED_DATA[question.unused_data]] if question.unused_data else []
    if "rule" in ignored and rules_in(question.follow):
        found.append("This tab shows the best policy, and not your rule.")
    if "survey" in ignored and question.every:
        found.append("This tab supposes that the stock is always known, and ignores your survey.")
    elif question.every and not (scenario.period or scenario.market):
        found.append(
            "This follows a policy that was not made for a survey. For the best one, choose “From "
            "a survey” under “How decisions are made”."
        )
    if scenario.period or scenario.market:
        acting = acting_trees(scenario).items()
        used = {name for key, tree in acting if "market" not in key for name in formula.names(tree)}
        if scenario.period and "t" not in used and not scenario.market:
            found.append(
                "Seasons are on, but nothing varies. Raise a swing, or use t in a formula."
            )
        if scenario.market and "phi" not in used:
            found.append(
                "The random price is on, but has no effect. Use phi in the price's formula."
            )
    return found
