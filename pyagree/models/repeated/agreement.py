"""Agreement at each of several occasions, by any of Towstopiat's three methods."""

import math
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from pyagree.core.analysis import analysis
from pyagree.core.checks import Floats, check_choice, check_probability, whole
from pyagree.core.inference import (
    chi2_pvalue,
    chi2_test,
    delta_covariance,
    interval_pair,
    normal_interval,
    standard_errors,
    wald,
)
from pyagree.core.result import HypothesisTest, Result, estimate_table, result
from pyagree.data.table import label_index
from pyagree.errors import PyagreeError
from pyagree.models.agreement import cautions
from pyagree.models.agreement.designs import check_identified
from pyagree.models.agreement.model import AT_MOST_ONE
from pyagree.models.repeated.by_classes import by_classes
from pyagree.models.repeated.by_least_squares import by_least_squares, fill_patterns
from pyagree.models.repeated.by_likelihood import by_likelihood
from pyagree.models.repeated.occasions import Occasions, read_occasions
from pyagree.models.wls.populations import Remedy

SOURCE = "Towstopiat (1981), chapter 4"

Model = Literal["quasi-equiprobability", "quasi-independence"]
Method = Literal["loglinear", "latent-class", "wls"]


@result
class RepeatedAgreement(Result):
    """Agreement per occasion, with `cov` its covariance across occasions, and its mean.

    `shares` are the thesis's latent classes, labelled by `classes`: at each occasion one per
    category and then disagreement, all divided by the number of occasions so that they sum to
    1. `statistic` tests the model at all occasions and `tests` at each. `observed` and `fitted`
    hold each occasion's table, and `patterns` the observed and expected counts of the patterns.

    `joint` is the likelihood-ratio test under all the marginal constraints at once (log-linear
    method). `equal_occasions` tests that the model's parameters are the same at each occasion,
    and `coef` holds them (weighted least squares). `equal_agreement` comes with every method.
    """

    model: str
    fitted_by: str
    agreement: Floats
    se: Floats
    ci: Floats
    cov: Floats
    mean_agreement: float
    mean_se: float
    mean_ci: tuple[float, float]
    confidence: float
    shares: Floats
    shares_se: Floats
    classes: pd.MultiIndex
    statistic: float
    df: int
    pvalue: float
    tests: pd.DataFrame
    equal_agreement: HypothesisTest
    joint: HypothesisTest | None = None
    equal_occasions: HypothesisTest | None = None
    coef: pd.DataFrame | None = None
    observed: Floats
    fitted: Floats
    patterns: pd.DataFrame
    occasions: tuple[Any, ...]
    categories: tuple[Any, ...]
    dropped: float

    @property
    def estimate(self) -> Floats:
        return self.agreement

    def to_frame(self) -> pd.DataFrame:
        """Agreement and fit at each occasion."""
        frame = estimate_table(self.agreement, self.se, self.ci, self.tests.index)
        return pd.concat([frame, self.tests], axis=1)

    def _tables(self) -> dict[str, pd.DataFrame]:
        tests = (self.joint, self.equal_agreement, self.equal_occasions)
        rows = {test.null: [test.statistic, test.df, test.pvalue] for test in tests if test}
        return {
            "Agreement and fit by occasion": self.to_frame(),
            "Classes": pd.DataFrame({"share": self.shares, "se": self.shares_se}, self.classes),
            "Tests across occasions": pd.DataFrame(
                list(rows.values()), list(rows), ["statistic", "df", "pvalue"]
            ),
        }


