"""The controls of the Policy tab's drawing: which regime, quantity and slice it shows."""

import math

from dash import html
from dash.development.base_component import Component

from layouts.controls import inputs
from layouts.controls.dials import Dial, nice
from layouts.view import View
from solver.problem.scenario import Scenario


def signature(scenario: Scenario) -> object:
    """What the bar is rebuilt for."""
    ends = scenario.market and (scenario.market.min, scenario.market.max)
    return scenario.period, scenario.end, ends, scenario.regimes, scenario.regime_names


def build(scenario: Scenario, view: View) -> list[Component]:
    regimes = {str(index + 1): scenario.regime_name(index) for index in range(scenario.regimes)}
    regime = inputs.select("view.shown_regime", "Regime", "", "Which to draw and read.", regimes)
    if not (scenario.has_time or scenario.market):
        return [regime] if scenario.regimes > 2 else []  # up to two are both read out

    quantities = {"policy": "Best policy", "value": "Value"}
    text = "What the surface shows."
    bar: list[Component] = [inputs.select("view.quantity", "Show", "", text, quantities)]
    if scenario.has_time and scenario.market:
        axes, text = {"time": "Time", "price": "Price"}, "The surface's second axis."
        bar.append(inputs.select("view.surface_axis", "Against", "", text, axes))
    over = "Its seasonal mean" if scenario.period and not scenario.market else "Its mean"
    references = {"nothing": "Nothing", "mean": over, "pin": "The last pin"}
    text = "Draw the difference from this, to bring out what time or the price changes."
    bar.append(inputs.select("view.against", "Compare with", "", text, references))
    if scenario.regimes > 1:
        bar += [regime, inputs.switch("side_by_side", "Side by side", "A map for each regime")]
    if scenario.has_time:
        bar.append(_time_slice(scenario, view))
    if scenario.market:
        bar.append(_price_slice(scenario, view))
    return bar


def _time_slice(scenario: Scenario, view: View) -> html.Div:
    span = scenario.end.time if scenario.end else scenario.period or 0.0
    text = "The time at which the curves are drawn."
    dial = Dial("view.slice", "Time", "t", text, view.slice or 0.0, 0.0, span, nice(span / 100))
    title = "Run through the plan" if scenario.end else "Run through the seasons"
    play = inputs.button("Play", "play", title=title)
    return html.Div([inputs.slider(dial, blank="0"), play], className="slice", id="time-slice")


def _price_slice(scenario: Scenario, view: View) -> html.Div:
    """Where the market has no ends, assets/slices.mjs takes them from the answer."""
    assert scenario.market is not None
    key = "price_slice" if scenario.has_time else "slice"
    low, high, value = scenario.market.min, scenario.market.max, getattr(view, key)
    if low is None or high is None:
        low, high, middle = 0.0, 1.0, math.inf
    else:
        middle = (low + high) / 2
    text = "The premium on the price at which the curves are drawn."
    value = middle if value is None else value
    dial = Dial(f"view.{key}", "Premium", "φ", text, value, low, high, nice((high - low) / 100))
    return html.Div([inputs.slider(dial, blank="middle")], className="slice", id="price-slice")
