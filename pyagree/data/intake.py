"""What every statistic does with its `data` argument."""

from typing import Any

import numpy as np
import pandas as pd

from pyagree.core.checks import listed
from pyagree.core.notes import Note, caution
from pyagree.data.ratings import Ratings
from pyagree.data.table import Table
from pyagree.errors import PyagreeError, warn

_SAMPLE = 2000
_CONFIRM = "If it is subjects x raters, say so with Ratings.from_wide(data)."


def as_ratings(data: Any, *, occasions: bool = False) -> Ratings:
    """Ratings from any accepted input. A bare frame or array is subjects x raters.

    Data with several occasions are refused unless the statistic handles `occasions`, since
    they would pass for further raters.
    """
    if isinstance(data, Table):
        return Ratings._from_table(data)
    if not isinstance(data, Ratings):
        ratings = Ratings.from_wide(data)
        doubt = _doubt_about_layout(ratings, data)
        if doubt:
            warn(caution(doubt.code, f"{doubt} {_CONFIRM}"))
        return ratings
    if data.occasions is None or occasions:
        return data
    if len(data.occasions) == 1:
        return data.select(occasion=data.occasions[0])
    raise PyagreeError(
        f"The ratings cover {len(data.occasions)} occasions ({listed(data.occasions)}). Choose one "
        "with ratings.select(occasion=...), or analyse them together with repeated_agreement."
    )


def as_table(data: Any) -> Table:
    """The table of complete subjects, with one axis per rater."""
    return data if isinstance(data, Table) else as_ratings(data).to_table()


def as_pair(data: Any, statistic: str) -> Table:
    """The square table of exactly two raters."""
    source = data if isinstance(data, Table) else as_ratings(data)
    if len(source.raters) > 2:
        raise PyagreeError(
            f"{statistic} compares two raters; received {len(source.raters)} "
            f"({listed(source.raters)}). Select two, or use fleiss_kappa or light_kappa. If the "
            "data are counts, pass Table(data)."
        )
    return as_table(source)


def _doubt_about_layout(ratings: Ratings, data: Any) -> Note | None:
    n, m = ratings.codes.shape
    codes = ratings.codes[:_SAMPLE]
    numbers = ratings.scale.numbers
    if numbers is not None and codes.min() >= 0 and numbers.min() >= 0:
        values = numbers[codes]
        doubt = _looks_like_counts(values, data) if (values == np.round(values)).all() else None
        if doubt:
            return doubt
    if m >= 10 and n <= m / 3 and n <= 6:
        return caution(
            "looks-transposed",
            f"The data have {n} subjects and {m} raters, and look transposed. If each row is a "
            "rater, pass the transpose, data.T.",
        )
    return doubt_about_columns(ratings)


def doubt_about_columns(ratings: Ratings) -> Note | None:
    """Why a column may be no rater."""
    codes, numbers = ratings.codes[:_SAMPLE], ratings.scale.numbers
    if codes.shape[1] > 50:
        return None
    used = [set(np.unique(column).tolist()) - {-1} for column in codes.T]
    for j, own in enumerate(used):
        others = set().union(*used[:j], *used[j + 1 :])
        if len(own) == len(codes) >= 10 and 2 * len(others) < len(own):
            return caution(
                "subject-ids",
                f"Column {ratings.raters[j]!r} differs in every row and looks like subject IDs, "
                "but is taken for a rater. Drop it or make it the index.",
            )
        few = len(own) > 1 and len(others) > 1 and (numbers is None or 5 * len(own) <= len(codes))
        if few and not own & others:
            return caution(
                "no-shared-label",
                f"Rater {ratings.raters[j]!r} shares no label with the others, so can never "
                "agree with them. If the labels are codes for the same categories, recode them.",
            )
    return None


def _looks_like_counts(values: np.ndarray, data: Any) -> Note | None:
    n, m = values.shape
    labelled_alike = isinstance(data, pd.DataFrame) and data.index.name is not None
    labelled_alike = labelled_alike and set(data.index) == set(data.columns)
    if n == m and (labelled_alike or values.max() > max(m, 5)):
        return caution(
            "looks-like-counts",
            f"The {n} x {m} input looks like a table of counts, but is read as {n} subjects "
            f"and {m} raters. For counts pass Table(data).",
        )
    totals = values.sum(axis=1)
    if n >= 5 and totals[0] >= 2 and (totals == totals[0]).all() and values.min() == 0:
        return caution(
            "looks-like-counts",
            f"Every row sums to {totals[0]:g}, so the input looks like counts of raters per "
            "category, but is read as ratings. For counts pass Ratings.from_counts(data).",
        )
    return None
