"""Which statistics suit a design, and why."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np

from pyagree.coefficients.alpha import krippendorff_alpha
from pyagree.coefficients.cohen import cohen_kappa
from pyagree.coefficients.icc import icc
from pyagree.coefficients.multirater import conger_kappa, fleiss_kappa, gwet_ac, percent_agreement
from pyagree.core.notes import having
from pyagree.data import limits
from pyagree.data.ratings import Ratings
from pyagree.data.structure import agreement_within
from pyagree.errors import PyagreeError

Level = Literal["nominal", "ordinal", "interval", "masi", "jaccard"]
Statistic = Callable[..., Any]

_MOST_GRADES = 12
# Most rating scales have no more points than this, and a study uses each point several times.
_USUAL_GRADES, _RATINGS_PER_GRADE = 7, 5
# Scores agree this much better by their size than by being equal. Codes do not.
_GAIN_FROM_SIZE = 0.1


@dataclass(frozen=True)
class Choice:
    """`overall` starts with the main statistic, and `of_pair` is the one for two raters."""

    level: Level
    overall: dict[str, Statistic]
    of_pair: tuple[str, Statistic]
    reasons: list[str]


def _level(ratings: Ratings) -> tuple[Level, str]:
    scale, k = ratings.scale, len(ratings.scale)
    numbers = scale.numbers
    if numbers is None and _has_sets(ratings):
        return "masi", "The ratings are sets of labels, so a partial overlap earns partial credit"
    if k > 2 and having(ratings.notes, "order-of-columns"):
        return "nominal", f"The {k:,} categories are words; --level ordinal uses the columns' order"
    if (
        numbers is not None
        and not scale.declared
        and (k > _MOST_GRADES or (k > 2 and np.any(numbers % 0.5)) or _are_few_scores(ratings))
    ):
        return (
            "interval",
            f"The ratings are numbers with {k:,} distinct values, so they are taken as scores",
        )
    if scale.ordered and k > 2:
        source = "have a declared order" if scale.declared else "are numbers"
        return "ordinal", f"The {k} categories {source}, so they are taken as ordered"
    if k <= 2:
        return "nominal", "With two categories or one, their order cannot matter"
    return "nominal", f"The {k:,} categories have no order; --categories gives them one"


def _are_few_scores(ratings: Ratings) -> bool:
    """A small study cannot show many values, but scores seldom recur and have near misses."""
    k = len(ratings.scale)
    if k <= _USUAL_GRADES or not ratings.raters or ratings.given >= _RATINGS_PER_GRADE * k:
        return False
    subject, _, code = ratings.entries
    by_size = agreement_within(subject, code, ratings.scale.numbers)
    return by_size > agreement_within(subject, code) + _GAIN_FROM_SIZE


def _has_sets(ratings: Ratings) -> bool:
    return any(isinstance(label, frozenset) for label in ratings.categories)


def choose(ratings: Ratings, level: Level | None) -> Choice:
    reason = f"The ratings are {level}, as asked."
    if level is None:
        level, reason = _level(ratings)
        reason += " (--level changes that)." if level != "nominal" else "."
    if level in ("ordinal", "interval") and not ratings.scale.ordered:
        raise PyagreeError(
            f"--level {level} needs the order of the categories. List them with --categories."
        )
    alpha: dict[str, Statistic] = {
        f"Krippendorff's alpha, {level}": partial(krippendorff_alpha, level=level)
    }
    m, reasons = len(ratings.raters), [reason]
    if level in ("masi", "jaccard"):
        if not _has_sets(ratings):
            reasons.append("No cell holds several labels; --sets names the mark between them.")
        reasons.append("Nominal alpha and percent agreement count only sets that are equal.")
        exact: dict[str, Statistic] = {
            "Krippendorff's alpha, nominal": krippendorff_alpha,
            "Percent agreement": percent_agreement,
        }
        return Choice(level, alpha | exact, next(iter(alpha.items())), reasons)
    if level == "interval":
        if not m:
            return Choice(
                level,
                dict(alpha),
                ("", icc),
                [*reasons, "Raters are not identified, which alpha allows."],
            )
        reasons.append(
            "ICC(A,1) is the reliability of one rater's score where differences between raters "
            "count; ICC(C,1) ignores them, and ICC(A,k) is for the raters' mean."
        )
        forms: dict[str, Statistic] = {
            f"ICC({form})": partial(icc, form=form) for form in ("A,1", "C,1", "A,k")
        }
        return Choice(level, forms | alpha, ("ICC(A,1)", icc), reasons)

    limits.check_categories(len(ratings.scale))
    crossed = m > 0 and ratings.given >= 0.8 * ratings.n * len(ratings.columns)
    name, kappa, why = _kappa(m, crossed)
    overall: dict[str, Statistic] = {name: kappa}
    if name == "Conger's kappa":
        overall["Fleiss' kappa"] = fleiss_kappa
    reasons.append(why)
    if level == "ordinal":
        overall |= {
            f"{name}, {w} weights": partial(kappa, weights=w) for w in ("linear", "quadratic")
        }
        reasons.append(
            "Weights give credit for near misses. If the categories are only codes, use the "
            "unweighted kappa."
        )
    overall |= alpha | {"Gwet's AC1": gwet_ac, "Percent agreement": percent_agreement}
    reasons.append(
        "Alpha uses every pairable rating. AC1 and percent agreement show whether skewed margins "
        "hold kappa down."
    )
    return Choice(level, overall, ("Cohen's kappa", cohen_kappa), reasons)


def _kappa(raters: int, crossed: bool) -> tuple[str, Callable[..., Any], str]:
    if raters == 2:
        return (
            "Cohen's kappa",
            cohen_kappa,
            "There are two raters, so the main statistic is Cohen's kappa.",
        )
    if crossed:
        why = (
            "The same raters rate nearly every subject, so Conger's kappa uses each one's margins."
        )
        return "Conger's kappa", conger_kappa, why
    return (
        "Fleiss' kappa",
        fleiss_kappa,
        "Subjects do not all have the same known raters, so Fleiss' kappa pools the margins.",
    )
