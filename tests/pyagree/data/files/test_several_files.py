"""A file or a sheet for each rater."""

import openpyxl
import pandas as pd
import pytest

import pyagree as pa
from tests.pyagree.data.files.studies import ANN, BO, BOTH, BY_RATER, KAPPAS, STUDY, kappas, near


@pytest.mark.parametrize("heading", ["id,label", "ID,Label", "case,Bo"])
def test_files_are_joined_on_the_subject(write, heading):
    first = ANN.replace("label", "Ann") if "Bo" in heading else ANN
    ratings = pa.read([write(first, "ann.csv"), write(BO.replace("id,label", heading), "bo.csv")])
    assert (ratings.raters, list(ratings.subjects)) == (("ann", "bo"), [1, 2, 3, 4, 5, 6])
    assert pa.cohen_kappa(ratings).estimate == near(0.6667)


def test_unmatched_subjects_are_reported_but_stay_out_of_the_notes(write):
    paths = [write(ANN + "P77,cat\n", "a/coded.csv"), write(BO, "b/coded.csv")]
    with pytest.warns(pa.PyagreeWarning, match="1 of 7 subjects are unmatched: 'b' lacks 1.*'P77'"):
        result = pa.cohen_kappa(pa.read(paths))
    assert (result.estimate, result.dropped) == (near(0.6667), 1)
    assert "P77" not in " ".join(result.notes)


def test_files_are_never_joined_on_the_order_of_rows(write, follow):
    frames = [pd.read_csv(write(text)) for text in (ANN, BO)]
    paths = [write(x[["label"]].to_csv(), f"{i}.csv") for i, x in enumerate(frames)]
    with pytest.raises(pa.PyagreeError, match="never matched by the order"):
        pa.read(paths)
    titled = [x.assign(title="Paper " + x["id"].astype(str), id=range(1, 7)) for x in frames]
    paths = [write(x.to_csv(index=False), f"{i}.csv") for i, x in enumerate(titled)]
    assert pa.cohen_kappa(follow(paths, "in 'title'")).estimate == near(0.6667)
    with pytest.raises(pa.PyagreeError, match="each file once"):
        pa.read([paths[0], paths[0]])


def test_files_of_several_variables_and_batches_of_one_study(write):
    paths = [write(BOTH.xs(x, axis=1, level=1).to_csv(), f"{x}.csv") for x in ("Ann", "Bo")]
    assert kappas(pa.read(paths)) == near(KAPPAS)
    wide = STUDY["tone"].add_prefix("coder ")
    for frame in (wide, BY_RATER.drop(columns="pace").set_index("id")):
        paths = [write(frame.loc[:130].to_csv(), "1.csv"), write(frame.loc[131:].to_csv(), "2.csv")]
        assert pa.cohen_kappa(pa.read(paths)).estimate == near(KAPPAS["tone"])


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save(path / "study.xlsx")
    return path / "study.xlsx"


def test_a_sheet_for_each_rater(tmp_path, follow):
    ratings = pa.read(workbook(tmp_path, Ann=ANN, Bo=BO, Consensus=ANN))
    assert (ratings.raters, pa.cohen_kappa(ratings).estimate) == (("Ann", "Bo"), near(0.6667))
    path = workbook(tmp_path, Ann=ANN, Bo=BO, Codes="code,meaning\ncat,a cat\ndog,a dog")
    assert pa.cohen_kappa(follow(path, "belong together")).estimate == near(0.6667)
    path = workbook(tmp_path, pilot=STUDY["tone"].to_csv(), main=STUDY["pace"].to_csv())
    assert pa.cohen_kappa(follow(path, "are in 'main'")).estimate == near(KAPPAS["pace"])


def test_a_note_in_the_margin(tmp_path, read):
    text = "id,rater1,rater2,,\n1,cat,cat,,\n2,dog,dog,,\n3,cat,dog,,check this one\n4,dog,dog,,\n"
    for ratings in (read(text), pa.read(workbook(tmp_path, data=text.replace(",,\n", "\n")))):
        assert pa.cohen_kappa(ratings).estimate == near(0.5)
