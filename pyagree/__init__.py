"""Observer agreement statistics, cross-validated against R and published tables."""

from pyagree._version import __version__
from pyagree.coefficients.cohen import cohen_kappa, scott_pi
from pyagree.coefficients.conditional import conditional_kappa
from pyagree.coefficients.fourfold import fourfold, fourfold_cells
from pyagree.coefficients.fourfold_summary import fourfold_summary
from pyagree.data.ratings import Ratings
from pyagree.data.table import Table
from pyagree.errors import PyagreeError, PyagreeWarning, RDifferenceWarning

__all__ = [
    "PyagreeError",
    "PyagreeWarning",
    "RDifferenceWarning",
    "Ratings",
    "Table",
    "__version__",
    "cohen_kappa",
    "conditional_kappa",
    "fourfold",
    "fourfold_cells",
    "fourfold_summary",
    "scott_pi",
]
