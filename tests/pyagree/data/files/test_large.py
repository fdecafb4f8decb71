"""A file gives the same result whether Python or DuckDB splits it."""

import csv
import io
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import pyagree as pa
from pyagree.data.files import profile, source
from pyagree.data.files.assemble import ratings
from pyagree.data.files.source import database

LABELS = ["1", "2", "3", "2.0", "yes", "Yes", " no", "NA", "", "a,b", 'say "x"', "é", "two\nlines"]
IDS = [str, lambda i: f"{i:03}", lambda i: f"P{i}", lambda i: f"{7919 * i}", lambda i: f"{i}.0"]


def outcome(path, **options):
    """All that a reading gives: the ratings by subject, the notes and warnings, or the error."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", pa.PyagreeWarning)
        try:
            data = pa.read(path, **options)
        except pa.PyagreeError as error:
            return str(error).partition(", in rows")[0].partition(" in row")[0]
    return [str(x.message).partition(" in row")[0] for x in caught], [
        (x.to_frame().to_csv(), x.categories, x.subjects.tolist(), [n.code for n in x.notes])
        for x in (data.values() if isinstance(data, dict) else [data])
    ]


@pytest.fixture
def both_routes(monkeypatch):
    """The outcomes by each route, and whether DuckDB did read the file."""

    def run(path, few=database.FEW_TEXTS, **options):
        small, used, real = outcome(path, **options), [], database.large_columns

        def watched(*arguments):
            used.append(real(*arguments))
            return used[-1]

        with monkeypatch.context() as patch:
            patch.setattr(source, "LARGE_BYTES", 0)
            patch.setattr(ratings, "_MOST_ROWS_LISTED", 0)
            patch.setattr(database, "FEW_TEXTS", few)
            patch.setattr(database, "large_columns", watched)
            return small, outcome(path, **options), any(used)

    return run


@st.composite
def files(draw):
    labels = draw(st.lists(st.sampled_from(LABELS), min_size=2, max_size=5, unique=True))
    name = draw(st.sampled_from(IDS))
    cells = st.lists(st.sampled_from(labels), min_size=3, max_size=3)
    grid = draw(st.lists(cells, min_size=5, max_size=12))
    if draw(st.booleans()):
        header, rows = ["id", "A", "B", "C"], [[name(i), *row] for i, row in enumerate(grid)]
    else:
        header = ["subject", "rater", "value"]
        rows = [
            [name(i), r, x] for i, row in enumerate(grid) for r, x in zip("ABC", row, strict=True)
        ]
    rows = list(draw(st.permutations(rows)))
    for odd in draw(
        st.lists(st.sampled_from([[], header, rows[0], rows[1][:2], ["Total", "9"]]), max_size=1)
    ):
        rows.insert(draw(st.integers(1, len(rows))), odd)
    above = draw(st.sampled_from([[], [], [["A study"], []]]))
    dialect = {
        "delimiter": draw(st.sampled_from(",;\t")),
        "lineterminator": draw(st.sampled_from(["\n", "\r\n"])),
        "quoting": draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    }
    csv.writer(text := io.StringIO(), **dialect).writerows([*above, header, *rows])
    return text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])))


def test_both_routes_agree(write, both_routes):
    by_duckdb = []

    @settings(
        max_examples=60, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
    )
    @given(files(), st.sampled_from([3, 100]))
    def check(content, few):
        small, large, used = both_routes(write(content), few)
        assert small == large
        by_duckdb.append(used)

    check()
    assert np.mean(by_duckdb) > 0.8


def long_file(subjects):
    random = np.random.default_rng(2)
    truth = random.integers(1, 4, (len(subjects), 1))
    grid = np.where(
        random.random((len(subjects), 3)) < 0.7, truth, random.integers(1, 4, truth.shape)
    )
    wide = pd.DataFrame(grid, pd.Index(subjects, name="Fall"), [*"xyz"])
    return wide, wide.melt(var_name="Wer", value_name="Urteil", ignore_index=False).to_csv()


def test_what_only_the_last_rows_show(write, both_routes, monkeypatch):
    """The design is judged on some subjects' rows, and the columns are coded from a sample."""
    monkeypatch.setattr(profile, "EVIDENCE_ROWS", 900)
    wide, text = long_file(range(1500))
    assert pa.fleiss_kappa(pa.read(write(text))).estimate == pytest.approx(
        pa.fleiss_kappa(wide).estimate
    )
    for last in ("007,x,4", "1.5,w,1", "3,x,2"):
        small, large, used = both_routes(write(f"{text}{last}\n"))
        assert (small, used) == (large, True)


def test_ids_that_are_too_many_to_keep(write, monkeypatch):
    monkeypatch.setattr(source, "LARGE_BYTES", 0)
    monkeypatch.setattr(database, "MOST_TEXTS", 100)
    wide, text = long_file([f"P{i}" for i in range(300)])
    found = pa.read(write(text))
    assert "subjects-numbered" in [note.code for note in found.notes]
    assert (found.codes + 1).tolist() == wide.to_numpy().tolist()
    # One ID that needs tidying is enough for all to be kept and matched as in a small file.
    assert pa.read(write(text.replace("P7,x", "p7 ,x"))).n == 300


def test_rows_of_frequencies_that_repeat_all_count(write, both_routes):
    path = write("A,B,freq\n" + "x,x,3\nx,y,1\ny,y,2\n" * 4)
    small, large, used = both_routes(path)
    assert (small, used, pa.read(path).n) == (large, True, 24)


@pytest.mark.parametrize("name", ["it's; DROP TABLE file; --.csv", "a[1]*?.csv", "k=v/r.csv.gz"])
def test_paths_and_names_are_never_sql_or_patterns(write, both_routes, name):
    write("id,a,b\n1,z,z\n2,z,z\n", "a1xy.csv")
    text = 'id,"a"" FROM x; --",b\')\n1,\'); --,\'); --\n2,$1,?\n3,?,$1\n4,$1,$1\n'
    small, large, used = both_routes(write(text, name))
    assert (small, used, large[1][0][1]) == (large, True, ("$1", "'); --"))
