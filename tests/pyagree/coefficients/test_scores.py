"""Limits of agreement, Lin's concordance and the standard error of measurement."""

import math
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pyagree as pa
from benchmarks import score_coverage
from crossval.cases.scores import PEAK_FLOW
from pyagree.coefficients import limits_of_agreement as limits_module

FLOW = PEAK_FLOW.xs(1, axis=1, level=1)
LONG = pd.concat(
    pd.DataFrame({"subject": PEAK_FLOW.index, "rater": rater, "occasion": at, "value": scores})
    for (rater, at), scores in PEAK_FLOW.items()
).reset_index(drop=True)
both = pytest.mark.parametrize("statistic", [pa.limits_of_agreement, pa.lin_concordance])


def codes(result):
    return {note.code for note in result.notes}


def repeated(long):
    return pa.Ratings.from_long(long, occasion="occasion")


def limits_of(means, differences):
    return pa.limits_of_agreement({"a": means + differences / 2, "b": means - differences / 2})


def numbers(result):
    fields = result.to_dict()
    return np.hstack([x for x in fields.values() if np.asarray(x).dtype.kind in "if"])


def test_the_table_and_the_direction():
    limits, swapped = pa.limits_of_agreement(FLOW), pa.limits_of_agreement(FLOW[["mini", "large"]])
    table = limits.to_frame()
    assert list(table.index) == ["bias", "lower limit", "upper limit"]
    assert list(table) == ["estimate", "se", "ci_lower", "ci_upper"]
    assert tuple(table.iloc[2]) == (limits.upper, limits.limit_se, *limits.upper_ci)
    assert limits.bias == pytest.approx((FLOW["large"] - FLOW["mini"]).mean())
    assert swapped.raters == ("mini", "large")
    assert swapped.lower_ci == pytest.approx([-x for x in reversed(limits.upper_ci)])
    assert not limits.notes and "NaN" not in repr(limits)


def test_copies_of_a_pair_add_no_information_about_the_bias():
    once = LONG[LONG["occasion"] == 1]
    copies = pa.limits_of_agreement(repeated(pd.concat(once.assign(occasion=i) for i in range(5))))
    single = pa.limits_of_agreement(FLOW)
    assert (copies.n, copies.pairs, copies.df, codes(copies)) == (17, 85, 16, {"repeats"})
    for name in ("bias_ci", "sd", "pvalue", "slope_ci", "limit_se"):
        assert getattr(copies, name) == pytest.approx(getattr(single, name))


def test_scores_are_paired_by_occasion_in_any_order_of_rows():
    # Subject 0 keeps no pair, and subject 1 keeps one pair and one score without a partner.
    lost = LONG.eval("subject < 2 and rater == 'mini' and occasion == 2")
    lost |= LONG.eval("subject == 0 and rater == 'large' and occasion == 1")
    limits = pa.limits_of_agreement(repeated(LONG[~lost].sample(frac=1, random_state=1)))
    assert (limits.n, limits.dropped, limits.pairs) == (16, 1, 31)
    assert {"left-out", "occasions-incomplete"} <= codes(limits)
    differences = PEAK_FLOW["large"] - PEAK_FLOW["mini"]
    assert limits.bias == pytest.approx(
        np.mean([differences.loc[1, 1], *differences[2:].mean(axis=1)])
    )


def test_occasions_with_one_pair_each_get_the_exact_intervals():
    limits = pa.limits_of_agreement(repeated(LONG[LONG["occasion"] == 1 + LONG["subject"] % 2]))
    assert (limits.interval, limits.pairs) == ("noncentral-t", 17)


def test_very_large_studies_change_method_without_a_jump(monkeypatch):
    scores = np.random.default_rng(1).normal(size=(limits_module._MOST_FOR_EXACT + 1, 2))
    mover = pa.limits_of_agreement(scores)
    monkeypatch.setattr(limits_module, "_MOST_FOR_EXACT", math.inf)
    exact = pa.limits_of_agreement(scores)
    assert (mover.interval, exact.interval) == ("mover", "noncentral-t")
    assert mover.upper_ci == pytest.approx(exact.upper_ci, abs=np.ptp(exact.upper_ci) / 1000)


