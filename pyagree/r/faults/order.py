"""The orders in which R's packages put categories."""

from typing import Any

import numpy as np

from pyagree.data.labels import dictionary_key
from pyagree.data.ratings import Ratings
from pyagree.data.subsets import used_positions
from pyagree.r._list import r_number


def r_text(label: Any) -> str:
    """A label as R's `as.character` writes it."""
    if isinstance(label, bool):
        return str(label).upper()
    return r_number(label, 15) if isinstance(label, int | float) else str(label)


def is_numeric(ratings: Ratings) -> bool:
    """Whether R would hold these ratings as numbers, and not as text or a factor."""
    numbers = all(isinstance(label, int | float) for label in ratings.categories)
    return numbers and not ratings.scale.declared


def text_order(ratings: Ratings, positions: list[int] | None = None) -> list[int]:
    """The categories in use, or those at `positions`, sorted as text."""
    positions = used_positions(ratings) if positions is None else positions
    return sorted(positions, key=lambda i: dictionary_key(r_text(ratings.categories[i])))


def first_use_order(ratings: Ratings) -> list[int]:
    """The sorted categories of the rater who used more of them, then the other rater's."""
    each = [np.unique(column).tolist() for column in ratings.codes.T]
    each.sort(key=len, reverse=True)
    return list(dict.fromkeys(i for used in each for i in text_order(ratings, used)))


def unaligned_table(ratings: Ratings) -> np.ndarray:
    """R's `table` of two raters: each axis has only that rater's categories."""
    axes = []
    for column in ratings.codes.T:
        own = np.unique(column[column >= 0]).tolist()
        if ratings.scale.declared:
            own = list(range(len(ratings.scale)))
        axes.append(
            own if is_numeric(ratings) or ratings.scale.declared else text_order(ratings, own)
        )
    return ratings.to_table().counts[np.ix_(*axes)]
