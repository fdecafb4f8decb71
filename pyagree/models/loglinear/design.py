"""The design of a log-linear model: log m = level of the cell's group + x'beta."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pyagree.core.checks import Floats, Ints
from pyagree.core.linear import independent_columns, null_space


class Span(NamedTuple):
    """A design on some cells: its columns less their group means, and what they determine."""

    centred: Floats
    means: Floats
    kept: Ints
    null: Floats
    occupied: np.ndarray

    @property
    def rank(self) -> int:
        return len(self.kept) + int(self.occupied.sum())


@dataclass(frozen=True, eq=False)
class Design:
    """`group` gives each cell's group, or -1 for none; `x` is cells x columns.

    A group's level has a closed form given beta, so it never enters a matrix. That keeps the
    465 pairs of a 30 x 30 symmetry model as cheap as an intercept. A cell that is a group by
    itself is fitted exactly: it is set aside. `margins` are labellings of the cells whose totals
    the model fixes, given if they and the groups are the whole model, so that iterative
    proportional fitting applies.
    """

    group: Ints
    x: Floats
    margins: tuple[Ints, ...] | None = None

    @cached_property
    def members(self) -> sparse.csr_array:
        """Groups x cells."""
        cells = np.flatnonzero(self.group >= 0)
        shape = (int(self.group.max()) + 1, len(self.group))
        return sparse.csr_array((np.ones(len(cells)), (self.group[cells], cells)), shape=shape)

    def spread(self, by_group: Floats) -> Floats:
        """Each cell's value of something given by group; 0 for a cell in none."""
        return np.concatenate([by_group, np.zeros((1, *by_group.shape[1:]))])[self.group]

    def means(self, values: Floats, weights: Floats) -> Floats:
        """Weighted group means of the columns of `values`; 0 for a group without weight."""
        totals = self.members @ weights
        return self.members @ (values * weights[:, None]) / np.where(totals > 0, totals, 1)[:, None]

    def span(self, cells: np.ndarray) -> Span:
        """The design on the cells of a boolean mask."""
        means = self.means(self.x, cells.astype(float))
        centred = self.x - self.spread(means)
        inside = centred[cells]
        gram = inside.T @ inside
        # Scale alone must not make a column aliased, but a column constant in each group is.
        rounding = 1e-14 * (self.x[cells] ** 2).sum(axis=0)
        kept = independent_columns(gram, np.diag(gram) + rounding)
        occupied = self.members @ cells.astype(float) > 0
        return Span(centred, means, kept, null_space(gram, kept), occupied)

    def contains(self, other: "Design") -> bool:
        """Whether every model of `other` is one of this design's.

        One generic member of `other` settles it. The generator is only a source of numbers
        without a pattern; the answer does not depend on its seed.
        """
        generic = np.random.default_rng(0)
        columns = other.x / np.abs(other.x).max(axis=0, initial=1e-300)
        member = other.spread(generic.normal(size=other.members.shape[0]))
        member = member + columns @ generic.normal(size=columns.shape[1])
        every = np.ones(len(self.group), dtype=bool)
        wider = Design(self.group, np.column_stack([self.x, member]))
        return wider.span(every).rank == self.span(every).rank
