"""Log-linear models with multiplicative terms, such as Goodman's (1979) association models."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from pyagree.core.checks import Floats
from pyagree.core.linear import independent_columns, inverse_positive, null_space, solve_positive
from pyagree.models.loglinear.design import Design
from pyagree.models.loglinear.fit import deviance_terms, fit_loglinear

# A product of factors. Each factor is a constant part plus a matrix over all the parameters.
Product = Sequence[tuple[Floats, Floats]]

_STARTS = 8
_MOST_LOG = 50


@dataclass(frozen=True)
class ProductFit:
    """`identified` marks the parameters that have the same value in every equivalent solution."""

    theta: Floats
    fitted: Floats
    g2: float
    rank: int
    cov: Floats
    identified: np.ndarray
    iterations: int
    converged: bool
    on_boundary: bool


@dataclass(frozen=True)
class _Problem:
    counts: Floats
    weights: Floats
    offset: Floats
    x: Floats
    products: Sequence[Product]

    def predictor(self, theta: Floats) -> tuple[Floats, Floats]:
        """The log of the fitted counts, and its Jacobian."""
        eta, jacobian = self.offset + self.x @ theta, self.x.copy()
        for product in self.products:
            values = np.array([fixed + z @ theta for fixed, z in product])
            eta = eta + values.prod(axis=0)
            for i, (_, z) in enumerate(product):
                jacobian += np.delete(values, i, axis=0).prod(axis=0)[:, None] * z
        return np.minimum(eta, _MOST_LOG), jacobian

    def curvature(self, theta: Floats, score: Floats) -> Floats:
        """The part of the observed information that comes from the products' second derivatives."""
        total = np.zeros((len(theta),) * 2)
        for product in self.products:
            values = np.array([fixed + z @ theta for fixed, z in product])
            for i, j in combinations(range(len(product)), 2):
                rest = np.delete(values, [i, j], axis=0).prod(axis=0)
                total += (product[i][1].T * (score * rest)) @ product[j][1]
        return total + total.T

    def deviance(self, eta: Floats) -> float:
        return float(self.weights @ deviance_terms(self.counts, np.exp(eta.clip(-700))))

    def climb(self, theta: Floats, most_steps: int) -> tuple[float, Floats, int, bool]:
        """Newton's method, damped as by Levenberg and Marquardt."""
        eta, jacobian = self.predictor(theta)
        deviance, damping = self.deviance(eta), 1e-2
        for steps in range(1, most_steps + 1):
            fitted = np.exp(eta)
            score = self.weights * (self.counts - fitted)
            information = (jacobian.T * (self.weights * fitted)) @ jacobian
            size, gradient = np.diag(information) + 1e-12, jacobian.T @ score
            if (np.abs(gradient) <= 1e-9 * np.sqrt(size * max(1, fitted.mean()))).all():
                return deviance, theta, steps, True
            # The observed information converges faster, but only near the maximum is it safe.
            hessian = information - (damping < 1e-3) * self.curvature(theta, score)
            try:
                step = solve_positive(hessian + np.diag(damping * (size + size.mean())), gradient)
            except np.linalg.LinAlgError:
                damping *= 10
                continue
            tried = self.predictor(theta + step)
            if (found := self.deviance(tried[0])) <= deviance + 1e-12 * (1 + deviance):
                theta, (eta, jacobian), deviance = theta + step, tried, found
                damping = max(damping / 5, 1e-12)
            else:
                damping *= 8
        return deviance, theta, most_steps, False


def fit_products(
    counts: Floats,
    x: Floats,
    products: Sequence[Product],
    weights: Floats,
    offset: Floats,
    *,
    seed: int,
    start: Floats,
    most_steps: int,
) -> ProductFit:
    """log m = offset + x theta + the products. NaN in `start` is drawn at random.

    The likelihood can have several maxima, so the best of several starts is returned.
    """
    linear = fit_loglinear(counts, Design(np.full(len(counts), -1), x), weights, offset)
    face, used = linear.face, weights > 0
    on_face = [[(fixed[face], z[face]) for fixed, z in product] for product in products]
    problem = _Problem(counts[face], weights[face], offset[face], x[face], on_face)
    in_product = np.any([z.any(axis=0) for product in products for _, z in product], axis=0)
    random = np.random.default_rng(seed)
    runs = []
    for _ in range(_STARTS if np.isnan(start[in_product]).any() else 1):
        drawn = linear.beta + in_product * random.normal(0, 0.3, len(start))
        runs.append(problem.climb(np.where(np.isnan(start), drawn, start), most_steps))
    g2, theta, steps, converged = min(runs, key=lambda run: (round(run[0], 7), not run[3]))

    whole = _Problem(counts, weights, offset, x, products)
    eta, jacobian = whole.predictor(theta)
    fitted = np.where(linear.vanishing, 0, np.exp(eta))
    information = (jacobian.T * (weights * fitted)) @ jacobian
    kept = independent_columns(information)
    cov = np.zeros(information.shape)
    cov[np.ix_(kept, kept)] = inverse_positive(information[np.ix_(kept, kept)])
    identified = np.abs(null_space(information, kept)).max(axis=1, initial=0) < 1e-6
    # The rank is that at a generic point, which a fit with equal scores would understate.
    generic = whole.predictor(random.normal(size=len(theta)))[1][used]
    rank = len(independent_columns(generic.T @ generic))
    on_boundary = bool((fitted[used] < 1e-7 * fitted[used].mean()).any())
    return ProductFit(theta, fitted, g2, rank, cov, identified, steps, converged, on_boundary)
