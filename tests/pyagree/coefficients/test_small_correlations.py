"""The ICC, Kendall's W, KR-20 and the tests of bias, on few subjects or rare categories."""

import itertools

import numpy as np
import pytest
from scipy import stats

import pyagree as pa
from pyagree.coefficients.pair_moments import Scores
from pyagree.r import irr

Z = stats.norm.ppf(0.9)
PERFECT = np.repeat([[0, 0], [1, 1]], 10, axis=0)
SCORES = [0] * 8 + [1] * 7 + [2] * 5 + [3] * 4 + [4] * 3 + [5] * 3


def codes(result):
    return [note.code for note in result.notes]


@pytest.mark.parametrize("confidence", [0.8, 0.95])
def test_perfect_agreement_has_wilsons_limit(confidence):
    """With two even categories the correlation is twice the share of agreements, less 1."""
    r = 2 * stats.binomtest(19, 19).proportion_ci(confidence, "wilson").low - 1
    # Chance ratings have the variance 1 + r^2 here, which makes the mixture's 1 - r^2.
    for form in ("1,1", "C,1", "A,1"):
        assert pa.icc(PERFECT, form, confidence=confidence).ci == pytest.approx((r, 1))
    observers = pa.observer_bias(PERFECT, confidence=confidence).table
    assert observers["ci_lower"].item() == pytest.approx(r)
    assert pa.kendall_w(PERFECT, confidence=confidence).ci == pytest.approx(((1 + r) / 2, 1))
    for stepped_up in (pa.kuder_richardson, lambda x, **options: pa.icc(x, "A,k", **options)):
        assert stepped_up(PERFECT, confidence=confidence).ci == pytest.approx((2 * r / (1 + r), 1))


def test_wald_gives_the_limits_of_r_and_the_papers():
    assert pa.icc(PERFECT, interval="wald").ci == (1, 1)
    assert "zero-se" in codes(pa.kendall_w(PERFECT, interval="wald"))
    options = {"confidence": 0.8, "interval": "wald"}
    x = np.random.default_rng(1).random((30, 6)) < np.linspace(0.1, 0.9, 30)[:, None]
    w, kr = pa.kendall_w(x, **options), pa.kuder_richardson(x, **options)
    assert w.ci == pytest.approx(w.estimate + w.se * np.array([-Z, Z]))
    logs = np.log(1 - kr.estimate) + kr.se / (1 - kr.estimate) * np.array([Z, -Z])
    assert kr.ci == pytest.approx(1 - np.exp(logs))
    one = pa.single_test_consistency(SCORES, 5, 4, **options)
    assert np.diff([one.ci, one.kappa_ci]).ravel() == pytest.approx(
        2 * Z * np.array([one.se, one.kappa_se])
    )
    assert {w.interval, kr.interval, one.interval} == {"wald"}


def test_the_published_example_keeps_its_limits_and_test():
    judges = [[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]]
    for form in ("1,1", "2,1", "3,1", "1,k", "2,k", "3,k"):
        default, wald = pa.icc(judges, form), pa.icc(judges, form, interval="wald")
        assert (default.ci, default.interval, default.pvalue) == (wald.ci, "F", wald.f_pvalue)
        assert not default.notes


def test_gaps_and_identical_rankings_have_an_interval_too():
    x = np.tile(np.arange(20.0)[:, None], 3)
    assert 0.7 < pa.kendall_w(x).ci[0] < 0.95
    x[np.arange(9), np.arange(9) % 3] = np.nan
    x[0, 1] = np.nan
    fit = pa.icc(x, "C,1")
    assert (fit.fitted_by, fit.interval) == ("reml", "score")
    assert 0.6 < fit.ci[0] < 0.9


def test_long_tails_widen_the_interval_and_bring_a_caution():
    random = np.random.default_rng(2)
    x = 3 * random.exponential(size=(60, 1)) ** 2 + random.exponential(size=(60, 3))
    fit, wald = pa.icc(x, null=0.9), pa.icc(x, null=0.9, interval="wald")
    assert (fit.interval, "not-normal" in codes(fit)) == ("adjusted-F", True)
    assert fit.ci[0] < wald.ci[0] < wald.ci[1] < fit.ci[1]
    assert fit.pvalue == wald.pvalue > fit.f_pvalue


def test_the_test_of_a_value_agrees_with_the_interval():
    random = np.random.default_rng(3)
    for x in (PERFECT, random.exponential(size=(60, 1)) ** 2 + random.random((60, 3))):
        lower = pa.icc(x, "C,k", confidence=0.8).ci[0]
        assert pa.icc(x, "C,k", null=lower).pvalue == pytest.approx(0.1)


