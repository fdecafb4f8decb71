import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pyagree as pa
from crossval.cases._data import seeded_ratings, seeded_table, subjects_of

METHODS = ("loglinear", "latent-class", "wls")


def long_of(wide):
    names = pd.MultiIndex.from_product(
        [range(wide.shape[1] // 2), ["A", "B"]], names=["time", "rater"]
    )
    long = (
        wide.set_axis(names, axis=1).melt(ignore_index=False).rename_axis("subject").reset_index()
    )
    return pa.Ratings.from_long(long, occasion="time")


def test_the_three_methods_side_by_side(dressing):
    loglinear, latent, wls = (pa.repeated_agreement(pa.Table(dressing), method=m) for m in METHODS)
    six = [0.22333, 0.22778, 0.04889, 0.24778, 0.17667, 0.07556]
    assert latent.shares == pytest.approx(six, abs=5e-6)
    assert loglinear.shares == pytest.approx(latent.shares, abs=1e-8)
    assert (latent.statistic, wls.statistic) == pytest.approx((0.149892, 0.174999), abs=5e-7)
    assert wls.equal_occasions.statistic == pytest.approx(1.537571, abs=5e-7)
    assert wls.agreement == pytest.approx(loglinear.agreement, abs=1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_long_ratings_equal_the_table(dressing, method):
    a, b = (
        pa.repeated_agreement(x, method=method)
        for x in (pa.Table(dressing), long_of(subjects_of(dressing)))
    )
    assert a.cov == pytest.approx(b.cov)
    assert a.to_frame().to_numpy() == pytest.approx(b.to_frame().to_numpy())


def test_the_joint_fit_meets_both_margins(dressing):
    fit = pa.repeated_agreement(pa.Table(np.where(dressing, dressing, 0.5)))
    cells = fit.patterns["expected_joint"].to_numpy().reshape(4, 4)
    assert fit.patterns["expected"].sum() == pytest.approx(225.995, abs=5e-4)
    assert (cells.sum(), cells[1].sum(), cells[:, 1].sum()) == pytest.approx(
        (226, cells[2].sum(), cells[:, 2].sum())
    )


@given(st.integers(0, 500))
def test_the_joint_test_on_sparse_data_is_at_least_each_occasions(seed):
    fit = pa.repeated_agreement(pa.Table(seeded_table(seed, 30, 4, 3)))
    assert "not-converged" not in [note.code for note in fit.joint.notes]
    assert fit.joint.statistic >= fit.tests["statistic"].max() - 1e-6


def test_copies_of_one_occasion_add_no_information():
    once = seeded_ratings(1, 200, 2, 3)
    fit, single = (
        pa.repeated_agreement(long_of(pd.concat([once] * 3, axis=1))),
        pa.agreement_model(once),
    )
    assert (fit.joint.statistic, fit.mean_se) == pytest.approx((single.g2, single.se), abs=1e-6)


def test_occasions_with_different_subjects_are_independent():
    wide = seeded_ratings(2, 400, 4, 3).astype(float)
    wide.iloc[:150, :2] = wide.iloc[150:, 2:] = np.nan
    fit, first = pa.repeated_agreement(long_of(wide)), pa.agreement_model(wide.iloc[150:, :2])
    assert (fit.cov[0, 1], fit.se[0], fit.joint.statistic) == pytest.approx(
        (0, first.se, fit.statistic), abs=1e-7
    )


@pytest.mark.parametrize("method", METHODS)
def test_five_categories_on_six_occasions(method, peak_bytes):
    ratings = long_of(seeded_ratings(3, 2000, 12, 5))
    fit, peak = peak_bytes(lambda: pa.repeated_agreement(ratings, method=method))
    assert peak < 50e6
    assert fit.mean_agreement == pytest.approx(0.36, abs=0.03)
    assert fit.shares.sum() == pytest.approx(1)
    with pytest.raises(pa.PyagreeError, match=r"5\^12 cells"):
        pa.stable_agreement(ratings)


def test_remedies_apply_only_when_asked(dressing):
    assert pa.repeated_agreement(
        pa.Table(dressing), method="wls", empty="replace"
    ).statistic == pytest.approx(0.148935, abs=5e-7)
    counts = seeded_table(4, 900, 4, 4)
    counts[0, 1] = 0
    with pytest.raises(pa.PyagreeError, match=r"log of 0.*occasion 1, cell \(1, 2\).*empty="):
        pa.repeated_agreement(pa.Table(counts), method="wls")
    dropped = pa.repeated_agreement(pa.Table(counts), method="wls", empty="drop")
    assert dropped.tests["df"].tolist() == [4, 5]
    assert np.isfinite(dropped.se).all()
    added = pa.repeated_agreement(pa.Table(counts), method="wls", empty="add")
    assert (added.n, added.patterns["expected"].sum()) == pytest.approx((counts.sum(),) * 2)


def test_latent_shares_stop_at_zero():
    table = pa.Table([[38, 5, 0, 1], [33, 11, 3, 0], [10, 14, 5, 6], [3, 7, 3, 10]])
    fit = pa.latent_agreement(table)
    held = pa.agreement_model(table, "independence", set_aside=[(1, 1), (3, 3), (4, 4)])
    assert fit.shares == pytest.approx(held.shares, abs=1e-6)
    assert np.isnan(fit.se)


def test_an_unshaped_table_is_refused(dressing):
    with pytest.raises(pa.PyagreeError, match="reshape"):
        pa.repeated_agreement(pa.Table(dressing.reshape(4, 4)))


def test_least_squares_warns_of_small_cells_and_of_heavy_remedies():
    few, many = (pa.Table(seeded_table(1, n, 4, 3)) for n in (300, 9000))
    for table, warned in [(few, True), (many, False)]:
        notes = " ".join(pa.repeated_agreement(table, method="wls", empty="add").notes)
        assert ("Prefer method='loglinear'" in notes, "enough to bias" in notes) == (warned,) * 2