@analysis(SOURCE)
def repeated_agreement(
    data: Any,
    model: Model | None = None,
    method: Method = "loglinear",
    *,
    empty: Remedy = None,
    confidence: float = 0.95,
) -> RepeatedAgreement:
    """Agreement at each occasion on the same subjects, under one model of the disagreements.

    `data` is long Ratings with occasions, or a Table whose axes are A, B at occasion 1, then
    A, B at occasion 2, and so on. `model` defaults, as the thesis advises, to
    quasi-equiprobability for two categories and to quasi-independence for more. The methods are
    maximum likelihood ("loglinear"), restricted latent classes, whose shares cannot be negative,
    and weighted least squares, for which `empty` is as in `wls`. All standard errors use the
    joint covariance of the occasions.

    >>> import numpy as np, pyagree as pa
    >>> dressing = [[77, 3, 4, 22], [2, 1, 0, 2], [2, 0, 1, 3], [39, 5, 3, 61]]
    >>> fit = pa.repeated_agreement(pa.Table(np.reshape(dressing, (2, 2, 2, 2))))
    >>> fit.agreement.round(4).tolist(), round(fit.mean_agreement, 4), round(fit.statistic, 4)
    ([0.9022, 0.8489], 0.8756, 0.1499)
    """
    check_choice("method", method, get_args(Method))
    check_probability("confidence", confidence)
    if empty is not None and method != "wls":
        raise PyagreeError("empty= is for method='wls'. Maximum likelihood needs no such remedy.")
    occasions = read_occasions(data)
    model = resolve_model(model, occasions)
    check_identified(model, len(occasions.scale), len(occasions.raters))
    if method == "wls":
        occasions = fill_patterns(occasions, empty)
        found = by_least_squares(occasions, model, drop=empty == "drop")
    else:
        found = (by_likelihood if method == "loglinear" else by_classes)(occasions, model)

    times, k = found.shares.shape
    shares_cov = _covariance(occasions, found.jacobian).reshape(times, k, times, k)
    agreement, cov = found.shares.sum(axis=1), shares_cov.sum(axis=(1, 3))
    se, mean, mean_se = standard_errors(cov), agreement.mean(), math.sqrt(max(cov.mean(), 0))
    own_se = np.sqrt(np.einsum("titi->ti", shares_cov))
    change = np.diff(np.eye(times), axis=0)
    equal = wald(np.diff(agreement), change @ cov @ change.T)
    index = label_index(occasions.names, "occasion")
    tests = [[*test, chi2_pvalue(*test)] for test in found.tests]
    categories = occasions.scale.categories
    names = [(name, label) for name in occasions.names for label in categories]
    classes = [(name, label) for name in occasions.names for label in (*categories, "disagreement")]
    return RepeatedAgreement(
        method="Agreement over occasions",
        model=model,
        fitted_by=method,
        agreement=agreement,
        se=se,
        ci=normal_interval(agreement, se, confidence, bounds=AT_MOST_ONE),
        cov=cov,
        mean_agreement=mean,
        mean_se=mean_se,
        mean_ci=interval_pair(mean, mean_se, confidence, AT_MOST_ONE),
        confidence=confidence,
        shares=np.column_stack([found.shares, 1 - agreement]).ravel() / times,
        shares_se=np.column_stack([own_se, se]).ravel() / times,
        classes=pd.MultiIndex.from_tuples(classes, names=["occasion", "class"]),
        statistic=found.statistic,
        df=found.df,
        pvalue=chi2_pvalue(found.statistic, found.df),
        tests=pd.DataFrame(tests, index, ["statistic", "df", "pvalue"]).assign(
            n=[whole(n) for n in occasions.margins.sum(axis=1)]
        ),
        equal_agreement=chi2_test(
            "Wald test", "agreement is the same at every occasion", *equal, occasions.n
        ),
        observed=occasions.margins.reshape(times, *occasions.shape),
        fitted=found.fitted.reshape(times, *occasions.shape),
        patterns=occasions.patterns().assign(**found.expected),
        occasions=occasions.names,
        categories=categories,
        n=occasions.n,
        dropped=occasions.dropped,
        notes=(*occasions.notes, *found.notes, *cautions.about_shares(found.shares.ravel(), names)),
        **found.fields,
    )


def resolve_model(model: Model | None, occasions: Occasions) -> Model:
    if model is None:
        return "quasi-equiprobability" if len(occasions.scale) == 2 else "quasi-independence"
    check_choice("model", model, get_args(Model))
    return model


def _covariance(occasions: Occasions, jacobian: Floats) -> Floats:
    """The delta method over patterns, for functions of each occasion's own proportions."""
    totals = occasions.margins.sum(axis=1, keepdims=True)
    slopes = jacobian.reshape(len(jacobian), *occasions.margins.shape)
    mean = (slopes * (occasions.margins / totals)).sum(axis=2, keepdims=True)
    by_cell = ((slopes - mean) * (occasions.n / totals)).reshape(len(jacobian), -1)
    return delta_covariance(
        by_cell @ occasions.summing, occasions.counts / occasions.n, occasions.n
    )