def test_the_moments_of_shuffled_ratings_by_enumeration():
    x = np.array([[0, 1, 5], [0, 1, 2], [1, 4, 2], [7, 9, 0.0]])
    u = x - x.mean(axis=0)
    orders = list(itertools.permutations(range(4)))
    every = [
        (u[:, 0] @ u[b, 1] + u[:, 0] @ u[c, 2] + u[b, 1] @ u[c, 2]) / (u**2).sum()
        for b, c in itertools.product(map(list, orders), repeat=2)
    ]
    moments = Scores.of_matrix(x, None).centred(by_rater=True)
    assert moments.shuffled == pytest.approx((np.std(every), stats.skew(every)))
    curve = stats.pearson3(stats.skew(every), scale=np.std(every))
    assert moments.shuffled_tail(0.5) == pytest.approx(curve.sf(0.5))


def test_one_shared_rare_rating_is_weak_evidence():
    table = pa.Table([[26, 1], [2, 1]])
    fit = pa.icc(table, "C,1")
    assert fit.f_pvalue < 0.05 < fit.pvalue
    assert "small-sample-test" in codes(fit)


def test_the_icc_of_a_rare_category_by_simulation():
    random = np.random.default_rng(4)
    p = 0.2 * np.outer([0.9, 0.1], [0.9, 0.1]) + 0.8 * np.diag([0.9, 0.1])
    tables, times = np.unique(random.multinomial(50, p.ravel(), 600), axis=0, return_counts=True)
    fits = [pa.icc(pa.Table(x.reshape(2, 2), [0, 1]), "1,1", confidence=0.8) for x in tables]
    assert 0.74 < times @ [fit.ci[0] <= 0.8 <= fit.ci[1] for fit in fits] / 600 < 0.9


@pytest.mark.parametrize("correct", [True, False])
def test_kendalls_w_by_simulation(correct):
    random = np.random.default_rng(5)

    def draw(n):
        return np.where(
            random.random((n, 1)) < 0.3, *(random.integers(4, size=(n, m)) for m in (1, 4))
        )

    truth = pa.kendall_w(draw(100_000), correct=correct).estimate
    limits = np.array(
        [pa.kendall_w(draw(30), correct=correct, confidence=0.8).ci for _ in range(300)]
    )
    assert 0.74 < np.mean((limits[:, 0] <= truth) & (truth <= limits[:, 1])) < 0.88


def test_kendalls_test_with_gaps_uses_the_error_of_unrelated_raters():
    random = np.random.default_rng(6)
    gaps = random.random((25, 4)) < 0.25
    fits = [pa.kendall_w(np.where(gaps, np.nan, random.random(gaps.shape))) for _ in range(400)]
    assert np.std([fit.statistic for fit in fits]) == pytest.approx(1, abs=0.08)
    assert np.mean([fit.pvalue < 0.2 for fit in fits]) == pytest.approx(0.2, abs=0.05)
    same = np.column_stack([PERFECT, PERFECT]).astype(float)
    same[[0, 10], 0] = np.nan
    assert pa.kendall_w(same).pvalue < 1e-6


def test_the_limits_from_one_testing_solve_wilsons_equation():
    fit = pa.single_test_consistency(SCORES[:-2:2], 5, 4, confidence=0.8)
    for estimate, se, limits in (
        (fit.estimate, fit.se, fit.ci),
        (fit.kappa, fit.kappa_se, fit.kappa_ci),
    ):
        ends, n = np.array(limits), estimate * (1 - estimate) / se**2
        assert (estimate - ends) / np.sqrt(ends * (1 - ends) / n) == pytest.approx([Z, -Z])
    assert (fit.interval, codes(fit)) == ("wilson", ["few-examinees"])
    certain = pa.single_test_consistency([0] * 10 + [5] * 10, 5, 3, "marshall-haertel")
    assert certain.ci == pytest.approx(
        tuple(stats.binomtest(20, 20).proportion_ci(method="wilson"))
    )


def test_bhapkars_p_value_is_replaced_only_in_small_samples(foods):
    large = pa.marginal_homogeneity(pa.Table(foods), "bhapkar")
    assert (large.pvalue, large.notes) == (large.large_sample_pvalue, ())
    x = np.repeat([[0, 0], [0, 1], [1, 0], [1, 1]], [6, 5, 1, 4], axis=0)
    small = pa.marginal_homogeneity(x, "bhapkar")
    assert small.pvalue == pytest.approx(stats.chi2.sf(16 / 6, 1))
    assert irr.bhapkar(x).p_value == small.large_sample_pvalue < small.pvalue


def test_a_constant_difference_between_raters_is_bias():
    always = pa.marginal_homogeneity(pa.Table([[0, 9], [0, 0]]), "bhapkar")
    assert always.pvalue == pytest.approx(stats.chi2.sf(9, 1))
    x = np.arange(8)[:, None] + [0, 2]
    assert pa.observer_bias(x).table["pvalue"].item() == pytest.approx(stats.binomtest(8, 8).pvalue)
