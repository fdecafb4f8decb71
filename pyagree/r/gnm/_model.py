"""From gnm's formula and data to arrays."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pyagree.core.checks import Floats, as_counts, as_floats, listed
from pyagree.core.notes import Note, left_out
from pyagree.data.frames import as_frame
from pyagree.data.table import Table
from pyagree.errors import PyagreeError, warn
from pyagree.models.formula.matrix import (
    INTERCEPT,
    complete_rows,
    design_matrix,
    evaluate,
    on_rows,
)
from pyagree.models.formula.syntax import Node, parse, sides
from pyagree.models.formula.terms import Term, expand, label
from pyagree.models.formula.values import Scope, as_factor, as_numbers, as_value
from pyagree.r.gnm._factors import FUNCTIONS, shared_levels

_PRODUCTS = ("Mult", "MultHomog")


@dataclass(frozen=True)
class Block:
    """One term: its parameters, and its matrix or, for a product, each factor's matrix."""

    term: str
    names: list[str]
    factors: list[Floats]


@dataclass(frozen=True)
class Model:
    response: str
    index: pd.Index
    y: Floats
    weights: Floats
    offset: Floats
    eliminate: pd.Categorical | None
    blocks: list[Block]
    notes: tuple[Note, ...]


def read_model(formula: str, data: Any, env: Mapping[str, Any], **given: Any) -> Model:
    """`given` holds subset, weights, offset and eliminate: each values, an expression or None."""
    response, side = sides(formula)
    if response is None:
        raise PyagreeError(
            f"The formula needs a response, as in 'Freq ~ A + B'; received {formula!r}."
        )
    frame = _frame(data)
    scope = Scope(frame, env, FUNCTIONS)
    others = [str(name) for name in frame.columns if str(name) not in response.names()]
    expanded = expand(side, others, keep_order=True)
    eliminated = str(parse(given["eliminate"])) if isinstance(given["eliminate"], str) else None
    terms = [term for term in expanded.terms if label(term) != eliminated]
    if terms != expanded.terms:  # R then orders an interaction by the variables that are left
        order = list(dict.fromkeys(node for term in terms for node in term))
        terms = [tuple(sorted(term, key=order.index)) for term in terms]
    values = evaluate([variables for term in terms for variables in _variables(term)], scope)
    extra = {
        name: _argument(name, value, scope) for name, value in given.items() if value is not None
    }
    y, offsets = scope.column(response), [scope.column(node) for node in expanded.offsets]

    chosen = _subset(extra.pop("subset", None), len(frame))
    rows = chosen & complete_rows([y, *offsets, *values.values(), *extra.values()], len(frame))
    if not rows.any():
        raise PyagreeError("There is no usable row: the subset or missing values leave none.")
    dropped = int(chosen.sum() - rows.sum())
    values = on_rows(values, rows)
    _warn_of_codes(terms, values)
    offsets += [extra["offset"]] if "offset" in extra else []
    weights = as_numbers(extra.get("weights", np.ones(len(frame))))[rows]
    eliminate = None
    if "eliminate" in extra:
        eliminate = as_factor(extra["eliminate"][rows]).remove_unused_categories()
    intercept = expanded.intercept is not False or eliminate is not None
    blocks = _blocks(terms, values, int(rows.sum()), intercept)
    return Model(
        response=str(response),
        index=frame.index[rows],
        y=as_counts(as_numbers(y)[rows], f"The counts in {response}"),
        weights=as_counts(weights, "weights"),
        offset=as_floats(sum(map(as_numbers, offsets), np.zeros(len(frame)))[rows], "Offsets"),
        eliminate=eliminate,
        blocks=[block for block in blocks if eliminate is None or block.term != INTERCEPT],
        notes=(left_out(dropped, f"Left out {dropped} row(s) for a missing value."),)
        if dropped
        else (),
    )


def _frame(data: Any) -> pd.DataFrame:
    """A Table becomes R's data frame of a table: its raters as factors, first fastest, and Freq."""
    if data is None:
        raise PyagreeError("Pass the variables with data=, as a DataFrame or a Table.")
    if not isinstance(data, Table):
        return as_frame(data)
    codes = np.indices(data.counts.shape).reshape(data.counts.ndim, -1, order="F")
    factors = [pd.Categorical.from_codes(axis, list(data.categories)) for axis in codes]
    return pd.DataFrame(
        dict(zip(data.raters, factors, strict=True)) | {"Freq": data.counts.ravel("F")}
    )


def _argument(name: str, value: Any, scope: Scope) -> Any:
    if isinstance(value, str):
        return scope.column(parse(value))
    if np.shape(value) != (len(scope.frame),):
        raise PyagreeError(
            f"{name} must be an expression such as 'A != B', or one value for each of the "
            f"{len(scope.frame)} rows; received shape {np.shape(value)}."
        )
    if isinstance(value, pd.Series) and not value.index.equals(scope.frame.index):
        raise PyagreeError(f"The index of {name} differs from that of the data. Align them first.")
    return as_value(value)


