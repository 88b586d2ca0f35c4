"""Two people share a fitted stock, through a crash and a move to another server."""

import json
import shutil
import sys

import pytest
from playwright.sync_api import expect

from solver.service import users
from tests.deployment.test_people import logged_in
from tests.servers import serving
from tests.support import ROOT, figure_2_data

# The server is killed once the new file is written, and before it takes the old one's place.
KILLED_AS_IT_SAVES = """
import os, pathlib, app
replace = pathlib.Path.replace
def killed(draft, path):
    if path.name == "Our herring.json":
        os.kill(os.getpid(), 9)
    return replace(draft, path)
pathlib.Path.replace = killed
app.main()
"""


def choose(lab, menu, entry):
    lab.page.locator("header summary", has_text=menu).click()
    lab.page.get_by_role("button", name=entry, exact=True).click()


def save(lab, **typed):
    choose(lab, "Share", "Save to the library…")
    expect(lab.page.get_by_role("dialog")).to_contain_text("your catch data on the server")
    for label, text in typed.items():
        lab.page.get_by_role("dialog").get_by_label(label).fill(text)
    lab.page.get_by_role("button", name="Save", exact=True).click()
    expect(lab.page.get_by_role("dialog")).to_have_count(0)


def open_herring(lab):
    choose(lab, "More", "Library…")
    expect(lab.page.get_by_role("dialog")).to_contain_text("It will not open")
    lab.page.get_by_role("searchbox").fill("AUTUMN ann")
    expect(lab.page.get_by_role("dialog")).not_to_contain_text("broken")
    lab.page.get_by_role("button", name="Our herring", exact=True).click()
    expect(lab.page.locator("nav [aria-current=true]").last).to_contain_text("Advice")
    lab.page.wait_for_timeout(500)
    return lab.wait()


def test_a_fitted_stock_is_shared_and_nothing_is_lost(visit, tmp_path):
    folder, restored = tmp_path / "library", tmp_path / "restored"
    for name in ("ann", "bo"):
        users.change(tmp_path / "users", name, name * 3)
    settings = {"USERS_FILE": tmp_path / "users", "WORKERS": 1}

    def page_of(name, server, address=""):
        login = {"username": name, "password": name * 3}
        return visit(server.url, http_credentials=login).open(address)

    with serving(LIBRARY_DIR=folder, **settings) as server:
        ann = page_of("ann", server, "#data")
        with ann.page.expect_file_chooser() as chooser:
            ann.press("Add files…")
        chooser.value.set_files(ROOT / "solver" / "fitting" / "synthetic-herring.csv")
        expect(ann.page.locator("#results")).to_contain_text("MSY", timeout=120_000)
        fit = ann.wait().text("#results")
        ann.press("Use this model")
        expect(ann.page.locator("nav [aria-current=true]").last).to_contain_text("Advice")
        advice = ann.wait().text("#results"), ann.text("#question")
        save(ann, Name="Our herring", Author="Ann", Notes="The <b>autumn</b> survey")
        expect(ann.page.locator("#messages")).to_contain_text("Saved to the library")
        (folder / "broken.json").write_text("{")
        (folder / "copied.json").write_text(json.dumps(figure_2_data()))

        bo = open_herring(page_of("bo", server))
        assert (bo.text("#results"), bo.text("#question")) == advice
        save(ann, Notes="The autumn survey, checked")
        save(bo, Notes="Mine")
        expect(bo.page.locator("#messages")).to_contain_text("saved as “Our herring (2)”")
        for lab in (ann, bo):
            lab.wait().page.goto("about:blank")

    before = (folder / "Our herring.json").read_bytes()
    command = [sys.executable, "-c", KILLED_AS_IT_SAVES]
    with serving(command, LIBRARY_DIR=folder, **settings) as server:
        client = logged_in(server.url, "bo", "bobobo")
        opened = json.loads(client.fetch("_library/open", {"name": "Our herring"}))
        changed = json.loads(before.replace(b"checked", b"changed"))
        with pytest.raises(OSError):
            client.fetch("_library/save", opened | {"name": "Our herring", "project": changed})
        assert server.process.wait(10) == -9
    assert (folder / "Our herring.json").read_bytes() == before

    shutil.copytree(folder, restored)
    with serving(LIBRARY_DIR=restored, **settings) as server:
        bo = open_herring(page_of("bo", server))
        assert (bo.text("#results"), bo.text("#question")) == advice
        assert bo.tab("Data").text("#results") == fit
        listed = json.loads(logged_in(server.url, "bo", "bobobo").fetch("_library/search", {}))
        assert listed["count"] == 4
    assert any(b"<b>autumn</b>" in path.read_bytes() for path in restored.glob(".versions/*/*"))
