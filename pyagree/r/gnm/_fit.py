"""gnm's fitting function."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pyagree.core.analysis import analysis
from pyagree.core.checks import Floats, Ints, as_floats, listed
from pyagree.core.inference import ratio
from pyagree.core.notes import Note, caution
from pyagree.errors import PyagreeError, warn
from pyagree.models.agreement.cautions import about_parameters
from pyagree.models.loglinear.design import Design
from pyagree.models.loglinear.fit import deviance_terms, fit_loglinear, poisson_loglik
from pyagree.models.loglinear.multiplicative import fit_products
from pyagree.r._list import RList, r_number
from pyagree.r.faults import gnm as faulty
from pyagree.r.faults.settle import settle
from pyagree.r.gnm._model import Block, Model, read_model


@dataclass(frozen=True)
class Setup:
    """A model with its options. `fixed` holds constrained values, and `start` starting ones."""

    formula: str
    model: Model
    fixed: Mapping[str, float]
    start: Mapping[str, float]
    most_steps: int
    seed: int


@dataclass(frozen=True)
class Solution:
    """`theta` is NaN where R prints NA, and `se` also where a parameter is not identified.

    `free` lists the parameters that are not aliased, and is set only if some are infinite.
    """

    theta: Floats
    cov: Floats
    se: Floats
    levels: Floats
    fitted: Floats
    rank: int
    iterations: int
    converged: bool
    notes: list[Note]
    free: Ints | None = None


@analysis("gnm::gnm", fit=True)
def gnm(
    formula: str,
    eliminate: Any = None,
    ofInterest: Any = None,
    constrain: Any = (),
    constrainTo: Any = None,
    family: str = "gaussian",
    data: Any = None,
    subset: Any = None,
    weights: Any = None,
    *,
    offset: Any = None,
    start: Any = None,
    tolerance: float = 1e-6,
    iterMax: int = 500,
    verbose: bool = True,
    env: Mapping[str, Any] | None = None,
    seed: int | None = None,
    as_r: bool = False,
) -> RList:
    """Fit a Poisson model with log link, which `family="poisson"` must ask for, as in R.

    The formula may use Diag, Symm, Topo, Mult and MultHomog. `eliminate`, `subset`, `weights`
    and `offset` are values or expressions such as "A != B". `env` holds other names that the
    formula uses, such as Topo's `spec`. `constrain` and `ofInterest` are names, a regular
    expression, or positions from 1. An aliased or constrained coefficient is NaN.

    Fits always run to full precision, so `tolerance` matters only to `as_r`, and there is no
    progress for `verbose` to show. Products are fitted from several starts drawn with `seed`;
    as in R, their own parameters are arbitrary, and have no `se`. Where an estimate is infinite,
    R reports the value at which it stopped; here it is infinite.

    >>> import pyagree as pa
    >>> from pyagree.r import gnm
    >>> foods = pa.Table([[63, 7, 5], [7, 24, 14], [4, 3, 32]], raters=["A", "B"])
    >>> fit = gnm.gnm("Freq ~ A + B + Diag(A, B)", family="poisson", data=foods)
    >>> round(fit.deviance, 6), fit.df_residual, fit.coefficients.index[-1]
    (1.546397, 1, 'Diag(A, B)3')
    """
    if isinstance(eliminate, pd.DataFrame):
        raise PyagreeError("As in R, gnm's second argument is eliminate. Pass the data as data=.")
    if family != "poisson":
        raise PyagreeError(f"Only family='poisson' is supported; received {family!r}.")
    given = {"subset": subset, "weights": weights, "offset": offset, "eliminate": eliminate}
    model = read_model(formula, data, env or {}, **given)
    if not model.weights @ model.y:
        raise PyagreeError("There is nothing to fit: every count or weight is 0.")
    names = [name for block in model.blocks for name in block.names]
    constrained = _picked(constrain, names, "constrain")
    values = as_floats(
        np.zeros(len(constrained)) if constrainTo is None else constrainTo, "constrainTo"
    )
    starts = np.full(len(names), np.nan) if start is None else np.array(start, dtype=float)
    if values.size != len(constrained) or starts.shape != (len(names),):
        raise PyagreeError(
            f"constrainTo needs {len(constrained)} values and start {len(names)}; received "
            f"{values.size} and {starts.size}."
        )
    fixed = dict(zip(constrained, values.ravel().tolist(), strict=True))
    assert seed is not None
    setup = Setup(formula, model, fixed, dict(zip(names, starts, strict=True)), iterMax, seed)
    solution = solve(setup, model.blocks)
    shown = names if ofInterest is None else _picked(ofInterest, names, "ofInterest")
    right = _result(setup, solution, names, shown)
    if solution.free is None or model.eliminate is not None:
        if as_r and solution.free is not None:
            raise PyagreeError(
                "With eliminate, R's values for infinite estimates are not reproduced."
            )
        if solution.notes:
            warn(" ".join(solution.notes))
        return right
    x, shift = _linear(setup, model.blocks)
    stopped = faulty.stop_early(
        model.y, x[:, solution.free], model.weights, shift, tolerance, iterMax
    )
    theirs = _result(setup, _as_solution(solution, *stopped), names, shown)
    return settle(right, theirs, ["gnm-infinite"], as_r)


def _picked(which: Any, names: list[str], role: str) -> list[str]:
    if isinstance(which, str) and which not in names:
        try:
            found = [name for name in names if re.search(which, name)]
        except re.error as error:
            raise PyagreeError(f"{role}={which!r} is no regular expression: {error}.") from None
        which = found or [which]
    items = np.atleast_1d(np.asarray(which, dtype=object)).tolist()
    known = {name: name for name in names} | dict(enumerate(names, start=1))
    if unknown := [item for item in items if item not in known]:
        raise PyagreeError(
            f"{role} names {listed(unknown)}; the parameters are {listed(names, 20)}."
        )
    return [known[item] for item in items]


def _placed(setup: Setup, blocks: list[Block]) -> list[list[tuple[Floats, Floats]]]:
    """Each block's factors as a constant from the constraints and a matrix over all parameters."""
    names = [name for block in blocks for name in block.names]
    fixed = np.array([setup.fixed.get(name, 0.0) for name in names])
    free = np.array([name not in setup.fixed for name in names], dtype=bool)
    placed, before = [], 0
    for block in blocks:
        pad = ((0, 0), (before, len(names) - before - len(block.names)))
        wide = [np.pad(z, pad) for z in block.factors]
        placed.append([(z @ fixed, z * free) for z in wide])
        before += len(block.names)
    return placed


