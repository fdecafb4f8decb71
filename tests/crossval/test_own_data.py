"""`crossval check`."""

import json

import numpy as np
import pandas as pd
import pytest

import crossval
import pyagree as pa
from crossval import cli
from pyagree.r import irr

_random = np.random.default_rng(2)
SCORES = pd.DataFrame(_random.normal(size=(30, 1)) + _random.normal(size=(30, 3)), None, [*"xyz"])
WORDS = SCORES.clip(-1, 1).round().replace({-1: 'a"); stop("', 0: "é\\", 1: "None"})


@pytest.mark.live("irr", "psych", "vcd", "lme4")
@pytest.mark.parametrize("data", [SCORES, WORDS.mask(SCORES > 2)], ids=["scores", "words"])
def test_own_ratings_agree_with_r(data):
    run = crossval.check(data)
    assert (run.passed, run.totals["not_run"]) == (True, 0)
    assert run.totals["match"] > 30


@pytest.mark.live("irr", "psych", "vcd")
def test_the_command_records_its_verdict(command, tmp_path, pytestconfig):
    file, trail = pytestconfig.rootpath / "examples/breakfast-foods.csv", tmp_path / "trail"
    assert command("check", file, "--out", tmp_path, "--audit", trail, main=cli.main)[0] == 0
    _, verdict = map(json.loads, trail.read_text().splitlines())
    report = json.loads((tmp_path / "report.json").read_text())
    assert (verdict["result"]["passed"], verdict["result"]["totals"]) == (True, report["totals"])
    assert pa.audit.verify(trail).ok


def test_a_wrong_value_or_the_lack_of_r_fails_the_check(monkeypatch):
    right = irr.agree
    monkeypatch.setattr(irr, "agree", lambda ratings, *rest, **more: right(ratings[1:]))
    run = crossval.check(WORDS[["x", "y"]])
    assert not run.passed
    assert run.totals["mismatch"] + run.totals["not_run"] > 0
