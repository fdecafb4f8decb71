"""What a reader should not miss: bias, systematic disagreement, and a misleading kappa."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np

from pyagree.coefficients.homogeneity import marginal_homogeneity
from pyagree.coefficients.observers import observer_bias
from pyagree.data.ratings import Ratings
from pyagree.data.subsets import complete
from pyagree.errors import PyagreeError
from pyagree.models.agreement.comparison import systematic_disagreement
from pyagree.report.choice import Choice

_ALPHA = 0.05
_MOST_RATERS_FOR_BIAS = 50
_MOST_RATERS_TO_SCAN = 6
_MOST_CATEGORIES_TO_SCAN = 12


def findings(ratings: Ratings, choice: Choice, overall: Mapping[str, Any]) -> list[str]:
    if choice.level in ("masi", "jaccard"):
        return []  # these checks are of single labels
    found = _high_agreement_low_kappa(overall)
    checks = {"rater bias": _bias} | (
        {} if choice.level == "interval" else {"systematic disagreement": _systematic}
    )
    for name, check in checks.items():
        try:
            found += check(ratings, choice)
        except PyagreeError as error:
            found.append(f"Not checked for {name}: {error}")
    return found


def _high_agreement_low_kappa(overall: Mapping[str, Any]) -> list[str]:
    if not {"Percent agreement", "Gwet's AC1"} <= overall.keys():
        return []
    kappa, agreement, ac1 = (
        x.estimate
        for x in (next(iter(overall.values())), overall["Percent agreement"], overall["Gwet's AC1"])
    )
    if not (agreement >= 0.8 and kappa < 0.6 and ac1 - kappa > 0.2):
        return []
    return [
        f"High agreement with low kappa: raters agree in {agreement:.0%} of pairs, but kappa is "
        f"{kappa:.2f}, because one category dominates and so chance agreement is high. AC1 is "
        f"{ac1:.2f}. The rare categories' own kappas show how well those are told apart."
    ]


def _bias(ratings: Ratings, choice: Choice) -> list[str]:
    if not 2 <= len(ratings.raters) <= _MOST_RATERS_FOR_BIAS:
        raise PyagreeError(f"it needs 2 to {_MOST_RATERS_FOR_BIAS} known raters.")
    if choice.level == "interval":
        pvalue, kept = observer_bias(ratings).table["pvalue"].iloc[0], complete(ratings)
        means = np.average(kept.scale.scores("means")[kept.codes], axis=0, weights=kept.frequencies)
        test, what, values, style = "F test", "the mean score is", means, ".4g"
    else:
        pvalue, k = marginal_homogeneity(ratings).pvalue, len(ratings.scale)
        counts = np.array(
            [
                np.bincount(c.astype(int) + 1, ratings.frequencies, k + 1)[1:]
                for c in ratings.codes.T
            ]
        )
        shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1e-300)
        category = int(np.argmax(np.ptp(shares, axis=0)))
        test, what, values, style = (
            "Stuart-Maxwell test",
            f"the share of {ratings.categories[category]!r} is",
            shares[:, category],
            ".0%",
        )
    if not pvalue < _ALPHA:
        return [f"No sign of rater bias ({test}, p = {pvalue:.2g})."] * (not np.isnan(pvalue))
    high, low = (
        f"{values[i]:{style}} for {ratings.raters[i]!r}"
        for i in (np.argmax(values), np.argmin(values))
    )
    return [f"Rater bias ({test}, p = {pvalue:.2g}): {what} {high} and {low}."]


def _systematic(ratings: Ratings, choice: Choice) -> list[str]:
    k = len(ratings.scale)
    if k < 3:
        return []  # with two categories it is the same as bias
    if not 2 <= len(ratings.raters) <= _MOST_RATERS_TO_SCAN or k > _MOST_CATEGORIES_TO_SCAN:
        raise PyagreeError(
            f"it needs 2 to {_MOST_RATERS_TO_SCAN} known raters and at most "
            f"{_MOST_CATEGORIES_TO_SCAN} categories."
        )
    # On an ordered scale near misses are expected, and are no finding.
    model: Any = "linear-by-linear" if choice.level == "ordinal" else "quasi-independence"
    pairs, found = list(combinations(ratings.raters, 2)), []
    for first, second in pairs:
        scan = systematic_disagreement(ratings.select([first, second]), model=model)
        table = scan.table.assign(adjusted=(scan.table["pvalue_holm"] * len(pairs)).clip(upper=1))
        excess = table[(table["adjusted"] < _ALPHA) & (table["observed"] > table["expected"])]
        if len(excess):
            worst = excess[excess["g2"] > excess["g2"].max() - 1e-6]
            cells = " or ".join(
                f"{first!r} says {a!r} where {second!r} says {b!r} ({row.observed:g} subjects, "
                f"{row.expected:.1f} expected)"
                for (a, b), row in worst.iterrows()
            )
            found.append(
                f"Systematic disagreement (adjusted p = {worst['adjusted'].min():.2g} under "
                f"{model}): {cells}."
            )
    return found or [
        f"No sign of systematic disagreement (each cell against {model}, adjusted for their "
        "number)."
    ]
