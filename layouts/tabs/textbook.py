"""The textbook's diagram: open access, MSY, the maximum economic yield and the golden rule."""

import math
from typing import Annotated

import numpy as np
from dash import html
from dash.development.base_component import Component
from pydantic import BeforeValidator, Field

from layouts.controls import inputs
from layouts.controls.dials import Dial, wording
from layouts.exports import Call
from layouts.figures import style
from layouts.figures import textbook as figures
from layouts.figures.labels import Labels, amount, titled
from layouts.question import Question
from layouts.tabs import analysis
from layouts.tabs.results import Results, table
from layouts.tabs.tab import Drawing, Tab
from solver.analysis.bioeconomics import Bioeconomics
from solver.analysis.evaluation import Evaluation, evaluation_of
from solver.analysis.reference_points import bioeconomics_of, steady_points
from solver.catalogue.scale import scale_of
from solver.problem.fields import Number
from solver.problem.progress import Progress
from solver.problem.scenario import Scenario

_NONE = (
    "The diagram needs a steady model whose growth has a peak. Turn off the random price and the "
    "end date, or change the growth."
)


class Settings(Question):
    tax: Annotated[Number, BeforeValidator(lambda given: given or 0.0)] = Field(
        default=0.0, ge=0, le=1e30, title="Tax",
        description="On each unit harvested. It moves open access, and nothing else.",
    )  # fmt: skip


def _work(scenario: Scenario, view: Settings, progress: Progress, quick: bool) -> Drawing:
    if scenario.market or scenario.end:
        return _drawing(scenario, view, None)
    found = evaluation_of(scenario, None, analysis.start_of(scenario, view), progress, quick)
    return _drawing(scenario, view, found) | ({} if quick else {"warnings": list(found.warnings)})


def _drawing(scenario: Scenario, view: Settings, best: Evaluation | None) -> Drawing:
    results, steady = Results(), steady_points(scenario)
    if (stock := bioeconomics_of(scenario, steady)) is None:
        results.children.append(html.P(_NONE, className="note remark"))
        return results.drawing("No diagram.")
    every = {
        figures.OPEN_ACCESS: stock.open_access(view.tax),
        figures.MSY: stock.level_of(steady.b_msy, steady.msy),
        figures.MEY: stock.mey,
        figures.GOLDEN_RULE: stock.golden_rule,
    }
    levels = {name: level for name, level in every.items() if level}
    settled, noisy = best.long_run if best else None, None
    if settled and settled.mean_population and settled.mean_harvest is not None:
        noisy = stock.level_of(settled.mean_population, settled.mean_harvest), settled.mean_harvest
    drawn = (
        figures.growth_figure(stock, levels, noisy),
        figures.effort_figure(stock, levels, view.tax),
    )
    words = [*_absences(stock, view.tax, levels), settled.note if settled and not noisy else ""]
    results.children += [
        results.graphs(*drawn),
        html.Div(_buttons(stock, view), className="actions screen-only"),
        table(_rows(stock, view.tax, levels, best), "Equilibria", has_formulas=False),
        html.P(" ".join(words).strip()),
    ]
    return results.drawing(_supposed(stock))


def _supposed(stock: Bioeconomics) -> str:
    scenario, lasting = stock.scenario, np.flatnonzero(stock.shares > 1e-9)
    left_out = ["noise", *["catastrophes"] * bool(scenario.catastrophes)]
    words = (
        f"Without {' or '.join(left_out + ['the fixed cost'] * bool(scenario.control.fixed_cost))}"
    )
    if scenario.regimes > len(lasting) == 1:
        words += f", and in {Labels(scenario).regime(int(lasting[0]))}, where the stock ends up"
    averaged = ["regimes"] * (len(lasting) > 1) + ["seasons"] * bool(scenario.period)
    return words + f", and with {' and '.join(averaged)} averaged" * bool(averaged) + "."


