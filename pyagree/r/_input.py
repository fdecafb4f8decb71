"""R's conventions for reading arguments, with a warning where one changes the answer."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pyagree.core.checks import listed, whole
from pyagree.data.intake import as_ratings
from pyagree.data.ratings import Ratings
from pyagree.data.scale import Scale
from pyagree.data.subsets import complete
from pyagree.data.table import Table
from pyagree.errors import PyagreeError, warn


def read_ratings(data: Any) -> Ratings:
    """Subjects x raters, one row per subject."""
    if isinstance(data, Table) or (isinstance(data, Ratings) and data.frequencies is not None):
        raise PyagreeError("As in R, pass one row per subject. The engine accepts counts.")
    return as_ratings(data if isinstance(data, Ratings) else Ratings.from_wide(data))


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


def warn_of_ranks(scale: Scale, used: Sequence[int]) -> None:
    """Warn if spacing the `used` categories evenly, as R does, changes a weighted statistic."""
    if len(used) < 3:
        return
    labels = listed([scale.categories[i] for i in used], 12)
    if not scale.ordered:
        warn(
            f"The weights need an order and the categories have none, so as in R they were taken "
            f"as {labels}. Declare the order with an ordered Categorical."
        )
        return
    steps = np.diff(scale.scores("weights")[list(used)])
    if not np.allclose(steps, steps[0], rtol=1e-9, atol=0):
        warn(
            f"As in R, the weights space the categories seen ({labels}) evenly, although they are "
            "not evenly spaced on the scale. pyagree.cohen_kappa keeps the distances."
        )
