"""poLCA's fitting function."""

import functools
import math
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pyagree.core.analysis import analysis
from pyagree.core.checks import Floats, check_count
from pyagree.core.inference import standard_errors
from pyagree.core.notes import Note, caution
from pyagree.core.parallel import Workers, mapped, streams
from pyagree.data.table import label_index
from pyagree.errors import PyagreeError, warn
from pyagree.models.latent import information as info
from pyagree.models.latent.constraints import Constraints
from pyagree.models.latent.em import Likelihood, Run
from pyagree.models.latent.goodness import goodness, table_df
from pyagree.models.latent.items import Items
from pyagree.models.latent.model import read_start
from pyagree.models.latent.search import check_possible
from pyagree.r._list import RList
from pyagree.r.faults.settle import settle
from pyagree.r.polca._items import read_formula
from pyagree.r.polca._print import print_fit
from pyagree.report.plots import show_profiles


@dataclass(frozen=True)
class Fitted:
    items: Items
    likelihood: Likelihood
    params: Floats


@analysis("poLCA::poLCA", fit=True)
def poLCA(
    formula: str,
    data: Any,
    nclass: int = 2,
    maxiter: int = 1000,
    graphs: bool = False,
    tol: float = 1e-10,
    na_rm: bool = True,
    probs_start: Any = None,
    nrep: int = 1,
    verbose: bool = True,
    calc_se: bool = True,
    *,
    seed: int | None = None,
    workers: Workers = 1,
    as_r: bool = False,
) -> RList:
    """Latent class analysis and regression, as in "cbind(A, B, C) ~ 1" or "cbind(A, B, C) ~ age".

    Items may have any labels, 0 and 1 included. From `probs_start` the plain EM runs, as in R,
    and a starting value of 0 stays 0; from random starts it is accelerated. Starting values of
    the wrong shape are an error, where R replaces them. `graphs` draws the classes' profiles.
    R counts a code that nobody used as a parameter; here it is not one.

    >>> from pyagree.r import polca
    >>> data = polca.poLCA_simdata(500, nclass=2, ndv=5, seed=1).dat
    >>> fit = polca.poLCA("cbind(Y1, Y2, Y3, Y4, Y5) ~ 1", data, seed=1, verbose=False)
    >>> fit.N, fit.posterior.shape
    (500, (500, 2))
    """
    began = time.perf_counter()
    classes, most_steps = check_count("nclass", nclass), check_count("maxiter", maxiter)
    if not tol >= 0:
        raise PyagreeError(f"tol cannot be negative; received {tol!r}.")
    items, y = read_formula(formula, data, na_rm)
    if classes == 1 and items.covariates is not None:
        raise PyagreeError("With one class there is no membership for covariates to predict.")
    free = Likelihood(items.patterns, Constraints(items.patterns.sizes, classes))
    tasks = [(free, free.random_start(s), True) for s in streams(seed, check_count("nrep", nrep))]
    if probs_start is not None:
        start = read_start(probs_start, items, classes)
        zeros = dict.fromkeys(np.flatnonzero(start == 0).tolist(), 0.0)
        held = Likelihood(items.patterns, Constraints(items.patterns.sizes, classes, zeros))
        tasks[0] = (held, held.start(start), False)
        check_possible(*tasks[0][:2])
    runs = mapped(
        functools.partial(_climb, tol, most_steps), tasks, workers, "Fitting latent classes"
    )
    winner = int(np.argmax([run.loglik for run in runs]))
    best, fitted = runs[winner], Fitted(items, free, runs[winner].params)
    notes = _doubts(best, tasks[winner][0], classes)
    if notes:
        warn(" ".join(notes))

    fields = {
        "llik": best.loglik,
        "attempts": np.array([run.loglik for run in runs]),
        "probs.start": list(_by_item(items, free.unpack(tasks[winner][1])[0]).values()),
        **_estimates(
            fitted,
            best.params if tasks[winner][2] else best.previous,
            calc_se or items.covariates is not None,
        ),
        "numiter": best.steps - 1,
        "probs.start.ok": True,
        "eflag": False,
        **_criteria(items, best.loglik, _parameters(items, classes), _used(items)),
        **_cells(fitted),
        "y": y,
        "x": _design(items, y.index),
        "N": items.n,
        "maxiter": maxiter,
        "time": time.perf_counter() - began,
        "call": f"poLCA({formula}, nclass = {nclass})",
        "seed": seed,
    }
    right = RList(fields, print_fit, (*items.notes, *notes), fitted)
    changes: dict[str, Any] = {}
    faults = []
    if (_used(items) < items.patterns.sizes).any():
        changes |= _criteria(items, best.loglik, free.n_params, items.patterns.sizes)
        faults.append("polca-unused-code")
    answer = settle(right, right._with(changes), faults, as_r) if faults else right
    if verbose:
        print(answer)
    if graphs:
        show_profiles(answer.P, answer.probs)
    return answer


def _climb(tol: float, most_steps: int, task: tuple[Likelihood, Floats, bool]) -> Run:
    likelihood, start, accelerate = task
    return likelihood.climb(start, gain=tol, most_steps=most_steps + 1, accelerate=accelerate)


