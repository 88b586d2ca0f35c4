"""The Policy tab draws the solution, over the range that matters."""

import numpy as np
import pytest

from layouts.figures.display import Display
from layouts.figures.drawing import policy_figures
from layouts.paper.reading import numbers
from solver import load, solve
from solver.service import previews
from tests.layouts.drawn import HERRING, drawn, titled, traces
from tests.support import article

STOCK = HERRING.automatic()
LOGISTIC = {
    "growth": "x*(1 - x)",
    "noise": "0.4*x",
    "price": "1",
    "cost": "0",
    "discount": 0.05,
    "control": {"kind": "rate"},
}


def top(drawing):
    return titled(drawing, "Best policy")["layout"]["xaxis"]["range"][1]


def test_the_range_is_where_the_population_lives_unless_asked():
    assert 850_000 < top(drawn(STOCK)) <= 1_500_000
    assert top(drawn(STOCK, whole_range=True)) == solve(STOCK).x[-1] > 3_000_000
    assert top(drawn(STOCK, held_top=2e6)) == 2e6


def test_curves_thresholds_and_distribution_are_the_solution_s():
    solution, shown = solve(STOCK), traces(titled(drawn(STOCK), "Best policy"))
    x, y = np.array(shown["Good years"]["x"]), np.array(shown["Good years"]["y"])
    between = np.linspace(0, 1.2e6, 500)  # thinning loses no bend
    np.testing.assert_allclose(np.interp(between, x, y), solution.at(between)[1][0], atol=1000)
    assert shown["Good years threshold"]["x"] == pytest.approx([solution.threshold[0]])
    hill = shown["Where the population lives"]
    mean = np.trapezoid(np.multiply(hill["x"], hill["y"]), hill["x"])
    assert mean / np.trapezoid(hill["y"], hill["x"]) == pytest.approx(
        solution.distribution @ solution.x, rel=0.005
    )


def test_units_names_and_reference_points():
    drawing = drawn(STOCK)
    policy = titled(drawing, "Best policy")
    assert policy["layout"]["yaxis"]["title"]["text"] == "Harvest rate u (t per year)"
    assert "=Bad &lt;b&gt;years &amp; $5$" in traces(policy)
    assert "In “=Bad <b>years & $5$”, wait below 223,000 t" in drawing["reading"]
    points, r = traces(policy)["Reference points"], 0.75 * 0.5 + 0.25 * 0.25
    assert points["x"] == pytest.approx([425_000, 850_000], rel=1e-4)
    assert points["y"] == pytest.approx([r * 850_000 / 4, 0], rel=1e-4)


def test_a_barrier_is_an_arrow_at_the_threshold():
    scenario = load(LOGISTIC)
    drawing = drawn(scenario)
    arrow = traces(titled(drawing, "Best policy"))["Best policy, barrier's tip"]
    assert arrow["x"] == pytest.approx(solve(scenario).threshold, rel=0.005)
    assert titled(drawing, "Value")["layout"]["yaxis"]["range"][0] > 1  # above the cliff at x = 0
    assert drawing["reading"].endswith("take everything above it at once.")


def test_the_average_profit_is_the_stochastic_msy():
    effort = {"discount": 0, "control": {"kind": "effort", "max": 0.46}, "noise": "0*x"}
    drawing = drawn(load(LOGISTIC | effort))
    assert "The average profit is 0.248." in drawing["reading"]  # 0.46 × 0.54
    assert titled(drawing, "Relative value")


def test_the_threshold_falls_as_the_end_nears():
    plan = load(LOGISTIC | {"cost": "u^2", "end": {"time": 8}, "period": 3, "tolerance": 0.01})
    contour = traces(drawn(plan)["figures"]["contour-graph"])
    edge = contour["Harvest starts"]
    assert (edge["y"][0], edge["y"][-1]) == (0, 8)
    assert edge["x"][0] == pytest.approx(solve(plan).threshold[0, 0], rel=0.03)
    assert np.nanmin(numbers(edge["x"])) < 0.5 * edge["x"][0]


def test_seasons_with_a_price_are_sliced_along_either():
    both = article(
        "fig06-stochastic-price",
        period=1,
        growth="x*(mu + sin(2*pi*t) - kappa*x)",
        grid={"max": 4, "cells": 40, "time_steps": 8, "price_cells": 4},
    )
    answer = previews.Answer(both, solve(both), None, ())
    view = Display(quantity="value", slice=0.25, price_slice=0.3, whole_range=True)
    for axis, title, expected in (
        ("time", "Value in regime 1 at φ = 0.3", answer.solution.value[0, 0, 3]),
        ("price", "Value in regime 1 at t = 0.25", answer.solution.value[0, 2, 0]),
    ):
        figures = policy_figures(answer, view.model_copy(update={"surface_axis": axis}))
        assert figures["contour-graph"]["layout"]["title"]["text"] == title
        z = numbers(figures["contour-graph"]["data"][0]["z"])
        np.testing.assert_allclose(z[0, ::4], expected, rtol=1e-6)


def test_a_pin_is_named_by_what_differs_and_the_axis_holds_it():
    pin = STOCK.replace(discount=0.02)
    drawing = drawn(STOCK, pins=(pin,))
    value = titled(drawing, "Value")
    assert drawing["pins"] == ["■ Pin 1: δ = 0.02"]
    assert value["layout"]["yaxis"]["range"][1] > solve(pin).at(top(drawing))[0].max()


@pytest.mark.parametrize("title", ["Best policy", "Value"])
def test_a_drag_gets_the_same_curves_from_far_fewer_points(title):
    still = titled(drawn(STOCK), title)
    held = traces(titled(drawn(STOCK, held_top=top(drawn(STOCK))), title))
    for name in ("Good years", "No switching"):
        many, few = traces(still)[name], held[name]
        assert len(few["x"]) < len(many["x"]) / 2
        pixel = np.ptp(still["layout"]["yaxis"]["range"]) / 500
        np.testing.assert_allclose(np.interp(many["x"], few["x"], few["y"]), many["y"], 0, pixel)


def test_a_drag_s_map_has_every_other_point_of_the_still_one():
    seasonal = load("fig07-seasonal-growth").automatic()
    still = drawn(seasonal)["figures"]["contour-graph"]["data"][0]
    held = drawn(seasonal, held_top=5.0, held_map_top=still["x"][-1])
    rough = held["figures"]["contour-graph"]["data"][0]
    np.testing.assert_allclose(numbers(rough["z"]), numbers(still["z"])[::2, ::2], atol=1e-6)


def test_a_slice_between_layers_is_at_the_premium_in_its_title():
    scenario = article("fig06-stochastic-price", grid={"cells": 40, "price_cells": 4})
    figure = drawn(scenario, slice=0.13)["figures"]["value-graph"]
    layers = solve(scenario).value[0, 1:3, 0]
    assert figure["layout"]["title"]["text"].endswith("φ = 0.13")
    assert figure["data"][0]["y"][0] == pytest.approx(0.7 * layers[0] + 0.3 * layers[1], 1e-6)
    assert "A premium of 5 is outside" in " ".join(drawn(scenario, slice=5)["warnings"])


def test_a_pin_names_a_parameter_that_has_since_been_split_and_keeps_off_a_foreign_axis():
    split = drawn(article(parameters={"kappa": [2, 4]}), pins=(article(),))
    assert split["pins"] == ["■ Pin 1: κ = 2"]
    average = drawn(article(discount=0), pins=(article(),))
    assert "(policy only)" in average["pins"][0]
    assert not any("Pin" in name for name in traces(average["figures"]["value-graph"]))