def _buttons(stock: Bioeconomics, view: Settings) -> list[Component]:
    buttons = []
    if stock.tax is not None and stock.tax > 0:
        label = (
            f"Set the tax that reaches the optimum: {Labels(stock.scenario).money(stock.tax, 4)}"
        )
        buttons.append(inputs.button(label, "setTax", value=f"{stock.tax:.6g}"))
    if rule := stock.open_access_rule(view.tax):
        buttons.append(inputs.button("See open access with noise", "followRule", value=rule))
    return list(buttons)


def _absences(stock: Bioeconomics, tax: float, levels: dict[str, float]) -> list[str]:
    if not stock.pays():
        return ["No sustainable harvest pays, so the stock is left alone."]
    words = []
    if not stock.pays(tax):
        words.append("With this tax no harvest pays, so open access leaves the stock alone.")
    elif (level := levels.get(figures.OPEN_ACCESS)) is None:
        words.append(
            "Open access has no equilibrium: profit lasts until the stock is gone, or until the "
            "harvest reaches its cap. A cost that rises as the stock falls would give it one."
        )
    elif not figures.is_stable(stock, np.array([level])).item():
        words.append("Open access is unstable: if effort is slow to leave, the stock collapses.")
    if stock.golden_rule is None:
        words.append("There is no golden rule: taking the whole stock, or pulses, beat any level.")
    elif stock.tax is None:
        words.append("No tax on the harvest leads open access to the golden rule.")
    return words


def _rows(
    stock: Bioeconomics, tax: float, levels: dict[str, float], best: Evaluation | None
) -> list[list[str]]:
    labels, units = Labels(stock.scenario), stock.scenario.units
    per_time = labels.one_time and f"per {labels.one_time}"
    header = [
        "",
        titled(figures.stock_name(stock), units.population),
        titled("Harvest", labels.harvest_unit),
    ]
    header += [
        titled("Effort", per_time),
        titled("Rent", f"{units.money} {per_time}" if units.money else ""),
    ]
    rows = [header + ["Of which tax", "Profit"] * bool(tax)]
    for name, level in levels.items():
        x = np.array([level])
        harvest, rent = stock.growth(x).item(), stock.money("reward", x).item()
        noise = 1e-5 * abs(stock.money("revenue", x).item())
        money = [rent, *[tax * harvest, rent - tax * harvest] * bool(tax)]
        numbers = [
            level,
            harvest,
            stock.effort(x).item(),
            *(each * (abs(each) > noise) + 0.0 for each in money),
        ]
        rows.append([name, *(amount(each, 4) for each in numbers)])
    if best and (settled := best.long_run).mean_population:
        level = stock.level_of(settled.mean_population, settled.mean_harvest or 0.0)
        means = [level, settled.mean_harvest, None, settled.mean_profit]
        rows.append(["The optimum with noise (mean)", *map(amount, means + [None] * 2 * bool(tax))])
    return rows


def _dial(scenario: Scenario, view: Settings) -> Dial:
    top, units = style.round_up(max(scale_of(scenario).price, view.tax)), scenario.units
    detail = f"{units.money} per {units.population}" if units.money and units.population else ""
    step = 10.0 ** math.floor(math.log10(top / 100))
    return Dial("view.tax", *wording(view, "tax"), view.tax, 0, top, step, detail=detail)


def _curves(scenario: Scenario, view: Settings) -> Drawing:
    return _drawing(scenario, view, None) | {"coarse": True}


TAB = Tab(
    key="textbook",
    label="Textbook",
    settings=Settings,
    work=lambda scenario, view, job: _work(scenario, view, job.progress, False),
    preview=lambda scenario, view: (
        analysis.previewing(_work)(scenario, view) or _curves(scenario, view)
    ),
    lean_preview=lambda scenario, view: _curves(scenario, view) | {"lean": True},
    options=lambda scenario, view: [inputs.slider(_dial(scenario, view))],
    signature=lambda scenario, view: _dial(scenario, view)._replace(value=0),
    asks=lambda scenario, view: "what each level of the stock would earn, if it were held there",
    code=lambda scenario, view: Call("reference_points", {}),
)
