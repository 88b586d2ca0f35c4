from solver.catalogue.presets import FIRST, presets
from solver.catalogue.shelf import Entry, Shelf


def test_each_example_has_the_name_that_it_is_listed_by():
    assert presets().names == {key: each.name for key, each in presets().items()}


def test_a_scenario_is_made_once_and_only_when_it_is_read():
    made = []
    shelf = Shelf({"a": Entry("A", lambda: made.append("a") or presets()[FIRST])})
    assert (list(shelf), "a" in shelf, "b" in shelf, shelf.called("B")) == (["a"], True, False, {})
    assert not made
    assert shelf["a"] is shelf.called("A")["a"]
    assert made == ["a"]
