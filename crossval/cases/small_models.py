"""Small-sample intervals and tests of the models, the ICC and the tests of bias, at 80%."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from crossval.calls import py, r
from crossval.case import Case, FromR
from crossval.cases._data import seeded_ratings, subjects_of, table
from crossval.tolerances import ITERATIVE

_LEVEL = 0.8
_THREE = np.array([[14, 3, 1], [2, 8, 4], [3, 1, 6]])
_FOUR = np.array([[9, 5, 0, 1], [1, 6, 3, 0], [0, 1, 7, 4], [2, 1, 0, 5]])
_TWICE = np.reshape([[11, 1, 0, 2], [1, 5, 0, 1], [0, 0, 1, 0], [2, 1, 1, 8]], (2,) * 4)
_CI = {"ci": ""}


def _own(name: str, *args: Any, fields: dict[str, str] | None = None) -> FromR:
    return FromR(r(f"small_models.R:{name}", *args), fields, ITERATIVE)


def cases() -> Iterator[Case]:
    yield from _profiles()
    yield from _sparse_tests()
    yield from _least_squares()
    yield from _correlations()
    counts = np.reshape([24, 2, 3, 0, 1, 0, 0, 0, 0, 1, 1, 2, 0, 3, 1, 19], (2,) * 4)
    fields = {f"confusion_ci/{j}/0/0": str(j) for j in range(4)}
    yield Case(
        "accuracy",
        py("pa.rater_accuracy", table(counts), 1, seed=1, confidence=_LEVEL),
        _own("accuracy", counts, _LEVEL, fields=fields),
    )


def _profiles() -> Iterator[Case]:
    def share(terms: str, aside: np.ndarray, chosen: np.ndarray, field: str = "ci") -> FromR:
        return _own("profile_share", _THREE, terms, aside, chosen, _LEVEL, fields={field: ""})

    data, diagonal = table(_THREE), np.eye(3, dtype=bool)
    for model, terms in {"quasi-equiprobability": "1", "quasi-independence": "A + B"}.items():
        fit = py("pa.agreement_model", data, model, confidence=_LEVEL)
        whole = share(terms, diagonal, diagonal)
        yield Case(f"profile, {model}", fit, whole)
        some = share(terms, diagonal, np.diag([True, False, True]))
        yield Case(f"profile, {model}, subset", fit.then("subset", [1, 3]), some)
        latent = py("pa.latent_agreement", data, model, confidence=_LEVEL)
        yield Case(f"profile, {model}, latent classes", latent, whole)
    route = py("pa.select_agreement_model", data, confidence=_LEVEL)
    yield Case("profile, the chosen model", route, share("1", diagonal, diagonal))

    cell = np.arange(9).reshape(3, 3) == 5
    fit = py(
        "pa.agreement_model", data, "quasi-equiprobability", set_aside=[(2, 3)], confidence=_LEVEL
    )
    fields = {"systematic/0/2": "0", "systematic/0/3": "1"}
    oracle = _own("profile_share", _THREE, "1", diagonal | cell, cell, _LEVEL, fields=fields)
    yield Case("profile, a cell set aside", fit, oracle)
    fit = py("pa.agreement_model", data, "equal-weight", confidence=_LEVEL)
    yield Case(
        "profile, equal-weight", fit, _own("profile_equal_weight", _THREE, _LEVEL, fields=_CI)
    )

    a, b, c, d = np.indices(_TWICE.shape)
    aside = (a == b) & (c == d)
    fit = py("pa.stable_agreement", table(_TWICE), independent="ratings", confidence=_LEVEL)
    for row, chosen in enumerate([aside & (a == c), aside & (a != c), aside]):
        fields = {f"summary/{row}/2": "0", f"summary/{row}/3": "1"}
        oracle = _own(
            "profile_share", _TWICE, "A + B + C + D", aside, chosen, _LEVEL, fields=fields
        )
        yield Case(f"profile, stable agreement, row {row}", fit, oracle)
    for method in ("loglinear", "latent-class", "wls"):
        fit = py("pa.repeated_agreement", table(_TWICE), method=method, confidence=_LEVEL)
        # Least squares overstates agreement, and the upper limits move out to its estimates.
        names = ["ci/0/0", "ci/1/0", "mean_ci/0", "pvalue", "equal_agreement/pvalue"]
        some_fields = {name: name for name in names} if method == "wls" else None
        oracle = _own("two_occasions", _TWICE, _LEVEL, fields=some_fields)
        yield Case(f"two occasions, {method}", fit, oracle)


def _sparse_tests() -> Iterator[Case]:
    data, diagonal = table(_FOUR), np.eye(4, dtype=bool)
    even, free = (
        py("pa.agreement_model", data, f"quasi-{x}") for x in ("equiprobability", "independence")
    )
    yield Case("sparse fit", free, _own("sparse_test", _FOUR, "A + B", diagonal))
    oracle = _own("sparse_test", _FOUR, "1", diagonal, "A + B")
    yield Case("sparse, nested", py("pa.compare_models", even, free), oracle)
    oracle = _own("sparse_test", _FOUR, "A + B", diagonal, "A + B + I(A == 1 & B == 3)")
    yield Case("sparse, one cell", py("pa.systematic_disagreement", data, [(1, 3)]), oracle)
    counts = np.array([[3, 4, 2], [5, 0, 3], [2, 4, 0]])
    larger = "A + B + factor((A == B) * as.integer(A))"
    oracle = _own("sparse_test", counts, "A + B", np.zeros((3, 3), dtype=bool), larger)
    yield Case("sparse, the diagonal", py("pa.diagonal_contributions", table(counts)), oracle)
    oracle = FromR(r("wls.R:by_subject", subjects_of(_FOUR)), {"pvalue": "pvalue"}, package="stats")
    yield Case("Bhapkar", py("pa.marginal_homogeneity", data, "bhapkar"), oracle)


def _least_squares() -> Iterator[Case]:
    counts = np.array([[15, 6], [1, 3]])
    rows, margins = subjects_of(counts), py("pa.response.margins")
    paired = FromR(r("stats::t.test", (rows["A"] - rows["B"]).to_numpy()), {"pvalue": "p.value"})
    yield Case("Hotelling, fit", py("pa.wls", table(counts), margins, "1"), paired)
    fit = py("pa.wls", table(counts), margins, confidence=_LEVEL)
    yield Case("Hotelling, contrast", fit.then("test", [[1, -1]]), paired)
    yield Case("adjusted Wald", fit, _own("agresti_coull", 21, 25, _LEVEL, fields={"ci/0": ""}))


def _correlations() -> Iterator[Case]:
    random = np.random.RandomState(5)
    plain = pd.DataFrame(random.randint(0, 90, (25, 1)) + random.randint(0, 50, (25, 3)))
    plain.columns = ["a", "b", "c"]
    limits = {"ci/0": "lbound", "ci/1": "ubound"}
    for form, options in {
        "1,1": ("oneway", "consistency"),
        "C,1": ("twoway", "consistency"),
        "A,1": ("twoway", "agreement"),
    }.items():
        oracle = FromR(r("irr::icc", plain, *options, conf_level=_LEVEL), limits)
        yield Case(f"icc {form}, F", py("pa.icc", plain, form, confidence=_LEVEL), oracle)
    fields = {"table/ci_lower": "lbound", "table/ci_upper": "ubound"}
    oracle = FromR(r("irr::icc", plain, conf_level=_LEVEL), fields)
    yield Case("observers, F", py("pa.observer_bias", plain, confidence=_LEVEL), oracle)

    skewed = (plain - 65).mul(1 + 4 * (plain.index % 6 == 0), axis=0)
    for form, field in {"C,1": "single", "C,k": "mean"}.items():
        oracle = _own("adjusted_f", skewed, _LEVEL, fields={"ci": field})
        yield Case(f"icc {form}, adjusted F", py("pa.icc", skewed, form, confidence=_LEVEL), oracle)
    items = seeded_ratings(3, 15, 8, 2, skill=0.35)
    oracle = _own("adjusted_f", items, _LEVEL, fields={"ci": "mean"})
    yield Case("KR-20, adjusted F", py("pa.kuder_richardson", items, confidence=_LEVEL), oracle)
    grades = seeded_ratings(4, 30, 3, 3, skill=0.85)
    fit = py("pa.icc", grades, "1,1", null=0.4, confidence=_LEVEL)
    yield Case("icc 1,1, score", fit, _own("mixture_score", grades, 0.4, _LEVEL))

    uneven = plain.assign(c=plain["c"] + random.randint(-80, 110, 25))
    oracle = _own("huynh_feldt", uneven)
    yield Case("observers of unequal precision", py("pa.observer_bias", uneven), oracle)
    both = {"plain": plain, "skewed": skewed}
    yield Case("Bartlett's factor", py("pa.observer_bias", both), _own("bartlett", both))
