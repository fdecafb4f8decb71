"""R's functions of a fitted gnm model."""

from itertools import pairwise

import numpy as np
import pandas as pd

from pyagree.core.analysis import analysis
from pyagree.core.inference import chi2_pvalue
from pyagree.errors import PyagreeError, warn
from pyagree.models.formula.matrix import INTERCEPT
from pyagree.models.loglinear.design import Design
from pyagree.r._input import match_arg
from pyagree.r._list import RList
from pyagree.r.faults.settle import STOPS, settle
from pyagree.r.gnm._fit import Setup, deviance_of, solve


def _checked(fit: RList) -> RList:
    if not isinstance(fit, RList) or not isinstance(fit._engine, Setup):
        raise PyagreeError(f"Expected a result of gnm.gnm; received {type(fit).__name__}.")
    return fit


def coef(object: RList) -> pd.Series:
    """The coefficients, without the eliminated ones."""
    return _checked(object).coefficients.copy()


def vcov(object: RList) -> pd.DataFrame:
    """The coefficients' covariance: 0 for an aliased one, and NaN for one not identified."""
    return _checked(object).vcov.copy()


def fitted(object: RList) -> pd.Series:
    """The fitted counts, indexed as the rows of the data that were used."""
    return _checked(object).fitted_values.copy()


def deviance(object: RList) -> float:
    """G2."""
    return _checked(object).deviance


def df_residual(object: RList) -> int:
    """Rows with positive weight, less the rank."""
    return _checked(object).df_residual


@analysis("gnm::anova.gnm")
def anova(
    object: RList, *others: RList, test: str | None = None, as_r: bool = False
) -> pd.DataFrame:
    """The analysis of deviance: of one model's terms in turn, or of several models.

    `test="Chisq"` or "LRT" adds p-values. As in R, models are compared in the order given; R
    does not check that they are nested, and here that draws a warning. A term that is wholly
    aliased has no row; R stops at one that is partly so.
    """
    fits = [_checked(fit) for fit in (object, *others)]
    table = _between(fits) if others else _by_term(object, as_r)
    table["Df"], table["Deviance"] = -table["Resid. Df"].diff(), -table["Resid. Dev"].diff()
    if not others:
        table = table[["Df", "Deviance", "Resid. Df", "Resid. Dev"]]
    if test is None:
        return table
    match_arg("test", test, ["Chisq", "LRT"])
    falls = zip(table["Deviance"] * np.sign(table["Df"]), table["Df"].abs(), strict=True)
    pvalues = [chi2_pvalue(fall, df) if fall > -1e-9 else np.nan for fall, df in falls]
    return table.assign(**{"Pr(>Chi)": pvalues})


def _by_term(fit: RList, as_r: bool) -> pd.DataFrame:
    setup = fit._engine
    blocks, used = setup.model.blocks, int((setup.model.weights > 0).sum())
    aliased = [(np.diag(fit.vcov.loc[b.names, b.names]) == 0) for b in blocks]
    if any(some.any() and not some.all() for some in aliased):
        settle(fit, STOPS, ["gnm-anova"], as_r)
    first = sum(block.term == INTERCEPT for block in blocks)
    ends = [end for end in range(first, len(blocks)) if not aliased[end].all()]
    solutions = [solve(setup, blocks[:end]) for end in ends]
    rows = [(used - s.rank, deviance_of(setup.model, s.fitted)) for s in solutions]
    index = ["NULL", *(block.term for block in map(blocks.__getitem__, ends))]
    return pd.DataFrame(
        [*rows, (fit.df_residual, fit.deviance)], index, ["Resid. Df", "Resid. Dev"]
    )


def _between(fits: list[RList]) -> pd.DataFrame:
    for a, b in pairwise(fits):
        if not (a.y.equals(b.y) and a.prior_weights.equals(b.prior_weights)):
            raise PyagreeError("The models were fitted to different rows, counts or weights.")
        designs = [design for fit in (a, b) if (design := _linear_design(fit)) is not None]
        if len(designs) == 2 and not any(x.contains(y) for x, y in (designs, designs[::-1])):
            warn(f"{a.formula} and {b.formula} are not nested, so their difference is no test.")
    rows = [(fit.df_residual, fit.deviance) for fit in fits]
    return pd.DataFrame(rows, range(1, len(fits) + 1), ["Resid. Df", "Resid. Dev"])


def _linear_design(fit: RList) -> Design | None:
    model = fit._engine.model
    if fit._engine.fixed or any(len(block.factors) > 1 for block in model.blocks):
        return None
    used = model.weights > 0
    group = np.full(len(used), -1) if model.eliminate is None else model.eliminate.codes.astype(int)
    x = np.hstack([np.zeros((len(used), 0)), *(block.factors[0] for block in model.blocks)])
    return Design(group[used], x[used])
