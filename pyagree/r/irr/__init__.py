"""The functions of R's irr package. Ratings are subjects x raters unless a function says not."""

from pyagree.r.irr._bias import bhapkar, rater_bias, stuart_maxwell_mh
from pyagree.r.irr._many import kappam_fleiss, kappam_light, kripp_alpha
from pyagree.r.irr._pair import agree, kappa2, maxwell
from pyagree.r.irr._ranks import kendall, meancor, meanrho
from pyagree.r.irr._sample_size import N2_cohen_kappa, N_cohen_kappa
from pyagree.r.irr._scores import finn, icc, iota, relInterIntra, robinson

__all__ = [
    "N2_cohen_kappa",
    "N_cohen_kappa",
    "agree",
    "bhapkar",
    "finn",
    "icc",
    "iota",
    "kappa2",
    "kappam_fleiss",
    "kappam_light",
    "kendall",
    "kripp_alpha",
    "maxwell",
    "meancor",
    "meanrho",
    "rater_bias",
    "relInterIntra",
    "robinson",
    "stuart_maxwell_mh",
]
