"""The report's page, in a real browser."""

import base64
import re

import numpy as np
import pandas as pd
import pytest

import pyagree as pa
from crossval.cases._data import seeded_ratings

MARKUP = "<img src=x onerror=document.title=1>"
STUDIES = {
    "two raters": lambda: seeded_ratings(1, 60, 2, 2).set_axis([MARKUP, "B"], axis=1),
    "many raters": lambda: seeded_ratings(2, 60, 6, 4),
    "scores": lambda: pd.DataFrame(np.random.default_rng(1).normal(np.c_[:30], 2, (30, 2))),
    "twenty variables": lambda: {f"{MARKUP}: {i}": seeded_ratings(i, 30, 2, 2) for i in range(20)},
}


@pytest.mark.parametrize("name", STUDIES)
def test_the_answer_is_on_the_first_screen_and_the_page_prints_briefly(name, browser, tmp_path):
    pa.analyze(STUDIES[name]()).to_html(path := tmp_path / "report.html")
    browser.set_window_size(1366, 900)
    browser.get(path.as_uri())
    answer = browser.find_element("css selector", ".answer").rect
    assert answer["y"] + answer["height"] < browser.execute_script("return innerHeight")
    assert browser.title.startswith("Agreement in")
    assert browser.execute_script("return document.body.scrollWidth <= innerWidth")
    assert 1 <= len(re.findall(rb"/Type /Page\b", base64.b64decode(browser.print_page()))) <= 4
    if name == "twenty variables":
        folds = browser.find_elements("css selector", "summary")
        assert [x.text for x in folds] == list(STUDIES[name]())
    else:
        first, second = (x.rect for x in browser.find_elements("css selector", "figure")[:2])
        assert second["x"] >= first["x"] + first["width"]
