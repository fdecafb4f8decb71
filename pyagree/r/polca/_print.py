"""Print a poLCA fit with the fields that R prints."""

import numpy as np
import pandas as pd
from scipy import special

from pyagree.r._list import RList, r_number, r_table


def print_fit(x: RList) -> str:
    classes = len(x.P)
    lines = [
        "Conditional item response (column) probabilities,",
        " by outcome variable, for each class (row)",
    ]
    for name, probs in x.probs.items():
        lines += ["", f"${name}", r_table(probs.rename(columns="Pr({})".format), 4)]
    modal = np.bincount(x.predclass - 1, minlength=classes) / x.N
    lines += ["", "Estimated class population shares", " ".join(f" {p:.4f}" for p in x.P)]
    lines += [
        "",
        "Predicted class memberships (by modal posterior prob.)",
        " ".join(f" {p:.4f}" for p in modal),
    ]
    lines += ["", f"Fit for {classes} latent classes:"]
    for name in x.coeff if isinstance(x.coeff, pd.DataFrame) else ():
        t = x.coeff[name] / x.coeff_se[name]
        table = {"Coefficient": x.coeff[name], "Std. error": x.coeff_se[name], "t value": t}
        table["Pr(>|t|)"] = 2 * special.stdtr(x.resid_df, -t.abs())
        lines += [name, r_table(pd.DataFrame(table), 5)]
    facts = {
        "number of observations": x.N,
        **({"number of fully observed cases": x.Nobs} if x.Nobs < x.N else {}),
        "number of estimated parameters": x.npar,
        "residual degrees of freedom": x.resid_df,
        "maximum log-likelihood": x.llik,
        f"AIC({classes})": x.aic,
        f"BIC({classes})": x.bic,
        f"G^2({classes})": x.Gsq,
        f"X^2({classes})": x.Chisq,
    }
    shown = {
        name: value if isinstance(value, int) else r_number(value) for name, value in facts.items()
    }
    return "\n".join([*lines, *(f"{name}: {value}" for name, value in shown.items())])
