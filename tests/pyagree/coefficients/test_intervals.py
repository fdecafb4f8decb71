"""The mixture score interval, the rule of "auto", and the tests of chance."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import stats

import pyagree as pa
from benchmarks import false_alarms, interval_coverage
from benchmarks.populations import Design
from crossval.cases._data import seeded_ratings
from pyagree.coefficients import metrics, references
from pyagree.r import irr

MANY = [
    pa.fleiss_kappa,
    pa.conger_kappa,
    pa.light_kappa,
    pa.gwet_ac,
    pa.brennan_prediger,
    pa.percent_agreement,
    pa.krippendorff_alpha,
]
EVERY = [pa.cohen_kappa, pa.scott_pi, *MANY]
TESTED = [statistic for statistic in EVERY if statistic is not pa.percent_agreement]
sparse_tables = st.integers(2, 4).flatmap(
    lambda k: arrays(int, (k, k), elements=st.sampled_from([0, 0, 0, 1, 2, 9, 400]))
)


def codes(result):
    return [note.code for note in result.notes]


@pytest.mark.parametrize("statistic", TESTED)
def test_twenty_agreements_do_not_prove_perfection(statistic):
    result = statistic(pa.Table([[10, 0], [0, 10]]))
    wilson = stats.binomtest(20, 20).proportion_ci(method="wilson").low
    assert result.ci == pytest.approx((2 * wilson - 1, 1))
    assert result.pvalue == pytest.approx(stats.chi2.sf(20, 1))
    assert (result.interval, result.notes) == ("mixture-score", ())
    wald = statistic(pa.Table([[10, 0], [0, 10]]), interval="wald")
    assert (wald.ci, wald.interval, codes(wald)) == ((1, 1), "wald", ["zero-se"])


@pytest.mark.parametrize("agreements", [17, 22, 29, 30])
@pytest.mark.parametrize("confidence", [0.8, 0.95])
def test_percent_agreement_of_two_raters_has_wilsons_lower_limit(agreements, confidence):
    data = pa.Table([[agreements + 20, 30 - agreements], [0, 10]])
    wilson = stats.binomtest(agreements + 30, 60).proportion_ci(confidence, "wilson")
    lower, upper = pa.percent_agreement(data, confidence=confidence).ci
    assert lower == pytest.approx(wilson.low, abs=1e-9)
    assert wilson.high - 1e-9 <= upper < wilson.high + 0.005


def test_percent_agreement_on_one_category_still_has_wilsons_limit():
    wilson = stats.binomtest(20, 20).proportion_ci(method="wilson")
    assert pa.percent_agreement([["a", "a"]] * 20).ci == pytest.approx(wilson)


@pytest.mark.parametrize("statistic", [*EVERY[:5], pa.krippendorff_alpha])
def test_no_agreement_on_a_rare_category_is_no_finding(statistic):
    result = statistic(pa.Table([[0, 5], [5, 90]]))
    assert result.pvalue == pytest.approx(0.599, abs=0.04)
    assert result.ci[0] < result.estimate < 0 < 0.2 < result.ci[1]


@given(sparse_tables.filter(np.any), st.sampled_from([*EVERY, pa.conditional_kappa]))
def test_intervals_nest_and_hold_the_estimate(counts, statistic):
    table = pa.Table(counts, range(len(counts)))
    narrow, wide = (statistic(table, confidence=c, interval="mixture-score") for c in (0.8, 0.99))
    (a, d), (b, c) = np.transpose(wide.ci), np.transpose(narrow.ci)
    ordered = np.column_stack([a, b, narrow.estimate, c, d, np.ones(np.shape(a))])
    known = np.atleast_1d(np.isfinite(narrow.se))
    assert (np.diff(ordered[known]) >= -1e-9).all()
    assert (ordered[known, 3] > ordered[known, 1]).all()
    assert np.isnan(ordered[~known][:, [0, 4]]).all()


@given(st.integers(0, 10**6), st.sampled_from([None, "quadratic"]))
def test_two_raters_have_one_interval_and_one_test(seed, weights):
    x = seeded_ratings(seed, 25, 2, 3, skill=0.8)
    same = {pa.conger_kappa: pa.cohen_kappa, pa.light_kappa: pa.cohen_kappa}
    for many, two in {**same, pa.fleiss_kappa: pa.scott_pi}.items():
        first, second = many(x, weights), two(x, weights)
        assert (*first.ci, first.pvalue) == pytest.approx((*second.ci, second.pvalue), rel=1e-7)
    one_at_a_time = pa.conditional_kappa(x, 1, confidence=1 - 3 * 0.05)
    by_category = pa.light_kappa(x, standard="r2").by_category
    if np.isfinite(one_at_a_time.estimate).all():
        assert by_category[["ci_lower", "ci_upper"]].to_numpy() == pytest.approx(one_at_a_time.ci)


@pytest.mark.parametrize("statistic", MANY)
def test_the_order_and_the_layout_of_the_data_change_nothing(statistic):
    x = seeded_ratings(1, 40, 5, 3, skill=0.8, gaps=0.25)
    shuffled = (4 - x).sample(frac=1, random_state=1).sample(frac=1, axis=1, random_state=2)
    long = x.rename_axis("subject").reset_index().melt("subject", var_name="rater").dropna()
    counted = pa.Ratings.from_wide(x.value_counts(dropna=False).reset_index(), frequency="count")
    expected = statistic(x)
    for data in (shuffled, pa.Ratings.from_long(long), counted):
        result = statistic(data)
        assert result.ci == pytest.approx(expected.ci, rel=1e-8)
        assert result.se_null == pytest.approx(expected.se_null, rel=1e-8, nan_ok=True)


def test_working_in_blocks_changes_nothing(monkeypatch):
    x = seeded_ratings(2, 60, 6, 4, gaps=0.3)
    whole = pa.conger_kappa(x, "linear")
    monkeypatch.setattr(references, "_AT_ONCE", 30)
    blocks = pa.conger_kappa(x, "linear")
    assert (*blocks.ci, blocks.se_null) == pytest.approx((*whole.ci, whole.se_null), rel=1e-9)


def test_ratio_alpha_on_many_values_equals_the_sum_over_all_pairs(monkeypatch):
    scores = np.random.default_rng(1).gamma(2, size=(30, 1)) + np.arange(90).reshape(30, 3) % 7 / 9
    exact = pa.krippendorff_alpha(scores, "ratio")
    monkeypatch.setattr(metrics, "_EXACT_UP_TO", 5)
    integral = pa.krippendorff_alpha(scores, "ratio")
    assert (*integral.ci, integral.se_null) == pytest.approx((*exact.ci, exact.se_null), rel=1e-8)


@pytest.mark.parametrize("statistic", EVERY)
def test_auto_keeps_walds_limits_only_where_they_can_be_trusted(statistic):
    def method(counts):
        auto = statistic(pa.Table(counts))
        assert auto.ci == statistic(pa.Table(counts), interval=auto.interval).ci
        return auto.interval

    assert method([[35, 15], [15, 35]]) == "wald"
    assert method([[35, 15], [15, 34]]) == "mixture-score"
    assert method([[500_000, 1], [2, 500_000]]) == "mixture-score"


@pytest.mark.parametrize("statistic", MANY)
def test_the_two_intervals_meet_in_large_studies(statistic):
    x = seeded_ratings(3, 40_000, 4, 3, gaps=0.2)
    score, wald = (statistic(x, interval=name) for name in ("mixture-score", "wald"))
    assert score.ci == pytest.approx(wald.ci, abs=0.03 * wald.se)


@pytest.mark.parametrize("cell", [(20, 0.95, 0.1), (20, 0.8, 0.5), (20, 0.0, 0.1), (30, 0.9, 0.3)])
def test_cohens_interval_holds_its_level_over_all_tables(cell):
    coverage, above, *_ = interval_coverage.Trial("", Design(2, 2), pa.cohen_kappa).cell(*cell)
    assert coverage >= 89
    assert above <= 5


def test_walds_interval_fails_that_check():
    trial = interval_coverage.Trial("", Design(2, 2), lambda x: pa.cohen_kappa(x, interval="wald"))
    assert trial.cell(20, 0.95, 0.1)[0] < 20


@pytest.mark.parametrize("statistic", [pa.conger_kappa, pa.light_kappa, pa.krippendorff_alpha])
def test_independent_raters_of_a_rare_category_are_rarely_a_finding(statistic):
    null = false_alarms.Null("", Design(2, 2), lambda x: statistic(x, interval="wald").pvalue)
    assert 1 < null.size(100, 0, 0.05) <= 7.5


@pytest.mark.parametrize("statistic", [pa.conger_kappa, pa.light_kappa, pa.krippendorff_alpha])
def test_the_null_standard_error_holds_in_a_sparse_crowd(statistic):
    random, z = np.random.default_rng(1), []
    for _ in range(200):
        rated = random.random((150, 15)).argsort(axis=1) < random.integers(2, 5, (150, 1))
        x = np.where(rated, random.random((150, 15)) < 0.25, np.nan)
        z.append(statistic(pa.Ratings.from_wide(x), interval="wald").statistic)
    assert np.sqrt(np.mean(np.square(z))) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("statistic", [*EVERY[:5], pa.krippendorff_alpha, pa.conditional_kappa])
@pytest.mark.parametrize("counts", [[[1, 0], [0, 19]], [[1, 9], [9, 981]], [[3, 7], [7, 983]]])
def test_a_few_rare_agreements_have_about_fishers_p_value(statistic, counts):
    result, exact = statistic(pa.Table(counts)), stats.fisher_exact(counts).pvalue
    assert exact / 2.5 < np.ravel(result.pvalue)[0] < exact * 2.5
    assert "poisson-test" in codes(result)


def test_the_mirror_keeps_rs_z_test_and_says_that_it_is_rough():
    kappa = irr.kappa2([[1, 1]] + [[2, 2]] * 19)
    assert kappa.p_value == pytest.approx(stats.chi2.sf(20, 1))
    assert codes(kappa) == ["rough-test"]


def test_gwets_test_holds_where_ac1_is_zero_without_guessing():
    tables = np.random.default_rng(1).multinomial(60, [0.01, 0.29, 0.29, 0.41], 600)
    pvalues = [pa.gwet_ac(pa.Table(x.reshape(2, 2)), interval="wald").pvalue for x in tables]
    assert 0.02 < np.mean(np.array(pvalues) < 0.05) < 0.075


@pytest.mark.parametrize("interval", ["auto", "wald"])
def test_light_gives_no_interval_where_pairs_share_few_subjects(interval):
    random = np.random.default_rng(1)
    rated = random.random((300, 60)).argsort(axis=1) < random.integers(2, 6, (300, 1))
    x = np.where(rated, seeded_ratings(1, 300, 60, 3), np.nan)
    result = pa.light_kappa(x, interval=interval)
    assert np.isnan([result.se, *result.ci, *result.by_category["se"]]).all()
    assert "few-shared-subjects" in codes(result)
    assert result.pvalue < 1e-6


@pytest.mark.parametrize("statistic", [*EVERY, pa.conditional_kappa])
def test_one_subject_cannot_show_reliability(statistic):
    result = statistic([[1, 1, 1, 2]] if statistic in MANY else [[1, 2]])
    assert np.isnan(np.append(result.se, result.ci)).all()
    assert "one-subject" in codes(result)
    assert "zero-se" not in codes(result)


def test_the_calibrated_pattern_test_is_pearsons_for_two_categories():
    counts = [[32, 20], [19, 29]]
    test = pa.light_pattern_test(pa.Table(counts))
    pearson = stats.chi2_contingency(counts, correction=False)
    assert (test.calibrated_statistic, test.calibrated_pvalue) == pytest.approx(pearson[:2])
    assert (round(test.pvalue, 3), test.calibrated_df, test.seed) == (0.090, 1, None)


def test_the_calibrated_pattern_test_has_the_nominal_size():
    p = np.outer([0.4, 0.4, 0.2], [0.3, 0.3, 0.4])
    tables = np.random.default_rng(1).multinomial(400, p.ravel(), 1500).reshape(-1, 3, 3)
    pvalues = [pa.light_pattern_test(pa.Table(x)).calibrated_pvalue for x in tables]
    assert stats.kstest(pvalues, "uniform").pvalue > 0.01


@pytest.mark.parametrize("counts", [[[1, 0], [0, 19]], [[2, 1], [2, 25]]])
def test_the_pattern_test_on_a_sparse_table_is_fishers(counts):
    test, exact = pa.light_pattern_test(pa.Table(counts)), stats.fisher_exact(counts).pvalue
    assert (test.calibrated_pvalue, test.pvalue) == pytest.approx((exact, exact), abs=0.007)
    assert (test.seed, codes(test)[-1]) == (0, "random-tables")
    assert codes(pa.light_pattern_test(pa.Table(np.add(counts, 0.1))))[-1] == "sparse-table"


@pytest.mark.parametrize(
    ("counts", "expected"),
    [
        ([[40, 10], [10, 40]], []),
        ([[50, 2], [1, 47]], ["few-disagreements"]),
        ([[300, 2], [2, 3]], ["few-disagreements", "rare-category"]),
        ([[5, 6], [6, 5]], ["few-subjects"]),
    ],
)
def test_the_bootstrap_says_where_it_cannot_work(counts, expected):
    result = pa.bootstrap(pa.percent_agreement, pa.Table(counts), 50, seed=1)
    assert codes(result) == expected
    assert all(note.level == "caution" for note in result.notes)


def test_the_bootstrap_has_the_level_asked_for():
    result = pa.bootstrap(
        pa.percent_agreement, pa.Table([[14, 6], [6, 14]]), 3000, seed=1, confidence=0.8
    )
    assert result.ci == pytest.approx(stats.binom.ppf([0.1, 0.9], 40, 0.7) / 40)


@pytest.mark.parametrize("statistic", [*EVERY, pa.conditional_kappa, pa.compare_kappas])
def test_an_unknown_interval_is_refused(statistic):
    with pytest.raises(pa.PyagreeError, match="'auto', 'wald', 'mixture-score'"):
        statistic([[1, 2], [2, 2]], interval="exact")


@pytest.mark.parametrize("kind", [list, np.array, pd.Series])
@pytest.mark.parametrize("options", [{}, {"weights": "linear"}])
def test_one_argument_for_each_rater_is_refused_with_the_call_that_works(kind, options):
    y1, y2 = kind([1, 2, 2, 3]), kind([1, 2, 3, 3])
    with pytest.raises(pa.PyagreeError, match="Pass them together: cohen_kappa") as refusal:
        pa.cohen_kappa(y1, y2, **options)
    advice = str(refusal.value).partition(": ")[2].rstrip(".")
    assert eval(f"pa.{advice}").estimate == pytest.approx(7 / 11)


@pytest.mark.parametrize("statistic", EVERY)
def test_measurements_are_told_of_the_icc(statistic):
    scores = {"a": [3.1, 4.7, 5.2, 6.0, 7.4, 9.9], "b": [3.3, 4.7, 5.0, 6.1, 7.7, 9.6]}
    with pytest.warns(pa.PyagreeWarning, match=r"use icc\(data\)"):
        assert "looks-like-scores" in codes(statistic(scores))
    declared = pa.Ratings.from_wide(scores, sorted({*scores["a"], *scores["b"]}))
    assert "looks-like-scores" not in codes(statistic(declared))
