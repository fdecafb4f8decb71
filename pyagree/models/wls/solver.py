"""The weighted least squares solver."""

import dataclasses
import math
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg

from pyagree.core.analysis import analysis
from pyagree.core.checks import Floats, as_floats, check_probability, listed, whole
from pyagree.core.inference import (
    chi2_pvalue,
    chi2_test,
    normal_interval,
    standard_errors,
    wald,
    z_test,
)
from pyagree.core.linear import independent_columns
from pyagree.core.notes import Note, information
from pyagree.core.result import HypothesisTest, Result, estimate_table, result
from pyagree.errors import PyagreeError
from pyagree.models.formula.matrix import Matrix
from pyagree.models.wls.design import read_design
from pyagree.models.wls.populations import (
    Populations,
    Remedy,
    read_populations,
    remedied,
    with_all_profiles,
)
from pyagree.models.wls.ready import ReadyMade, describe, plan
from pyagree.models.wls.steps import REMEDIES, Step, apply

SOURCE = "Grizzle, Starmer and Koch (1969); Koch et al. (1977); Landis and Koch (1977)"


@result
class WeightedLeastSquares(Result):
    """`coef` and `cov` are the estimates and their covariance, in the order of `names`.

    `statistic` is the residual Q, which tests the design. `functions` has the observed and
    predicted response functions and the residuals, each with its SE, and `functions_cov` the
    covariance of the observed. For a formula, `terms` has the Wald test of each term.
    """

    coef: Floats
    se: Floats
    ci: Floats
    cov: Floats
    confidence: float
    names: list[str]
    statistic: float
    df: int
    pvalue: float
    terms: pd.DataFrame
    functions: pd.DataFrame
    functions_cov: Floats
    design: Floats
    dropped: float
    _weights: Floats

    @property
    def estimate(self) -> Floats:
        return self.coef

    @analysis(SOURCE, "pa.wls")
    def test(self, C: Any, value: Any = 0) -> HypothesisTest:
        """The Wald test that C @ coef equals `value`. C may also list names of coefficients."""
        chosen = [C] if isinstance(C, str) else C
        if isinstance(chosen, list | tuple) and all(isinstance(name, str) for name in chosen):
            if not chosen or not set(chosen) <= set(self.names):
                raise PyagreeError(f"C must name coefficients among {listed(self.names, 20)}.")
            C = np.eye(len(self.names))[[self.names.index(name) for name in chosen]]
        contrasts, value = np.atleast_2d(as_floats(C, "C")), as_floats(value, "value")
        if contrasts.shape[1:] != self.coef.shape or value.shape not in ((), contrasts.shape[:1]):
            raise PyagreeError(
                f"C needs one column for each of the {len(self.coef)} coefficients, and value one "
                f"number for each row of C; received shapes {contrasts.shape} and {value.shape}."
            )
        statistic, df = wald(contrasts @ self.coef - value, contrasts @ self.cov @ contrasts.T)
        if math.isnan(statistic) or not df:
            raise PyagreeError("The rows of C contradict each other, or are all zero.")
        return chi2_test("Wald test", f"C @ coef = {listed(value.ravel())}", statistic, df, self.n)

    def to_frame(self) -> pd.DataFrame:
        """The coefficients."""
        z, pvalue = z_test(self.coef, self.se)
        return estimate_table(self.coef, self.se, self.ci, self.names).assign(z=z, pvalue=pvalue)

    def _tables(self) -> dict[str, pd.DataFrame]:
        tables = {"Coefficients": self.to_frame()}
        tables |= {"Wald tests by term": self.terms} if len(self.terms) else {}
        return tables | ({"Functions": self.functions} if self.df else {})


@dataclasses.dataclass(frozen=True)
class Functions:
    """Observed response functions, their covariance, and what describes them."""

    values: Floats
    cov: Floats
    names: list[str]
    factors: pd.DataFrame
    within: str | None = None
    n: float = math.nan
    dropped: float = 0
    notes: tuple[Note, ...] = ()


