"""The Data tab's work, from the files that the page sends."""

import base64

import pytest

from callbacks import work
from callbacks.requests import subject
from solver.service.cache import SolutionCache
from tests.support import figure_2_data
from tests.synthetic import example_text

HERRING = example_text("synthetic-herring")


def drawn(data, **view):
    request = {"scenario": figure_2_data(), "view": {"tab": "data", **view}, "data": data}
    return work.perform(None, *subject(request), SolutionCache(), lambda *_: None)["drawing"]


def sent(text, **choices):
    file = {"name": "mine.csv", "content": base64.b64encode(text.encode()).decode()}
    return {"files": [file], "choices": choices}


def test_a_table_that_cannot_be_read_still_shows_its_columns_and_can_be_corrected(cache_folder):
    text = HERRING.replace("catch (t)", "secret<i>")
    refused = drawn(sent(text))
    assert refused["summary"] == "Not fitted."
    assert "'data-choice': 'column'" in str(refused["results"])
    chosen = sent(text, columns={"secret<i>": "catch", "survey": "ignore"})
    fitted = drawn(chosen, prior_r=0.3, spread_r=0.001)
    titles = [figure["layout"]["title"]["text"] for figure in fitted["figures"].values()]
    assert [title for title in titles if "The fit to" in title] == ["The fit to CPUE"]
    assert fitted["model"]["scenario"]["parameters"]["r"] == pytest.approx(0.3, rel=1e-3)
    stored = b"".join(file.read_bytes() for file in cache_folder.rglob("*") if file.is_file())
    assert b"secret" not in stored


@pytest.mark.parametrize("data", [__file__, {"files": [__file__]}, {"files": 3}, [1]])
def test_the_page_cannot_name_a_file_on_the_server(data):
    assert "damaged on the way" in str(drawn(data)["results"])