def _linear(setup: Setup, blocks: list[Block]) -> tuple[Floats, Floats]:
    """The linear terms' matrix over all parameters, and the offset with the constraints in it."""
    x = np.zeros((len(setup.model.y), sum(len(block.names) for block in blocks)))
    offset = setup.model.offset
    for factors in _placed(setup, blocks):
        if len(factors) == 1:
            offset, x = offset + factors[0][0], x + factors[0][1]
    return x, offset


def _with_levels(model: Model, x: Floats) -> Floats:
    if model.eliminate is None:
        return x
    return np.hstack([np.eye(len(model.eliminate.categories))[model.eliminate.codes], x])


def solve(setup: Setup, blocks: list[Block]) -> Solution:
    """Fit the model of these terms."""
    model = setup.model
    names = [name for block in blocks for name in block.names]
    x, offset = _linear(setup, blocks)
    group = np.full(len(x), -1) if model.eliminate is None else model.eliminate.codes.astype(int)
    groups, p = int(group.max()) + 1, len(names)
    free = Design(group, x).span(model.weights > 0).kept
    if any(len(block.factors) > 1 for block in blocks):
        return _solve_products(setup, blocks, x, offset, free)
    fit = fit_loglinear(model.y, Design(group, x[:, free]), model.weights, offset)
    theta, se, cov = np.full(p, np.nan), np.full(p, np.nan), np.zeros((p, p))
    theta[free], se[free] = fit.estimate(np.full(len(free), -1), np.eye(len(free)))
    known = np.where(np.isnan(se[free]), np.nan, 1)
    cov[np.ix_(free, free)] = fit.cov * np.outer(known, known)
    fitted, unused = fit.fitted.copy(), model.weights == 0
    fitted[unused] = np.exp(offset[unused] + fit.estimate(group[unused], x[unused][:, free])[0])
    levels = fit.estimate(np.arange(groups), np.zeros((groups, len(free))))[0]
    notes = [] if fit.converged else [caution("not-converged", "The fit did not converge.")]
    if not fit.vanishing.any():
        return Solution(
            theta, cov, se, levels, fitted, fit.rank, fit.iterations, fit.converged, notes
        )
    notes.append(
        caution(
            "boundary",
            f"The rows at positions {listed(np.flatnonzero(fit.vanishing))} are fitted as 0, so "
            "the estimate does not exist. df.residual counts them, as in R; without them it is "
            f"{fit.df}.",
        )
    )
    notes += about_parameters(theta[free], [names[i] for i in free])
    return Solution(
        theta, cov, se, levels, fitted, fit.rank, fit.iterations, fit.converged, notes, free
    )


