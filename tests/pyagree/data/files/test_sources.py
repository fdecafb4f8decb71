"""Workbooks, and the files of SPSS, SAS and Stata."""

import openpyxl
import pandas as pd
import pyreadstat
import pytest

import pyagree as pa

CODES = pd.DataFrame(
    {"id": range(1, 8), "a": [1, 2, 3, 3, 1, 9, 2], "b": [1, 3, 3, 2, 1, 1, 2]}, dtype=float
)
LABELS = {1: "None", 2: "mild", 3: "severe", 4: "fatal", 9: "not seen"}
EXPECTED = [[None if x == 9 else LABELS[x] for x in row] for row in CODES[["a", "b"]].to_numpy()]


def workbook(path, merge=(), **sheets):
    book = openpyxl.Workbook()
    for name, content in sheets.items():
        sheet = book.create_sheet(name)
        for row in content:
            sheet.append(row)
        for cells in merge:
            sheet.merge_cells(cells)
    book.save(path / "study.xlsx")
    return path / "study.xlsx"


def test_a_workbook_with_a_title_notes_and_numbers_as_text(tmp_path, rows):
    table = [["Scores"], [], ["ID", "a", "b"], [1, 1, "1"], [2, 0.1 + 0.2, 0.3], [3, "#N/A", 1.0]]
    path = workbook(tmp_path, about=[["Read me"]], data=[*table, ["Mean", 0.65, 0.77]])
    assert rows(pa.read(path)) == [[1, 1], [0.3, 0.3], [None, 1]]


def test_merged_cells_hold_for_all_their_rows(tmp_path, rows):
    table = [["subject", "rater", "rating"], [1, "a", "x"], [None, "b", "y"]]
    path = workbook(tmp_path, ["A2:A3", "A4:A5"], data=[*table, [2, "a", "y"], [None, "b", "y"]])
    assert rows(pa.read(path)) == [["x", "y"], ["y", "y"]]


def test_one_of_several_sheets_must_be_chosen(tmp_path):
    table = [["a", "b"], [1, 1], [2, 1], [2, 2]]
    path = workbook(tmp_path, pilot=table, main=[*table, [1, 1]])
    with pytest.raises(pa.PyagreeError, match=r"'pilot', 'main'.*--sheet"):
        pa.read(path)
    assert pa.read(path, sheet="main").n == 4


def test_spss_labels_give_the_order_and_its_missing_codes_hold(tmp_path, rows):
    both = {"variable_value_labels": LABELS, "missing_ranges": [9], "variable_measure": "ordinal"}
    path = tmp_path / "study.sav"
    pyreadstat.write_sav(CODES, str(path), **{k: {"a": v, "b": v} for k, v in both.items()})
    ratings = pa.read(path)
    assert (rows(ratings), ratings.categories) == (EXPECTED, ("None", "mild", "severe", "fatal"))
    right = pa.cohen_kappa(pa.Ratings.from_wide(CODES[["a", "b"]], [1, 2, 3, 4], 9), "linear")
    assert pa.cohen_kappa(ratings, "linear").estimate == pytest.approx(right.estimate)


@pytest.mark.parametrize("missing", [9, "not seen"])
def test_stata_labels_and_a_missing_code_by_number_or_label(tmp_path, rows, missing):
    path = tmp_path / "study.dta"
    CODES.astype(int).to_stata(path, write_index=False, value_labels={"a": LABELS, "b": LABELS})
    assert rows(pa.read(path, missing=missing)) == EXPECTED


def test_sas_transport(tmp_path, rows):
    pyreadstat.write_xport(CODES.replace(9, float("nan")), str(tmp_path / "study.xpt"))
    assert rows(pa.read(tmp_path / "study.xpt"))[4:] == [[1, 1], [None, 1], [2, 2]]


@pytest.mark.parametrize("suffix", ["sav", "dta", "sas7bdat", "xpt"])
def test_a_damaged_or_absent_file(tmp_path, suffix):
    path = tmp_path / f"study.{suffix}"
    for _ in range(2):
        with pytest.raises(pa.PyagreeError, match="Cannot read"):
            pa.read(path)
        path.write_text("not what it says")


@pytest.mark.parametrize("kind", ["sav", "por"])
def test_an_encoding_by_its_python_name(tmp_path, kind):
    path = tmp_path / f"study.{kind}"
    getattr(pyreadstat, f"write_{kind}")(CODES.replace(9, 2), str(path))
    assert pa.read(path, encoding="latin-1").n == 7
