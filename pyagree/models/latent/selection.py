"""How many classes: information criteria and the bootstrap likelihood-ratio test."""

import functools
from typing import Any

import numpy as np
import pandas as pd

from pyagree.core.analysis import analysis
from pyagree.core.checks import Floats, check_count
from pyagree.core.notes import having
from pyagree.core.parallel import Workers, mapped, streams
from pyagree.core.result import Tabulated, result
from pyagree.errors import PyagreeError
from pyagree.models.latent.constraints import Constraints
from pyagree.models.latent.em import Likelihood
from pyagree.models.latent.information import draw, draw_rows
from pyagree.models.latent.items import reduce_rows
from pyagree.models.latent.model import LatentClasses, latent_class
from pyagree.models.latent.search import search

_COLUMNS = "loglik n_params g2 df aic bic adjusted_bic entropy best_starts identified converged"
_STEPS_PER_RESAMPLE = 1000


@result
class ClassComparison(Tabulated):
    """One row for each number of classes. `lr` and `lr_pvalue` test the row before against it."""

    best_by_bic: int
    resamples: int
    seed: int | None
    dropped: float
    _fits: dict[int, LatentClasses]

    @property
    def fits(self) -> dict[int, LatentClasses]:
        """Each fit, without standard errors, by its number of classes."""
        return dict(self._fits)


@analysis("McLachlan (1987); Nylund, Asparouhov and Muthen (2007)")
def compare_classes(
    data: Any,
    n_classes: Any = (1, 2, 3, 4),
    starts: int = 10,
    seed: int | None = None,
    *,
    resamples: int = 99,
    covariates: Any = None,
    weights: Any = None,
    missing: Any = (),
    workers: Workers = 1,
) -> ClassComparison:
    """Fit several numbers of classes, and test each against the one before.

    The likelihood ratio is not chi-squared here, so its p-value comes from `resamples` data sets
    drawn from the smaller model, with the same gaps and covariates: (1 + those with a ratio as
    large) / (1 + resamples). `resamples=0` skips the test. The other arguments are those of
    `latent_class`.

    >>> import numpy as np, pyagree as pa
    >>> values = [42, 23, 6, 25, 6, 24, 7, 38, 1, 4, 1, 6, 2, 9, 2, 20]
    >>> table = pa.Table(np.reshape(values, (2, 2, 2, 2)))
    >>> pa.compare_classes(table, [1, 2, 3], resamples=0, seed=1).best_by_bic
    2
    """
    check_count("resamples", resamples, least=0)
    listing = (
        n_classes if np.iterable(n_classes) else range(1, check_count("n_classes", n_classes) + 1)
    )
    numbers = sorted({check_count("n_classes", number) for number in listing})
    if not numbers:
        raise PyagreeError("n_classes must list at least one number of classes.")
    options = {"covariates": covariates, "weights": weights, "missing": missing, "workers": workers}
    fits = {c: latent_class(data, c, starts, seed, se=False, **options) for c in numbers}
    names = _COLUMNS.split()
    rows = [[getattr(fit, name) for name in names] for fit in fits.values()]
    table = pd.DataFrame(rows, pd.Index(numbers, name="classes"), names)
    table["lr"], table["lr_pvalue"] = 2 * table["loglik"].diff(), np.nan
    first = fits[numbers[0]]
    if resamples and (first._items.patterns.counts % 1).any():
        raise PyagreeError(
            "The bootstrap needs whole frequencies, and these are fractions. Pass resamples=0."
        )
    for fewer, more in zip(numbers, numbers[1:] if resamples else [], strict=False):
        task = functools.partial(_ratio, fits[fewer]._likelihood, fits[fewer]._params, more, starts)
        seeds = streams(seed, more + 1)[more].spawn(resamples)
        ratios = np.array(mapped(task, seeds, workers, f"Testing {fewer} against {more} classes"))
        table.loc[more, "lr_pvalue"] = (1 + (ratios >= table.loc[more, "lr"] - 1e-6).sum()) / (
            1 + resamples
        )
    doubts = [
        note.about(f"{number} classes")
        for number, fit in fits.items()
        for note in having(fit.notes, "local-maximum", "not-converged", "not-identified")
    ]
    return ClassComparison(
        method="Number of latent classes",
        table=table,
        best_by_bic=int(table["bic"].idxmin()),
        resamples=resamples,
        seed=seed,
        n=first.n,
        dropped=first.dropped,
        notes=(*first._items.notes, *doubts),
        _fits=fits,
    )


def _ratio(
    null: Likelihood, params: Floats, more: int, starts: int, stream: np.random.SeedSequence
) -> float:
    """The likelihood ratio on one data set drawn from the null model."""
    patterns, random = null.patterns, np.random.default_rng(stream)
    like = np.repeat(np.arange(len(patterns.counts)), patterns.counts.astype(int))
    priors = np.broadcast_to(np.exp(null.log_priors(params)), (null.classes, len(patterns.counts)))
    codes = draw(null.unpack(params)[0], patterns.starts, draw_rows(priors.T[like], random), random)
    codes[patterns.codes[like] < 0] = -1
    drawn, _ = reduce_rows(
        codes, None, patterns.sizes, None if patterns.x is None else patterns.x[like]
    )
    logliks = []
    for classes in (null.classes, more):
        likelihood = Likelihood(drawn, Constraints(patterns.sizes, classes))
        if classes == null.classes:
            points = [
                likelihood.start(null.unpack(params)[0] + 1e-3),
                *map(likelihood.random_start, stream.spawn(2)),
            ]
        else:
            points = [likelihood.random_start(child) for child in stream.spawn(starts)]
        logliks.append(
            search(likelihood, points, most_steps=_STEPS_PER_RESAMPLE, polish=False).best.loglik
        )
    return 2 * max(logliks[1] - logliks[0], 0)