@analysis(SOURCE, fit=True)
def wls(
    counts: Any = None,
    response: Any = None,
    design: Any = None,
    *,
    groups: Any = None,
    empty: Remedy = None,
    functions: Any = None,
    cov: Any = None,
    confidence: float = 0.95,
) -> WeightedLeastSquares:
    """Fit F(p) = X b by weighted least squares (Grizzle, Starmer and Koch 1969).

    With V the delta-method covariance of F, b = (X'V^-1 X)^-1 X'V^-1 F and the residual
    Q = (F - Xb)'V^-1 (F - Xb). `counts` is populations x profiles; or Ratings, which `groups`
    may split into populations; or a Table; or a dict of either by group. `response` comes from
    `pyagree.response`. Alternatively, give `functions` and their `cov`.

    `design` is a matrix, or a formula such as "group * rater" over the factors of a ready-made
    response. `empty` chooses a remedy for empty cells, and none is applied unless it does:
    "replace" puts 0.5 in them, "add" adds 0.5 to every cell and rescales, and "drop" leaves out
    the functions that are undefined or have no variance.

    >>> import pyagree as pa
    >>> winnipeg = [[38, 5, 0, 1], [33, 11, 3, 0], [10, 14, 5, 6], [3, 7, 3, 10]]
    >>> orleans = [[5, 3, 0, 0], [3, 11, 4, 0], [2, 13, 3, 4], [1, 2, 4, 14]]
    >>> patients = {"Winnipeg": pa.Table(winnipeg), "New Orleans": pa.Table(orleans)}
    >>> fit = pa.wls(patients, pa.response.margins(), "group + rater")
    >>> round(fit.statistic, 2), fit.df
    (14.09, 3)
    """
    check_probability("confidence", confidence)
    if functions is None and cov is None and counts is not None and response is not None:
        observed = observe(counts, response, groups, empty)
    elif all(x is None for x in (counts, response, groups, empty)):
        observed = _given(functions, cov)
    else:
        raise PyagreeError("Give counts and response, or else only functions= and cov=.")
    matrix = read_design(design, observed.names, observed.factors, observed.within)
    return solve(observed, matrix, drop=empty == "drop", confidence=confidence)


def _given(functions: Any, cov: Any) -> Functions:
    values, matrix = as_floats(functions, "functions"), as_floats(cov, "cov")
    if values.ndim != 1 or matrix.shape != values.shape * 2:
        raise PyagreeError(
            f"functions must be a vector and cov its square covariance matrix; received shapes "
            f"{values.shape} and {matrix.shape}."
        )
    size = np.abs(matrix).max(initial=0)
    if (
        np.abs(matrix - matrix.T).max() > 1e-8 * size
        or np.linalg.eigvalsh(matrix)[0] < -1e-10 * size
    ):
        raise PyagreeError(
            "cov is no covariance matrix: it must be symmetric and positive definite."
        )
    if isinstance(functions, pd.Series):
        factors = functions.index.to_frame(index=False)
        return Functions(values, matrix, [str(name) for name in functions.index], factors)
    return _numbered(values, matrix)


def _numbered(values: Floats, cov: Floats) -> Functions:
    names = [f"function {i}" for i in range(len(values))]
    return Functions(values, cov, names, pd.DataFrame(index=range(len(values))))


def observe(counts: Any, response: Any, groups: Any, empty: Remedy) -> Functions:
    """Compute a response on the data."""
    steps = list(response) if isinstance(response, list | tuple) else [response]
    ready = steps.pop(0) if steps and isinstance(steps[0], ReadyMade) else None
    if not all(isinstance(step, Step) for step in steps) or not (steps or ready):
        raise PyagreeError(
            "response must be a list of steps from pyagree.response, such as [linear(A), log()], "
            "with a ready-made response, if any, first."
        )
    found = read_populations(counts, groups)
    found = remedied(found if ready else with_all_profiles(found), empty)
    planned = plan(ready, found) if ready else None
    chain = [*planned.steps, *steps] if planned else steps
    values, jacobians = apply(
        chain, found.proportions, found.profile_name, allow_undefined=empty == "drop"
    )
    with np.errstate(invalid="ignore", over="ignore"):
        observed = _numbered(values, found.covariance(jacobians))
    if planned and all(step.kind != "linear" for step in steps):
        factors = planned.factors
        varied = factors.loc[:, factors.nunique() > 1] if len(factors) > 1 else factors
        names = [", ".join(describe(row)) for _, row in varied.iterrows()]
        observed = Functions(values, observed.cov, names, factors, planned.within)
    elif len(found.factors) > 1 and len(values) % len(found.factors) == 0:
        # General steps can be described by population if each function belongs to just one.
        each = len(values) // len(found.factors)
        owner = np.repeat(np.arange(len(found.factors)), each)
        if _in_turn(found, jacobians, owner):
            factors = found.factors.merge(pd.DataFrame({"function": range(each)}), how="cross")
            observed = dataclasses.replace(observed, factors=factors, within="function")
    notes = (*found.notes, *(planned.notes if planned else ()))
    return dataclasses.replace(
        observed, n=whole(round(found.counts.sum(), 9)), dropped=found.dropped, notes=notes
    )


