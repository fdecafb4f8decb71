"""How columns of ratings relate: whether they agree, and whether one is made from the others."""

import itertools
import warnings
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pyagree.core.checks import Floats
from pyagree.data import structure
from pyagree.data.files.names import words_of
from pyagree.data.files.profile.column import Column, side_by_side

# An average over this many pairs of columns is steady enough.
_MOST_PAIRS = 60
# Raters' columns differ in a row now and then; columns of their names differ in every row.
_FEWEST_ROWS_OF_NAMES = 5
_EXPECTED_COINCIDENCES = 10


def similarity(a: Column, b: Column) -> float:
    """A rough concordance of two columns: 1 if they are equal, and near 0 if they are unrelated."""
    if a.scores is not None and b.scores is not None:
        both = ~np.isnan(a.scores + b.scores)
        x, y = a.scores[both], b.scores[both]
        if not both.any() or not (apart := x.var() + y.var() + (x.mean() - y.mean()) ** 2):
            return np.nan
        return float(1 - np.mean((x - y) ** 2) / apart)
    x, y = side_by_side([a, b])[a.given & b.given].T
    if not len(x):
        return np.nan
    size = max(x.max(), y.max()) + 1
    chance = np.bincount(x, minlength=size) @ np.bincount(y, minlength=size) / len(x) ** 2
    return float((np.mean(x == y) - chance) / (1 - chance)) if chance < 1 else np.nan


def mean_similarity(groups: Sequence[Sequence[Column]]) -> float:
    """Over the pairs of columns within each group."""
    each = max(1, _MOST_PAIRS // max(len(groups), 1))
    pairs = [
        x for group in groups for x in itertools.islice(itertools.combinations(group, 2), each)
    ]
    known = [x for x in itertools.starmap(similarity, pairs) if not np.isnan(x)]
    return float(np.mean(known)) if known else 0.0


def on_one_scale(columns: Sequence[Column]) -> list[list[Column]]:
    """The columns in groups, such that columns of different groups share no value."""
    groups: list[list[Column]] = []
    for column in (x for x in columns if not x.is_empty):
        met = [group for group in groups if any(map(column.meets, group))]
        groups = [group for group in groups if group not in met]
        groups.append(sorted([*itertools.chain(*met), column], key=lambda x: x.position))
    return sorted(groups, key=lambda group: group[0].position)


def never_coincide(a: Column, b: Column) -> bool:
    """Whether two columns draw on the same values but differ in each row, as raters' names do.

    Two raters' scores may also differ in each row, if one is stricter. So numbers count only if
    they would often have been equal by chance, and do not rise and fall together.
    """
    both = a.given & b.given
    x, y = side_by_side([a, b])[both].T
    if len(x) < _FEWEST_ROWS_OF_NAMES or not a.labels & b.labels or (x == y).any():
        return False
    if a.scores is None or b.scores is None:
        return True
    size = max(x.max(), y.max()) + 1
    by_chance = np.bincount(x, minlength=size) @ np.bincount(y, minlength=size) / len(x)
    ids = all(words_of(column.name)[-1:] == ("id",) for column in (a, b))
    return ids or (by_chance >= _EXPECTED_COINCIDENCES and similarity(a, b) < 0)


class Derivation(NamedTuple):
    """What a column is to the others, and in how many rows it could have been something else."""

    what: str
    rows: int


_FORMULAS: dict[str, Callable[[Floats], Floats]] = {
    "sum": lambda x: np.nansum(x, axis=1),
    "mean": lambda x: np.nanmean(x, axis=1),
    "difference": lambda x: x[:, 0] - x[:, -1],
    "difference, reversed": lambda x: x[:, -1] - x[:, 0],
    "range": lambda x: np.nanmax(x, axis=1) - np.nanmin(x, axis=1),
    "standard deviation": lambda x: np.nanstd(x, axis=1, ddof=1),
    "median": lambda x: np.nanmedian(x, axis=1),
    "maximum": lambda x: np.nanmax(x, axis=1),
    "minimum": lambda x: np.nanmin(x, axis=1),
}


def formula(column: Column, others: Sequence[Column]) -> Derivation | None:
    """How the column can be calculated from the others, if it can."""
    codes = side_by_side([*others, column])
    rows = column.given & ((codes[:, :-1] >= 0).sum(axis=1) > 1)
    if rows.sum() < 2:
        return None
    own, rest = codes[rows, -1], codes[rows, :-1]
    split = np.where(rest < 0, rest.max(axis=1, keepdims=True), rest).min(axis=1) < rest.max(axis=1)
    scores = [x.scores for x in others if x.scores is not None]
    if column.scores is not None and len(scores) == len(others):
        x, y = np.column_stack(scores)[rows], column.scores[rows]
        decimals = max(len(text.replace(",", ".").partition(".")[2]) for text in column.texts)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # of rows with only a stray word
            for name, calculate in _FORMULAS.items():
                # The column may have been rounded, to the decimals that it shows.
                tolerance = 0.5 * 10.0 ** -min(decimals, 12) + 1e-9 * np.abs(y)
                if (np.abs(calculate(x[:200]) - y[:200]) <= tolerance[:200]).all() and (
                    np.abs(calculate(x) - y) <= tolerance
                ).all():
                    informative = split | (own != rest.max(axis=1))
                    return Derivation(f"the {name.partition(',')[0]}", int(informative.sum()))
    if len(column.levels) == 2 and 0 < split.sum() < len(split):
        if structure.determines(split.astype(int), own):
            return Derivation("a mark of the agreement", 2 * int(min(split.sum(), (~split).sum())))
    return None


class Votes(NamedTuple):
    """`splits` counts the rows in which a majority outvotes some column, and `outvoted` how often
    each column is outvoted. `chance` is the probability that a rater like the rest never is."""

    splits: int
    outvoted: np.ndarray
    chance: float


def votes(columns: Sequence[Column]) -> Votes:
    codes = side_by_side(columns)
    given = codes >= 0
    same = np.column_stack([(codes == x[:, None]).sum(axis=1) for x in codes.T]) * given
    voters, most = given.sum(axis=1), same.max(axis=1)
    majority = (2 * most > voters) & (most > 1)
    outvoted = given & (same < most[:, None]) & majority[:, None]
    # A consensus also never takes a value of its own where the raters differ.
    alone = given & (same == 1) & (most > 1)[:, None]
    lost = outvoted | alone
    rows = lost.any(axis=1) & given.all(axis=1)
    chance = np.prod(1 - lost[rows].sum(axis=1) / voters[rows])
    return Votes(int(rows.sum()), lost.sum(axis=0), float(chance))


def only_where_split(column: Column, others: Sequence[Column]) -> float:
    """If the column is filled only where the others differ, the probability of that by chance."""
    codes = side_by_side(others)
    complete = (codes >= 0).all(axis=1)
    split = complete & (np.ptp(codes, axis=1) > 0)
    if not split.any() or (column.given & ~split).any():
        return 1.0
    return float((split.sum() / complete.sum()) ** column.given.sum())
