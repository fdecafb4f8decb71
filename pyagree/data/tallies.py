"""Ratings reduced for statistics of many raters, in memory that follows the ratings given."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from pyagree.core.checks import Floats, Ints, whole
from pyagree.core.notes import Note, information, left_out
from pyagree.core.sample import Sample
from pyagree.data.ratings import Entries, Ratings
from pyagree.errors import PyagreeError

_PAIRS_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class Tallies:
    """`counts` is rows x categories: how many raters chose each.

    A row stands for `weights` subjects. Where it matters who gave a rating, `entries` lists the
    ratings of these rows, row by row. `cluster` numbers the rows' clusters, if there are any.
    """

    counts: sparse.csr_array
    weights: Floats
    entries: Entries | None = None
    cluster: Ints | None = None

    @cached_property
    def sample(self) -> Sample:
        return Sample(self.weights, self.cluster)

    @cached_property
    def sizes(self) -> Floats:
        """The number of ratings in each row."""
        return self.counts @ np.ones(self.counts.shape[1])

    @cached_property
    def paired(self) -> np.ndarray:
        return self.sizes >= 2

    @property
    def n(self) -> float:
        return self.sample.n

    @cached_property
    def row(self) -> Ints:
        """The row of each stored count."""
        return np.repeat(np.arange(len(self.weights)), np.diff(self.counts.indptr))

    def row_sums(self, by_count: Floats) -> Floats:
        return np.bincount(self.row, by_count, len(self.weights))

    def margins(self, rater: Ints) -> tuple[Floats, Floats]:
        """Raters x categories of shares, and as a column each rater's number of ratings.

        `rater` numbers the rater of each entry, from 0 and without gaps.
        """
        assert self.entries is not None
        (subject, _, code), k, m = self.entries, self.counts.shape[1], int(rater.max()) + 1
        counts = np.bincount(rater * k + code, self.weights[subject], m * k).reshape(m, k)
        totals = counts.sum(axis=1, keepdims=True)
        return counts / totals, totals

    def se(self, influence: Floats) -> float:
        """From each row's derivative of a statistic with respect to its share of the subjects."""
        return self.sample.se(influence)


def counts_by_subject(ratings: Ratings) -> sparse.csr_array:
    """Subjects x categories: how many raters chose each."""
    if ratings._counts is not None:
        return sparse.csr_array(ratings._counts)
    subject, _, code = ratings.entries
    shape = (len(ratings.subjects), len(ratings.scale))
    return sparse.csr_array((np.ones(len(code)), (subject, code)), shape=shape)


def tally(ratings: Ratings, least: int = 1, cluster: Ints | None = None) -> Tallies:
    """The subjects with at least `least` ratings.

    Those with the same counts become one row, unless there are clusters to keep apart.
    """
    k, weights = len(ratings.scale), ratings.frequencies
    base = len(ratings.columns) + 1
    if ratings._grid is None or cluster is not None or k * np.log2(base) >= 62:
        return _kept(counts_by_subject(ratings), weights, least, cluster)
    # A subject's counts, as the digits of one number, are the sum of a power for each rating.
    powers: Ints = np.append(base ** np.arange(k), 0).astype(
        np.int32 if base**k < 2**31 else np.int64
    )
    keys = np.zeros(len(ratings.subjects), dtype=powers.dtype)
    for column in ratings._grid.T:
        keys += powers.take(column)
    if base**k <= 8 * len(keys):
        totals = np.bincount(keys, weights)
        distinct = np.flatnonzero(totals)
        totals = totals[distinct]
    else:
        which, distinct = pd.factorize(keys, sort=True)
        totals = np.bincount(which, weights)
    return _kept(
        sparse.csr_array((distinct[:, None] // powers[:-1] % base).astype(float)), totals, least
    )


def _kept(
    counts: sparse.csr_array, weights: Floats | None, least: int, cluster: Ints | None = None
) -> Tallies:
    weights = np.ones(counts.shape[0]) if weights is None else weights.astype(float)
    every = Tallies(counts, weights, cluster=cluster)
    if not (every.paired & (every.weights > 0)).any():
        raise PyagreeError("There is no usable subject: none has two or more ratings.")
    rows = np.flatnonzero((every.sizes >= least) & (every.weights > 0))
    if len(rows) == len(weights):
        return every
    return Tallies(counts[rows], weights[rows], cluster=None if cluster is None else cluster[rows])


def tally_by_rater(ratings: Ratings, least: int = 1, cluster: Ints | None = None) -> Tallies:
    """The same with `entries`, so only subjects rated alike by each rater share a row."""
    if ratings._grid is None or cluster is not None:
        subject, column, code = ratings.entries
        order = np.lexsort((column, subject))
        subject, column, code, size = (
            subject[order],
            column[order],
            code[order],
            len(ratings.subjects),
        )
        weights = np.ones(size) if ratings.frequencies is None else ratings.frequencies
    else:
        rows, weights, _ = ratings.patterns()
        (subject, column), size = np.nonzero(rows >= 0), len(rows)
        code = rows[subject, column]
    counts = sparse.csr_array(
        (np.ones(len(code)), (subject, code)), shape=(size, len(ratings.scale))
    )
    found = _kept(counts, weights, least, cluster)
    usable = (np.bincount(subject, minlength=size) >= least) & (weights > 0)
    kept = usable[subject]
    entries = Entries(
        (np.cumsum(usable) - 1)[subject[kept]], column[kept], code[kept].astype(np.intp)
    )
    return Tallies(found.counts, found.weights, entries, found.cluster)


def pairs_within(row: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Each two positions i < j that hold the same value of the sorted `row`, a batch at a time."""
    later = np.searchsorted(row, row, side="right") - np.arange(len(row)) - 1
    ends = np.cumsum(later)
    cuts = np.searchsorted(ends, np.arange(_PAIRS_AT_ONCE, ends[-1], _PAIRS_AT_ONCE))
    for positions in np.split(np.arange(len(row)), cuts):
        times = later[positions]
        first = np.repeat(positions, times)
        yield first, first + 1 + np.arange(len(first)) - np.repeat(np.cumsum(times) - times, times)


def gaps_note(ratings: Ratings, found: Tallies, generalisation: str) -> tuple[Note, ...]:
    """The ratings' own notes, and how subjects with unequal numbers of ratings were handled."""
    dropped = whole(round(ratings.n - found.n, 9))
    notes = [
        left_out(dropped, f"Left out {dropped:,} of {ratings.n:,} subjects with too few ratings.")
    ] * bool(dropped)
    if found.sizes.min() < max(
        found.sizes.max(), len(ratings.raters) * (found.entries is not None)
    ):
        notes.append(
            information("missing-ratings", f"Not every subject has every rater. {generalisation}")
        )
    return (*ratings.notes, *notes)
