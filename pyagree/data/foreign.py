"""Frames and columns of other libraries, such as polars and Arrow, as those of pandas."""

from typing import Any

import pandas as pd

_OWN = ("builtins", "numpy", "pandas", "pyagree", "scipy", "collections")


def as_pandas(data: Any) -> Any:
    """A DataFrame or Series if narwhals knows the type, and otherwise `data` itself."""
    if type(data).__module__.partition(".")[0] in _OWN or isinstance(
        data, pd.DataFrame | pd.Series
    ):
        return data
    import narwhals as nw

    if type(data).__name__ == "RecordBatch" and hasattr(data, "to_pydict"):
        import pyarrow

        data = pyarrow.Table.from_batches([data])
    found = nw.from_native(data, pass_through=True, allow_series=True)
    if isinstance(found, nw.LazyFrame):
        found = found.collect()
    if isinstance(found, nw.Series):
        return _series(found)
    if isinstance(found, nw.DataFrame):
        return pd.DataFrame({column.name: _series(column) for column in found.iter_columns()})
    return data


def _series(column: Any) -> pd.Series:
    """By way of numpy or lists, since polars would need pyarrow to make a pandas column."""
    import narwhals as nw

    kind, name = column.dtype, column.name or None
    if kind == nw.Enum:
        return pd.Series(pd.Categorical(column.to_list(), kind.categories, ordered=True), name=name)
    if getattr(getattr(column.to_native(), "type", None), "ordered", False):
        return column.to_native().to_pandas().rename(name)  # Arrow's ordered dictionary
    if kind.is_float() or ((kind.is_integer() or kind == nw.Boolean) and not column.null_count()):
        return pd.Series(column.to_numpy(), name=name)
    return pd.Series(column.to_list(), dtype=None if kind.is_temporal() else object, name=name)