def _doubts(best: Run, likelihood: Likelihood, classes: int) -> list[Note]:
    notes = (
        []
        if best.converged
        else [caution("not-converged", "The fit did not converge within maxiter iterations.")]
    )
    if classes > 1 and likelihood.n_params <= info.MOST_PARAMS:
        rank = info.jacobian_rank(likelihood, best.params)
        if rank < likelihood.n_params:
            notes.append(
                caution(
                    "not-identified",
                    f"The model is not identified: {likelihood.n_params} free parameters, but a "
                    f"Jacobian of rank {rank}. Other estimates fit as well.",
                )
            )
    return notes


def _used(items: Items) -> np.ndarray:
    """How many categories of each item occur."""
    seen = items.patterns.counts @ items.patterns.chosen > 0
    return np.add.reduceat(seen.astype(int), items.patterns.starts[:-1])


def _parameters(items: Items, classes: int) -> int:
    columns = 1 if items.covariates is None else len(items.covariates.names)
    return int(classes * (_used(items) - 1).sum() + (classes - 1) * columns)


def _criteria(items: Items, loglik: float, npar: int, sizes: np.ndarray) -> dict[str, Any]:
    return {
        "npar": npar,
        "aic": -2 * loglik + 2 * npar,
        "bic": -2 * loglik + math.log(items.n) * npar,
        "resid.df": int(min(items.n, table_df(sizes))) - npar,
    }


def _by_item(items: Items, values: Floats) -> dict[str, pd.DataFrame]:
    blocks = np.split(values, items.patterns.starts[1:-1], axis=1)
    rows = [f"class {c + 1}" for c in range(len(values))]
    return {
        name: pd.DataFrame(block, rows, label_index(scale.categories))
        for name, scale, block in zip(items.names, items.scales, blocks, strict=True)
    }


def _estimates(fitted: Fitted, last_e_step: Floats, with_se: bool) -> dict[str, Any]:
    """As in R, the plain EM's posteriors are those that went into its last M step."""
    items, likelihood, params = fitted.items, fitted.likelihood, fitted.params
    probs, _, slopes = likelihood.unpack(params)
    posterior = likelihood.expect(last_e_step)[1]
    fields: dict[str, Any] = dict.fromkeys(
        ["probs.se", "P.se", "coeff", "coeff.se", "coeff.V"], math.nan
    )
    if with_se:
        errors = _errors(likelihood, params, last_e_step)
        fields |= {"probs.se": _by_item(items, errors.probs), "P.se": errors.shares}
    if items.covariates is not None:
        labels = items.covariates.names, [f"{c + 2} / 1" for c in range(len(slopes))]
        fields["coeff"] = pd.DataFrame(slopes.T, *labels)
        fields["coeff.se"] = pd.DataFrame(
            standard_errors(errors.slopes_cov).reshape(slopes.shape).T, *labels
        )
        fields["coeff.V"] = errors.slopes_cov
    return {
        "probs": _by_item(items, probs),
        "posterior": posterior.T[items.pattern],
        "predclass": (posterior.argmax(axis=0) + 1)[items.pattern],
        "P": likelihood.shares(params),
        **fields,
    }


def _errors(likelihood: Likelihood, params: Floats, last_e_step: Floats) -> info.Errors:
    """R's convention: logits against each first category, and a generalised inverse."""
    if likelihood.n_params > info.MOST_PARAMS:
        raise PyagreeError(
            f"Standard errors are limited to {info.MOST_PARAMS:,} parameters. Pass calc_se=False."
        )
    sets = likelihood.constraints.set
    later = np.flatnonzero(np.diff(sets, prepend=-1) == 0)
    if likelihood.patterns.x is not None:
        later = later[sets[later] < sets[-1]]
    moves = (np.arange(len(sets))[:, None] == later) - (sets[:, None] == sets[later]) * params[
        later
    ]
    matrix = info.information(likelihood, last_e_step, moves)
    cov = np.linalg.pinv(matrix, math.sqrt(np.finfo(float).eps), hermitian=True)
    return info.errors_from(likelihood, params, moves, cov)


def _cells(fitted: Fitted) -> dict[str, Any]:
    items, fit = fitted.items, goodness(fitted.likelihood, fitted.params)
    if not len(fit.expected):
        return {"Nobs": 0, "Chisq": math.nan, "Gsq": math.nan, "predcell": math.nan}
    labels = [
        label_index(s.categories)[codes]
        for s, codes in zip(items.scales, fit.patterns.codes.T, strict=True)
    ]
    columns = [*labels, fit.patterns.counts.astype(int), fit.expected.round(3)]
    cells = pd.DataFrame(dict(enumerate(columns))).set_axis(
        [*items.names, "observed", "expected"], axis=1
    )
    return {
        "Nobs": int(fit.patterns.counts.sum()),
        "Chisq": fit.x2,
        "Gsq": fit.g2,
        "predcell": cells,
    }


def _design(items: Items, index: pd.Index) -> pd.DataFrame:
    if items.covariates is None or items.patterns.x is None:
        return pd.DataFrame({"(Intercept)": 1.0}, index)
    return pd.DataFrame(items.patterns.x[items.pattern], index, items.covariates.names)
