import pytest

from solver import ScenarioError
from solver.catalogue.own_stock import OwnStock
from solver.problem.fields import read
from solver.problem.regimes import long_run_shares


def stock(**typed):
    return read(OwnStock, {"growth_rate": "0.4", "capacity": "1000"} | typed)


@pytest.mark.parametrize(
    "text",
    ["1.2 million", "1,200,000", "1 200 000", "1.200.000", "1,2 Million", "1.2e6", "1200000"],
)
def test_a_size_is_read_as_people_type_it(text):
    assert stock(capacity=text).capacity == 1_200_000


@pytest.mark.parametrize("text", ["5%", "5 %", "5", "0.05", "0,05"])
def test_a_share_is_read_as_people_type_it(text):
    found = stock(discount=text, variability=text, price="€400")
    assert (found.discount, found.variability, found.price) == pytest.approx((0.05, 0.05, 400))


def test_bad_years_come_as_often_and_last_as_long_as_was_said():
    scenario = stock(bad_by="50%", bad_every="10", bad_for="2").scenario()
    assert scenario.parameters["r"] == (0.4, 0.2)
    assert scenario.switching[1][0] == 1 / 2
    assert long_run_shares(scenario.switching)[1] == pytest.approx(2 / 10)


@pytest.mark.parametrize(
    ("typed", "fields"),
    [
        ({"capacity": "lots"}, {"capacity"}),
        ({"growth_rate": "-1", "present": "0"}, {"growth_rate", "present"}),
        ({"bad_by": "50%"}, {"bad_every", "bad_for"}),
        ({"bad_by": "50%", "bad_every": "2", "bad_for": "3"}, {"bad_every"}),
    ],
)
def test_a_refusal_names_the_entries_at_fault(typed, fields):
    with pytest.raises(ScenarioError) as refusal:
        stock(**typed)
    assert refusal.value.problems.keys() == fields
