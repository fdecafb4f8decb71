import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from statsmodels.stats.inter_rater import cohens_kappa

import pyagree as pa

tables = st.integers(2, 6).flatmap(lambda k: arrays(int, (k, k), elements=st.integers(1, 60)))


@given(tables, st.sampled_from([None, "linear", "quadratic"]))
def test_against_statsmodels(counts, weights):
    kappa = pa.cohen_kappa(pa.Table(counts, range(len(counts))), weights)
    theirs = cohens_kappa(counts, wt=weights)
    expected = [theirs.kappa, theirs.std_kappa, theirs.std_kappa0]
    assert [kappa.estimate, kappa.se, kappa.se_null] == pytest.approx(expected, abs=1e-10)


@given(tables)
def test_kappa_is_a_weighted_mean_of_the_conditional_kappas(counts):
    table = pa.Table(counts, range(len(counts)))
    weights = counts.sum(axis=1) * (counts.sum() - counts.sum(axis=0))
    mean = np.average(pa.conditional_kappa(table).estimate, weights=weights)
    assert pa.cohen_kappa(table).estimate == pytest.approx(mean, abs=1e-12)


def test_conditional_covariance_by_simulation(foods):
    draws = np.random.default_rng(1).multinomial(159, foods.ravel() / 159, 50_000).reshape(-1, 3, 3)
    rows, columns = draws.sum(axis=2), draws.sum(axis=1) / 159
    kappas = (np.einsum("nii->ni", draws) / rows - columns) / (1 - columns)
    assert pa.conditional_kappa(pa.Table(foods)).cov == pytest.approx(np.cov(kappas.T), abs=3e-4)


def test_numbers_are_their_own_scores():
    data = {"a": [1, 2, 5, 5, 1], "b": [2, 2, 5, 2, 1]}
    kappa = pa.cohen_kappa(data, "linear")
    on_full_scale = pa.cohen_kappa(pa.Ratings.from_wide(data, categories=range(1, 6)), "linear")
    assert kappa.estimate == pytest.approx(on_full_scale.estimate)
    assert kappa.estimate == pytest.approx(1 - (4 / 5) / (44 / 25))
    assert "unevenly" in kappa.notes[0]


def test_labelled_weights_match_by_label():
    data = {"a": list("xyzzxy"), "b": list("xzzyxx")}
    weights = pd.DataFrame([[1, 0.5, 0], [0.5, 1, 0], [0, 0, 1]], list("zyx"), list("zyx"))
    ordered = pa.Ratings.from_wide(data, categories=list("zyx"))
    expected = pa.cohen_kappa(ordered, weights.to_numpy()).estimate
    assert pa.cohen_kappa(data, weights).estimate == pytest.approx(expected)
    with pytest.raises(pa.PyagreeError, match="no order"):
        pa.cohen_kappa(data, weights.to_numpy())


@pytest.mark.parametrize("function", [pa.cohen_kappa, pa.scott_pi, pa.conditional_kappa])
def test_constant_ratings_give_nan_with_the_reason(function):
    found = function([["a", "a"]] * 5)
    assert np.isnan([found.estimate, found.se, found.pvalue]).all()
    assert "constant" in found.notes[-1]


def test_one_constant_rater_has_no_test():
    kappa = pa.cohen_kappa(pa.Table([[3, 7, 11], [0, 0, 0], [0, 0, 0]]), "quadratic")
    assert (kappa.estimate, kappa.se) == (0, 0)
    assert math.isnan(kappa.pvalue)
    assert "margins alone" in kappa.notes[0]


def test_a_category_that_the_standard_never_chose():
    table = pa.Table([[5, 1, 1], [2, 6, 1], [0, 0, 0]], raters="AB")
    kappas = pa.conditional_kappa(table, "A", interval="wald")
    assert np.isnan(kappas.estimate).tolist() == [False, False, True]
    assert "never chose" in kappas.notes[0]
    assert kappas.estimate[0] - kappas.ci[0, 0] == pytest.approx(2.241403 * kappas.se[0])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"weights": np.eye(2)}, r"3 x 3.*\(2, 2\)"),
        ({"weights": [1, 2, 3]}, "3 x 3"),
        ({"weights": "squared"}, "'linear', 'quadratic'"),
        ({"weights": 2 * np.eye(3)}, "diagonal"),
        ({"weights": np.full((3, 3), np.nan)}, "finite"),
        ({"confidence": 95}, "between 0 and 1"),
    ],
)
def test_bad_options(foods, options, cause):
    with pytest.raises(pa.PyagreeError, match=cause):
        pa.cohen_kappa(pa.Table(foods), **options)


def test_three_raters_are_refused():
    with pytest.raises(pa.PyagreeError, match="two raters; received 3"):
        pa.cohen_kappa([[1, 1, 2], [2, 2, 2]])
