"""Evaluate the variables of a formula on a data frame."""

import inspect
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pyagree.core.checks import Floats, listed
from pyagree.data.labels import dictionary_key, normal
from pyagree.errors import PyagreeError
from pyagree.models.formula.syntax import Node

_ARITHMETIC = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
_COMPARISONS = {"==": operator.eq, "!=": operator.ne, "<": operator.lt, ">": operator.gt}
_COMPARISONS |= {"<=": operator.le, ">=": operator.ge}
_LOGIC = {"&": operator.and_, "|": operator.or_}
_CONSTANTS = {"TRUE": True, "FALSE": False, "True": True, "False": False}


def as_value(column: Any) -> Any:
    """A column as R would hold it: floats, nullable booleans, or a Categorical."""
    column = pd.Series(column).infer_objects()
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.array
    if pd.api.types.infer_dtype(column) == "boolean":
        return column.astype("boolean").array
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy(dtype=float, na_value=np.nan)
    return as_factor(column)


def level_text(label: Any) -> str:
    label = normal(label)
    return str(label).upper() if isinstance(label, bool) else str(label)


def as_factor(x: Any) -> pd.Categorical:
    """A factor whose levels are text. Numbers sort by value and words as in a dictionary."""
    if not isinstance(x, pd.Categorical):
        try:
            x = pd.Categorical(x)
        except TypeError:
            raise PyagreeError(
                "A variable mixes values that cannot be levels of a factor."
            ) from None
        if all(isinstance(level, str) for level in x.categories):
            x = x.reorder_categories(sorted(x.categories, key=dictionary_key))
    levels = [level_text(level) for level in x.categories]
    if len(set(levels)) < len(levels):
        raise PyagreeError(f"A variable mixes numbers and text: {listed(x.categories)}.")
    return pd.Categorical.from_codes(x.codes, levels, ordered=x.ordered)


def as_numbers(x: Any) -> Floats:
    if isinstance(x, pd.Categorical | str):
        raise PyagreeError(
            "Arithmetic in a formula needs numbers, and was given a factor or text. as.numeric() "
            "gives the positions of a factor's levels."
        )
    if isinstance(x, pd.api.extensions.ExtensionArray):
        return x.to_numpy(dtype=float, na_value=np.nan)
    return np.asarray(x, dtype=float)


def _positions(x: Any) -> Floats:
    if isinstance(x, pd.Categorical):
        return np.where(x.codes < 0, np.nan, x.codes + 1.0)
    return as_numbers(x)


def _numeric(function: Callable[[Floats], Floats]) -> Callable[..., Any]:
    return lambda x: function(as_numbers(x))


def _as_it_is(x: Any) -> Any:
    return x


def _ordered(x: Any) -> pd.Categorical:
    return as_factor(x).as_ordered()


def _combined(*items: Any) -> np.ndarray:
    return np.hstack(items)


def _matrix(data: Any, nrow: Any, ncol: Any = -1, byrow: bool = False) -> Floats:
    return as_numbers(data).reshape((int(nrow), int(ncol)), order="C" if byrow else "F")


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "I": _as_it_is,
    "offset": as_numbers,
    "factor": as_factor,
    "as.factor": as_factor,
    "ordered": _ordered,
    "as.numeric": _positions,
    "c": _combined,
    "matrix": _matrix,
    **{f.__name__: _numeric(f) for f in (np.log, np.log2, np.log10, np.exp, np.sqrt)},
    "abs": _numeric(np.abs),
}


@dataclass(frozen=True)
class Scope:
    """The names that a formula may use: columns, `constants`, and the listed functions."""

    frame: pd.DataFrame
    constants: Mapping[str, Any] = field(default_factory=dict)
    functions: Mapping[str, Callable[..., Any]] = field(default_factory=dict)

    def column(self, node: Node) -> Any:
        """A variable with one value per row."""
        try:
            with np.errstate(all="ignore"):
                value = self.value(node)
        except PyagreeError:
            raise
        except (TypeError, ValueError) as error:
            raise PyagreeError(f"Cannot evaluate {node}: {error}.") from None
        if np.shape(value) != (len(self.frame),):
            raise PyagreeError(
                f"{node} must have one value for each of the {len(self.frame)} rows."
            )
        return as_value(value)

    def value(self, node: Node) -> Any:
        if node.kind in ("number", "text"):
            return float(node.value) if node.kind == "number" else node.value
        if node.kind == "name":
            return self._look_up(node.value)
        if node.kind == "call":
            return self._call(node)
        return _operate(node.value, *map(self.value, node.args))

    def _look_up(self, name: str) -> Any:
        columns = [i for i, column in enumerate(self.frame.columns) if str(column) == name]
        if len(columns) > 1:
            raise PyagreeError(f"The data have {len(columns)} columns named {name!r}.")
        if columns:
            return as_value(self.frame.iloc[:, columns[0]])
        if name in self.constants or name in _CONSTANTS:
            return {**_CONSTANTS, **self.constants}[name]
        raise PyagreeError(
            f"The formula names {name!r}, which is not among {listed(self.frame.columns, 20)}."
        )

    def _call(self, node: Node) -> Any:
        known = {**FUNCTIONS, **self.functions}
        if node.value not in known:
            raise PyagreeError(
                f"{node.value}() cannot be used here. Choose from {', '.join(known)}."
            )
        args = [self.value(arg) for arg in node.positional]
        named = {name: self.value(arg) for name, arg in node.named.items()}
        try:
            inspect.signature(known[node.value]).bind(*args, **named)
        except TypeError as error:
            raise PyagreeError(f"The arguments of {node} are not supported: {error}.") from None
        return known[node.value](*args, **named)


def _operate(symbol: str, *args: Any) -> Any:
    if len(args) == 1:
        if symbol == "!":
            return ~_truth(args[0])
        return -as_numbers(args[0]) if symbol == "-" else args[0]
    if symbol in _ARITHMETIC:
        return _ARITHMETIC[symbol](*map(as_numbers, args))
    if symbol in _LOGIC:
        return _LOGIC[symbol](*map(_truth, args))
    if symbol == "%in%":
        return np.isin(_as_text(args[0]), _as_text(args[1]))
    if symbol not in _COMPARISONS:
        raise PyagreeError(f"The operator {symbol} cannot be used inside a variable of a formula.")
    as_text = symbol in ("==", "!=") and any(isinstance(x, pd.Categorical | str) for x in args)
    left, right = np.broadcast_arrays(*map(_as_text if as_text else as_numbers, args))
    missing = np.atleast_1d(pd.isna(left) | pd.isna(right))
    return pd.arrays.BooleanArray(np.atleast_1d(_COMPARISONS[symbol](left, right)), missing)


def _truth(x: Any) -> Any:
    numbers = np.atleast_1d(as_numbers(x))
    return pd.arrays.BooleanArray(numbers != 0, np.isnan(numbers))


def _as_text(x: Any) -> np.ndarray:
    items = np.atleast_1d(np.asarray(x, dtype=object))
    return np.array([None if pd.isna(item) else level_text(item) for item in items], dtype=object)
