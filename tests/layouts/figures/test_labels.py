"""Numbers and policies in the user's own words."""

import numpy as np
import pytest

from layouts.figures.labels import Labels, chance, sampled_chance, supported_digits, with_error
from layouts.figures.reading import advice
from tests.layouts.drawn import HERRING
from tests.support import article


def test_amounts_carry_the_units():
    labels = Labels(HERRING)
    assert labels.population(849_721) == "850,000 t"
    assert labels.harvest(88_012) == "88,000 t per year"
    assert labels.money(-1.214e9) == "−€1.21 billion"
    assert [labels.duration(each) for each in (1, 30)] == ["1 year", "30 years"]
    assert labels.population(float("nan")) == "–"
    assert Labels(article()).control_axis == "Harvest rate u"


def test_a_number_keeps_its_zeros_down_to_its_error():
    pairs = [(19.702, 0.04), (7.171e8, 3.2e6), (-44.82, 0.096), (12_345, 210), (0, 0)]
    texts = ["19.70 ± 0.04", "717 ± 3 million", "−44.8 ± 0.1", "12,300 ± 200", "0"]
    assert [with_error(*pair) for pair in pairs] == texts


def test_a_sample_proves_no_certainty():
    assert [sampled_chance(each, 1000) for each in (0, 0.2, 1)] == ["under 0.3%", "20%", "over 99%"]


def test_only_a_certainty_is_0_or_100_percent():
    shares = [0, 1e-9, 0.052, 0.999, 1, None]
    assert list(map(chance, shares)) == ["0%", "under 0.1%", "5.2%", "over 99%", "100%", "–"]


@pytest.mark.parametrize(
    ("number", "error", "digits"), [(17.1823, 0.03, 4), (6.54e8, 3e6, 3), (0.2, 5, 1)]
)
def test_digits_stop_at_the_error(number, error, digits):
    assert supported_digits(number, error) == digits


@pytest.mark.parametrize(
    ("policy", "start", "end"),
    [
        ([0, 0, 0, 0, 0, 0], "never harvest", ""),
        ([-1, -1, 0, 0, 1, 2], "restock below 1", "and harvest above it"),
        ([0, 0, 0, 3, 3, 3], "wait below 2", "harvest as hard as allowed above it"),
        ([0, 0, 0, np.inf, np.inf, np.inf], "wait below 2", "take everything above it at once"),
    ],
)
def test_a_policy_in_words(policy, start, end):
    said = advice(np.arange(6.0), np.array(policy, dtype=float), Labels(article()))
    assert said.startswith(start)
    assert said.endswith(end)
