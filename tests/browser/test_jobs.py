"""Background solves as the page meets them: progress, cancel, death, and no fork."""

import pytest
from playwright.sync_api import expect

from tests.browser.checks import assert_curves, example
from tests.browser.lab import FIGURE_2
from tests.servers import WITHOUT_FORK, serving, wait_until
from tests.support import article, figure_2_data

# Every control is tried at every state and time, which takes minutes.
SLOW = figure_2_data(
    cost="u^2/2 + sin(u*x + 2*pi*t)/9", period=1, grid={"max": 4, "cells": 400, "time_steps": 400}
)


def wait_for_progress(lab):
    wait_until(lambda: lab.page.locator("#progress").evaluate("(bar) => bar.value") > 0, 60)


def test_progress_and_cancel(lab, server):
    lab.upload(SLOW, status="solving")
    wait_for_progress(lab)
    assert server.jobs()
    lab.press("Cancel")
    assert "Cancelled" in lab.wait("stopped").text("#status")
    wait_until(lambda: not server.jobs())
    assert "do not show the full answer" in lab.text("#status")
    expect(lab.page.locator("#contour-graph")).to_be_visible()


def test_a_busy_server_moves_the_curves_alone_until_the_slider_is_let_go(lab):
    lab.choose("example", "fig07-seasonal-growth").switch("Where the population lives")
    before, surfaces = lab.height("value-graph", "Regime 1", 1), lab.page.locator("#surfaces")

    def as_if_queued(route):
        route.continue_(post_data=route.request.post_data_json | {"lean": True})

    lab.page.route("**/_explore", as_if_queued, times=1)
    lab.hold("discount", 0.9, steps=20)
    expect(lab.page.locator("#status")).to_contain_text("only the curves follow")
    wait_until(lambda: lab.height("value-graph", "Regime 1", 1) < 0.5 * before)
    expect(surfaces).to_have_css("opacity", "0.3")
    expect(lab.page.locator("#status")).to_be_in_viewport()
    lab.page.mouse.up()
    lab.wait()
    expect(surfaces).to_have_css("opacity", "1")
    assert lab.traces("policy-graph")["Where the population lives"]["x"]


def test_a_job_that_dies_says_so_and_can_be_tried_again(lab, server):
    lab.upload(SLOW, status="solving")
    wait_for_progress(lab)
    for worker in server.workers():
        worker.kill()
    expect(lab.page.locator("#messages")).to_contain_text("ended without an answer")
    lab.press("Solve again")
    lab.wait("solving")
    wait_until(server.jobs)
    lab.choose("example", "fig02-quadratic-cost")
    wait_until(lambda: not server.jobs())
    assert_curves(lab, example())


def test_an_error_that_only_the_full_grid_meets_is_shown_by_its_field(lab):
    lab.upload(article("fig07-seasonal-growth").to_dict())
    lab.type("noise", "x + 0/(x - 0.02)", "refused")
    expect(lab.field("noise").get_by_role("alert")).to_contain_text("x = 0.02")


@pytest.mark.usefixtures("chromium")
@pytest.mark.slow
def test_python_app_py_needs_neither_fork_nor_gunicorn(visit):
    with serving(WITHOUT_FORK) as server:
        lab = visit(server.url).open(FIGURE_2).upload(SLOW, status="solving")
        wait_for_progress(lab)
        lab.press("Cancel")
        wait_until(lambda: not server.jobs())
        lab.choose("example", "fig08-seasonal-cost")
        assert_curves(lab, example("fig08-seasonal-cost"))


@pytest.mark.slow
def test_a_late_preview_does_not_replace_the_full_answer(visit, server):
    lab = visit(server.url).open(FIGURE_2).choose("example", "fig08-seasonal-cost")
    page, starts, previews = lab.page, [], []

    def caught(routes):
        wait_until(lambda: page.wait_for_timeout(1) or routes)  # handlers run only during a call
        return routes.pop()

    page.route("**/_dash-update-component*", lambda route: starts.append(route), times=1)
    lab.type("discount", 0.0437, status="solving")
    start = caught(starts)

    # Off and on again, so that a preview is on its way when the job ends.
    page.route("**/_explore", lambda route: previews.append(route))
    page.locator("[value=baseline]").evaluate("(toggle) => (toggle.click(), toggle.click())")
    late = caught(previews)
    reply = late.fetch()
    assert reply.json()["drawing"]["coarse"]
    start.continue_()
    lab.wait()
    late.fulfill(response=reply)
    following = caught(previews)
    assert_curves(lab.wait(), example("fig08-seasonal-cost", discount=0.0437))
    following.continue_()


def test_a_page_whose_first_answer_fails_asks_again(visit, server):
    lab = visit(server.url)
    lab.page.route("**/_opening", lambda route: route.fulfill(body="Starting"), times=1)
    assert_curves(lab.open(FIGURE_2), example())
