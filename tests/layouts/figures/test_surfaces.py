"""Surfaces and contour plots are smooth, labelled, and true to the solution."""

import numpy as np
import pytest

from layouts.figures import density, fields
from layouts.paper.reading import numbers
from solver import solve
from tests.layouts.drawn import drawn
from tests.support import article

SEASONS = article("fig07-seasonal-growth")


def field(graph="contour-graph", **view):
    figure = drawn(SEASONS, **view)["figures"][graph]
    return figure, *(numbers(figure["data"][0][letter]) for letter in "xyz")


def test_a_stepped_policy_has_no_terraces_and_stays_within_a_step():
    _, x, t, z = field()
    solution = solve(SEASONS)
    assert t[[0, -1]].tolist() == [0, 1]
    assert (np.diff(z[:, (x > 0.05) & (x < 0.9)], axis=1) > 0).all()
    stepped = np.interp(x[x > 0.02], solution.x, solution.policy[0, 0])
    assert np.abs(z[0, x > 0.02] - stepped).max() <= SEASONS.control.step


def test_the_range_stops_where_the_season_no_longer_matters():
    assert field()[1][-1] <= 2
    assert field(whole_range=True)[1][-1] == SEASONS.grid.max
    assert field(held_map_top=3)[1][-1] == 3


def test_each_label_stands_on_its_own_contour():
    figure, x, t, z = field()
    notes = figure["layout"]["annotations"]
    assert len(notes) >= 6
    for note in notes:
        height = np.interp(note["y"], t, [np.interp(note["x"], x, row) for row in z])
        assert height == pytest.approx(float(note["text"].replace("−", "-")), abs=1e-3)


def test_less_its_mean_leaves_the_season():
    _, x, _, z = field(against="mean")
    assert np.abs(z[:-1].mean(axis=0)).max() < 0.002
    assert np.ptp(z[:, x.searchsorted(0.05)]) > 0.15


def test_regimes_side_by_side_share_their_colours():
    first, second = (
        field(each, side_by_side=True) for each in ("contour-graph", "contour-graph-2")
    )
    assert second[0]["layout"]["title"]["text"] == "Best policy in regime 2"
    assert first[0]["data"][0]["colorscale"] == second[0]["data"][0]["colorscale"]
    assert np.abs(first[3] - second[3]).max() > 0.05


@pytest.mark.parametrize("z", [[0.0, 0.0], [2.0, 2.0], [-1.0, 0.0], [-1.0, 3.0], [np.inf, np.nan]])
@pytest.mark.parametrize("is_signed", [False, True])
def test_a_colour_scale_runs_from_end_to_end_whatever_the_field(z, is_signed):
    low, high, colours = fields.colour_scale(np.array([z]), is_signed)
    places = [place for place, _ in colours]
    assert low < high
    assert (places[0], places[-1], places) == (0, 1, sorted(places))


def test_a_density_on_uneven_nodes():
    x = np.append(0, np.geomspace(1e-6, 30, 4000))
    edges = np.concatenate([[0], (x[1:] + x[:-1]) / 2, [30]])
    places, heights = density.density(x, -np.diff(np.exp(-edges)), 4.0)
    np.testing.assert_allclose(heights, np.exp(-places), rtol=1e-3)
