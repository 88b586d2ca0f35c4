"""Next year's catch, the steady rule that gives it, and the options beside it."""

from dash.development.base_component import Component
from pydantic import Field

from layouts.controls import inputs
from layouts.controls.dials import Dial, nice, wording
from layouts.exports import Call
from layouts.figures.labels import Labels, titled
from layouts.figures.style import round_up
from layouts.question import Question
from layouts.stock import continuous
from layouts.stock.advice import shown
from layouts.tabs import analysis
from layouts.tabs.tab import Drawing, Job, Tab
from solver.advice.advising import Aims, advice_on
from solver.advice.options import ADVICE
from solver.advice.stock import Stock, Trial, obstacles, stock_of
from solver.advice.words import limit_in_words, period
from solver.display.advice import decisions, method
from solver.problem import formula
from solver.problem.errors import ScenarioError
from solver.problem.fields import Number, read
from solver.problem.progress import Progress
from solver.problem.scenario import Scenario, read_rule

_AS_A_CATCH = "On a fit, a rule is tried as the catch that its effort takes from the estimate."


class Settings(Question):
    max_risk: Number | None = Field(
        default=None, ge=0, le=1, title="Risk allowed",
        description="The highest yearly chance of being below the limit: 0.05 is 5%.",
    )  # fmt: skip
    your_catch: Number | None = Field(
        default=None, ge=0, title="Try a catch",
        description="See the risk of taking this next, and of fishing as hard from then on.",
    )  # fmt: skip
    max_change: Number | None = Field(
        default=None, ge=0, le=1, title="Largest change",
        description="The most that the catch may change in a year: 0.15 is 15%.",
    )  # fmt: skip
    interim_catch: Number | None = Field(
        default=None, ge=0, title="Catch already set",
        description="For a year between the data and the advice, which is then for the year after.",
    )  # fmt: skip
    futures_of: str = Field(default=ADVICE, max_length=100)


def _trial(scenario: Scenario, view: Settings) -> dict[str, float | None]:
    """As the library's keywords. A survey that the scenario states comes before the view's.

    A fit's usual start and limit differ between its plausible models, and so are left to each.
    """
    start, is_surveyed = view.start(scenario), bool(view.every and not scenario.interval)
    return {
        "x0": view.x0 if view.fitted else start.x0,
        "x0_error": None if view.fitted else view.x0_error,
        "regime": start.regime,
        "limit": view.limit if view.fitted else start.limit,
        "every": view.every if is_surveyed else None,
        "survey_error": view.survey_error or None if is_surveyed else None,
        "interim_catch": view.interim_catch,
    }


def _stock(scenario: Scenario, view: Settings) -> Stock:
    return stock_of(scenario, view.fitted, read(Trial, _trial(scenario, view)))


def _aims(view: Settings) -> dict[str, float]:
    given = {"max_risk": view.max_risk, "max_change": view.max_change}
    return {name: value for name, value in given.items() if value is not None}


def _rules(scenario: Scenario, view: Settings) -> list[str]:
    """The page's rules give the scenario's control, but on a fit the loop's give a catch."""
    if not (view.fitted and scenario.control.kind == "effort"):
        return view.own_rules
    before = {} if "last" in scenario.parameters else {"last": formula.call("/", "last", "x")}
    efforts = (formula.substitute(read_rule(scenario, text), before) for text in view.own_rules)
    declared = frozenset(scenario.parameters)
    return [formula.written(formula.call("*", each, "x"), declared) for each in efforts]


def _drawing(scenario: Scenario, view: Settings, progress: Progress, quick: bool) -> Drawing:
    with view.blamed():
        stock, rules = _stock(scenario, view), _rules(scenario, view)
        aims = read(Aims, _aims(view))
        advice = advice_on(stock, aims, rules, progress, view.your_catch)
    notes = [_AS_A_CATCH] * (rules != view.own_rules)
    results = shown(advice, view.futures_of, notes, continuous.assumed(scenario, view))
    return results.drawing(f"From {method(advice.closed_loop)}.")


def _work(scenario: Scenario, view: Settings, job: Job) -> Drawing:
    if obstacles(scenario):
        return continuous.drawing(scenario, view, job)
    return _drawing(scenario, view, job.progress, False)


def _asks(scenario: Scenario, view: Settings) -> str | None:
    try:
        stock = _stock(scenario, view)
    except ScenarioError:
        return None
    start = Labels(scenario).place(view.start(scenario)._replace(x0=stock.x0))
    limit = limit_in_words(stock)
    if stock.limit is None:
        limit += f" ({Labels(scenario).population(view.start(scenario).limit, 6)} by the best fit)"
    return (
        f"the best steady rule, {decisions(stock)}, from {start}. Risk means being below "
        f"{limit} in any one {period(stock)}"
    )


def _options(scenario: Scenario, view: Settings) -> list[Component]:
    if obstacles(scenario):
        return analysis.boxes(scenario, view, *analysis.RISK, "follow")
    unit, top = scenario.units.population, _largest_catch(scenario, view)

    def box(key: str, blank: str, unit: str = "") -> Component:
        label, symbol, text = wording(view, key)
        return inputs.box(
            f"view.{key}", titled(label, unit), symbol, text, getattr(view, key), blank
        )

    def slider(key: str, usual: float, top: float, blank: str) -> Component:
        (label, symbol, text), value = wording(view, key), getattr(view, key)
        value = usual if value is None else value
        top = max(top, value if value < float("inf") else 0.0)
        dial = Dial(f"view.{key}", label, symbol, text, value, 0.0, top, nice(top / 100))
        return inputs.slider(dial, blank, view.fitted.last_catch if view.fitted else 0.0)

    survey = analysis.survey_boxes(scenario, view) if view.every else ()
    *start, follow = analysis.boxes(scenario, view, *survey, "limit", "follow")
    return [
        slider("max_risk", 0.05, 0.25, "0.05"),
        slider("your_catch", float("inf"), top, "none"),
        *start,
        box("max_change", "any"),
        box("interim_catch", "none", unit),
        follow,
    ]


def _largest_catch(scenario: Scenario, view: Settings) -> float:
    points = stock_of(scenario, None, Trial(x0=1)).points
    return round_up(max(2.5 * points.msy, 1.2 * view.fitted.last_catch if view.fitted else 0.0))


def _signature(scenario: Scenario, view: Settings) -> object:
    top = None if obstacles(scenario) else _largest_catch(scenario, view)
    return analysis.signature(scenario, view), top, scenario.safety


def _code(scenario: Scenario, view: Settings) -> Call | None:
    """A fit's advice needs its data, which the page's code does not hold."""
    if view.fitted or obstacles(scenario):
        return None
    try:
        return Call(
            "advise", _aims(view) | _trial(scenario, view) | {"rules": view.own_rules or None}
        )
    except ScenarioError:
        return None


TAB = Tab(
    key="advice",
    label="Advice",
    settings=Settings,
    work=_work,
    preview=analysis.previewing(_drawing),
    options=_options,
    signature=_signature,
    asks=_asks,
    code=_code,
)