def _solve_products(
    setup: Setup, blocks: list[Block], x: Floats, offset: Floats, free: Ints
) -> Solution:
    model = setup.model
    names = [name for block in blocks for name in block.names]
    multiplied = [len(b.factors) > 1 and n not in setup.fixed for b in blocks for n in b.names]
    active = np.union1d(free, np.flatnonzero(multiplied))
    design = _with_levels(model, x[:, active])
    groups = design.shape[1] - len(active)
    products = [
        [(constant, np.pad(z[:, active], ((0, 0), (groups, 0)))) for constant, z in factors]
        for factors in _placed(setup, blocks)
        if len(factors) > 1
    ]
    start = np.r_[np.full(groups, np.nan), [setup.start[names[i]] for i in active]]
    options = {"seed": setup.seed, "most_steps": setup.most_steps}
    fit = fit_products(model.y, design, products, model.weights, offset, start=start, **options)
    theta, se = np.full((2, len(names)), np.nan)
    cov = np.zeros((len(names),) * 2)
    known = np.where(fit.identified, 1, np.nan)
    theta[active], se[active] = fit.theta[groups:], (np.sqrt(np.diag(fit.cov)) * known)[groups:]
    cov[np.ix_(active, active)] = (fit.cov * np.outer(known, known))[groups:, groups:]
    notes = (
        []
        if fit.converged
        else [caution("not-converged", "The fit did not converge; a larger iterMax may help.")]
    )
    notes += [
        caution("boundary", "Some fitted counts tend to 0, so some estimates are infinite.")
    ] * fit.on_boundary
    parts = (fit.fitted, fit.rank, fit.iterations, fit.converged, notes)
    return Solution(theta, cov, se, fit.theta[:groups], *parts)


def _as_solution(right: Solution, beta: Floats, cov: Floats, fitted: Floats) -> Solution:
    assert right.free is not None
    theta, full = right.theta.copy(), np.zeros(right.cov.shape)
    theta[right.free], full[np.ix_(right.free, right.free)] = beta, cov
    se = np.where(np.isnan(theta), np.nan, np.sqrt(np.diag(full)))
    return Solution(theta, full, se, right.levels, fitted, right.rank, right.iterations, True, [])


def deviance_of(model: Model, fitted: Floats) -> float:
    used = model.weights > 0
    return float(model.weights[used] @ deviance_terms(model.y[used], fitted[used]))


def _result(setup: Setup, solution: Solution, names: list[str], shown: list[str]) -> RList:
    model, fitted = setup.model, solution.fitted

    def by_row(values: Floats) -> pd.Series:
        return pd.Series(values, model.index)

    levels = (
        None if model.eliminate is None else pd.Series(solution.levels, model.eliminate.categories)
    )
    with np.errstate(divide="ignore"):
        predictors = np.log(fitted)
    fields = {
        "formula": setup.formula,
        "coefficients": pd.Series(solution.theta, names),
        "se": pd.Series(solution.se, names),
        "vcov": pd.DataFrame(solution.cov, names, names),
        "eliminated": levels,
        "ofInterest": shown,
        "fitted.values": by_row(fitted),
        "predictors": by_row(predictors),
        "residuals": by_row(np.where(fitted == 0, -1, ratio(model.y - fitted, fitted))),
        "weights": by_row(np.where(model.weights > 0, model.weights * fitted, 0)),
        "prior.weights": by_row(model.weights),
        "y": by_row(model.y),
        "offset": by_row(model.offset),
        "deviance": deviance_of(model, fitted),
        "df.residual": int((model.weights > 0).sum()) - solution.rank,
        "rank": solution.rank,
        "aic": -2 * poisson_loglik(model.y, fitted, model.weights) + 2 * solution.rank,
        "iter": solution.iterations,
        "converged": solution.converged,
    }
    if any(len(block.factors) > 1 for block in model.blocks):
        fields["seed"] = setup.seed
    return RList(fields, _print_fit, (*model.notes, *solution.notes), setup)


def _print_fit(x: RList) -> str:
    table = pd.DataFrame({"Estimate": x.coefficients, "Std. Error": x.se}).loc[x.ofInterest]
    pearson = np.nansum(x.weights * x.residuals**2)
    return (
        f"Call:\ngnm(formula = {x.formula}, family = poisson)\n\nCoefficients:\n"
        f"{table.to_string(na_rep='NA', float_format='{:.4f}'.format)}\n\n"
        f"Deviance:            {r_number(x.deviance)}\n"
        f"Pearson chi-squared: {r_number(pearson)}\n"
        f"Residual df:         {x.df_residual}"
    )
