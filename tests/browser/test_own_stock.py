"""From a form, or from files, to advice and a report."""

import re

import pytest
from playwright.sync_api import expect

from tests.synthetic import example_text

MARKUP = "<img src=x onerror=alert(1)>"


def test_the_form_leads_to_advice_and_a_report(visit, server):
    lab = visit(server.url).open()
    form = lab.page.get_by_role("dialog", name="Your own stock")
    lab.press("Your own stock…")
    typed = {
        "Name": MARKUP,
        "Unit": "tonnes",
        "Currency": "€",
        "Growth rate": "0.5",
        "Price": "400",
    }
    for label, text in typed.items():
        form.get_by_label(label).fill(text)
    lab.press("Get advice")
    expect(form.get_by_label("Capacity")).to_have_attribute("aria-invalid", "true")
    form.get_by_label("Capacity").fill("1.2 million")
    lab.press("Get advice")
    expect(lab.page.locator("#results")).to_contain_text("600,000 tonnes is assumed")
    lab.wait().hold("view.your_catch", 0.9)
    risk = lab.page.locator(".tiles div", has_text="Risk of fishing on").locator("dd")
    expect(risk).to_have_text(re.compile(r"\d\d%|99.9%"))  # while the slider is still held
    lab.page.mouse.up()
    lab.wait().tab("Policy")
    with lab.page.expect_download(timeout=120_000) as started:
        lab.press("Report")
    report = started.value.path().read_text("utf-8")
    assert "<h1>&lt;img src=x onerror=alert(1)&gt;</h1>" in report
    assert MARKUP not in report
    assert "Chance of falling to 240,000 tonnes within 20 years" in report
    assert "Constant quota" in report


@pytest.mark.slow
def test_dropped_files_are_corrected_fitted_and_made_the_model(visit, server):
    rows = [line.split(",") for line in example_text("synthetic-one-way").splitlines()[2:]]
    catch = "Year;Tonnage\n" + "".join(f"{year};{catch}\n" for year, catch, _ in rows)
    index = f"Year\tCPUE {MARKUP}\n" + "".join(f"{year}\t{cpue}\n" for year, _, cpue in rows[::-1])
    lab = visit(server.url).open("#data")
    lab.page.evaluate(
        """(files) => {
          const dataTransfer = new DataTransfer();
          for (const [name, text] of files) dataTransfer.items.add(new File([text], name));
          document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        }""",
        [["a.csv", catch], ["b.txt", index]],
    )
    results = lab.page.locator("#results")
    expect(results).to_contain_text("No column is named as the catch")
    lab.wait().press("'Tonnage'")
    expect(results.locator("select[name=Tonnage]")).to_have_value("catch")
    expect(results).to_contain_text("This fit is unreliable")
    lab.page.reload()
    expect(results.get_by_role("columnheader", name=f"CPUE {MARKUP}")).to_be_visible()
    with lab.wait().page.expect_download() as started:
        lab.press("Download the fit (CSV)")
    assert started.value.path().read_text("utf-8-sig").startswith("year,catch,biomass,")
    lab.press("Use this model anyway")
    expect(results).to_contain_text("this comes from the index", timeout=120_000)
    assert "The advice" in lab.wait().results("Catch against risk")
