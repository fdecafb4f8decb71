"""The report, in a real browser."""

import base64
import json

import pytest
from selenium.webdriver.support.wait import WebDriverWait

from crossval import cases
from crossval.calls import py
from crossval.case import Case, Printed, Published
from crossval.oracles import Oracles
from crossval.recorded import Recordings
from crossval.report.write import write_report
from crossval.run import run

MARKUP = "<img src=x onerror=document.title=1>"


@pytest.fixture
def shown(browser, tmp_path):
    def show(*extra):
        done = run([*cases.load(["kappa"]), *extra], Oracles(None, Recordings()))
        browser.get(write_report(done, tmp_path).as_uri())
        return lambda selector: browser.find_elements("css selector", selector)

    return show


def test_a_reviewer_finds_the_verdict_first_and_can_follow_it(shown, browser, tmp_path):
    find = shown()
    totals = json.loads((tmp_path / "report.json").read_text())["totals"]
    assert [x.text for x in find("#totals .n")] == [f"{n:,}" for n in totals.values()]
    assert find("section")[0].text.startswith("Passed.")
    assert "Recorded answers stood in for R" in find("#verdict")[0].text
    assert "failed as it should" in find("#control")[0].text
    assert {x.text for x in find("#sign-off td")} == {""}
    assert find("#trace .gap")
    find("#trace summary")[0].click()
    find("#trace a")[0].click()
    WebDriverWait(browser, 20).until(lambda _: find(".case[open]"))
    assert "pa." in find(".case[open] pre")[0].text
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert browser.execute_script("return document.body.scrollWidth <= innerWidth")
    assert base64.b64decode(browser.print_page()).startswith(b"%PDF")


def test_a_mismatch_is_open_and_its_name_stays_text(shown):
    call = py("pa.cohen_kappa", [[MARKUP, MARKUP], ["b", "b"]])
    find = shown(Case(MARKUP, call, Published("nowhere", {"estimate": Printed(".50")})))
    assert find("section")[0].text.startswith("Failed.")
    assert MARKUP in find(".case[open] summary")[0].text
    assert not find("img")
