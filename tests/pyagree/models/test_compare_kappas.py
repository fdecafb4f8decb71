"""Comparing kappas in small studies."""

import numpy as np
import pytest

import pyagree as pa
from crossval.cases._data import NEUROLOGISTS, seeded_ratings


def three_groups(kappa, seed):
    cells = (1 - kappa) / 4 + kappa * np.array([0.5, 0, 0, 0.5])
    for tables in np.random.default_rng(seed).multinomial(30, cells, (400, 3)):
        yield pa.compare_kappas([pa.Table(x.reshape(2, 2)) for x in tables])


@pytest.mark.parametrize("kappa", [0.6, 0.8])
def test_three_groups_of_30(kappa):
    results = list(three_groups(kappa, 1))
    assert 0.93 < np.mean([x.pooled_ci[0] <= kappa <= x.pooled_ci[1] for x in results]) < 0.985
    assert np.mean([x.pooled for x in results]) == pytest.approx(kappa, abs=0.02)
    assert np.mean([x.pooled_se for x in results]) == pytest.approx(
        np.std([x.pooled for x in results]), rel=0.1
    )
    assert 0.015 < np.mean([x.pvalue < 0.05 for x in results]) < 0.075


def test_perfect_groups_pool_into_one_perfect_study():
    group = pa.Table([[5, 0], [0, 5]])
    result = pa.compare_kappas({"a": group, "b": group})
    assert (result.statistic, result.df, result.pvalue) == (0, 1, 1)
    assert result.differences["pvalue"].item() == 1
    assert result.pooled_ci == pytest.approx(pa.cohen_kappa(group + group).ci)
    with pytest.raises(pa.PyagreeError, match="Use interval='auto'"):
        pa.compare_kappas({"a": group, "b": group}, interval="wald")


def test_pairs_of_the_same_perfect_subjects_add_no_evidence():
    x = np.repeat([[0, 0, 0], [1, 1, 1]], 10, axis=0)
    assert pa.compare_kappas(x).pooled_ci == pytest.approx(pa.cohen_kappa(x[:, :2]).ci)


def test_each_kappa_has_the_interval_that_it_has_alone():
    x = seeded_ratings(1, 40, 3, 3, gaps=0.15)
    result = pa.compare_kappas(x, "linear", confidence=0.8)
    for i, pair in enumerate([["r1", "r2"], ["r1", "r3"], ["r2", "r3"]]):
        alone = pa.cohen_kappa(x[pair], "linear", confidence=0.8)
        assert (result.se[i], *result.ci[i]) == pytest.approx((alone.se, *alone.ci))


def test_an_undefined_kappa_is_left_out():
    groups = {"a": pa.Table([[9, 1], [2, 8]]), "b": pa.Table([[7, 3], [3, 7]])}
    result = pa.compare_kappas({"constant": pa.Table([[20, 0], [0, 0]]), **groups})
    assert result.pvalue == pytest.approx(pa.compare_kappas(groups).pvalue)
    assert np.isnan([result.estimate[0], *result.ci[0], *result.differences["pvalue"][:2]]).all()
    assert [note.code for note in result.notes] == ["undefined"]
    with pytest.raises(pa.PyagreeError, match="no two kappas"):
        pa.compare_kappas({"constant": pa.Table([[20, 0], [0, 0]]), "a": groups["a"]})


def test_large_groups_keep_weighted_least_squares():
    groups = {name: pa.Table(10 * counts) for name, counts in NEUROLOGISTS.items()}
    result = pa.compare_kappas(groups, confidence=0.8)
    fit = pa.wls(groups, pa.response.kappas(), np.ones(2), confidence=0.8)
    assert result.interval == "wald"
    assert (result.statistic, *result.pooled_ci) == pytest.approx((fit.statistic, *fit.ci[0]))
    scores = pa.compare_kappas(groups, interval="mixture-score")
    assert scores.statistic == pytest.approx(result.statistic, rel=0.1)
