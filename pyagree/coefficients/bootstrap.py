"""The bootstrap over subjects or clusters, for any statistic of ratings."""

import dataclasses
import functools
import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from pyagree.core.analysis import ANALYSES, analysis, as_inner_calls
from pyagree.core.checks import Floats, check_count, check_probability
from pyagree.core.notes import caution, without
from pyagree.core.parallel import Workers, mapped, streams
from pyagree.core.result import Result, estimate_table, result
from pyagree.data.frames import identifiers
from pyagree.data.intake import as_ratings
from pyagree.data.ratings import Ratings
from pyagree.data.subsets import per_subject
from pyagree.errors import PyagreeError

_BATCH = 50
_FEW_CLUSTERS = 30


@result
class Bootstrap(Result):
    """`estimate`, `se` and `ci` have the shape of the statistic. `replicates` holds every value."""

    statistic_name: str
    estimate: Any
    se: Any
    ci: Any
    confidence: float
    bias: Any
    resamples: int
    undefined: int
    clusters: int | None
    replicates: Floats
    seed: int | None
    dropped: float

    def to_frame(self) -> pd.DataFrame:
        parts = np.ravel(self.estimate), np.ravel(self.se), np.reshape(self.ci, (-1, 2))
        return estimate_table(*parts, None).assign(bias=np.ravel(self.bias))

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"": self.to_frame()} if np.ndim(self.estimate) else {}


@dataclass(frozen=True)
class _Resampler:
    """Draws `size` units with probabilities `p`. `members`, units x rows, says what each holds."""

    name: str
    ratings: Ratings
    p: Floats
    size: int
    members: Any
    field: str
    shape: tuple[int, ...]
    options: dict[str, Any]

    @as_inner_calls()  # a worker thread does not know that it is inside an analysis
    def __call__(self, batch: tuple[np.random.SeedSequence, int]) -> list[Any]:
        function, random = (
            inspect.unwrap(ANALYSES[self.name].function),
            np.random.default_rng(batch[0]),
        )
        values = []
        for _ in range(batch[1]):
            drawn = random.multinomial(self.size, self.p).astype(float)
            frequencies = drawn if self.members is None else drawn @ self.members
            try:
                found = function(
                    dataclasses.replace(self.ratings, frequencies=frequencies), **self.options
                )
                value = np.asarray(getattr(found, self.field), dtype=float)
            except PyagreeError:
                value = np.array(np.nan)
            values.append(value if value.shape == self.shape else np.full(self.shape, np.nan))
        return values


