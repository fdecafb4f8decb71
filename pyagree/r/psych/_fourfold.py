"""psych's measures of a 2 x 2 table."""

import math
from typing import Any

from pyagree.coefficients.fourfold import MEASURES, fourfold_cells
from pyagree.core.analysis import analysis
from pyagree.core.checks import Floats, as_counts
from pyagree.data.table import Table
from pyagree.errors import PyagreeError, warn
from pyagree.r._list import r_round


@analysis("psych::phi")
def phi(t: Any, digits: int = 2) -> float:
    """The phi coefficient of a 2 x 2 table or its four cells, rounded to `digits` as in R.

    >>> from pyagree.r import psych
    >>> psych.phi([[70, 10], [0, 20]])
    0.76
    """
    return r_round(_measure(_cells(t), "phi"), digits)


@analysis("psych::Yule")
def Yule(x: Any, Y: bool = False) -> float:
    """Yule's Q of a 2 x 2 table or its four cells, or with `Y` his coefficient of colligation.

    >>> from pyagree.r import psych
    >>> round(psych.Yule([40, 5, 20, 20]), 4)
    0.7778
    """
    cells = _cells(x)
    # Y is Q of the cells' square roots.
    return _measure(cells**0.5 if Y else cells, "yule_q")


def _cells(table: Any) -> Floats:
    cells = table.counts if isinstance(table, Table) else as_counts(table)
    if cells.shape not in ((2, 2), (4,)):
        raise PyagreeError(f"Expected a 2 x 2 table or four counts; received shape {cells.shape}.")
    return cells.ravel()


def _measure(cells: Floats, name: str) -> float:
    value: float = getattr(fourfold_cells(*cells), name)
    if math.isnan(value):
        warn(f"The coefficient is undefined because {MEASURES[name]}.")
    return value