def _in_turn(found: Populations, jacobians: list[Any], owner: np.ndarray) -> bool:
    """Whether each function depends only on the population that `owner` names."""
    reach = np.eye(len(found.factors))[found.population]
    for jacobian in jacobians:
        reach = (jacobian != 0) @ reach
    return not (reach * (1 - np.eye(len(found.factors))[owner])).any()


def solve(
    observed: Functions, matrix: Matrix, *, drop: bool, confidence: float
) -> WeightedLeastSquares:
    rows, columns, notes = _usable(observed, matrix, drop)
    f, v, x = (
        observed.values[rows],
        observed.cov[np.ix_(rows, rows)],
        matrix.x[np.ix_(rows, columns)],
    )
    root = np.linalg.cholesky(v)
    whiten = linalg.solve_triangular(root, np.eye(len(v)), lower=True)
    basis, triangle = np.linalg.qr(whiten @ x)
    inverse = linalg.solve_triangular(triangle, np.eye(len(triangle)))
    weights, cov = inverse @ basis.T @ whiten, inverse @ inverse.T
    coef, df = weights @ f, len(rows) - len(columns)
    residual = f - x @ coef if df else np.zeros(len(f))
    statistic = float(((whiten @ residual) ** 2).sum())

    predicted_cov, se = x @ cov @ x.T, standard_errors(cov)
    table = {"observed": f, "observed_se": standard_errors(v)}
    table |= {"predicted": f - residual, "predicted_se": standard_errors(predicted_cov)}
    left = np.diag(v - predicted_cov)
    table |= {
        "residual": residual,
        "residual_se": np.sqrt(np.where(left > 1e-12 * np.diag(v), left, 0)),
    }
    owners = np.array(matrix.terms, dtype=object)[columns] if matrix.terms else np.zeros(0)
    tests = {t: wald(coef[owners == t], cov[np.ix_(owners == t, owners == t)]) for t in owners}
    on_all = np.zeros((len(columns), len(observed.values)))
    on_all[:, rows] = weights
    return WeightedLeastSquares(
        method="Weighted least squares",
        coef=coef,
        se=se,
        ci=normal_interval(coef, se, confidence),
        cov=cov,
        confidence=confidence,
        names=[matrix.names[j] for j in columns],
        statistic=statistic,
        df=df,
        pvalue=chi2_pvalue(statistic, df),
        terms=pd.DataFrame(
            [[*test, chi2_pvalue(*test)] for test in tests.values()],
            list(tests),
            ["statistic", "df", "pvalue"],
        ),
        functions=pd.DataFrame(table, [observed.names[i] for i in rows]),
        functions_cov=v,
        design=x,
        n=observed.n,
        dropped=observed.dropped,
        notes=(*observed.notes, *notes),
        _weights=on_all,
    )


def _usable(observed: Functions, matrix: Matrix, drop: bool) -> tuple[Any, Any, list[Note]]:
    """The functions and design columns to fit. Without `drop` that is all of them, or an error."""

    def others(kept: np.ndarray, names: list[str]) -> str:
        return listed((names[i] for i in np.setdiff1d(np.arange(len(names)), kept)), 5)

    names, variances = observed.names, np.diag(observed.cov)
    defined = np.flatnonzero(np.isfinite(observed.values) & np.isfinite(variances))
    if len(defined) < len(names) and not (drop and len(defined)):
        raise PyagreeError(f"The response is undefined in {others(defined, names)}. {REMEDIES}")
    rows = defined[independent_columns(observed.cov[np.ix_(defined, defined)])]
    if len(rows) < len(names) and not (drop and len(rows)):
        raise PyagreeError(
            f"The covariance of the functions is singular: {others(rows, names)} has no variance "
            "beyond that of the functions before it. If it follows from them, as the last of a "
            f"set of proportions does, leave it out. If empty cells are the cause: {REMEDIES}"
        )
    columns = independent_columns(matrix.x.T @ matrix.x)
    if len(columns) < len(matrix.names) or not len(columns):
        raise PyagreeError(
            f"The design is rank deficient: column {others(columns, matrix.names)} is zero or a "
            "combination of the columns before it. Leave it out, or simplify the formula."
        )
    columns = independent_columns(matrix.x[rows].T @ matrix.x[rows])
    notes = [
        information("functions-dropped", f"As asked, left out the functions {others(rows, names)}.")
    ] * (len(rows) < len(names))
    if len(columns) < len(matrix.names):
        notes.append(
            information(
                "functions-dropped", f"That leaves no estimate of {others(columns, matrix.names)}."
            )
        )
    return rows, columns, notes
