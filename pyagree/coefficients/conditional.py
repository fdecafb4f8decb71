"""Conditional kappa: agreement among the subjects that a standard put in each category."""

import numbers
from typing import Any

import numpy as np
import pandas as pd

from pyagree.coefficients.cohen import proportions_note
from pyagree.core.analysis import analysis
from pyagree.core.checks import Floats, listed
from pyagree.core.inference import (
    delta_covariance,
    difference_table,
    normal_interval,
    ratio,
    z_test,
)
from pyagree.core.notes import Note, caution
from pyagree.core.result import Result, estimate_table, result
from pyagree.data.intake import as_pair
from pyagree.data.table import label_index
from pyagree.errors import PyagreeError, warn


@result
class ConditionalKappa(Result):
    """One kappa per category, in the order of `categories`.

    `ci` (categories x 2) holds for all categories at once, and the intervals in `differences`
    for all pairs at once, each by Bonferroni's inequality. The p-values are not adjusted.
    """

    estimate: Floats
    se: Floats
    ci: Floats
    confidence: float
    cov: Floats
    null: str
    se_null: Floats
    statistic: Floats
    pvalue: Floats
    differences: pd.DataFrame
    standard: Any
    categories: tuple[Any, ...]
    dropped: float

    def to_frame(self) -> pd.DataFrame:
        index = label_index(self.categories, "category")
        frame = estimate_table(self.estimate, self.se, self.ci, index)
        return frame.assign(se_null=self.se_null, statistic=self.statistic, pvalue=self.pvalue)

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {
            "By category, with simultaneous intervals": self.to_frame(),
            "Differences, with simultaneous intervals": self.differences,
        }


def conditional_kappas(p: Floats) -> tuple[Floats, Floats]:
    """Each row's conditional kappa, and the Jacobian over the occupied cells in row order."""
    rows, columns = p.sum(axis=1), p.sum(axis=0)
    # Summing the other columns, not 1 - p_.i, makes a constant second rater an exact zero.
    elsewhere = (1 - np.eye(len(p))) @ columns
    chance = rows * elsewhere
    share = ratio((p - np.diag(np.diag(p))).sum(axis=1), chance)
    i, j = np.nonzero(p)
    category = np.arange(len(p))[:, None]
    in_row, outside_column = i == category, j != category
    d_chance = in_row * elsewhere[:, None] + outside_column * rows[:, None]
    jacobian = ratio(share[:, None] * d_chance - (in_row & outside_column), chance[:, None])
    return 1 - share, jacobian


@analysis("Coleman (1966), published by Light (1971); Bishop, Fienberg and Holland (1975)")
def conditional_kappa(
    data: Any, standard: Any = 0, *, confidence: float = 0.95
) -> ConditionalKappa:
    """Agreement with a standard rater, for each category that the standard chose.

    kappa_i = (p_ii / p_i. - p_.i) / (1 - p_.i), with the standard in the rows (Light 1971).
    `standard` is 0 or 1 for the first or second rater, or a rater's name. `cov` is by the
    multinomial delta method, and the null variance is p_.i (1 - p_i.) / (N p_i. (1 - p_.i)).

    >>> import pyagree as pa
    >>> foods = pa.Table([[63, 7, 5], [7, 24, 14], [4, 3, 32]], ["good", "medium", "poor"])
    >>> pa.conditional_kappa(foods).estimate.round(3).tolist()
    [0.701, 0.406, 0.736]
    """
    table = as_pair(data, "Conditional kappa")
    axis = _standard_axis(standard, table.raters)
    p = (table.counts.T if axis else table.counts) / table.n
    estimate, jacobian = conditional_kappas(p)
    cov = delta_covariance(jacobian, p[p > 0], table.n)
    se = np.sqrt(np.diag(cov))
    rows, columns, others = p.sum(axis=1), p.sum(axis=0), 1 - np.eye(len(p))
    se_null = np.sqrt(ratio(columns * (others @ rows), table.n * rows * (others @ columns)))
    statistic, pvalue = z_test(estimate, se_null)
    defined = int(np.isfinite(estimate).sum())
    return ConditionalKappa(
        method="Conditional kappa",
        estimate=estimate,
        se=se,
        ci=normal_interval(estimate, se, confidence, family=defined, bounds=(-np.inf, 1.0)),
        confidence=confidence,
        cov=cov,
        null="in a category, agreement is no more or less than chance",
        se_null=se_null,
        statistic=statistic,
        pvalue=pvalue,
        differences=difference_table(estimate, cov, label_index(table.categories), confidence),
        standard=table.raters[axis],
        categories=table.categories,
        n=table.n,
        dropped=table.dropped,
        notes=(
            *table.notes,
            *proportions_note(table),
            *_cautions(table.categories, rows, estimate, se),
        ),
    )


def _standard_axis(standard: Any, raters: tuple[Any, ...]) -> int:
    if isinstance(standard, numbers.Integral) and standard in (0, 1):
        axis = int(standard)
        if raters[1 - axis] == axis:
            warn(
                f"standard={axis} is read as a position, so the standard is rater "
                f"{raters[axis]!r}. For the rater named {axis}, pass standard={1 - axis}."
            )
        return axis
    if standard in raters:
        return raters.index(standard)
    raise PyagreeError(f"standard must be 0, 1 or one of {listed(raters)}; received {standard!r}.")


def _cautions(
    categories: tuple[Any, ...], rows: Floats, estimate: Floats, se: Floats
) -> list[Note]:
    reasons = {
        caution("undefined", "Undefined for {}: the standard never chose it."): rows == 0,
        caution(
            "undefined", "Undefined for {}: the other rater is constant and chose nothing else."
        ): (rows > 0) & np.isnan(estimate),
        caution(
            "zero-se",
            "The standard error is 0 for {}, so the interval understates the uncertainty.",
        ): se == 0,
    }
    return [
        caution(reason.code, reason.format(listed(categories[i] for i in np.flatnonzero(where))))
        for reason, where in reasons.items()
        if where.any()
    ]
