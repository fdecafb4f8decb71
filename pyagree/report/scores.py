"""What a report adds for scores: the error of measurement, and two raters' limits of agreement."""

import math
from functools import partial
from typing import Any

from pyagree.coefficients.concordance import lin_concordance
from pyagree.coefficients.limits_of_agreement import limits_of_agreement
from pyagree.data.ratings import Ratings
from pyagree.report.score_plots import bland_altman
from pyagree.report.section import Row, Section, quoted, rows_of

LIMITS = "Limits of agreement"


def add_measurement_error(section: Section, icc: Any) -> None:
    if math.isfinite(getattr(icc, "sem", math.nan)):
        errors = {
            "Standard error of measurement": (icc.sem, icc.sem_ci),
            "Smallest detectable change": (icc.sdc, icc.sdc_ci),
        }
        section.tables["Error of one score, in the scores' units"] = [
            Row(name, value, math.nan, lower, upper, icc.n, "mover")
            for name, (value, (lower, upper)) in errors.items()
        ]


def add_two_raters_scores(section: Section, ratings: Ratings, confidence: float) -> None:
    """The ratings may have repeats, which Lin's concordance cannot use."""
    if ratings.occasions is None and "Overall" in section.tables:
        name = "Lin's concordance"
        if concordance := section.attempt(name, lin_concordance, ratings, confidence=confidence):
            numbers = (concordance.estimate, concordance.se, *concordance.ci, concordance.n)
            section.tables["Overall"].append(Row._make([name, *numbers, "fisher-z"]))
    limits = section.attempt(LIMITS, limits_of_agreement, ratings, confidence=confidence)
    if limits is not None:
        first, second = map(quoted, ratings.raters)
        names = ["Mean difference (bias)", "Lower limit", "Upper limit"]
        caption = f"{LIMITS}, which hold 95% of the differences {first} minus {second}"
        section.tables[caption] = rows_of(limits.to_frame(), limits.n, limits.interval, names)
        section.figures["Differences against means (Bland and Altman)"] = partial(
            bland_altman, limits
        )
