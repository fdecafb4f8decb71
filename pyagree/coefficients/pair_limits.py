"""Limits for the correlation between two ratings of one subject, where ratings are not normal."""

import math
from typing import Literal

from scipy import special

from pyagree.coefficients.pair_moments import PairMoments
from pyagree.core.checks import Floats
from pyagree.core.confidence_limits import normal_quantile
from pyagree.core.notes import information

Interval = Literal["auto", "wald"]

SCORE_LIMITS = information(
    "small-sample-interval",
    "The raters agree exactly on most subjects, so the interval is a score interval that allows "
    "for how few disagree.",
)
PERMUTATION_TEST = "comes from the moments of the permutation distribution"


class MixtureScore:
    """Wilson's (1927) idea, that an estimate is judged by its variance at the value tested.

    The population at a lower value is the data mixed with subjects rated by chance, and at a
    higher one the data mixed with subjects rated unanimously. This construction is our own.
    `influence` replaces that of `moments` where the scores are themselves estimated, as ranks are.
    """

    def __init__(
        self, moments: PairMoments, estimate: float, influence: Floats | None = None
    ) -> None:
        m, s, mean = moments.scores.sizes, moments.squares, moments.scores.mean
        d = moments.influence if influence is None else influence - mean(influence)
        self.estimate, self.n, self.kurtosis = min(estimate, 1), moments.scores.n, moments.kurtosis
        self.of_data = mean(d * d), mean(d * s), mean(s * s)
        self.by_chance = mean(2 / (m * (m - 1))), mean(1 + (self.kurtosis - 1) / m)
        self.least = -1 / (mean(m) - 1)

    def variance(self, value: float) -> float:
        """Of the estimate, in the mixture whose correlation is `value`: E (p - value s)^2 / n."""
        gap = self.estimate - value
        data = self.of_data[0] + 2 * gap * self.of_data[1] + gap**2 * self.of_data[2]
        if gap < 0:
            share, added = -gap / (1 - self.estimate), self.kurtosis * (1 - value) ** 2
        else:
            # No mixture reaches below 0, where the variance stays that of chance ratings.
            share = gap / self.estimate if value > 0 else 1.0
            added = self.by_chance[0] + max(value, 0) ** 2 * self.by_chance[1]
        return ((1 - share) * data + share * added) / (self.n - 1)

    def limits(self, confidence: float) -> tuple[float, float]:
        from scipy import optimize

        z = normal_quantile(confidence)

        def excess(value: float) -> float:
            return (self.estimate - value) ** 2 - z**2 * self.variance(value)

        def limit(end: float) -> float:
            # The ends can be roots themselves, since the variance may be 0 there.
            near, far = (self.estimate + t * (end - self.estimate) for t in (1e-12, 1 - 1e-9))
            if abs(end - self.estimate) < 1e-9 or excess(far) <= 0:
                return end
            return near if excess(near) >= 0 else optimize.brentq(excess, near, far, xtol=1e-15)

        return limit(min(self.least, self.estimate)), limit(1.0)

    def pvalue(self, null: float) -> float:
        """One-sided, of a correlation of `null` against a higher one."""
        spread = math.sqrt(max(self.variance(null), 1e-300))
        return float(special.ndtr((null - self.estimate) / spread))


def mostly_unanimous(moments: PairMoments) -> bool:
    """Then the disagreements are rare events, whose variance the data may not show at all."""
    return moments.scores.disagreeing <= moments.scores.n / 2 or moments.correlation > 1 - 1e-12


def correlation_limits(
    moments: PairMoments, estimate: float, confidence: float, influence: Floats | None = None
) -> tuple[tuple[float, float], str]:
    """The limits and their name: score limits, or those of the F distribution (Feldt 1965) with
    both df divided by the design effect."""
    if mostly_unanimous(moments):
        return MixtureScore(moments, estimate, influence).limits(confidence), "score"
    m = moments.scores.mean(moments.scores.sizes)
    df = (moments.scores.n - 1) / moments.design_effect(influence)
    between, within = max(1 + (m - 1) * estimate, 0), 1 - estimate
    tails = [(1 + confidence) / 2, (1 - confidence) / 2]
    scaled = within * special.fdtri(df, df * (m - 1), tails)
    lower, upper = ((between - scaled) / (between + (m - 1) * scaled)).tolist()
    return (min(lower, estimate), max(upper, estimate)), "adjusted-F"
