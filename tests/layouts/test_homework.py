"""A lesson of one's own is checked when saved, safe to show, varied by student, and marked."""

import base64
import csv
import io
import json

import pytest

from callbacks.encoding import encoded
from callbacks.requests import subject
from layouts.commands import mark
from layouts.lessons import authoring, card, lessons, text
from layouts.lessons.lesson import lesson_from
from layouts.lessons.marking import HAND_IN
from layouts.lessons.measures import is_stated_rightly
from layouts.tabs.tab import Job
from layouts.view import View
from solver import cli
from solver.catalogue.presets import presets
from solver.problem.errors import ScenarioError

FISHERY = presets()["gordon-schaefer"]
JOB = Job(None, lambda share, is_solved: None)


def step(scenario=FISHERY, **keys):
    view = View(tab="textbook").model_dump(mode="json")
    whole = {"scenario": scenario.to_dict(), "view": view, "shows": "with the question"}
    return {"ask": "Why?", "explain": ""} | whole | keys


HOMEWORK = {
    "title": "Rent",
    "markdown": True,
    "vary": {"K": [800, 1200]},
    "steps": [
        step(ask="With $K$ = {{K}}, where is MEY?", answer={"kind": "number", "measure": "mey"}),
        step(answer={"kind": "choice", "options": ["Up", "Down"], "right": 2}),
        step(FISHERY.replace(parameters={"K": 500}), answer={"kind": "sentence"}),
    ],
}


def capacity(student, stage=0):
    return lesson_from(HOMEWORK).at("", stage, student)[0].parameters["K"]


def saved(*steps, **keys):
    return authoring.saved({"lesson": HOMEWORK | {"steps": steps} | keys}, View(), JOB)


def test_a_lesson_travels_as_a_link_or_a_file_and_each_student_gets_their_own_figures():
    made = saved(*HOMEWORK["steps"])
    assert made["lesson"]["steps"][0]["view"] == {"tab": "textbook"}
    content = base64.b64encode(json.dumps(made["lesson"]).encode()).decode()
    (_, view), (_, other) = (
        subject({"action": a}) for a in ({"link": made["link"]}, {"file": content})
    )
    assert view.lesson == other.lesson
    assert "Your student number" in encoded(card(view))
    scenario, view = subject({"action": {"lesson": view.own_lesson, "stage": 0, "student": "17"}})
    assert scenario.parameters["K"] == capacity("017") != capacity("18")
    assert f"= {capacity('17'):,g}, where" in encoded(card(view))
    assert capacity("17", stage=4) == pytest.approx(capacity("17") / 2, rel=0.01)
    assert len({capacity(str(number)) for number in range(40)}) > 30


def test_each_mistake_is_given_with_its_step():
    def stating(says, measure):
        return step(explain=f"It is {says}.", facts=[{"says": says, "measure": measure}])

    wrong = stating("550", "mey"), step(ask=r"$\nosuch$"), stating("2", "r")
    found = saved(stating("568", "golden rule"), *wrong, vary={})["mistakes"]
    assert [index for index, _ in found] == [1, 2, 3]
    assert "says 550" in found[0][1] and "is 600" in found[0][1]
    assert "for student 1" in saved(stating("600", "mey"))["mistakes"][0][1]
    assert saved(step(), step(answer={"kind": "choice"}))["mistakes"][0][0] == 1


@pytest.mark.parametrize(
    ("says", "right", "wrong"),
    [
        ("0.45", 0.454, 0.456),
        ("139,000", 139_400, 139_600),
        ("100", 104, 140),
        ("1.2 million", 1.24e6, 1.26e6),
    ],
)
def test_a_stated_number_is_right_to_its_last_digit(says, right, wrong):
    assert is_stated_rightly(says, right) and not is_stated_rightly(says, wrong)


def test_a_text_has_emphasis_links_and_maths_but_runs_and_loads_nothing():
    def parts(nodes):
        for node in (each for each in nodes or () if isinstance(each, dict)):
            yield node
            yield from parts(node["props"]["children"])

    words = (
        r"*a* [b](https://example.org) $\frac{r}{2}$ from $5 to $8"
        "\n\n<script>1</script> ![c](https://example.org/c.png) [d](javascript:1) "
        r"$\href{https://example.org}{e}$"
    )
    found = list(parts(text.elements(words)))
    assert {"em", "mfrac", "a"} <= (tags := {node["type"] for node in found})
    assert not tags & {"script", "img"}
    assert all(node["type"] == "a" for node in found if "href" in node["props"])
    assert "from $5 to $8" in str(found) and "'href': 'java" not in str(found)


def test_a_lesson_in_the_folder_needs_no_restart_and_says_what_is_wrong(tmp_path, monkeypatch):
    monkeypatch.setenv("HARVESTLAB_LESSONS_DIR", str(tmp_path))
    assert "mine" not in lessons()
    (tmp_path / "mine.json").write_text(json.dumps(HOMEWORK))
    assert lessons()["mine"].title == "Rent"
    (tmp_path / "mine.json").write_text(
        json.dumps(HOMEWORK | {"steps": [step(), step(set={"noise": "2*"})]})
    )
    with pytest.raises(ScenarioError, match="Step 2, noise"):
        subject({"action": {"link": "lesson=mine"}})


def test_a_class_is_marked_from_its_answers_alone(tmp_path, capsys):
    (lesson := tmp_path / "lesson.json").write_text(json.dumps(HOMEWORK))
    (folder := tmp_path / "class").mkdir()
    own = {"format": HAND_IN, "lesson": lesson_from(HOMEWORK).fingerprint}
    mey = f"{(capacity('1') + 200) / 2:.1f} t".replace(".", ",")
    files = {
        "a": own | {"student": "1", "name": "A", "answers": [mey, "Down", "As K fell."]},
        "b": own | {"student": "2", "name": "=1+1", "answers": [mey, "Up", "@x"], "score": 2},
        "foreign": own | {"lesson": "other", "answers": []},
    }
    for name, content in files.items():
        (folder / f"{name}.json").write_text(json.dumps(content))
    (folder / "cut.json").write_text(json.dumps(files["a"])[:50])
    assert cli.main(["mark", str(lesson), str(folder)], others=[mark]) == 0
    printed = capsys.readouterr()
    assert list(csv.reader(io.StringIO(printed.out))) == [
        ["student", "name", "file", "Q1", "Q2", "Q3", "score", "out of"],
        ["1", "A", "a.json", "1", "1", "As K fell.", "2", "2"],
        ["2", "'=1+1", "b.json", "0", "0", "'@x", "0", "2"],
    ]
    assert "cut.json" in printed.err and "another lesson" in printed.err
