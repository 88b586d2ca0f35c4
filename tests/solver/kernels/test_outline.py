"""What is left of a curve for a plot looks like the curve."""

import numpy as np
import pytest

from layouts.figures import curves, style


def wild_curve(seed):
    """Smooth and level stretches, jumps, and sometimes a barrier."""
    random = np.random.default_rng(seed)
    x = np.append(0, np.cumsum(random.lognormal(0, 1, 600))) * 10.0 ** random.integers(-6, 6)
    share = x / x[-1]
    y = np.clip(np.sin(9 * share**0.5), -0.8, 0.9) + (share > random.random()) * random.normal()
    return x, np.where(share > random.uniform(0.6, 1.4), np.inf, y * 10.0 ** random.integers(-6, 6))


@pytest.mark.parametrize("seed", range(30))
def test_a_sparse_curve_passes_every_node_within_a_tenth_of_a_pixel(seed):
    x, y = wild_curve(seed)
    finite = np.isfinite(y)
    few_x, few_y = style.sparse(x, y, height := np.ptp(y[finite]))
    kept = np.isfinite(few_y)
    assert kept.sum() < 0.4 * finite.sum()
    assert (few_x[0], few_x[kept][-1], few_x[-1]) == (0, x[finite][-1], x[-1])
    drawn = np.interp(x[finite], few_x[kept], few_y[kept])
    np.testing.assert_allclose(drawn, y[finite], rtol=0, atol=0.1 / 499 * height)


@pytest.mark.parametrize("count", [0, 1, 2])
def test_a_curve_of_few_points_is_kept_whole(count):
    x = np.arange(float(count))
    np.testing.assert_array_equal(style.sparse(x, x, 1.0), [x, x])


@pytest.mark.parametrize("seed", range(30))
def test_thinning_keeps_the_ends_the_barrier_and_both_sides_of_a_jump(seed):
    x, y = wild_curve(seed)
    whole = curves.Curve("", {}, x, np.sqrt(x), y)
    thin, finite = whole.within(x[-1]), y[np.isfinite(y)]
    jumps = np.flatnonzero(np.abs(np.diff(finite)) > 0.05 * np.ptp(finite))
    assert len(thin.x) < len(x) / 2 + 100
    assert {0, x[-1], *x[jumps], *x[jumps + 1]} <= set(thin.x)
    assert thin.barriers == whole.barriers
    np.testing.assert_array_equal(thin.policy, y[x.searchsorted(thin.x)])


@pytest.mark.parametrize(
    ("y", "is_value", "expected"),
    [
        ([[0, 1, 2, 9], [3, -1, np.nan, 9]], False, [-1, 3]),
        ([-50, 1, 2, 9], False, [1, 2]),  # a control that runs away at extinction
        ([-5, 1, 2, 9], False, [-5, 2]),
        ([-5, 1, 2, 9], True, [1, 2]),  # a value's cliff
        ([np.inf, np.nan, np.inf, 9], False, []),
    ],
)
def test_an_axis_holds_what_is_on_show(y, is_value, expected):
    assert curves.span(np.arange(4.0), np.array(y), 2.5, is_value) == expected


def test_listed_numbers_have_gaps_and_only_digits_that_show():
    assert style.listed([1 / 3, np.inf, 2.0, np.nan]) == [0.3333333, None, 2.0, None]
    assert style.listed([1e6, 1e6 + 1 / 3]) == [1e6, 1000000.33333333]
    assert style.listed([1 / 3]) == [1 / 3]
