"""The mirror's functions for two raters, with the inputs on which R is known to go wrong."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from crossval.calls import py, r
from crossval.case import Case, Difference, FromR
from crossval.cases._data import FOODS, credit, seeded_ratings, subjects_of


def _same(name: str, function: str, *args: Any, **kwargs: Any) -> Case:
    package, _, in_r = function.partition("::")
    python = py(f"{package}.{in_r.replace('.', '_')}", *args, **kwargs)
    return Case(f"{in_r}, {name}", python, FromR(r(function, *args, **kwargs)))


def _differs(case: Case, faults: list[str], proof: FromR) -> Case:
    return Case(case.name, case.python, case.oracle, Difference(tuple(faults), proof))


def cases() -> Iterator[Case]:
    foods = subjects_of(FOODS)
    gaps = seeded_ratings(3, 30, 4, 4, gaps=0.1)
    ranks = pd.DataFrame({"a": [1, 1, 2, 2, 3, 3], "b": [1, 2, 2, 3, 3, 3]})
    grades = pd.CategoricalDtype(["none", "mild", "severe"], ordered=True)
    graded = ranks.map(lambda rank: grades.categories[rank - 1]).astype(grades)

    for weight in ("unweighted", "equal", "squared", [0, 1, 5]):
        yield _same(f"foods, {weight}", "irr::kappa2", foods, weight)
    yield _same("missing ratings", "irr::kappa2", gaps.iloc[:, :2], "squared")
    yield _same("words", "irr::kappa2", graded.astype(str), "equal", sort_levels=True)
    yield _same("constant", "irr::kappa2", np.ones((4, 2)))
    on_ranks = FromR(r("irr::kappa2", ranks, "squared"))
    for name, data in {"8, 9, 10": ranks + 7, "declared order": graded}.items():
        yield _differs(_same(name, "irr::kappa2", data, "squared"), ["kappa2-order"], on_ranks)

    for tolerance in (0, 1):
        yield _same(f"tolerance {tolerance}", "irr::agree", gaps, tolerance)
    yield _same("words", "irr::agree", graded.astype(str))
    tenths = np.array([[4, 3], [8, 7], [22, 21]])
    yield _differs(
        _same("tolerance 0.1", "irr::agree", tenths / 10, 0.1),
        ["agree-rounding"],
        FromR(r("irr::agree", tenths, 1), {"value": "value"}),
    )

    for counts in ([[70, 10], [0, 20]], [40, 5, 20, 20], [[5, 5], [0, 0]]):
        yield _same(str(counts), "psych::phi", counts)
        yield _same(f"{counts}, 12 digits", "psych::phi", counts, digits=12)
        yield _same(str(counts), "psych::Yule", counts)
        yield _same(f"{counts}, Y", "psych::Yule", counts, Y=True)

    variance, own = ["psych-variance"], "kappa.R:psych_table"
    by_vcd = r("stats::confint", r("vcd::Kappa", FOODS, "Fleiss-Cohen"))
    yield Case(
        "cohen.kappa, foods, interval against vcd",
        py("psych.cohen_kappa", FOODS),
        FromR(by_vcd, {"confid/1/0": "1/0", "confid/1/2": "1/1"}, package="vcd"),
    )
    tables: dict[str, dict[str, Any]] = {
        "foods": {},
        "linear weights": {"w": credit(3, 1), "alpha": 0.1},
        "disagreement weights": {"w": 4 * (1 - credit(3, 2))},
    }
    for name, options in tables.items():
        case = _same(name, "psych::cohen.kappa", FOODS, **options)
        yield _differs(case, variance, FromR(r(own, FOODS, **options)))
    shares = np.array([[16, 4, 2], [6, 12, 4], [2, 2, 16]])
    case = _same("proportions", "psych::cohen.kappa", shares / 64, n_obs=128)
    yield _differs(case, variance, FromR(r(own, 2 * shares)))
    ratings: dict[str, tuple[pd.DataFrame, pd.DataFrame, dict[str, Any]]] = {
        "ratings": (foods, foods, {}),
        "levels": (foods, foods, {"levels": [1, 2, 2.5, 3]}),
        "four raters": (gaps, gaps, {}),
        "declared order": (graded, ranks, {}),
    }
    for name, (data, ranked, options) in ratings.items():
        case = _same(name, "psych::cohen.kappa", data, **options)
        proof = FromR(r("kappa.R:psych_ratings", ranked, **options))
        yield _differs(case, ["psych-order", *variance], proof)
    yield _same("constant", "psych::cohen.kappa", np.ones((4, 2)))
