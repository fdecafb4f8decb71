"""Subjects that come in clusters."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pyagree as pa
from crossval.cases._data import seeded_ratings

PAIRED = [pa.cohen_kappa, pa.scott_pi, pa.conditional_kappa]
MANY = [
    pa.fleiss_kappa,
    pa.conger_kappa,
    pa.light_kappa,
    pa.gwet_ac,
    pa.brennan_prediger,
    pa.percent_agreement,
    pa.krippendorff_alpha,
    pa.compare_kappas,
]


def ratings_for(statistic, subjects=40):
    x = seeded_ratings(1, subjects, 2 if statistic in PAIRED else 3, 3, gaps=0.1)
    return x[x.notna().sum(axis=1) > 1].reset_index(drop=True)


@pytest.mark.parametrize("statistic", [*PAIRED, *MANY])
def test_copies_of_a_subject_count_once(statistic):
    x = ratings_for(statistic, 300)
    copies, n = pd.concat([x] * 5, ignore_index=True), len(x)
    once = statistic(x, interval="mixture-score")
    clustered = statistic(copies, clusters=np.arange(5 * n) % n, interval="mixture-score")
    # The factor C / (C - 1) is 1.003, and alpha's own correction for the size differs a little.
    assert clustered.se == pytest.approx(once.se, rel=0.004)
    assert np.ravel(clustered.ci) == pytest.approx(np.ravel(once.ci), abs=0.003)
    assert clustered.clusters == n
    if hasattr(once, "se_null"):
        assert clustered.se_null == pytest.approx(once.se_null, rel=0.004, nan_ok=True)
    if hasattr(once, "by_category"):
        limits = ["se", "ci_lower", "ci_upper"]
        expected = once.by_category[limits].to_numpy()
        assert clustered.by_category[limits].to_numpy() == pytest.approx(expected, abs=0.003)


def test_clusters_without_a_disagreement_count_as_one_subject_each():
    x = np.repeat([[0, 0], [1, 1]] * 10, 30, axis=0)
    kappa = pa.cohen_kappa(x, clusters=np.arange(600) // 30, confidence=0.8)
    t = stats.t.ppf(0.9, 19)
    assert kappa.ci == pytest.approx((1 - 2 * t**2 / (20 + t**2), 1))
    assert (kappa.df, kappa.pvalue) == (19, pytest.approx(2 * stats.t.sf(20**0.5, 19)))


def test_the_interval_holds_where_ignoring_the_clusters_fails():
    random, hits = np.random.default_rng(1), []
    cluster = np.repeat(np.arange(20), 15)
    for _ in range(300):
        plain = random.random(300) < random.beta(0.7, 0.3, 20)[cluster]
        x = np.where(plain[:, None], random.random((300, 1)), random.random((300, 2))) < 0.4
        limits = [pa.cohen_kappa(x, clusters=given).ci for given in (cluster, None)]
        hits.append([lower <= 0.7 <= upper for lower, upper in limits])
    with_clusters, without = np.mean(hits, axis=0)
    assert without < 0.8 < 0.92 < with_clusters < 0.99


def test_every_way_to_give_the_clusters_gives_one_answer():
    x = seeded_ratings(2, 30, 2, 3).set_axis([f"lesion {i}" for i in range(30)])
    patient = pd.Series([f"patient {i % 7}" for i in range(30)], x.index, name="patient")
    expected = pa.cohen_kappa(x, clusters=patient.tolist())
    assert expected.se != pytest.approx(pa.cohen_kappa(x).se)
    ways = [
        (x, patient[::-1]),
        (x, {"another": "nobody", **patient[::-1]}),
        (x.assign(patient=patient), "patient"),
        (x.set_index(patient, append=True), "patient"),
    ]
    resampled = pa.bootstrap(pa.cohen_kappa, x, 20, clusters=patient.tolist(), seed=1)
    for data, clusters in ways:
        assert pa.cohen_kappa(data, clusters=clusters).ci == expected.ci
        assert pa.bootstrap(pa.cohen_kappa, data, 20, clusters=clusters, seed=1).ci == resampled.ci


def test_rows_with_frequencies_and_counts_keep_their_clusters():
    x = seeded_ratings(3, 80, 3, 2)
    cluster = np.arange(80) % 9
    expected = pa.fleiss_kappa(x, clusters=cluster)
    rows = x.assign(cluster=cluster).value_counts().reset_index()
    counted = pa.Ratings.from_wide(rows.drop(columns="cluster"), frequency="count")
    assert pa.fleiss_kappa(counted, clusters=rows["cluster"]).ci == pytest.approx(expected.ci)
    counts = pa.Ratings.from_counts({k: (x == k).sum(axis=1) for k in (1, 2)})
    assert pa.fleiss_kappa(counts, clusters=cluster).ci == pytest.approx(expected.ci)


def test_groups_given_apart_or_together_share_their_clusters():
    x, cluster = seeded_ratings(4, 120, 2, 3, gaps=0.1), np.arange(120) // 6
    side = np.arange(120) % 2
    together = pa.compare_kappas(x, groups=side, clusters=cluster)
    apart = pa.compare_kappas(
        {s: x[side == s] for s in (0, 1)}, clusters={s: cluster[side == s] for s in (0, 1)}
    )
    assert (apart.pvalue, *apart.pooled_ci) == pytest.approx((together.pvalue, *together.pooled_ci))
    assert together.cov[0, 1] != 0
    alone = pa.cohen_kappa(x[side == 1], clusters=cluster[side == 1])
    assert (together.se[1], *together.ci[1]) == pytest.approx((alone.se, *alone.ci))


def test_walds_interval_on_few_clusters_has_a_caution():
    kappa = pa.cohen_kappa(seeded_ratings(2, 30, 2, 3), clusters=np.arange(30) % 5, interval="wald")
    assert [note.code for note in kappa.notes] == ["few-clusters"]


ROWS = [[1, 1], [1, 2], [2, 2], [2, None]]


@pytest.mark.parametrize("statistic", [pa.cohen_kappa, pa.krippendorff_alpha])
@pytest.mark.parametrize(
    ("data", "clusters", "cause"),
    [
        (pa.Table([[1, 1], [1, 1]]), [1, 1, 2, 2], "one row for each subject"),
        (ROWS, [1, 2], "4 subjects but 2 cluster values"),
        (ROWS, [1, 1, 1, 1], "two or more different"),
        (ROWS, [1, 1, 1, 2], "in one cluster"),
        (ROWS, [1, None, 2, 2], "cluster is missing"),
        (ROWS, {0: "a", 1: "b"}, "no entry for 2 of the 4"),
        (ROWS, "patient", "names no column"),
        (ROWS, np.eye(4, 2), "one label for each subject"),
    ],
)
def test_bad_clusters(statistic, data, clusters, cause):
    with pytest.raises(pa.PyagreeError, match=cause):
        statistic(data, clusters=clusters)