@analysis("Efron and Tibshirani (1993); Field and Welsh (2007)")
def bootstrap(
    statistic: str | Callable[..., Any],
    data: Any,
    resamples: int = 2000,
    *,
    clusters: Any = None,
    field: str = "estimate",
    seed: int | None = None,
    workers: Workers = 1,
    confidence: float = 0.95,
    **options: Any,
) -> Bootstrap:
    """A percentile interval and a standard error, by resampling subjects or whole `clusters`.

    `statistic` is one of pyagree's functions of ratings, or its name, and `options` go to it.
    `field` names the number, or array, in its result. `clusters` has one label per subject.
    Subjects with the same ratings are drawn as a count, so large samples cost no more than small.
    The categories stay those of the data.

    >>> import pyagree as pa
    >>> foods = pa.Table([[63, 7, 5], [7, 24, 14], [4, 3, 32]])
    >>> round(pa.bootstrap(pa.cohen_kappa, foods, weights="linear", seed=1).se, 2)
    0.05
    """
    check_probability("confidence", confidence)
    name, count = _name_of(statistic), check_count("resamples", resamples, least=2)
    ratings = as_ratings(data, occasions=True)
    found = ANALYSES[name].function(ratings, **options)
    try:
        estimate = np.asarray(getattr(found, field), dtype=float)
    except (AttributeError, TypeError, ValueError):
        raise PyagreeError(
            f"The result of {name} has no numeric field {field!r}. Choose one with field=."
        ) from None
    rows, p, size, members = _units(ratings, clusters)
    sizes = [min(_BATCH, count - done) for done in range(0, count, _BATCH)]
    task = _Resampler(name, rows, p, size, members, field, estimate.shape, options)
    batches = mapped(
        task, list(zip(streams(seed, len(sizes)), sizes, strict=True)), workers, "Resampling"
    )
    replicates = np.array([value for batch in batches for value in batch])

    tail = (1 - confidence) / 2
    summary = np.apply_along_axis(functools.partial(_summary, tail), 0, replicates)
    summary[:, np.isnan(estimate)] = np.nan
    undefined = int(
        (np.isnan(replicates) & ~np.isnan(estimate)).reshape(count, -1).any(axis=1).sum()
    )
    notes = list(without(found.notes, "zero-se"))
    if undefined:
        notes.append(
            caution(
                "undefined-resamples",
                f"The statistic is undefined in {undefined} resamples, which are left out.",
            )
        )
    if clusters is not None and size < _FEW_CLUSTERS:
        notes.append(
            caution(
                "few-clusters", f"With only {size} clusters the interval tends to be too narrow."
            )
        )
    if (summary[1] == 0).any():
        notes.append(
            caution(
                "zero-se",
                "Every resample gives the same value, so the interval understates the uncertainty.",
            )
        )
    return Bootstrap(
        method=f"Bootstrap of {found.method}",
        statistic_name=name,
        estimate=estimate,
        se=summary[1],
        ci=np.moveaxis(summary[2:], 0, -1) if estimate.ndim else tuple(summary[2:].tolist()),
        confidence=confidence,
        bias=summary[0] - estimate,
        resamples=count,
        undefined=undefined,
        clusters=None if clusters is None else size,
        replicates=replicates,
        seed=seed,
        n=found.n,
        dropped=getattr(found, "dropped", 0),
        notes=tuple(notes),
    )


def _name_of(statistic: Any) -> str:
    for name, known in ANALYSES.items():
        if statistic is known.function or (
            isinstance(statistic, str) and name in (statistic, f"pa.{statistic}")
        ):
            parameters = inspect.signature(known.function).parameters
            if (
                name.startswith("pa.")
                and next(iter(parameters)) == "data"
                and "seed" not in parameters
            ):
                return name
    raise PyagreeError(
        "statistic must be one of pyagree's functions of ratings that draws nothing at random, "
        f"such as pyagree.cohen_kappa; received {getattr(statistic, '__name__', statistic)!r}."
    )


def _units(ratings: Ratings, clusters: Any) -> tuple[Ratings, Floats, int, Any]:
    subjects = len(ratings.subjects)
    weights = np.ones(subjects) if ratings.frequencies is None else ratings.frequencies
    if (weights % 1).any():
        raise PyagreeError("The bootstrap needs whole counts of subjects; found a fraction.")
    rows, counts, row = ratings, weights, np.arange(subjects)
    if ratings._grid is not None:
        codes, counts, row = ratings.patterns()
        rows = dataclasses.replace(ratings, subjects=pd.RangeIndex(len(codes)), _grid=codes)
    if clusters is None:
        return rows, counts / counts.sum(), int(counts.sum()), None
    labels = per_subject(clusters, ratings.subjects, "cluster")
    cluster, names = identifiers(labels.iloc[:, 0], "cluster")
    if labels.shape[1] > 1 or len(names) < 2:
        raise PyagreeError(
            "clusters must be one label for each subject, with two or more different."
        )
    members = sparse.csr_array((weights, (cluster, row)), shape=(len(names), len(counts)))
    return rows, np.full(len(names), 1 / len(names)), len(names), members


def _summary(tail: float, values: Floats) -> list[float]:
    """The mean, the standard deviation and the two limits of the defined values."""
    defined = values[np.isfinite(values)]
    if len(defined) < 2:
        return [math.nan] * 4
    spread = defined.std(ddof=1) if np.ptp(defined) else 0.0
    return [defined.mean(), spread, *np.quantile(defined, [tail, 1 - tail])]
