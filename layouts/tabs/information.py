"""What it costs to decide seldom and from a survey, and what a better survey is worth."""

from dash import html

from layouts.figures.information import steps_figure, survey_figure
from layouts.figures.labels import Labels, chance
from layouts.question import Question
from layouts.tabs import analysis
from layouts.tabs.results import Results
from layouts.tabs.tab import Drawing, Job, Tab
from solver.analysis.information import Information, Survey, allows_a_survey, information
from solver.catalogue.recipes import against_intervals
from solver.catalogue.scale import scale_of
from solver.catalogue.timing import USUAL_SURVEY_ERROR, usual_interval
from solver.problem.numbers import readable
from solver.problem.scenario import Scenario

_NO_SURVEY = "A survey is solved for discounted profit, with no end and no safety limit."


class Settings(Question):
    pass


def _work(scenario: Scenario, view: Settings, job: Job) -> Drawing:
    results, start = Results(), analysis.start_of(scenario, view)
    if obstacles := against_intervals(scenario):
        words = (
            "This tab compares decisions at intervals and from a survey, which are not solved "
            f"together with {' or '.join(obstacles)}. Switch that off to see it."
        )
        results.children.append(html.P(words))
        return results.drawing("")
    decided = scenario
    if scenario.interval is None:
        every = view.every or usual_interval(scenario, scale_of(scenario))
        decided = scenario.automatic().replace(decisions={"every": every})
    if allows_a_survey(scenario) and not scenario.survey_error:
        error = (view.survey_error if view.every else 0.0) or USUAL_SURVEY_ERROR
        decided = decided.replace(decisions={"survey_error": error})
    found, labels = information(decided, start, job.progress), Labels(decided)
    own = next((each for each in found.surveys if each.error == decided.survey_error), None)
    figures = [steps_figure(_values(found, own, labels), labels)]
    figures += [survey_figure(found, own.error, labels)] if own else []
    results.children += [
        html.P(_words(found, own, labels), className="lead"),
        results.graphs(*figures),
    ]
    if own is None or not scenario.survey_error:
        supposed = (
            f"This supposes {labels.survey_every(decided.interval or 1.0, decided.survey_error)}. "
            "To set your own, choose “From a survey” under “How decisions are made”."
        )
        results.children.append(html.P(supposed if own else _NO_SURVEY, className="quiet"))
    return results.drawing(f"Each value is from {labels.start(start)}.", found.warnings)


def _values(found: Information, own: Survey | None, labels: Labels) -> dict[str, float]:
    values = {} if found.continuous is None else {"Deciding continuously": found.continuous}
    values[f"Every {labels.every}, seeing the stock"] = found.seen
    if own is not None:
        values[
            f"From a survey with {chance(own.error) if own.error < 0.99 else own.error} error"
        ] = own.best
        values["Believing each count"] = own.believed
    return values


def _words(found: Information, own: Survey | None, labels: Labels) -> str:
    def loss(better: float, worse: float) -> str:
        if abs(better - worse) < 1e-3 * abs(better):
            return "next to nothing"
        if worse > better:
            return "nothing"
        part = f" ({chance(1 - worse / better)})" if better > 0 and worse > 0 else ""
        return f"{labels.aim(better - worse, 2)}{part}"

    words = []
    if found.continuous is not None:
        words.append(
            f"Deciding only every {labels.every} costs {loss(found.continuous, found.seen)}."
        )
    if own is not None:
        words.append(
            f"A survey's error of {readable(100 * own.error)}% costs {loss(found.seen, own.best)}, "
            "which is the most that a better survey could be worth. Believing each count, instead "
            "of weighing it against the earlier ones, would cost "
            f"{loss(own.best, own.believed)} more."
        )
    return (
        " ".join(words)
        or f"With the stock in full view, the best policy earns {labels.aim(found.seen, 4)}."
    )


TAB = Tab(
    key="information",
    label="Surveys",
    settings=Settings,
    work=_work,
    options=lambda scenario, view: analysis.boxes(scenario, view),
    signature=analysis.signature,
    ignores=frozenset({"rule"}),
)
