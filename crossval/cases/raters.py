"""Statistics of single raters: against the rest, against a standard, and within themselves."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from crossval.calls import Call, py, r
from crossval.case import Case, FromR
from crossval.cases._data import FOODS, credit, seeded_ratings, table


def cases() -> Iterator[Case]:
    complete, gaps = seeded_ratings(60, 30, 4, 4), seeded_ratings(61, 40, 4, 4, gaps=0.3)
    scores = complete * 3 + np.random.RandomState(62).randint(0, 20, complete.shape) / 8
    yield from _against_the_rest(complete, gaps, scores)
    yield from _within(complete, scores)
    for name, counts in {"foods": FOODS, "one empty cell": np.array([[12, 0], [3, 25]])}.items():
        yield Case(
            f"specific_agreement, {name}",
            py("pa.specific_agreement", table(counts), 0, confidence=0.8),
            FromR(r("raters.R:specific", counts, 0.8)),
        )
    yield Case(
        "shift, with gaps",
        py("pa.marginal_homogeneity", gaps, "shift"),
        FromR(r("raters.R:shift", gaps)),
    )
    ranks = scores.rank(axis=1)
    yield Case(
        "shift of ranks, Friedman",
        py("pa.marginal_homogeneity", py("pa.Ratings.from_wide", ranks), "shift"),
        FromR(
            r("stats::friedman.test", scores.to_numpy()),
            {"statistic": "statistic", "df": "parameter", "pvalue": "p.value"},
        ),
    )


def _against_the_rest(
    complete: pd.DataFrame, gaps: pd.DataFrame, scores: pd.DataFrame
) -> Iterator[Case]:
    for level, distance in {"nominal": "unequal", "ordinal": "squared"}.items():
        oracle = FromR(r("raters.R:against_rest", gaps, distance))
        yield Case(f"compare_raters, {level}", py("pa.compare_raters", gaps, level), oracle)
    yield Case(
        "compare_raters, scores",
        py("pa.compare_raters", scores, confidence=0.8),
        FromR(r("raters.R:concordance_with_rest", scores, 0.8)),
    )
    many = seeded_ratings(63, 25, 14, 3)
    oracles = {
        "Conger": (complete, "nominal", lambda x: r("irr::kappam.fleiss", x, True)),
        "Fleiss, 14 raters": (many, "nominal", lambda x: r("irr::kappam.fleiss", x)),
        "ICC": (scores, "interval", lambda x: r("irr::icc", x, "twoway", "agreement")),
    }
    for name, (x, level, oracle_of) in oracles.items():
        call = py("pa.compare_raters", x, level)
        yield Case(f"all raters, {name}", call, FromR(oracle_of(x), {"overall": "value"}))
        rest = oracle_of(x.drop(columns="r2"))
        yield Case(f"without a rater, {name}", call, FromR(rest, {"without/1": "value"}))


def _as_trials(x: pd.DataFrame) -> Call:
    """The four columns as rater A's two trials, and then rater B's."""
    long = x.set_axis(pd.MultiIndex.from_product([["A", "B"], [1, 2]]), axis=1).unstack()
    frame = long.rename_axis(["rater", "trial", "subject"]).reset_index(name="value")
    return py("pa.Ratings.from_long", frame, occasion="trial")


def _within(complete: pd.DataFrame, scores: pd.DataFrame) -> Iterator[Case]:
    counts = pd.crosstab(complete["r3"], complete["r4"]).to_numpy()
    for level, power in {"nominal": 0, "ordinal": 2}.items():
        yield Case(
            f"intra_rater, {level}",
            py("pa.intra_rater", _as_trials(complete), level),
            FromR(
                r("vcd::Kappa", counts, credit(4, power)),
                {"estimate/1": "Weighted/0", "se/1": "Weighted/1"},
            ),
        )
    yield Case(
        "intra_rater, scores",
        py("pa.intra_rater", _as_trials(scores), confidence=0.8),
        FromR(
            r("irr::icc", scores[["r1", "r2"]], "twoway", "agreement", conf_level=0.8),
            {
                "estimate/0": "value",
                "ci/0/0": "lbound",
                "ci/0/1": "ubound",
                "subjects/0": "subjects",
            },
        ),
    )
