"""R's gnm package, for Poisson log-linear models and their multiplicative extensions."""

from pyagree.r.gnm._fit import gnm
from pyagree.r.gnm._methods import anova, coef, deviance, df_residual, fitted, vcov

__all__ = ["anova", "coef", "deviance", "df_residual", "fitted", "gnm", "vcov"]
