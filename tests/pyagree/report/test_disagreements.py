"""The subjects to adjudicate, in Python and in a spreadsheet."""

import csv

import numpy as np
import openpyxl
import pandas as pd
import pytest

import pyagree as pa

RISKY = ["=1+1", "@home", "+x", "-y"]


def test_the_worst_come_first_with_every_rating():
    x = pd.DataFrame(
        {"A": [1, 1, 2, 5, 1], "B": [1, 2, 2, 1, None], "C": [1, 3, 3, 5, None]}, [*"vwxyz"]
    )
    ordered, nominal = pa.disagreements(x), pa.disagreements(x, "nominal")
    assert ordered["disagreement"].to_dict() == pytest.approx({"y": 8 / 3, "w": 4 / 3, "x": 2 / 3})
    assert (ordered.index.tolist(), nominal.index.tolist()) == ([*"ywx"], [*"wxy"])
    assert ordered.loc["y", ["A", "B", "C"]].tolist() == [5, 1, 5]
    assert pa.disagreements(x.iloc[:1]).columns.tolist() == ["A", "B", "C", "disagreement"]


def test_variables_occasions_counts_and_crowds(pytestconfig):
    x = pd.DataFrame({"A": [*"aab"], "B": [*"abb"]})
    assert pa.disagreements({"first": x, "second": x[::-1]}).index.tolist() == [
        ("first", 1),
        ("second", 1),
    ]
    skills = pa.disagreements(pa.read(pytestconfig.rootpath / "examples/dressing-skills.csv"))
    assert skills.groupby("occasion").size().tolist() == [11, 17]
    counts = pa.Ratings.from_counts({"yes": [3, 2], "no": [0, 1]})
    assert pa.disagreements(counts).to_numpy() == pytest.approx(np.array([[2, 1, 2 / 3]]))
    crowd = {"subject": np.arange(240) // 2, "rater": np.arange(240), "value": ["a"] * 239 + ["b"]}
    assert pa.disagreements(pa.Ratings.from_long(crowd))["ratings"].to_dict() == {
        119: "238: a; 239: b"
    }
    with pytest.raises(pa.PyagreeError, match="does not name its subjects"):
        pa.disagreements(pa.Table([[1, 1], [1, 1]]))


@pytest.fixture
def study(tmp_path):
    frame = pd.DataFrame(
        {"id": [f"=A{i}" for i in range(12)], "=Ann": RISKY * 3, "Bö": RISKY * 2 + RISKY[::-1]}
    )
    frame.to_csv(tmp_path / "study.csv", index=False)
    return tmp_path / "study.csv"


def test_labels_are_text_in_a_workbook(command, study, tmp_path):
    options = ["--subject", "id", "--disagreements", tmp_path / "todo.xlsx"]
    assert command("analyze", study, *options)[0] == 0
    rows = list(openpyxl.load_workbook(tmp_path / "todo.xlsx").active.rows)
    assert [cell.value for cell in rows[0]] == ["id", "=Ann", "Bö", "disagreement"]
    assert [cell.value for cell in rows[1]] == ["=A8", "=1+1", "-y", 1]
    assert {cell.data_type for row in rows for cell in row[:3]} == {"s"}
    assert len(rows) == 5


def test_no_cell_of_a_csv_file_starts_a_formula(command, study, tmp_path):
    assert (
        command("analyze", study, "--subject", "id", "--disagreements", tmp_path / "todo.csv")[0]
        == 0
    )
    rows = list(csv.reader((tmp_path / "todo.csv").read_text("utf-8-sig").splitlines()))
    assert rows[1] == ["'=A8", "'=1+1", "'-y", "1.0"]
    assert not [cell for row in rows for cell in row if cell[0] in "=+-@"]


def test_rows_without_ids_count_from_one_and_negative_scores_stay_numbers(command, tmp_path):
    (tmp_path / "study.csv").write_text("Ann,Bo\n-1,-1\n-1,1\n0,0\n1,1\n0,0\n")
    command("analyze", tmp_path / "study.csv", "--disagreements", tmp_path / "todo.csv")
    lines = (tmp_path / "todo.csv").read_text("utf-8-sig").splitlines()
    assert lines == ["row of data,Ann,Bo,disagreement", "2,-1,1,2.0"]


@pytest.mark.parametrize(
    ("name", "cause"), [("study.csv", "overwrite"), ("todo.xls", ".csv or .xlsx")]
)
def test_a_bad_target_harms_nothing(command, study, tmp_path, name, cause):
    before = study.read_bytes()
    status, _, err = command("analyze", study, "--disagreements", tmp_path / name)
    assert (status, cause in err, study.read_bytes()) == (2, True, before)
