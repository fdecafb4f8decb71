"""The agreement functions of R's psych package."""

from pyagree.r.psych._fourfold import Yule, phi
from pyagree.r.psych._kappa import cohen_kappa

__all__ = ["Yule", "cohen_kappa", "phi"]
