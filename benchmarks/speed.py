"""Public calls beside their peers. `python -m benchmarks.speed [WORD ...]` runs those so named."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import krippendorff
import numpy as np
from scipy import stats
from sklearn.metrics import cohen_kappa_score
from statsmodels.stats import inter_rater
from stepmix import StepMix

import pyagree as pa
from benchmarks import samples
from benchmarks.timing import Timer, duration, heading, in_python, in_r, row
from pyagree.r import irr


@dataclass(frozen=True)
class Peer:
    """`expected` is for a peer with a known fault, and gives the answer that it should return."""

    timer: Timer
    target: int | None
    expected: Callable[[np.ndarray], float] | None = None


@dataclass(frozen=True)
class Work:
    """`data` makes the input at a multiple of its size. Answers must agree within `tolerance`."""

    name: str
    data: Callable[[int], np.ndarray]
    ours: Callable[[np.ndarray], Any]
    peers: list[Peer]
    tolerance: float = 1e-9


def _statsmodels_cohen(x: np.ndarray) -> float:
    return inter_rater.cohens_kappa(inter_rater.to_table(x)[0]).kappa


def _statsmodels_fleiss(x: np.ndarray) -> float:
    return inter_rater.fleiss_kappa(inter_rater.aggregate_raters(x)[0])


def _krippendorff(x: np.ndarray) -> float:
    return krippendorff.alpha(x.T, level_of_measurement="nominal")


def _scipy_bootstrap(x: np.ndarray) -> float:
    options = {"paired": True, "vectorized": False, "method": "percentile", "batch": 50, "rng": 1}
    return stats.bootstrap(x.T, cohen_kappa_score, n_resamples=2000, **options).standard_error


def _stepmix(classes: int, measurement: str, x: np.ndarray) -> float:
    model = StepMix(
        classes, measurement=measurement, random_state=1, max_iter=10_000, progress_bar=0
    )
    return model.fit(x - 1).lower_bound_ * len(x)


def _many_raters(subjects: int, *, with_irr: bool) -> list[Work]:
    def data(times: int) -> np.ndarray:
        return samples.ratings(subjects * times, 6, 5)

    as_r = Peer(in_r("irr", "kripp.alpha"), 3, lambda x: irr.kripp_alpha(x.T, as_r=True).value)
    return [
        Work(
            f"Fleiss' kappa with SE, {subjects:,} x 6",
            data,
            lambda x: pa.fleiss_kappa(x).estimate,
            [Peer(in_python("statsmodels", _statsmodels_fleiss), 3)]
            + [Peer(in_r("irr", "kappam.fleiss"), 3)] * with_irr,
        ),
        Work(
            f"Krippendorff's alpha with SE, {subjects:,} x 6",
            data,
            lambda x: pa.krippendorff_alpha(x).estimate,
            [Peer(in_python("krippendorff", _krippendorff), 3)] + [as_r] * with_irr,
        ),
    ]


WORKS = [
    Work(
        "Cohen's kappa with SE, 1,000,000 pairs",
        lambda times: samples.ratings(1_000_000 * times, 2, 5),
        lambda x: pa.cohen_kappa(x).estimate,
        [
            Peer(in_r("psych", "cohen.kappa"), 10),
            Peer(in_python("scikit-learn", lambda x: cohen_kappa_score(*x.T)), 10),
            Peer(in_python("statsmodels", _statsmodels_cohen), 10),
            Peer(in_r("irr", "kappa2"), 10),
        ],
    ),
    *_many_raters(20_000, with_irr=True),
    *_many_raters(1_000_000, with_irr=False),
    Work(
        "Quasi-symmetry, 30 x 30",
        lambda times: samples.square_table(round(30 * math.sqrt(times))),
        lambda x: pa.agreement_model(pa.Table(x), "quasi-symmetry").g2,
        [
            Peer(in_r("gnm", "quasi.symmetry"), 10),
            Peer(in_r("gnm", "quasi.symmetry.eliminated", " with `eliminate`"), None),
        ],
        tolerance=1e-6,
    ),
    Work(
        "2,000 bootstrap resamples of kappa, 100,000 pairs",
        lambda times: samples.ratings(100_000 * times, 2, 5),
        lambda x: pa.bootstrap(pa.cohen_kappa, x, 2000, seed=1).se,
        [Peer(in_python("scipy", _scipy_bootstrap), 100)],
        tolerance=0.07,  # three standard deviations of the ratio of two such standard errors
    ),
    Work(
        "3 latent classes, 100,000 x 7 binary",
        lambda times: samples.classes(100_000 * times, 7, 2, 3),
        lambda x: pa.latent_class(x, 3, starts=1, seed=1, se=False).loglik,
        [
            Peer(in_python("stepmix", partial(_stepmix, 3, "binary")), 100),
            Peer(in_r("poLCA", "three.classes"), 100),
        ],
        tolerance=1e-7,
    ),
    Work(
        "4 latent classes, 20,000 x 20 of 4 categories",
        lambda times: samples.classes(20_000 * times, 20, 4, 4),
        lambda x: pa.latent_class(x, 4, starts=1, seed=1, se=False).loglik,
        [Peer(in_python("stepmix", partial(_stepmix, 4, "categorical")), 5)],
        tolerance=1e-7,
    ),
    Work(
        "4 latent classes with SEs, the same data",
        lambda times: samples.classes(20_000 * times, 20, 4, 4),
        lambda x: pa.latent_class(x, 4, starts=1, seed=1).loglik,
        [Peer(in_r("poLCA", "four.classes"), 20)],
        tolerance=1e-7,
    ),
]


def measure(work: Work) -> None:
    data, timer = work.data(1), in_python("pyagree", work.ours)
    ours = timer(data)
    growth = timer(work.data(10)).seconds / ours.seconds
    lead = [work.name, duration(ours.seconds), f"x {growth:.1f}"]
    for peer in work.peers:
        if (theirs := peer.timer(data)) is None:
            row(*lead, "an R package that is not installed", "", "", "not run")
        else:
            expected = peer.expected(data) if peer.expected else ours.answer
            if not math.isclose(theirs.answer, expected, rel_tol=work.tolerance):
                sys.exit(f"{work.name}: {theirs.name} gives {theirs.answer}, and not {expected}.")
            ratio = theirs.seconds / ours.seconds
            verdict = (
                f"{peer.target}: {'met' if ratio >= peer.target else 'MISSED'}"
                if peer.target
                else ""
            )
            row(
                *lead,
                theirs.name,
                duration(theirs.seconds),
                f"{ratio:,.{int(ratio < 20)}f}",
                verdict,
            )
        lead = [""] * 3


if __name__ == "__main__":
    heading(["Work", "pyagree", "At ten times the size", "Peer", "Its time", "Ratio", "Target"])
    for chosen in WORKS:
        if all(word in chosen.name for word in sys.argv[1:]):
            measure(chosen)