@both
def test_a_table_gives_what_its_subjects_give(statistic):
    counts = np.array([[9, 3, 0], [1, 8, 4], [1, 0, 7]])
    rows = np.repeat(np.argwhere(counts) + 1, counts[counts > 0], axis=0)
    table, subjects = statistic(pa.Table(counts, [1, 2, 3])), statistic(rows)
    assert numbers(table) == pytest.approx(numbers(subjects), nan_ok=True)
    assert codes(table) == codes(subjects)


@both
def test_a_large_offset_costs_no_digits(statistic):
    assert numbers(statistic(FLOW + 1e9)) == pytest.approx(numbers(statistic(FLOW)), nan_ok=True)


@both
def test_missing_scores_are_left_out_and_counted(statistic):
    gaps = FLOW.astype(float)
    gaps.iloc[0, 0] = gaps.iloc[1, 1] = np.nan
    result = statistic(gaps)
    assert (result.n, result.dropped, codes(result)) == (15, 2, {"left-out"})
    assert result.ci == pytest.approx(statistic(FLOW[2:]).ci)


@both
@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"a": ["low", "high"], "b": ["low", "low"]}, "needs numeric scores; found 'high', 'low'"),
        ({"a": [1.5, 2, "lost"], "b": [1, 2, 3]}, "found 'lost'"),
        ({"a": [1, 2], "b": [2, 3], "c": [1, 3]}, "two raters; received 3"),
        ({"a": [1.5], "b": [2.5]}, "two or more subjects .* found 1"),
        ({"a": [1, None], "b": [None, 2]}, "found 0"),
        ({"a": [1, math.inf], "b": [1, 2]}, "is inf"),
        (pa.Ratings.from_counts([[1, 1], [2, 0]]), "which rater"),
    ],
)
def test_bad_input_names_its_cause(statistic, data, message):
    with pytest.raises(pa.PyagreeError, match=message):
        statistic(data)


def test_bad_options_and_designs():
    with pytest.raises(pa.PyagreeError, match="coverage must lie"):
        pa.limits_of_agreement(FLOW, coverage=95)
    with pytest.raises(pa.PyagreeError, match="confidence must lie"):
        pa.lin_concordance(FLOW, confidence=1)
    with pytest.raises(pa.PyagreeError, match="cover 2 occasions"):
        pa.lin_concordance(repeated(LONG))
    with pytest.raises(pa.PyagreeError, match="at the same occasion; found 0"):
        pa.limits_of_agreement(repeated(LONG[(LONG["rater"] == "mini") == (LONG["occasion"] == 1)]))


@both
def test_ordered_words_are_scored_with_a_note(statistic):
    words = {"a": list("lmhmh"), "b": list("lhhlm")}
    result = statistic(pa.Ratings.from_wide(words, categories=list("lmh")))
    assert "scored-in-order" in codes(result)
    assert result.ci == statistic({"a": [1, 2, 3, 2, 3], "b": [1, 3, 3, 1, 2]}).ci


def test_a_constant_difference_is_not_tested_on_its_rounding():
    scores = np.arange(12) * 0.7
    limits = pa.limits_of_agreement({"a": scores + 0.1, "b": scores})
    assert (limits.sd, limits.slope, codes(limits)) == (0, 0, {"zero-se"})
    assert math.isnan(limits.pvalue) and math.isnan(limits.slope_pvalue)


def test_constant_scores_and_two_subjects():
    equal, two = {"a": [0.1] * 12, "b": [0.1] * 12}, {"a": [1.5, 2], "b": [1, 2.2]}
    assert codes(pa.limits_of_agreement(equal)) == {"zero-se", "no-test"}
    assert codes(pa.limits_of_agreement(two)) == {"few-subjects", "no-test"}
    assert math.isnan(pa.lin_concordance(equal).estimate)
    assert codes(pa.lin_concordance(equal)) == {"undefined"}
    assert codes(pa.lin_concordance(two)) == {"no-se"}
    one = pa.lin_concordance({"a": [0.1] * 4, "b": [0.1, 0.2, 0.4, 0.3]})
    assert (one.estimate, codes(one)) == (0, {"undefined"}) and np.isnan(one.ci).all()


