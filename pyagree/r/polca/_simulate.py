"""poLCA's random draws. They follow R's distributions, not R's random numbers."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from pyagree.core.analysis import analysis
from pyagree.core.checks import Floats, Ints, as_counts, as_floats, check_count
from pyagree.core.parallel import streams
from pyagree.errors import PyagreeError
from pyagree.models.latent.information import draw_rows
from pyagree.r._list import RList


def _distributions(p: Any, name: str) -> Floats:
    rows = np.atleast_2d(as_counts(p, name))
    if rows.ndim > 2 or not np.allclose(rows.sum(axis=1), 1, rtol=0, atol=1e-6):
        raise PyagreeError(f"Each row of {name} must be probabilities that sum to 1.")
    return rows


@analysis("poLCA::rmulti")
def rmulti(p: Any, *, seed: int | None = None) -> Ints:
    """One outcome, counted from 1, for each row of probabilities."""
    return draw_rows(_distributions(p, "p"), np.random.default_rng(streams(seed, 1)[0])) + 1


@analysis("poLCA::poLCA.simdata")
def poLCA_simdata(
    N: int = 5000,
    probs: Any = None,
    nclass: int = 2,
    ndv: int = 4,
    nresp: Any = None,
    x: Any = None,
    niv: int = 0,
    b: Any = None,
    P: Any = None,
    missval: bool = False,
    pctmiss: float | None = None,
    *,
    seed: int | None = None,
) -> RList:
    """Data drawn from a latent class model. Whatever is not given is drawn too.

    As in R, `probs`, `nresp`, `P`, `b` and `x` override the sizes that they imply. Where two of
    them disagree it is an error.
    """
    random, n = np.random.default_rng(streams(seed, 1)[0]), check_count("N", N)
    if probs is not None:
        probs = [
            _distributions(p, "probs")
            for p in (probs.values() if isinstance(probs, Mapping) else probs)
        ]
    shares = None if P is None else _distributions(P, "P")[0]
    slopes = None if b is None else as_floats(b, "b").reshape(len(b), -1)
    covariates = None if x is None else as_floats(x, "x").reshape(len(x), -1)
    classes = _agreed(
        "classes",
        check_count("nclass", nclass),
        [len(p) for p in probs or ()],
        [] if shares is None else [len(shares)],
        [] if slopes is None else [slopes.shape[1] + 1],
    )
    columns = _agreed(
        "covariates",
        check_count("niv", niv, least=0) * (classes > 1),
        [] if covariates is None else [covariates.shape[1]],
        [] if slopes is None else [len(slopes) - 1],
    )
    if probs is None:
        sizes = (
            random.integers(2, 6, check_count("ndv", ndv))
            if nresp is None
            else np.atleast_1d(nresp)
        )
        weights = [random.random((classes, check_count("nresp", size))) for size in sizes]
        probs = [w / w.sum(axis=1, keepdims=True) for w in weights]
    if columns or slopes is not None:
        covariates = random.standard_normal((n, columns)) if covariates is None else covariates
        if len(covariates) != n:
            raise PyagreeError(f"x has {len(covariates)} rows, and N is {n}.")
        slopes = (
            random.integers(-2, 3, (columns + 1, classes - 1)).astype(float)
            if slopes is None
            else slopes
        )
        logits = np.column_stack([np.zeros(n), slopes[0] + covariates @ slopes[1:]])
        priors = special.softmax(logits, axis=1)
    else:
        drawn = random.random(classes)
        priors = np.tile(drawn / drawn.sum() if shares is None else shares, (n, 1))
    members = draw_rows(priors, random)
    data = pd.DataFrame(
        {f"Y{j + 1}": draw_rows(p[members], random) + 1 for j, p in enumerate(probs)}
    )
    if missval:
        pctmiss = random.uniform(0.05, 0.4) if pctmiss is None else pctmiss
        if not 0 <= pctmiss <= 1:
            raise PyagreeError(f"pctmiss is a fraction from 0 to 1; received {pctmiss!r}.")
        data = data.mask(
            random.permutation(data.size).reshape(data.shape) < round(pctmiss * data.size)
        )
    if covariates is not None:
        data = data.assign(**{f"X{j + 1}": column for j, column in enumerate(covariates.T)})
    fields = {
        "dat": data,
        "trueclass": members + 1,
        "probs": probs,
        "nresp": np.array([p.shape[1] for p in probs]),
        "b": slopes,
        "P": priors.mean(axis=0),
        "pctmiss": pctmiss,
        "seed": seed,
    }
    return RList(fields, _print_data)


def _agreed(what: str, default: int, *implied: list[int]) -> int:
    sizes = {size for some in implied for size in some}
    if len(sizes) > 1:
        raise PyagreeError(f"The arguments imply different numbers of {what}: {sorted(sizes)}.")
    return sizes.pop() if sizes else default


def _print_data(x: RList) -> str:
    return f"Simulated data from {len(x.P)} classes, with fields {', '.join(x)}\n{x.dat}"
