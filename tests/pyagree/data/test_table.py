import numpy as np
import pandas as pd
import pytest

import pyagree as pa


def test_a_crosstab_is_matched_by_label():
    a, b = pd.Series(["x", "y", "y"], name="A"), pd.Series(["y", "z", "y"], name="B")
    table = pa.Table(pd.crosstab(a, b))
    assert (table.categories, table.raters) == (("x", "y", "z"), ("A", "B"))
    assert table.counts.tolist() == [[0, 1, 0], [0, 1, 1], [0, 0, 0]]
    with pytest.raises(pa.PyagreeError, match="totals"):
        pa.Table(pd.crosstab(a, b, margins=True))
    with pytest.raises(pa.PyagreeError, match="no order"):
        pa.cohen_kappa(table, "linear")


def test_a_chosen_order_of_words_is_kept(foods):
    grades = ["none", "mild", "severe"]
    table = pa.Table(pd.DataFrame(foods, grades, grades))
    assert table.categories == tuple(grades)
    shuffled = pa.Table(pd.DataFrame(foods, grades, grades).iloc[:, ::-1], grades)
    assert np.array_equal(shuffled.counts, foods)


def test_unlabelled_totals_warn():
    with pytest.warns(pa.PyagreeWarning, match="totals"):
        pa.Table([[4, 1, 5], [2, 3, 5], [6, 4, 10]])


@pytest.mark.parametrize(
    ("counts", "cause"),
    [
        ([[1, -2], [3, 4]], r"negative; found -2 at position \[0, 1\]"),
        ([[1, np.nan], [3, 4]], "finite"),
        ([[1, np.inf], [3, 4]], "finite"),
        ([[1, 2, 3], [4, 5, 6]], "square.*2 x 3"),
        ([1, 2, 3, 4], "two raters"),
        ([[0, 0], [0, 0]], "no usable subject"),
        ([["a", "b"], ["c", "d"]], "numbers"),
        (pd.DataFrame([[1, 2], [3, 4]], ["a", "b"], ["c", "d"]), "share no label"),
    ],
)
def test_bad_tables(counts, cause):
    with pytest.raises(pa.PyagreeError, match=cause):
        pa.Table(counts)
