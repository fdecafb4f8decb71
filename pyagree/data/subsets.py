"""Ratings restricted to some subjects or categories."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from pyagree.core.checks import whole
from pyagree.data.ratings import Ratings
from pyagree.data.scale import Scale
from pyagree.errors import PyagreeError


def complete(ratings: Ratings) -> Ratings:
    """The subjects with a rating in every column, with a note of how many were left out."""
    codes, frequencies = ratings.codes, ratings.frequencies
    keep = (codes >= 0).all(axis=1)
    if frequencies is not None:
        keep &= frequencies > 0
    if keep.all():
        return ratings
    if not keep.any():
        raise PyagreeError("There is no usable subject: none has a rating from every rater.")
    kept = dataclasses.replace(
        ratings,
        subjects=ratings.subjects[keep],
        frequencies=None if frequencies is None else frequencies[keep],
        _grid=codes[keep],
        _long=None,
    )
    dropped = whole(ratings.n - kept.n)
    note = f"Left out {dropped:,} of {ratings.n:,} subjects for a missing rating."
    return dataclasses.replace(kept, notes=(*kept.notes, note)) if dropped else kept


def on_categories(ratings: Ratings, positions: Sequence[int], *, declared: bool) -> Ratings:
    """The ratings on the categories at these positions, in this order. Others become missing."""
    moved = np.full(len(ratings.scale) + 1, -1, dtype=ratings.codes.dtype)
    moved[list(positions)] = np.arange(len(positions))
    scale = Scale([ratings.categories[i] for i in positions], declared=declared)
    return dataclasses.replace(ratings, scale=scale, _grid=moved[ratings.codes], _long=None)


def used_positions(ratings: Ratings) -> list[int]:
    """The positions of the categories that occur."""
    seen = np.bincount(ratings.codes.ravel("K").astype(np.intp) + 1, minlength=1)[1:]
    return np.flatnonzero(seen).tolist()


def without_unused(ratings: Ratings) -> Ratings:
    used = used_positions(ratings)
    if len(used) == len(ratings.scale):
        return ratings
    return on_categories(ratings, used, declared=ratings.scale.declared)
