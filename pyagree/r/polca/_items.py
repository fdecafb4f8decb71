"""From poLCA's formula and data to patterns."""

from typing import Any

import numpy as np
import pandas as pd

from pyagree.core.checks import Ints
from pyagree.core.notes import Note, left_out
from pyagree.data import limits
from pyagree.data.coding import encode
from pyagree.data.frames import as_frame, column_of
from pyagree.data.scale import Scale
from pyagree.errors import PyagreeError, warn
from pyagree.models.formula.matrix import complete_rows, evaluate
from pyagree.models.formula.syntax import sides
from pyagree.models.formula.terms import expand
from pyagree.models.formula.values import Scope
from pyagree.models.latent.items import Items, make_items


def read_formula(formula: str, data: Any, na_rm: bool) -> tuple[Items, pd.DataFrame]:
    """The items, and the responses of the rows that are used."""
    response, side = sides(formula)
    if response is None or not response.is_call("cbind") or not response.args or response.named:
        raise PyagreeError(
            f"The formula must look like 'cbind(A, B, C) ~ 1'; received {formula!r}."
        )
    frame = as_frame(data).rename(columns=str)
    expanded = expand(side, [name for name in frame.columns if name not in response.names()])
    if expanded.intercept is False or expanded.offsets:
        raise PyagreeError(
            "The model of class membership needs its intercept, and takes no offset."
        )
    scope = Scope(frame)
    y = pd.DataFrame(
        {
            node.value if node.kind == "name" else str(node): (
                column_of(frame, node.value, "item").array
                if node.kind == "name"
                else scope.column(node)
            )
            for node in response.args
        },
        frame.index,
    )
    if y.shape[1] < len(response.args):
        raise PyagreeError(f"{response} names an item twice.")
    given = y.notna().to_numpy()
    known = complete_rows(list(evaluate(expanded.terms, scope).values()), len(frame))
    rows = known & (given.all(axis=1) | (not na_rm))
    if not given[rows].any():
        raise PyagreeError("There is no usable subject: each lacks a response or a covariate.")
    notes: tuple[Note, ...] = ()
    if not rows.all():
        notes = (
            left_out(
                int((~rows).sum()),
                f"Left out {(~rows).sum():,} of {len(rows):,} subjects for a missing value.",
            ),
        )
        if partial := int((known & given.any(axis=1) & ~rows).sum()):
            warn(f"As in R, {partial} incomplete subject(s) were left out. na_rm=False uses them.")
        y, scope = y[rows], Scope(frame[rows])
    if silent := int((rows & ~given.any(axis=1)).sum()):
        warn(
            f"As in R, {silent} subject(s) with no response count in N, and so in BIC. R itself "
            "may overflow on them, and give shares that sum to less than 1."
        )
    scales, codes = zip(*(_coded(column) for _, column in y.items()), strict=True)
    items = make_items(
        tuple(y.columns),
        scales,
        np.stack(codes).T,
        None,
        expanded.terms,
        scope,
        notes=notes,
        keep_silent=True,
    )
    return items, y


def _coded(column: pd.Series) -> tuple[Scale, Ints]:
    """As in R, positive codes run from 1 to the largest, and a factor up to its last level used."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes = column.cat.codes.to_numpy()
        return Scale(list(column.cat.categories[: codes.max() + 1])), codes
    coded = encode([column])
    labels, codes = coded.scale.categories, coded.columns[0]
    if not labels or not all(type(label) is int and label > 0 for label in labels):
        return coded.scale, codes
    limits.check_categories(labels[-1])
    moved = np.append(np.array(labels, dtype=np.int16) - 1, np.int16(-1))
    return Scale(np.arange(1, labels[-1] + 1)), moved[codes]