def test_concordance_at_one_and_at_zero():
    perfect = pa.lin_concordance({"a": FLOW["mini"] / 7, "b": FLOW["mini"] / 7})
    assert (perfect.estimate, perfect.ci, codes(perfect)) == (1, (1, 1), {"zero-se"})
    unrelated = pa.lin_concordance({"a": [1, 1, 3, 3], "b": [1, 3, 1, 3]})
    assert (unrelated.estimate, unrelated.accuracy) == (0, 1)
    assert unrelated.se == pytest.approx(math.sqrt(1 / 2))


def test_each_fault_gets_its_own_caution():
    means = np.linspace(10, 100, 60)
    noise = np.random.default_rng(2).permutation(stats.norm.ppf((np.arange(60) + 0.5) / 60))
    assert codes(limits_of(means, noise)) == set()
    assert codes(limits_of(means, noise + means / 20)) == {"proportional-bias"}
    assert "uneven-spread" in codes(limits_of(means, noise * means / 20))
    assert "shrinks" in " ".join(limits_of(-means, noise * means / 20).notes)
    assert "not-normal" in codes(limits_of(means, np.exp(noise)))


def test_no_trend_rests_on_one_subject():
    limits = limits_of(np.append(np.arange(20.0), 60), np.append(np.tile([1, -1, 0.5, 0], 5), 25))
    assert limits.slope_pvalue < 0.001
    assert codes(limits) == {"not-normal"}


@pytest.mark.parametrize("n", [10, 60])
@pytest.mark.parametrize(
    "trial",
    [
        score_coverage.single_pairs,
        partial(score_coverage.repeats, between=0.8),
        score_coverage.concordance,
        score_coverage.sem,
    ],
    ids=["single", "repeats", "concordance", "sem"],
)
def test_intervals_cover_and_cautions_are_rare(trial, n):
    rates = score_coverage.rates(trial, n, 600)
    cautions = rates.index.isin(["proportional-bias", "uneven-spread", "not-normal"])
    # Three standard errors of the simulation on either side of 95%.
    assert rates[~cautions].between(0.923, 0.977).all(), rates
    assert (rates[cautions] < 0.077).all(), rates


@pytest.mark.parametrize("form", ["1", "A,1", "C,1"])
@pytest.mark.parametrize("gaps", [0, 0.15])
def test_the_sem_matches_the_form(form, gaps):
    random = np.random.default_rng(3)
    scores = random.normal(0, 3, (30, 1)) + random.normal([0, 1, 2, 4], 1, (30, 4))
    scores[random.random(scores.shape) < gaps] = np.nan
    single, mean = pa.icc(scores, form), pa.icc(scores, form[:-1] + "k", confidence=0.8)
    for icc in (single, mean):
        total = icc.subject_variance + icc.sem**2
        assert icc.estimate == pytest.approx(icc.subject_variance / total)
        assert icc.sem_ci[0] < icc.sem < icc.sem_ci[1]
        assert [icc.sdc, *icc.sdc_ci] == pytest.approx(2.771808 * np.array([icc.sem, *icc.sem_ci]))
    assert "sem-not-normal" not in codes(single)


@pytest.mark.parametrize("interval", ["auto", "wald"])
def test_the_sem_of_mostly_equal_ratings_has_a_caution(interval):
    grades = [[1, 1], [2, 2], [3, 3]] * 6 + [[1, 3]]
    assert "sem-not-normal" in codes(pa.icc(grades, interval=interval))


def test_a_trail_replays_and_its_records_name_no_subject(tmp_path):
    path = tmp_path / "scores.audit.jsonl"
    named = FLOW.rename(index="patient-{}".format)
    with pa.AuditTrail(path, study="S", user="u"):
        pa.limits_of_agreement(named, coverage=0.9)
        pa.limits_of_agreement(repeated(LONG.assign(subject="patient-" + LONG["subject"].map(str))))
        pa.lin_concordance(named)
        pa.icc(named)
    assert [record.outcome for record in pa.audit.replay(path)] == ["identical"] * 4
    text = path.read_text(encoding="utf-8")
    assert "upper_ci" in text and "sdc_ci" in text
    assert "patient-" not in text and "_differences" not in text
