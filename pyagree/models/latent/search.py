"""The best of many starts, with its classes in a stable order."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pyagree.core.checks import Floats, Ints
from pyagree.core.parallel import Workers, mapped
from pyagree.errors import PyagreeError
from pyagree.models.latent.em import IMPOSSIBLE, Likelihood, Run

MOST_STEPS = 10_000

_SAME_FIT = 1e-3
_TIE = 1e-5
_POLISHING_STEPS = 1500


class Search(NamedTuple):
    best: Run
    logliks: Floats

    @property
    def hits(self) -> int:
        """How many starts reached the best fit."""
        return int((self.logliks >= self.logliks.max() - _SAME_FIT).sum())


def check_possible(likelihood: Likelihood, params: Floats) -> None:
    impossible = likelihood.expect(params)[0] < IMPOSSIBLE / 2
    if impossible.any():
        raise PyagreeError(
            f"The probabilities fixed at 0 rule out, in every class, the responses of "
            f"{likelihood.patterns.counts[impossible].sum():g} subjects. Free some of them."
        )


def search(
    likelihood: Likelihood,
    starts: Sequence[Floats],
    workers: Workers = 1,
    most_steps: int = MOST_STEPS,
    *,
    polish: bool = True,
) -> Search:
    """Climb from each start until the likelihood is flat, then take the best to full precision."""
    if len(likelihood.constraints.free) < len(likelihood.constraints.set):
        check_possible(likelihood, starts[0])
    gain = 1e-8 + 1e-12 * likelihood.patterns.counts.sum() * len(likelihood.patterns.sizes)
    climb = functools.partial(likelihood.climb, gain=gain, most_steps=most_steps)
    runs = mapped(climb, starts, workers, "Fitting latent classes")
    best = max(runs, key=lambda run: run.loglik)
    if polish and best.converged:
        finer = likelihood.climb(
            best.params, gain=np.inf, change=1e-11, most_steps=_POLISHING_STEPS
        )
        history = best.history + finer.history
        best = finer._replace(steps=best.steps + finer.steps, converged=True, history=history)
    return Search(best, np.array([run.loglik for run in runs]))


def stable_order(likelihood: Likelihood, params: Floats) -> Ints:
    """Classes by falling share. Ties go by the probabilities, item by item, highest first."""
    keys = np.column_stack([likelihood.shares(params), likelihood.unpack(params)[0]])

    def compare(a: int, b: int) -> int:
        gaps = keys[b] - keys[a]
        return int(np.sign(np.append(gaps[np.abs(gaps) > _TIE], 0)[0]))

    return np.array(sorted(range(len(keys)), key=functools.cmp_to_key(compare)))


def reordered(likelihood: Likelihood, params: Floats, order: Ints) -> Floats:
    probs, shares, slopes = likelihood.unpack(params)
    logits = np.vstack([np.zeros(slopes.shape[1]), slopes])[order]
    return np.concatenate([probs[order].ravel(), shares[order], (logits[1:] - logits[0]).ravel()])
