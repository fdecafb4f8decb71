"""Compare kappas between groups, pairs of raters or occasions."""

from typing import Any

import numpy as np
import pandas as pd

from pyagree.coefficients.weights import Weighting
from pyagree.core.analysis import analysis
from pyagree.core.checks import Floats
from pyagree.core.inference import difference_table, holm, normal_interval, standard_errors, z_test
from pyagree.core.result import Result, estimate_table, result
from pyagree.data.intake import as_ratings
from pyagree.data.ratings import Ratings
from pyagree.data.table import Table
from pyagree.errors import PyagreeError
from pyagree.models.wls.design import read_design
from pyagree.models.wls.populations import holds_ratings
from pyagree.models.wls.ready import ReadyMade
from pyagree.models.wls.solver import observe, solve


@result
class KappaComparison(Result):
    """The kappas named in `names`, with their joint covariance and the test that all are equal.

    `pooled` is their weighted least squares mean, which makes sense if they are. `differences`
    compares each two, with intervals that hold together and Holm's adjusted p-values.
    """

    estimate: Floats
    se: Floats
    ci: Floats
    cov: Floats
    confidence: float
    names: list[str]
    null: str
    statistic: float
    df: int
    pvalue: float
    pooled: float
    pooled_se: float
    differences: pd.DataFrame
    dropped: float

    def to_frame(self) -> pd.DataFrame:
        return estimate_table(self.estimate, self.se, self.ci, self.names)

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"": self.to_frame(), "Differences": self.differences}


@analysis("Landis and Koch (1977); Fleiss, Cohen and Everitt (1969)")
def compare_kappas(
    data: Any,
    weights: Weighting = None,
    *,
    groups: Any = None,
    pairs: Any = None,
    confidence: float = 0.95,
) -> KappaComparison:
    """Test whether Cohen's kappa is the same in every group, pair of raters and occasion.

    `data` is a dict of Tables or Ratings from independent groups, or ratings that `groups`
    splits. With more than two raters every pair is compared, or those in `pairs`, and with
    occasions every occasion. Kappas on the same subjects are correlated, and the test allows
    for it.

    >>> import pyagree as pa
    >>> winnipeg = [[38, 5, 0, 1], [33, 11, 3, 0], [10, 14, 5, 6], [3, 7, 3, 10]]
    >>> orleans = [[5, 3, 0, 0], [3, 11, 4, 0], [2, 13, 3, 4], [1, 2, 4, 14]]
    >>> both = pa.compare_kappas({"Winnipeg": pa.Table(winnipeg), "Orleans": pa.Table(orleans)})
    >>> both.estimate.round(3).tolist(), round(both.statistic, 2)
    ([0.208, 0.297], 0.9)
    """
    of_columns = isinstance(data, dict) and not any(map(_is_sample, data.values()))
    data = data if holds_ratings(data) and not of_columns else as_ratings(data)
    response = ReadyMade("kappas", {"weights": {"given": weights}, "pairs": pairs})
    observed = observe(data, response, groups, None)
    names = observed.names
    if len(names) < 2:
        raise PyagreeError("There is one kappa. To compare, give groups, occasions or more raters.")
    if not (np.diag(observed.cov) > 0).all():
        where = names[int(np.argmin(np.diag(observed.cov) > 0))]
        raise PyagreeError(
            f"The kappa of {where} is undefined or has no variance (constant ratings or perfect "
            "agreement), so no Wald test applies. Leave it out."
        )
    common = read_design(np.ones(len(names)), names, observed.factors, None)
    fit = solve(observed, common, drop=False, confidence=confidence)
    se = standard_errors(observed.cov)
    differences = difference_table(observed.values, observed.cov, pd.Index(names), confidence)
    pvalues = z_test(differences["estimate"], differences["se"])[1]
    return KappaComparison(
        method="Comparison of kappas",
        estimate=observed.values,
        se=se,
        ci=normal_interval(observed.values, se, confidence, bounds=(-np.inf, 1)),
        cov=observed.cov,
        confidence=confidence,
        names=names,
        null="the kappas are equal",
        statistic=fit.statistic,
        df=fit.df,
        pvalue=fit.pvalue,
        pooled=fit.coef[0],
        pooled_se=fit.se[0],
        differences=differences.assign(pvalue=pvalues, pvalue_holm=holm(pvalues)),
        n=fit.n,
        dropped=fit.dropped,
        notes=fit.notes,
    )


def _is_sample(value: Any) -> bool:
    return isinstance(value, Ratings | Table | dict) or np.ndim(value) > 1