def _subset(subset: Any, rows: int) -> np.ndarray:
    if subset is None:
        return np.ones(rows, dtype=bool)
    if not isinstance(subset, pd.arrays.BooleanArray):
        raise PyagreeError(
            "subset must be true or false for each row; row numbers are not accepted."
        )
    return subset.to_numpy(dtype=bool, na_value=False)


def _variables(term: Term) -> Iterator[Term]:
    """The term itself, or the terms inside a product."""
    if not any(node.is_call(*_PRODUCTS) for node in term):
        yield term
        return
    if len(term) > 1 or set(term[0].named) - {"inst"} or len(term[0].positional) < 2:
        raise PyagreeError(
            f"{label(term)} is not supported: a product stands alone, has two or more factors, "
            "and takes no option but inst=."
        )
    for arg in term[0].positional:
        for inner in expand(arg, keep_order=True).terms:
            yield from _variables(inner)


def _warn_of_codes(terms: list[Term], values: Mapping[Node, Any]) -> None:
    calls = [node for term in terms for node in term if node.is_call(*FUNCTIONS, "MultHomog")]
    as_factors = {name for call in calls for name in call.names()}
    alone = (term[0] for term in terms if len(term) == 1 and term[0].kind == "name")
    both = [n.value for n in alone if n.value in as_factors and isinstance(values[n], np.ndarray)]
    if both:
        warn(
            f"{listed(both)} hold numbers, so as in R each enters the model as one slope. For an "
            f"effect of each category write factor({both[0]})."
        )


def _blocks(
    terms: list[Term], values: Mapping[Node, Any], rows: int, intercept: bool
) -> list[Block]:
    linear = [term for term in terms if not term[0].is_call(*_PRODUCTS)]
    matrix = design_matrix(linear, values, rows, intercept)
    names, owners = np.array(matrix.names, dtype=object), np.array(matrix.terms, dtype=object)
    blocks = {
        t: Block(t, list(names[owners == t]), [matrix.x[:, owners == t]]) for t in matrix.terms
    }
    ordered = [blocks.get(label(term)) or _product(term[0], values, rows) for term in terms]
    return [blocks[INTERCEPT], *ordered] if intercept else ordered


def _product(node: Node, values: Mapping[Node, Any], rows: int) -> Block:
    """Each factor's matrix runs over all of the product's parameters."""
    if node.is_call("MultHomog"):
        if any(arg not in values for arg in node.positional):
            raise PyagreeError(f"The arguments of {node} must be single factors.")
        codes, levels = shared_levels("MultHomog", tuple(values[arg] for arg in node.positional))
        factors = [np.eye(len(levels))[column] for column in codes.T]
        return Block(str(node), [f"{node}{level}" for level in levels], factors)

    parts = [_multiplier(arg, values, rows) for arg in node.positional]
    written = [[block.term for block in part] for part in parts]
    options = [f"{name} = {value}" for name, value in node.named.items()]
    width = sum(len(block.names) for part in parts for block in part)
    names: list[str] = []
    factors = []
    for i, part in enumerate(parts):
        placed = []
        for j, block in enumerate(part):
            args = [
                " + ".join("." if (a, b) == (i, j) else text for b, text in enumerate(texts))
                for a, texts in enumerate(written)
            ]
            pad = ((0, 0), (len(names), width - len(names) - len(block.names)))
            placed.append([np.pad(z, pad) for z in block.factors])
            names += [f"Mult({', '.join(args + options)}).{name}" for name in block.names]
        factors += placed[0] if len(part) == 1 else [np.sum([z for (z,) in placed], axis=0)]
    return Block(str(node), names, factors)


def _multiplier(arg: Node, values: Mapping[Node, Any], rows: int) -> list[Block]:
    """The terms of one argument of Mult. It has an intercept only if one is written."""
    expanded = expand(arg, keep_order=True)
    blocks = []
    if expanded.intercept:
        blocks.append(Block("1", [INTERCEPT if expanded.terms else ""], [np.ones((rows, 1))]))
    for term in expanded.terms:
        if not term[0].is_call(*_PRODUCTS):
            matrix = design_matrix([term], values, rows, intercept=False)
            blocks.append(Block(label(term), matrix.names, [matrix.x]))
        elif len(expanded.terms) == 1 and not blocks:
            blocks.append(_product(term[0], values, rows))
        else:
            raise PyagreeError(f"In {arg}, a product inside Mult() must be a whole argument.")
    if not blocks:
        raise PyagreeError(f"The argument {arg} of Mult() has no term.")
    return blocks
