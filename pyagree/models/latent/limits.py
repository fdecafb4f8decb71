"""Limits for a latent class model's probabilities that hold at 0 and 1 too."""

from dataclasses import dataclass

import numpy as np

from pyagree.core.checks import Floats
from pyagree.core.confidence_limits import including, wilson
from pyagree.models.latent import information as info
from pyagree.models.latent.em import Likelihood, safe_log

# Subjects added to each class, for each item, spread evenly over its categories. One is Jeffreys'
# prior for two categories.
_ADDED = 1.0
_MOST_STEPS = 2000


@dataclass(frozen=True, eq=False)
class _Penalised(Likelihood):
    """`added` is a count for each probability and share."""

    added: Floats

    def step(self, params: Floats) -> tuple[float, Floats]:
        logs, members = self.expect(params)
        members *= self.patterns.counts
        counts = np.concatenate([(members @ self.patterns.chosen).ravel(), members.sum(axis=1)])
        value = self.patterns.counts @ logs + self.added @ safe_log(params)
        return float(value), self.constraints.maximise(counts + self.added)


def probability_limits(likelihood: Likelihood, params: Floats, confidence: float) -> Floats | None:
    """Classes x all categories x 2, for a model without restrictions or covariates.

    They are Wilson's limits at the number of subjects of known class that would give the same
    precision. That number comes from the posterior mode, which is never on the boundary (Galindo
    Garre and Vermunt 2006). Joining the two is our own construction. None if the information is
    singular.
    """
    sizes, classes = likelihood.patterns.sizes, likelihood.classes
    each = np.tile(np.repeat(_ADDED / sizes, sizes), classes)
    added = np.append(each, np.full(classes, _ADDED / classes))
    penalised = _Penalised(likelihood.patterns, likelihood.constraints, added)
    start = penalised.step(params)[1]
    mode = penalised.climb(start, gain=np.inf, change=1e-11, most_steps=_MOST_STEPS).params
    moves = info.relative_moves(likelihood, mode, np.zeros(len(mode), dtype=bool))
    matrix = info.information(likelihood, mode, moves, "observed") + (moves.T * added) @ moves
    try:
        np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        return None
    se = info.errors_from(likelihood, mode, moves, np.linalg.inv(matrix)).probs
    inside, estimate = likelihood.unpack(mode)[0], likelihood.unpack(params)[0]
    effective = inside * (1 - inside) / se**2
    return including(wilson(estimate, effective, confidence), estimate)
