"""R's conventions for reading arguments, with a warning where one changes the answer."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pyagree.core.checks import Floats, listed, whole
from pyagree.data.frames import as_frame
from pyagree.data.intake import as_ratings, doubt_about_columns
from pyagree.data.ratings import Ratings
from pyagree.data.scale import Scale
from pyagree.data.subsets import complete
from pyagree.data.table import Table, is_default_index
from pyagree.errors import PyagreeError, warn


def read_ratings(data: Any) -> Ratings:
    """Subjects x raters, one row per subject."""
    if isinstance(data, Table) or (isinstance(data, Ratings) and data.frequencies is not None):
        raise PyagreeError("As in R, pass one row per subject. The engine accepts counts.")
    if isinstance(data, Ratings):
        return as_ratings(data)
    ratings = Ratings.from_wide(data)
    if (doubt := doubt_about_columns(ratings)) and doubt.code == "subject-ids":
        warn(doubt)
    return ratings


def listwise(ratings: Ratings, engine: str | None = None) -> Ratings:
    """Only the complete subjects. `engine` names the function that would use the others."""
    kept = complete(ratings)
    usable = int(((ratings.codes >= 0).sum(axis=1) >= 2).sum()) if kept is not ratings else kept.n
    if usable > kept.n:
        remedy = f" pyagree.{engine} uses every rating." if engine else ""
        warn(
            f"As in R, {whole(usable - kept.n)} subject(s) with two or more ratings were left out "
            f"because another rating is missing.{remedy}"
        )
    return kept


def match_arg(name: str, value: Any, choices: Sequence[str]) -> str:
    """The choice that `value` is, or begins, as with R's `match.arg`."""
    found = [c for c in choices if isinstance(value, str) and value and c.startswith(value)]
    if value in found:
        return str(value)
    if len(found) != 1:
        raise PyagreeError(f"{name}={value!r} is not known. Choose from {listed(choices)}.")
    return found[0]


def warn_of_words(labels: Sequence[Any]) -> None:
    """Warn that a statistic took its order from the spelling of these labels."""
    if len(labels) > 2:
        warn(
            "This needs an order and the categories have none, so as in R they were taken as "
            f"{listed(labels, 12)}. Declare the order with an ordered Categorical."
        )


def warn_of_ranks(scale: Scale, used: Sequence[int]) -> None:
    """Warn if spacing the `used` categories evenly, as R does, changes a weighted statistic."""
    if len(used) < 3:
        return
    labels = listed([scale.categories[i] for i in used], 12)
    if not scale.ordered:
        warn_of_words([scale.categories[i] for i in used])
        return
    steps = np.diff(scale.scores("weights")[list(used)])
    if not np.allclose(steps, steps[0], rtol=1e-9, atol=0):
        warn(
            f"As in R, the weights space the categories seen ({labels}) evenly, although they are "
            "not evenly spaced on the scale. pyagree.cohen_kappa keeps the distances."
        )


def read_pair(data: Any, function: str) -> Ratings:
    ratings = read_ratings(data)
    if len(ratings.raters) != 2:
        raise PyagreeError(
            f"{function} compares two raters; received {len(ratings.raters)}. Select two, or use a "
            "function for many, such as kappam_fleiss."
        )
    return ratings


def scores_of(ratings: Ratings) -> Floats:
    """Subjects x raters as numbers, NaN where missing, for two or more subjects."""
    numbers = ratings.scale.numbers
    if numbers is None:
        raise PyagreeError(f"The ratings must be numbers; found {listed(ratings.categories)}.")
    if ratings.n < 2:
        raise PyagreeError("This needs two or more subjects with a rating from every rater.")
    return np.append(numbers, np.nan)[ratings.codes]


def square_table(x: Any) -> Table | None:
    """R takes any square matrix of numbers for a table of counts."""
    if isinstance(x, Table | Ratings):
        return x if isinstance(x, Table) else None
    frame = as_frame(x)
    if len(frame) != frame.shape[1] or not all(map(pd.api.types.is_numeric_dtype, frame.dtypes)):
        return None
    if is_default_index(frame.index) and not is_default_index(frame.columns):
        warn(
            "As in R, a square x is read as a table of counts. If it is subjects x raters, pass "
            "Ratings.from_wide(x)."
        )
    same_labels = list(frame.index) == list(frame.columns) and not is_default_index(frame.index)
    return Table(frame, list(frame.index) if same_labels else None)


def transposed(x: Any) -> pd.DataFrame:
    """Raters x subjects as subjects x raters. Categoricals of one kind keep their order."""
    frame = as_frame(x)
    if frame.shape[1] > 1 and len(set(frame.dtypes)) == 1:
        return frame.T
    return frame.astype(object).T
