"""The mirror of irr and psych: an input for each known fault, and the examples of irr's help."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from crossval.calls import Call, py, r
from crossval.case import Case, FromR
from crossval.cases._data import FOODS, credit, seeded_ratings, subjects_of
from crossval.mirror import builders as build
from crossval.mirror.builders import proved, same
from crossval.mirror.samples import Sample, labelled


def cases() -> Iterator[Case]:
    yield from _faults()
    yield from _options()
    yield from _help_pages()


def _faults() -> Iterator[Case]:
    ranks = pd.DataFrame({"a": [1, 1, 2, 2, 3, 3], "b": [1, 2, 2, 3, 3, 3]})
    graded = labelled("six subjects", ranks, "ordered", 3)
    yield build.kappa2(labelled("six subjects", ranks, "from 8"), "squared")
    yield build.kappa2(graded, "squared")
    yield build.cohen_kappa(graded)
    yield build.cohen_kappa_of_table("the foods' table", FOODS)
    yield build.kendall(labelled("six subjects", ranks, "numerals"))
    yield build.agree_in_tenths(Sample.of("three subjects", [[4, 3], [8, 7], [22, 21]]), 1)
    yield build.agree(
        labelled("no agreement", pd.DataFrame({"a": [1, 2, 3], "b": [2, 3, 1]}), "words")
    )
    yield build.kripp_alpha(
        Sample.of("four subjects", [[1, 1, 1], [1, 1, 2], [2, 2, 2], [2, 1, 2]])
    )
    constant = Sample.of("constant", np.ones((4, 2)))
    yield from (
        builder(constant)
        for builder in (build.kripp_alpha, build.kappa2, build.cohen_kappa, build.bhapkar)
    )
    counts = np.array([[20, 10, 2], [3, 30, 12], [1, 5, 40]])
    yield build.stuart_maxwell_mh(Sample.of("equal margins", subjects_of(counts)), counts)
    shifted = Sample.of("different categories", [[1, 2], [2, 2], [2, 3], [1, 3], [2, 2]])
    yield from (build.rater_bias(shifted), build.wkappa(shifted))
    yield build.kappam_light(Sample.of("14 raters", seeded_ratings(34, 200, 14, 3)))
    five = Sample.of("five subjects", [[2, 3, 5], [4, 4, 7], [6, 7, 8], [8, 9, 12], [5, 7, 7]])
    yield from (build.icc(five, "A"), build.icc(five, "A", True), build.finn(five, 12, "twoway"))
    crossed = Sample.of("a negative denominator", [[1, 5], [5, 1], [2, 4], [4, 3]])
    yield from (build.icc(crossed, "A", True), build.psych_icc(crossed))
    yield build.icc(Sample.of("no error", np.add.outer([1, 2, 4, 8, 9, 11, 12], [0, 1, 5])), "C")
    yield build.sample_size("a kappa out of reach", [0.2, 0.7], 0.8, 0.4)


def _options() -> Iterator[Case]:
    foods, gaps = (
        Sample.of("foods", subjects_of(FOODS)),
        Sample.of("gaps", seeded_ratings(3, 30, 4, 4, gaps=0.1)),
    )
    yield from (
        build.kappa2(foods, weight) for weight in ("unweighted", "equal", "squared", [0, 1, 5])
    )
    words = pd.DataFrame({"a": list("bcdbcd"), "b": list("acdbad")}, dtype=object)
    yield same("words by first use", "irr::kappa2", words.assign(a=list("bcdbce")), "equal")
    for counts in ([[70, 10], [0, 20]], [40, 5, 20, 20], [[5, 5], [0, 0]]):
        yield same(str(counts), "psych::phi", counts)
        yield same(str(counts), "psych::Yule", counts, Y=True)
    by_vcd = FromR(
        r("stats::confint", r("vcd::Kappa", FOODS, "Fleiss-Cohen")),
        {"confid/1/0": "1/0", "confid/1/2": "1/1"},
        package="vcd",
    )
    yield Case("cohen.kappa, foods, interval against vcd", py("psych.cohen_kappa", FOODS), by_vcd)
    yield build.cohen_kappa_of_table("linear weights", FOODS, w=credit(3, 1), alpha=0.1)
    yield build.cohen_kappa_of_table("disagreement weights", FOODS, w=4 * (1 - credit(3, 2)))
    shares = np.array([[16, 4, 2], [6, 12, 4], [2, 2, 16]])
    case = same("proportions", "psych::cohen.kappa", shares / 64, n_obs=128)
    yield proved(case, ["psych-variance"], r("kappa.R:psych_table", 2 * shares))
    yield from (build.cohen_kappa(foods, levels=[1, 2, 2.5, 3]), build.cohen_kappa(gaps))
    scores = gaps.frame + np.array([0, 1, 2, 0.5])
    yield build.psych_icc_by_reml(Sample.of("gaps", scores))
    yield same("gaps, missing=FALSE", "psych::ICC", scores, missing=False, lmer=False)
    backwards = scores.dropna().assign(r2=lambda x: 7 - x["r2"])
    yield same("check.keys", "psych::ICC", backwards, lmer=False, check_keys=True)


def _data(name: str, columns: Any = None) -> Call:
    return r("data.R:installed", "irr", name, columns)


def _help_pages() -> Iterator[Case]:
    """The examples that use irr's data, and calls like those that do not."""
    anxiety, diagnoses, video, vision = map(_data, ("anxiety", "diagnoses", "video", "vision"))
    two = _data("anxiety", [1, 2])
    examples: dict[str, list[tuple[Any, ...]]] = {
        "agree": [(video,), (video, 1)],
        "bhapkar": [(vision,)],
        "iota": [((diagnoses,),)],
        "kappa2": [
            (two, "squared"),
            (two, [0, 1, 4, 9, 16, 25]),
            (two, [0, 1, 2, 4, 7, 11]),
            (_data("diagnoses", [2, 3]),),
        ],
        "kappam.fleiss": [
            (diagnoses,),
            (diagnoses, True),
            (diagnoses, False, True),
            (_data("diagnoses", [1, 2, 3, 4]),),
        ],
        "kappam.light": [(diagnoses,)],
        "kendall": [(anxiety, True)],
        "maxwell": [(r("data.R:median_split", two),)],
        "meancor": [(anxiety,)],
        "meanrho": [(anxiety, True)],
        "N.cohen.kappa": [(0.5, 0.5, 0.7, 0.85)],
        "N2.cohen.kappa": [
            ([0.2, 0.25, 0.55], 0.6, 0.4),
            ([0.2, 0.25, 0.55], 0.6, 0.4, 0.05, 0.9),
            ([0.2, 0.05, 0.2, 0.05, 0.2, 0.3], 0.5, 0.1),
        ],
        "rater.bias": [(vision,)],
        "robinson": [(anxiety,)],
        "stuart.maxwell.mh": [(vision,)],
    }
    for function, calls in examples.items():
        for number, args in enumerate(calls, start=1):
            yield same(f"help page, example {number}", f"irr::{function}", *args)
    yield proved(
        same("help page", "irr::finn", video, 6, "twoway"),
        ["finn-df"],
        r("right.R:finn", video, 6, "twoway"),
    )
    case = same("help page", "irr::icc", anxiety, "twoway", "agreement")
    yield proved(case, ["icc-df"], r("right.R:icc", anxiety, "A", False, 0, 0.95))
    # These pages write their data into the example itself.
    photo = tuple(r("data.R:from_example", "irr", "iota", "photo", i) for i in (1, 2))
    for standardize in (False, True):
        theirs = r(
            "irr::iota", tuple(r("base::as.matrix", x) for x in photo), standardize=standardize
        )
        yield Case(
            f"iota, help page, standardize={standardize}",
            py("irr.iota", photo, standardize=standardize),
            FromR(theirs),
        )
    units = r("data.R:from_example", "irr", "kripp.alpha", "nmm")
    for level in ("nominal", "ordinal", "interval", "ratio"):
        theirs = r("irr::kripp.alpha", r("base::as.matrix", units), level)
        yield Case(
            f"kripp.alpha, help page, {level}", py("irr.kripp_alpha", units, level), FromR(theirs)
        )
    angles = r("data.R:from_example", "irr", "relInterIntra", "table4")
    yield same("help page", "irr::relInterIntra", angles, 2, ["universal", "Lamoreux"])
