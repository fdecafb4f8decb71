"""The functions of R's irr package. Ratings are subjects x raters unless a function says not."""

from pyagree.r.irr._pair import agree, kappa2

__all__ = ["agree", "kappa2"]
