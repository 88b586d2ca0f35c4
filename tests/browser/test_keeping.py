"""No work is lost, and no success is claimed for what failed."""

import pytest
from playwright.sync_api import expect

from layouts import links
from tests.synthetic import example_text


def copied_state(lab):
    lab.press("Copy link")
    expect(lab.page.locator("#messages")).to_contain_text("clipboard")
    return links.decode(lab.page.evaluate("navigator.clipboard.readText()").partition("#")[2])


def test_a_link_waits_for_the_last_edit_and_holds_the_hidden_curves(lab):
    held = []
    lab.press("Regime 2").wait().page.route(
        "**/_explore", lambda route: held.append(route), times=1
    )
    lab.box("parameters.mu.0").fill("4")
    lab.press("Copy link")
    assert lab.text("#messages") == ""
    held.pop().continue_()
    expect(lab.page.locator("#messages")).to_contain_text("clipboard")
    scenario, view = copied_state(lab)
    assert (scenario.parameters["mu"], view.hidden) == ((4, 2), ("Regime 2",))


def test_a_mistaken_formula_is_not_shared_and_outlasts_a_reload(lab):
    lab.type("parameters.kappa", 3).type("cost", "u^2 +", "refused")
    for name in ("Copy link", "Copy as Python", "Scenario (JSON)", "Report"):
        lab.press(name)
        expect(lab.page.locator("#messages")).to_contain_text("was not made")
    expect(lab.page.locator("#reading")).to_have_css("text-decoration-line", "line-through")
    lab.page.reload()
    assert lab.wait("refused").box("cost").input_value() == "u^2 +"
    assert lab.number("parameters.kappa") == 3


def test_a_double_click_is_one_press_and_a_guess_is_kept(lab):
    lab.follow("#lesson=thresholds").page.get_by_role("button", name="Show me").dblclick(delay=150)
    assert "It stays at" in lab.wait().text(".lesson")
    lab.press("Next").wait().page.get_by_label("Your guess").fill("Down")
    lab.page.get_by_label("Your guess").press("Enter")
    expect(lab.page.locator(".lesson")).to_contain_text("You guessed: Down")
    lab.wait().page.reload()
    expect(lab.page.locator(".lesson")).to_contain_text("You guessed: Down")
    lab.wait()


@pytest.mark.slow
def test_a_cancelled_sweep_offers_no_table_and_stays_cancelled(lab):
    lab.tab("Sensitivity").type("view.points", 3).choose("view.second", "discount")
    lab.choose("view.measure", "risk").type("view.points", 51, "solving").press("Cancel")
    expect(lab.wait("stopped").page.get_by_role("button", name="Download CSV")).to_be_disabled()
    lab.tab("Policy").tab("Sensitivity", "stopped")


@pytest.mark.slow
def test_a_report_outlasts_a_change_of_tab(lab):
    lab.choose("example", "albacore")
    with lab.page.expect_download(timeout=120_000) as started:
        lab.press("Report").wait("solving").tab("Long run")
    assert "albacore" in started.value.suggested_filename
    assert "Chance of falling" in lab.text(".tiles")


@pytest.mark.slow
def test_every_tab_says_when_the_data_are_not_what_it_answers_for(visit, server):
    lab = visit(server.url).open("#data")

    def add(text):
        with lab.page.expect_file_chooser() as chooser:
            lab.press("Add files…")
        with lab.page.expect_response("**/_explore"):
            chooser.value.set_files(
                {"name": "a.csv", "mimeType": "text/csv", "buffer": text.encode()}
            )
        return lab.wait()

    assert "gave no fit" in add("year,catch\n2000,1\n").tab("Policy").text("#question")
    lab.tab("Data")
    assert "does not use" in add(example_text("synthetic-herring")).tab("Policy").text("#question")
    lab.tab("Data").press("Use this model").tab("Policy")
    expect(lab.page.locator("#question .caveat")).to_have_count(0)
    assert "fitted to data" in lab.text("#question")
    lab.tab("Data").choose("view.fit_growth", "fox")
    assert "does not use" in lab.tab("Policy").text("#question")

    assert "1 of your own" in lab.tab("Data").type("view.prior_r", 0.9).text(".priors summary")
    lab.page.locator("[data-action=removeFile]").click()
    expect(lab.box("view.prior_r")).to_have_value("")
    assert lab.wait().text(".priors summary") == "Priors"
