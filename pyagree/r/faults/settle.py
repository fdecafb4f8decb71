"""Choose between the right answer and R's, and say when they differ."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pyagree.core.notes import caution
from pyagree.core.result import plain
from pyagree.errors import PyagreeError, RDifferenceWarning, warn
from pyagree.r._list import RList
from pyagree.r.faults.known import FAULTS

# In place of R's result, where R stops with an error.
STOPS = None

_MOST_SHOWN = 4


def settle(right: RList, theirs: RList | None, faults: Sequence[str], as_r: bool) -> RList:
    """`theirs` if `as_r`, and otherwise `right` with a warning that gives R's numbers.

    `faults` are the keys of the known faults that went into `theirs`.
    """
    differences = ["R stops with an error"]
    if theirs is not None:
        changed = [name for name in right if right[name] is not theirs.get(name)]
        ours, others = ({name: side.get(name) for name in changed} for side in (right, theirs))
        with np.errstate(invalid="ignore"):
            differences = list(_differences(plain(ours), plain(others), ""))
        if not differences:
            return theirs if as_r else right
    known = [FAULTS[key] for key in faults]
    package = f"{known[0].package} {known[0].version}"
    causes = " ".join(fault.cause for fault in known)
    if as_r:
        if theirs is None:
            raise PyagreeError(
                f"as_r=True asks for what {package} does, which is to stop. {causes}"
            )
        return theirs._with(
            {}, caution("r-fault", f"as_r=True reproduces a fault of {package}. {causes}")
        )
    shown = "; ".join(differences[:_MOST_SHOWN])
    message = caution(
        "r-difference", f"{package} differs: {shown}. {causes} Pass as_r=True for R's numbers."
    )
    warn(message, RDifferenceWarning)
    return right._with({}, message)


def _differences(right: Any, theirs: Any, name: str) -> Iterator[str]:
    if isinstance(right, dict) and isinstance(theirs, dict) and "data" not in right:
        for field in right:
            if field != "notes":
                yield from _differences(right[field], theirs.get(field), f"{name} {field}".strip())
    elif isinstance(right, dict) and isinstance(theirs, dict) and not _same(right, theirs):
        # Of a vector or table, show the element that is furthest off.
        ours, others = _numbers(right), _numbers(theirs)
        if ours.shape != others.shape or right["index"] != theirs["index"]:
            yield f"{name} has other rows in R"
        else:
            gap = np.where(np.isnan(ours) & np.isnan(others), 0, np.abs(ours - others))
            at = np.unravel_index(np.argmax(np.nan_to_num(gap, nan=np.inf)), gap.shape)
            row = right["index"][at[0]]
            yield f"{name}[{row}] is {others[at]:.6g} in R and {ours[at]:.6g} here"
    elif isinstance(right, float | int) and isinstance(theirs, float | int):
        if not _same(right, theirs):
            yield f"{name} is {theirs:.6g} in R and {right:.6g} here"
    elif not _same(right, theirs):
        yield f"{name} differs"


def _numbers(table: dict[str, Any]) -> np.ndarray:
    return pd.DataFrame(table["data"]).apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float)


def _same(right: Any, theirs: Any) -> bool:
    if isinstance(right, dict) and isinstance(theirs, dict):
        return _same(list(right.values()), list(theirs.values()))
    if isinstance(right, list) and isinstance(theirs, list):
        return len(right) == len(theirs) and all(map(_same, right, theirs))
    if isinstance(right, float | int) and isinstance(theirs, float | int):
        both_nan = math.isnan(right) and math.isnan(theirs)
        return both_nan or math.isclose(right, theirs, rel_tol=1e-11, abs_tol=1e-15)
    return bool(right == theirs)
