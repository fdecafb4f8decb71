"""The coefficients' intervals and tests in small studies, and the plans for such studies."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from crossval.calls import Call, py, r
from crossval.case import Case, FromR
from crossval.cases._data import credit, seeded_ratings, subjects_of, table
from crossval.tolerances import ITERATIVE

# Not the default, so that a function which ignored `confidence` would fail.
_LEVEL = 0.8
_KINDS = {
    "fleiss_kappa": "fleiss",
    "conger_kappa": "conger",
    "gwet_ac": "gwet",
    "brennan_prediger": "uniform",
    "percent_agreement": "none",
}
_TEST = {"se_null": "se_null", "pvalue": "pvalue"}
_BY_CATEGORY = {"by_category/ci_lower": "lower", "by_category/ci_upper": "upper"}
_TABLES = {
    "high agreement": np.array([[14, 1, 0], [1, 6, 1], [0, 0, 3]]),
    "perfect agreement": np.array([[10, 0], [0, 10]]),
    "below chance": np.array([[0, 2], [3, 25]]),
}


def cases() -> Iterator[Case]:
    designs = {
        "complete": seeded_ratings(40, 15, 3, 3, skill=0.8),
        "with gaps": seeded_ratings(41, 24, 3, 3, skill=0.7, gaps=0.2),
    }
    for name, x in designs.items():
        yield from _many_raters(name, x)
    for name, counts in _TABLES.items():
        yield from _two_raters(name, counts)
    groups = {"a": [[12, 3], [2, 13]], "b": [[20, 0], [0, 8]], "c": [[4, 2], [4, 30]]}
    tables = {name: np.array(counts) for name, counts in groups.items()}
    yield Case(
        "compare_kappas, one group perfect",
        py("pa.compare_kappas", {k: table(v) for k, v in tables.items()}, confidence=_LEVEL),
        FromR(r("mixture.R:groups", tables, _LEVEL), None, ITERATIVE),
    )
    yield from _plans()


def _both(name: str, call: Call, oracle: Call, more: dict[str, str]) -> Iterator[Case]:
    """The score interval with `more` fields, and Wald's interval."""
    score, wald = (call.with_args(confidence=_LEVEL, interval=x) for x in ("mixture-score", "wald"))
    yield Case(name, score, FromR(oracle, {"ci": "ci", **more}, ITERATIVE))
    yield Case(f"{name}, Wald", wald, FromR(oracle, {"ci": "wald"}, ITERATIVE))


def _many_raters(name: str, x: pd.DataFrame) -> Iterator[Case]:
    for weights, power in {None: 0, "quadratic": 2}.items():
        label, distances = f"{name}, {weights or 'unweighted'}", 1 - credit(3, power)
        for function, kind in _KINDS.items():
            oracle = r("mixture.R:coefficient", x, distances, kind, _LEVEL)
            test = {} if kind == "none" else _TEST
            yield from _both(f"{function}, {label}", py(f"pa.{function}", x, weights), oracle, test)
        # With gaps, Light's test conditions on each pair's own margins, and the oracle does not.
        more = _BY_CATEGORY | (_TEST if x.notna().all(axis=None) else {})
        oracle = r("mixture.R:light", x, distances, _LEVEL)
        yield from _both(f"light_kappa, {label}", py("pa.light_kappa", x, weights), oracle, more)
    oracle, fleiss = r("mixture.R:by_category", x, 3, _LEVEL), py("pa.fleiss_kappa", x)
    yield Case(
        f"fleiss_kappa by category, {name}",
        fleiss.with_args(confidence=_LEVEL),
        FromR(oracle, _BY_CATEGORY | {"by_category/pvalue": "pvalue"}, ITERATIVE),
    )
    yield Case(
        f"fleiss_kappa by category, {name}, Wald",
        fleiss.with_args(confidence=_LEVEL, interval="wald"),
        FromR(oracle, {mine: f"wald_{theirs}" for mine, theirs in _BY_CATEGORY.items()}, ITERATIVE),
    )
    values = np.arange(1.0, 4)
    gaps, sums = np.subtract.outer(values, values), np.add.outer(values, values)
    levels = {"nominal": 1 - np.eye(3), "ordinal": None, "interval": gaps**2}
    for level, matrix in {**levels, "ratio": (gaps / sums) ** 2}.items():
        oracle = r("mixture.R:alpha", x, 3, matrix, _LEVEL)
        yield from _both(
            f"alpha, {name}, {level}", py("pa.krippendorff_alpha", x, level), oracle, _TEST
        )
    sets = x.map(lambda v: None if pd.isna(v) else frozenset(["a", "ab", "bc"][int(v) - 1]))
    jaccard = np.array([[0, 1 / 2, 1], [1 / 2, 0, 2 / 3], [1, 2 / 3, 0]])
    oracle = r("mixture.R:alpha", x, 3, jaccard, _LEVEL)
    yield from _both(
        f"alpha, {name}, sets", py("pa.krippendorff_alpha", sets, "jaccard"), oracle, _TEST
    )


def _two_raters(name: str, counts: np.ndarray) -> Iterator[Case]:
    data, x, k = table(counts), subjects_of(counts), len(counts)
    for weights, power in [(None, 0), ("linear", 1)][: k - 1]:
        for function, kind in {"cohen_kappa": "conger", "scott_pi": "fleiss"}.items():
            oracle = r("mixture.R:coefficient", x, 1 - credit(k, power), kind, _LEVEL)
            label = f"{function}, {name}, {weights or 'unweighted'}"
            yield from _both(label, py(f"pa.{function}", data, weights), oracle, _TEST)
    if k > 2:
        counts = counts + np.eye(k, k, -2, dtype=int) + np.eye(k, k, 2, dtype=int)
        covariance = r("kappa.R:conditional", counts)
        oracle = r("mixture.R:conditional", subjects_of(counts), k, _LEVEL, covariance)
        more = {
            "pvalue": "pvalue",
            "differences/ci_lower": "lower",
            "differences/ci_upper": "upper",
        }
        yield from _both(
            f"conditional_kappa, {name}", py("pa.conditional_kappa", table(counts)), oracle, more
        )


def _plans() -> Iterator[Case]:
    shares = [0.2, 0.3, 0.5]
    yield Case(
        "sample_size, kappa",
        py("pa.sample_size", "kappa", 0.7, shares=shares, raters=3, width=0.2, confidence=_LEVEL),
        FromR(r("mixture.R:subjects_for_width", 0.7, shares, 3, 0.2, _LEVEL), None, ITERATIVE),
    )
    yield Case(
        "sample_size, ICC",
        py(
            "pa.sample_size",
            "icc",
            0.8,
            raters=3,
            lower=0.7,
            power=0.9,
            form="1",
            confidence=_LEVEL,
        ),
        FromR(r("mixture.R:subjects_for_icc", 0.8, 0.7, 3, 0.9, _LEVEL)),
    )
