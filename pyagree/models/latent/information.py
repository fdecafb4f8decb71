"""Information, standard errors and local identification of a latent class model."""

import dataclasses
from typing import Literal, NamedTuple

import numpy as np
from scipy import linalg

from pyagree.core.checks import Floats, Ints
from pyagree.core.inference import ratio, standard_errors
from pyagree.models.latent.em import Likelihood
from pyagree.models.latent.items import Patterns

Kind = Literal["empirical", "observed"]

BOUNDARY = 1e-6
MOST_PARAMS = 3000

_CHUNK = 2_000_000
_MOST_CELLS = 4096


class Errors(NamedTuple):
    """Standard errors of the probabilities and shares, and the coefficients' covariance."""

    probs: Floats
    shares: Floats
    slopes_cov: Floats


def information(
    likelihood: Likelihood, params: Floats, moves: Floats, kind: Kind = "empirical"
) -> Floats:
    """The information in the directions `moves` of the log probabilities, then the coefficients.

    "empirical" is the outer product of the subjects' scores, and "observed" is minus the Hessian
    by Louis's (1982) identity.
    """
    patterns, classes = likelihood.patterns, likelihood.classes
    posterior = likelihood.expect(params)[1]
    priors = np.exp(likelihood.log_priors(params))
    by_category = moves[:-classes].reshape(classes, int(patterns.starts[-1]), moves.shape[1])
    touched = [np.flatnonzero(part.any(axis=0)) for part in by_category]
    size = moves.shape[1] + likelihood.n_slopes
    total, rows_at_once = np.zeros((size, size)), max(1, _CHUNK // max(size, 1))
    for begin in range(0, len(patterns.counts), rows_at_once):
        rows = slice(begin, begin + rows_at_once)
        chosen, counts = patterns.chosen[rows], patterns.counts[rows]
        scores = np.zeros((len(counts), size), order="F")
        for c in range(classes):
            # The gradient of the log joint probability in class c, in the columns that it has.
            parts, columns = [chosen @ by_category[c][:, touched[c]]], [touched[c]]
            if patterns.x is None:
                columns.append(np.flatnonzero(moves[c - classes]))
                parts.append(np.tile(moves[c - classes, columns[-1]], (len(counts), 1)))
            else:
                gaps = np.eye(classes)[c, 1:, None] - priors[1:, rows]
                parts += [gap[:, None] * patterns.x[rows] for gap in gaps]
                columns.append(np.arange(moves.shape[1], size))
            for part, where in zip(
                [parts[0], np.hstack([parts[0][:, :0], *parts[1:]])], columns, strict=True
            ):
                scores[:, where] += part * posterior[c, rows, None]
            if kind == "observed":
                gradient, where = np.hstack(parts), np.concatenate(columns)
                weighted = (gradient.T * (counts * posterior[c, rows])) @ gradient
                np.subtract.at(total, (where[:, None], where), weighted)
        scores *= np.sqrt(counts)[:, None]
        total += scores.T @ scores
    if kind == "observed":
        members = posterior * patterns.counts
        expected = np.append(members @ patterns.chosen, members.sum(axis=1))
        bends = [(moves.T * expected) @ moves]
        total += linalg.block_diag(
            *bends, *[likelihood.slope_information(priors)] if likelihood.n_slopes else []
        )
    return total


def relative_moves(likelihood: Likelihood, params: Floats, held: np.ndarray) -> Floats:
    """The directions that the restrictions allow, as changes of the log probabilities."""
    held = held.copy()
    held[-likelihood.classes :] |= likelihood.patterns.x is not None
    directions = likelihood.constraints.directions(held)
    return np.nan_to_num(ratio(directions, params[: len(held), None]))


def errors_from(likelihood: Likelihood, params: Floats, moves: Floats, cov: Floats) -> Errors:
    """The delta method from the covariance in the directions `moves`."""
    size, classes, patterns = moves.shape[1], likelihood.classes, likelihood.patterns
    directions = moves * params[: len(moves), None]
    se = np.sqrt(((directions @ cov[:size, :size]) * directions).sum(axis=1).clip(0))
    shares, slopes_cov = se[-classes:], cov[size:, size:]
    if patterns.x is not None:
        priors, weights = (
            np.exp(likelihood.log_priors(params)),
            patterns.counts / patterns.counts.sum(),
        )
        changes = priors[:, None] * (np.eye(classes)[:, 1:, None] - priors[1:])
        jacobian = ((changes * weights) @ patterns.x).reshape(classes, -1)
        shares = standard_errors(jacobian @ slopes_cov @ jacobian.T)
    return Errors(se[:-classes].reshape(classes, -1), shares, slopes_cov)


def on_boundary(likelihood: Likelihood, params: Floats) -> np.ndarray:
    """The free probabilities that are estimated as 0."""
    free = np.zeros(len(likelihood.constraints.set), dtype=bool)
    free[likelihood.constraints.free] = True
    return free & (params[: len(free)] < BOUNDARY)


def _standardised(matrix: Floats) -> tuple[Floats, Floats]:
    scale = np.sqrt(np.abs(np.diag(matrix))) + 1e-150
    return matrix / np.outer(scale, scale), scale


def standard_errors_of(likelihood: Likelihood, params: Floats, kind: Kind) -> Errors | None:
    """With estimates on the boundary held there, and NaN for them. None if it is singular."""
    held = on_boundary(likelihood, params)
    moves = relative_moves(likelihood, params, held)
    matrix, scale = _standardised(information(likelihood, params, moves, kind))
    values, vectors = np.linalg.eigh(matrix)
    if values.min(initial=1) < 1e-11:
        return None
    errors = errors_from(
        likelihood, params, moves, (vectors / values) @ vectors.T / np.outer(scale, scale)
    )
    stuck = np.zeros(len(held), dtype=bool)
    stuck[likelihood.constraints.free] = True
    stuck &= ~moves.any(axis=1)
    errors.probs[stuck[: -likelihood.classes].reshape(errors.probs.shape)] = np.nan
    if likelihood.patterns.x is None:
        errors.shares[stuck[-likelihood.classes :]] = np.nan
    return errors


def jacobian_rank(likelihood: Likelihood, params: Floats) -> int:
    """The rank of the Jacobian of the pattern probabilities (Goodman 1974).

    It is taken just inside the boundary.
    A table too large to list, or one with gaps or covariates, is represented by patterns drawn
    from the model. That can only understate the rank, and with several draws for each
    parameter it does not.
    """
    patterns, end = likelihood.patterns, len(likelihood.constraints.set)
    inside = params.copy()
    inside[:end] = likelihood.constraints.maximise(np.maximum(params[:end], 1e-3))
    cells = np.prod(patterns.sizes.astype(float)) if len(patterns.sizes) <= 32 else np.inf
    if cells <= _MOST_CELLS and patterns.x is None and patterns.codes.min() >= 0:
        codes, x = np.indices(tuple(patterns.sizes)).reshape(len(patterns.sizes), -1).T, None
    else:
        random, size = np.random.default_rng(0), 1000 + 3 * likelihood.n_params
        like = np.resize(random.permutation(len(patterns.codes)), size)
        # Flattened probabilities bring rare categories into the sample too.
        flattened = likelihood.unpack(inside)[0] ** 0.5
        drawn = draw(flattened, patterns.starts, np.arange(size) % likelihood.classes, random)
        codes = np.where(patterns.codes[like] < 0, -1, drawn)
        x = None if patterns.x is None else patterns.x[like]
    sample = dataclasses.replace(
        likelihood, patterns=Patterns(codes, np.ones(len(codes)), patterns.sizes, x)
    )
    sample.patterns.counts[sample.expect(inside)[0] < -1e200] = 0
    moves = relative_moves(likelihood, inside, np.zeros(end, dtype=bool))
    matrix = information(sample, inside, moves)
    # A parameter with no effect at all leaves only rounding, which scaling would blow up.
    idle = np.diag(matrix) < 1e-20 * len(codes)
    return int((np.linalg.eigvalsh(_standardised(matrix[~idle][:, ~idle])[0]) > 1e-11).sum())


def draw(probs: Floats, starts: Ints, members: Ints, random: np.random.Generator) -> Ints:
    """Responses of subjects in the classes `members`."""
    columns = [draw_rows(block[members], random) for block in np.split(probs, starts[1:-1], axis=1)]
    return np.stack(columns).T


def draw_rows(weights: Floats, random: np.random.Generator) -> Ints:
    """One column for each row, drawn in proportion to the row's weights."""
    cumulative = weights.cumsum(axis=1)
    return (random.random((len(weights), 1)) * cumulative[:, -1:] >= cumulative[:, :-1]).sum(axis=1)
