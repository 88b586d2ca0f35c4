"""Writing homework on the page, doing it on a phone, and marking it."""

import pytest
from playwright.sync_api import expect

from layouts.commands import mark
from solver import cli

PHONE = {"viewport": {"width": 390, "height": 800}, "has_touch": True}


def add_step(lab, ask, kind):
    lab.wait().press("Add this view as a step")
    step = lab.page.locator(".editor details").last
    step.get_by_label("Question", exact=True).fill(ask)
    step.get_by_label("The student gives").select_option(kind)
    return step


def write(lab):
    step = add_step(lab, "With $K$ = {{K}}, where is the *rent* highest?", "number")
    step.get_by_label("Measure").select_option("mey")
    lab.page.get_by_label("Title", exact=True).fill("Rent")
    lab.page.get_by_label("Vary with the student's number").select_option("K")
    lab.press("Back to the page").type("parameters.effort_cost", 1000)
    step = add_step(lab, "Gear is cheaper. Where did open access go?", "choice")
    step.get_by_label("Options, one to a line").fill("Up\nDown")
    step.get_by_label("Number of the right one").fill("2")
    step.get_by_label("Explanation").fill("Down, to 150 t.")
    step.get_by_role("button", name="Check a number").click()
    step.get_by_label("The text says").fill("150")
    step.get_by_label("Measure").select_option("open access")
    lab.press("Copy its link")
    expect(step.get_by_role("alert")).to_contain_text("is 100")
    step.get_by_label("Explanation").fill("Down, to 100 t.")
    step.get_by_label("The text says").fill("100")
    step.get_by_role("button", name="Move up").click()
    lab.press("Copy its link")
    return lab.page.get_by_role("link", name="Open it as a student").get_attribute("href")


def hand_in(lab, student, folder):
    lab.page.get_by_label("Your student number").fill(student)
    lab.press("Start").wait().page.get_by_role("radio", name="Down").click()
    lab.press("Answer").wait().press("Next").wait()
    expect(lab.page.locator(".lesson math")).to_have_text("K")
    lab.page.get_by_label("Your answer").fill(str((lab.number("parameters.K") + 200) / 2))
    lab.page.reload()
    lab.wait().press("Answer").wait().press("Finish")
    expect(lab.page.locator(".summary")).to_contain_text("2 of 2 right")
    lab.page.get_by_label("Your name").fill("A student")
    with lab.page.expect_download() as started:
        lab.press("Download my answers")
    started.value.save_as(folder / started.value.suggested_filename)


@pytest.mark.slow
def test_homework_is_written_sent_done_and_marked(visit, server, tmp_path, capsys):
    lab = visit(server.url, permissions=["clipboard-write"]).open("#example=gordon-schaefer")
    link = write(lab)
    hand_in(visit(server.url, **PHONE).open(link[link.index("#") :]), "17", tmp_path)
    assert cli.main(["mark", link, str(tmp_path)], others=[mark]) == 0
    assert capsys.readouterr().out.splitlines()[1].endswith(",1,1,2,2")
