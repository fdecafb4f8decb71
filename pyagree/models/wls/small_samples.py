"""Intervals and tests of weighted least squares where the samples are small."""

import dataclasses

import numpy as np

from pyagree.core.checks import Floats
from pyagree.core.notes import caution, information
from pyagree.models.wls.populations import Populations

# Added subjects take every profile, which for many raters are too many to list.
_MOST_PROFILES = 20_000
# A standard error that so few added subjects change by this factor rests on a handful of subjects.
_UNSTABLE_FACTOR = 1.15

ADJUSTED = information(
    "small-sample-interval",
    "The intervals are adjusted Wald intervals: for them alone, a few subjects were added to each "
    "population, spread evenly over its profiles.",
)
UNSTABLE = caution(
    "small-cells",
    "Some functions rest on so few subjects that their variances are uncertain. The tests can "
    "reject too often, and a design with fewer columns than functions gives biased estimates.",
)
NOT_ADJUSTED = caution(
    "sparse-interval",
    "The intervals could not be adjusted for small counts. They are Wald's, and are too narrow for "
    "a function that rests on few subjects.",
)


def with_added_subjects(found: Populations, added: float) -> Populations | None:
    """Each population with `added` more subjects, spread evenly over its profiles (Agresti and
    Coull 1998; Price and Bonett 2004). None if there are too many profiles."""
    groups = len(found.factors)
    if found.codes is None or found.layout is None:
        each = added / np.bincount(found.population)
        return dataclasses.replace(found, counts=found.counts + each[found.population])
    k, m = len(found.layout.scale), found.codes.shape[1]
    if groups * k**m > max(_MOST_PROFILES, len(found.counts)):
        return None
    every = np.tile(np.indices((k,) * m).reshape(m, -1).T, (groups, 1))
    owner = np.repeat(np.arange(groups), k**m)
    if np.array_equal(found.codes, every) and np.array_equal(found.population, owner):
        return dataclasses.replace(found, counts=found.counts + added / k**m)
    population = np.concatenate([found.population, owner])
    order = np.argsort(population, kind="stable")
    return dataclasses.replace(
        found,
        counts=np.append(found.counts, np.full(len(every), added / k**m))[order],
        population=population[order],
        codes=np.vstack([found.codes, every])[order],
    )


def are_unstable(variances: Floats, adjusted: Floats) -> bool:
    return bool((np.abs(np.log(adjusted / variances)) > 2 * np.log(_UNSTABLE_FACTOR)).any())
