"""poLCA's functions of a fitted model."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from pyagree.core.analysis import analysis
from pyagree.core.checks import Floats, Ints, as_floats, listed
from pyagree.data import limits
from pyagree.data.table import label_index
from pyagree.errors import PyagreeError
from pyagree.models.formula.syntax import sides
from pyagree.models.latent.goodness import log_probabilities
from pyagree.models.latent.items import Patterns
from pyagree.models.latent.model import posterior_of
from pyagree.r._list import RList
from pyagree.r.polca._fit import Fitted


def _fitted(lc: RList) -> Fitted:
    if not isinstance(lc, RList) or not isinstance(lc._engine, Fitted):
        raise PyagreeError(f"Expected a result of polca.poLCA; received {type(lc).__name__}.")
    return lc._engine


def _responses(fitted: Fitted, y: Any) -> Ints:
    single = not isinstance(y, Mapping) and np.ndim(y) == 1
    return fitted.items.code([list(y)] if single else y)[0]


def _probabilities(fitted: Fitted, codes: Ints) -> Floats:
    likelihood = fitted.likelihood
    patterns = Patterns(codes, np.ones(len(codes)), likelihood.patterns.sizes)
    probs, shares = likelihood.unpack(fitted.params)[0], likelihood.shares(fitted.params)
    return np.exp(log_probabilities(probs, shares, patterns))


def coef(object: RList) -> Any:
    """The logit coefficients against class 1; NaN without covariates."""
    _fitted(object)
    return object.coeff


def vcov(object: RList) -> Any:
    """The coefficients' covariance, class by class; NaN without covariates."""
    _fitted(object)
    return object.coeff_V


@analysis("poLCA::poLCA.entropy")
def poLCA_entropy(lc: RList) -> float:
    """The entropy of the fitted table, -sum p log p. It is not the entropy of classification."""
    fitted = _fitted(lc)
    cells = math.prod(fitted.items.patterns.sizes.tolist())
    if cells * len(lc.P) > limits.MOST_TABLE_CELLS:
        raise PyagreeError(f"The table has {cells:,} cells, too many to sum over.")
    joint = lc.P[:, None]
    for probs in lc.probs.values():
        joint = (joint[:, :, None] * probs.to_numpy()[:, None, :]).reshape(len(joint), -1)
    return float(special.entr(joint.sum(axis=0)).sum())


@analysis("poLCA::poLCA.posterior")
def poLCA_posterior(lc: RList, y: Any, x: Any = None) -> Floats:
    """Class probabilities for the responses `y`, one row or many.

    `x` holds the covariates' columns without the intercept. As in R, leaving it out uses the
    mean class shares.
    """
    fitted = _fitted(lc)
    codes, likelihood = _responses(fitted, y), fitted.likelihood
    probs, _, slopes = likelihood.unpack(fitted.params)
    if x is None:
        # The intercepts alone, set to give the mean shares.
        logits = np.zeros(slopes.shape)
        logits[:, :1] = np.log(lc.P[1:, None] / lc.P[0]) if slopes.size else 0
        params = np.concatenate([probs.ravel(), lc.P, logits.ravel()])
        design = np.eye(1, slopes.shape[1]).repeat(len(codes), axis=0) if slopes.size else None
        return posterior_of(likelihood, params, codes, design)
    values, columns = as_floats(x, "x"), max(slopes.shape[1] - 1, 0)
    values = (
        values.reshape(-1, columns)
        if values.ndim < 2 and columns and values.size % columns == 0
        else values
    )
    if not columns or values.shape != (len(codes), columns):
        raise PyagreeError(
            f"x needs {len(codes)} rows of {columns} covariates; received shape {values.shape}."
        )
    return posterior_of(
        likelihood, fitted.params, codes, np.column_stack([np.ones(len(codes)), values])
    )


@analysis("poLCA::poLCA.predcell")
def poLCA_predcell(lc: RList, y: Any) -> Floats:
    """The fitted probability of each row of responses in `y`."""
    fitted = _fitted(lc)
    return _probabilities(fitted, _responses(fitted, y))


@analysis("poLCA::poLCA.table")
def poLCA_table(formula: str, condition: Mapping[str, Any] | None, lc: RList) -> pd.DataFrame:
    """Fitted counts for "A ~ 1" or "A ~ B", among subjects with the responses in `condition`."""
    fitted = _fitted(lc)
    items, (rows, columns) = fitted.items, sides(formula)
    axes = [node.value for node in (rows, columns) if node is not None and str(node) != "1"]
    named = [*axes, *(condition or {})]
    if rows is None or len(set(named)) < len(named) or not set(named) <= set(items.names):
        raise PyagreeError(
            f"The formula and the condition must name different items among {listed(items.names)}; "
            f"received {formula!r} and {condition!r}."
        )
    where = [items.names.index(name) for name in axes]
    shape = tuple(items.patterns.sizes[where])
    codes = np.full((math.prod(shape), len(items.names)), -1)
    codes[:, where] = np.indices(shape).reshape(len(shape), -1).T
    for name, label in (condition or {}).items():
        codes[:, items.names.index(name)] = items.scales[items.names.index(name)].index(label)
    labels = [label_index(items.scales[j].categories, items.names[j]) for j in where]
    counts = lc.N * _probabilities(fitted, codes).reshape(-1, shape[-1])
    return pd.DataFrame(counts, labels[0] if len(labels) == 2 else [""], labels[-1])


@analysis("poLCA::poLCA.reorder")
def poLCA_reorder(probs: Any, o_new: Any) -> Any:
    """The probabilities with their classes in the order `o_new`, counted from 1."""
    blocks = probs.values() if isinstance(probs, Mapping) else probs
    matrices = [np.atleast_2d(as_floats(block, "probs")) for block in blocks]
    order = as_floats(o_new, "o_new").ravel()
    if any(sorted(order) != list(range(1, len(matrix) + 1)) for matrix in matrices):
        raise PyagreeError(
            f"o_new must list each class once, counting from 1; received {listed(order)}."
        )
    moved = [matrix[order.astype(int) - 1] for matrix in matrices]
    return dict(zip(probs, moved, strict=True)) if isinstance(probs, Mapping) else moved
