import dataclasses
import json
import pickle

import pytest

import pyagree as pa
from pyagree.core import progress


def test_results_are_frozen_and_convert(foods):
    kappas = pa.conditional_kappa(pa.Table(foods, ["<b>", "$x$", "=1+1"]))
    with pytest.raises(dataclasses.FrozenInstanceError):
        kappas.n = 1
    with pytest.raises(ValueError, match="read-only"):
        kappas.estimate[0] = 1
    assert json.loads(json.dumps(kappas.to_dict()))["cov"] == kappas.cov.tolist()
    assert pickle.loads(pickle.dumps(kappas)).to_dict() == kappas.to_dict()
    assert kappas.to_frame().loc["<b>", "estimate"] == kappas.estimate[0]
    assert "0.7007" in repr(kappas)
    assert "<b>" not in kappas._repr_html_()
    assert "&lt;b&gt;" in kappas._repr_html_()


def test_a_coefficient_is_one_row(foods):
    kappa = pa.cohen_kappa(pa.Table(foods))
    assert kappa.to_frame()[["estimate", "ci_lower", "n"]].to_numpy().tolist() == [
        [kappa.estimate, kappa.ci[0], 159]
    ]


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_only_on_a_terminal_and_loses_no_item(terminal, monkeypatch, capsys):
    monkeypatch.setattr("sys.stderr.isatty", lambda: terminal)
    monkeypatch.setattr(progress, "_QUIET_SECONDS", -1)
    monkeypatch.setenv("TERM", "xterm")
    assert list(progress.progress(range(5), "Fitting")) == [0, 1, 2, 3, 4]
    assert ("Fitting" in capsys.readouterr().err) is terminal
