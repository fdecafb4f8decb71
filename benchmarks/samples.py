"""Seeded data."""

import numpy as np


def ratings(subjects: int, raters: int, categories: int, seed: int = 1) -> np.ndarray:
    """Raters who see the true category seven times in ten, and otherwise guess. Codes from 1."""
    random, shape = np.random.default_rng(seed), (subjects, raters)
    truth = random.integers(1, categories + 1, (subjects, 1))
    return np.where(random.random(shape) < 0.7, truth, random.integers(1, categories + 1, shape))


def classes(subjects: int, items: int, categories: int, number: int) -> np.ndarray:
    """Responses of latent classes of unequal size. Codes from 1."""
    random = np.random.default_rng(1)
    probs = 0.8 * random.dirichlet(np.full(categories, 0.7), (number, items)) + 0.2 / categories
    shares = np.arange(2, number + 2)
    member = random.choice(number, subjects, p=shares / shares.sum())
    return 1 + (random.random((subjects, items, 1)) > probs.cumsum(axis=2)[member]).sum(axis=2)


def square_table(categories: int) -> np.ndarray:
    """Counts that fall away from the diagonal, with no empty cell."""
    distance = np.abs(np.subtract.outer(range(categories), range(categories)))
    return 1 + np.random.default_rng(1).poisson(5 + 100 / (1 + distance))
