"""The article's examples against the answers of a separate brute-force solver."""

import numpy as np
import pytest

from solver import solve
from solver.catalogue.presets import article_presets, presets
from tests.support import REFERENCE, SCENARIOS, article, sample

# Where the article's own grid leaves a figure more than 1% off.
OFF = {
    "fig05-variable-effort": ["value is off by 9", "domain"],
    "fig11-gompertz": ["threshold", "population step"],
}


def test_every_example_has_a_reference_and_a_preset():
    assert (
        {path.stem for path in SCENARIOS.glob("*.json")} == set(REFERENCE) == set(article_presets())
    )


@pytest.mark.parametrize("name", [name for name in REFERENCE if "upwind" in REFERENCE[name]])
def test_upwind_matches_on_the_same_grid(name):
    reference, solution = REFERENCE[name], solve(article(name, scheme="upwind"))
    expected = reference["upwind"]
    assert solution.converged
    np.testing.assert_allclose(sample(solution, "value", reference), expected["value"], rtol=1e-6)
    np.testing.assert_allclose(sample(solution, "policy", reference), expected["policy"], atol=1e-9)


@pytest.mark.parametrize("name", REFERENCE)
def test_the_file_as_it_stands_matches_the_limit(name):
    reference, solution = REFERENCE[name], solve(article(name))
    expected = reference["limit"]
    tolerance = 2e-3 if name[:5] in ("fig05", "fig06", "fig07", "fig08") else 2e-4
    assert solution.converged
    assert solution.residual < 1e-9
    if name in OFF:
        (warning,) = solution.warnings
        assert all(words in warning for words in OFF[name])
    else:
        assert solution.warnings == ()
    np.testing.assert_allclose(sample(solution, "value", reference), expected["value"], tolerance)
    # The reference rounds these policies to two decimals.
    np.testing.assert_allclose(sample(solution, "policy", reference), expected["policy"], atol=0.01)


@pytest.mark.parametrize("name", REFERENCE)
def test_each_preset_is_the_articles_problem(name):
    preset, expected = solve(presets()[name]), solve(article(name))
    np.testing.assert_allclose(preset.value, expected.value, rtol=1e-10)
    np.testing.assert_array_equal(preset.policy, expected.policy)
