"""Reduce one column of any type to its distinct values and a code for each row."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pyagree.core.checks import Ints
from pyagree.data.labels import normal

_SMALL_RANGE = 30_000
_SAMPLE = 4096


@dataclass(frozen=True)
class Factor:
    """`codes` index `values`, with -1 for missing. Every value occurs.

    `values` is a numeric array, or a list of normal labels. `order` holds the categories of an
    ordered Categorical, used or not.
    """

    codes: Ints
    values: np.ndarray | list[Any]
    order: list[Any] | None = None

    @property
    def labels(self) -> list[Any]:
        return self.values if isinstance(self.values, list) else [normal(v) for v in self.values]


def code_type(size: int) -> type[np.signedinteger[Any]]:
    """The smallest type for `size` categories. Cast before arithmetic: it overflows early."""
    return np.int8 if size < 2**7 else np.int16 if size < 2**15 else np.int32


def factorize(column: Any) -> Factor:
    """Factorize a Series or a one-dimensional array."""
    dtype = column.dtype
    if isinstance(dtype, np.dtype) and dtype.kind in "iu" and len(column):
        factor = _small_integers(np.asarray(column))
        if factor is not None:
            return factor
    try:
        codes, distinct = pd.factorize(column)
    except TypeError:  # sets of labels are not hashable until they are made normal
        codes, distinct = pd.factorize(pd.Series([normal(v) for v in column], dtype=object))
    values = np.asarray(distinct)
    order = None
    if isinstance(dtype, pd.CategoricalDtype) and dtype.ordered:
        order = [normal(label) for label in np.asarray(dtype.categories)]
    if values.dtype == np.int64 or (values.dtype == np.float64 and np.isfinite(values).all()):
        return Factor(codes, values, order)
    return Factor(codes, [normal(value) for value in values], order)


def _small_integers(column: np.ndarray) -> Factor | None:
    """Integers in a narrow range are their own codes, less the smallest: no hashing is needed."""
    low, high = int(column.min()), int(column.max())
    size = high - low + 1
    if size > _SMALL_RANGE or high >= 2**62:
        return None
    codes = np.empty(len(column), dtype=code_type(size))
    # Subtract in the codes' own width: wrapping around there still leaves the right difference.
    shift = np.array(low).astype(codes.dtype)
    np.subtract(column, shift, out=codes, dtype=codes.dtype, casting="unsafe")
    values = np.arange(low, high + 1)
    # A short sample usually shows every value already, which spares a pass over the rest.
    used = np.bincount(codes[:_SAMPLE], minlength=size) > 0
    if not used.all():
        used = np.bincount(codes, minlength=size) > 0
    if used.all():
        return Factor(codes, values)
    return Factor((np.cumsum(used) - 1).astype(codes.dtype)[codes], values[used])
