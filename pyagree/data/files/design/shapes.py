"""Layouts that show in the shape of a file: a cross-table, raters in rows, and lists in cells."""

from pyagree.core.notes import information
from pyagree.data.files import names
from pyagree.data.files.design.draft import Draft
from pyagree.data.files.design.model import Design, Slot
from pyagree.data.files.design.subjects import take_named_id
from pyagree.data.files.options import Layout, option
from pyagree.data.files.profile.column import Column, keys_of, names_of
from pyagree.data.files.profile.relations import mean_similarity, on_one_scale
from pyagree.data.files.text import as_number, is_total, items_of, spelling
from pyagree.errors import PyagreeError

# Below this, two columns that share some values do not behave as raters of the same thing.
_LEAST_AGREEMENT = 0.3


def evident_layout(draft: Draft) -> Layout | None:
    if _has_lists(draft):
        return "lists"
    free = draft.free
    if {"rater", "value"} & draft.roles.keys() or len(free) < 3 or not free[0].is_unique:
        return None
    first, counts = free[0], [column for column in free[1:] if not is_total(column.name)]
    across = {spelling(x.name) if (n := as_number(x.name, ".")) is None else n for x in counts}
    if first.role == "rater":
        if sum(column.role == "rater" for column in free) > 1 or len(free) < 4:
            return None
        return "table" if across == first.labels else "transposed"
    shared = len(across & first.labels) >= max(2, len(across) - 1, len(first.labels) - 1)
    if shared and all(x.is_counts for x in counts) and (first.role != "subject" or not first.name):
        return "table"
    # Under any heading, a column of "Rater 1", "Rater 2", ... says that each row is a rater.
    if len(counts) > 1 and all(map(names.names_a_rater, first.texts)):
        return "transposed"
    return None


def _lists_of_ratings(columns: list[Column]) -> list[Column]:
    """Lists in which a value recurs are not sets of labels. Nor are lists called "ratings"."""
    found = []
    for column in columns:
        if column.holds_lists and not names.mentions(column.name, "rater"):
            lists = [items_of(text) for text in column.texts]
            recurring = sum(len(set(items)) < len(items) for items in lists)
            called = names.mentions(column.name, "value") and column.name.endswith("s")
            if 4 * recurring > len(lists) or (called and len(columns) > 1):
                found.append(column)
    return found


def _has_lists(draft: Draft) -> bool:
    if "value" in draft.roles:
        rater = draft.one("rater")
        if rater is not None:
            return rater.holds_lists and all(x.holds_lists for x in draft.roles["value"])
        return _lists_of_ratings(draft.roles["value"] * 2) == draft.roles["value"] * 2
    lists = _lists_of_ratings(draft.free)
    rest = [x for x in draft.free if not x.holds_lists]
    if not lists or any(x.role == "rater" or names.names_a_rater(x.name) for x in rest):
        return False
    rivals = [
        group
        for group in on_one_scale([x for x in rest if x.role in (None, "value")])
        if len(group) > 1 and mean_similarity([group]) > _LEAST_AGREEMENT
    ]
    if rivals and not any(names.mentions(x.name, "value") for x in lists):
        readings = {
            f"Each cell of {x.name!r} lists a subject's ratings": {
                "layout": "lists",
                "value": x.key,
            }
            for x in lists
        }
        readings |= {f"The raters are {names_of(x)}": {"raters": keys_of(x)} for x in rivals}  # type: ignore[dict-item]
        raise draft.question("The ratings may be in lists or in columns of their own.", readings)
    return True


def lists(draft: Draft) -> Design:
    """One row per subject, with a cell that lists its ratings and perhaps one for its raters."""
    if "value" not in draft.roles:
        found = _lists_of_ratings(draft.free)
        draft.take("value", *([x for x in found if names.mentions(x.name, "value")] or found))
    if "value" not in draft.roles:
        raise PyagreeError(f"Name the column that lists the ratings, with {option('value')}.")
    raters = [x for x in draft.free if x.holds_lists and names.mentions(x.name, "rater")]
    if "rater" not in draft.roles and len(raters) == 1:
        draft.take("rater", *raters)
    take_named_id(draft, only_unique=True)
    draft.note_unused("value")
    values = draft.roles["value"]
    return draft.finish("lists", [Slot(x, x.name if len(values) > 1 else None) for x in values])


def _below_first_column(draft: Draft, role: str) -> list[Slot]:
    if role not in draft.roles:
        draft.take(role, *draft.free[:1])
    cells = draft.roles.get("raters") or [x for x in draft.free if not is_total(x.name)]
    if len(cells) < 2:
        raise PyagreeError(
            f"This layout needs two or more columns after the first; found {names_of(cells)}."
        )
    return [Slot(column) for column in cells]


def table(draft: Draft) -> Design:
    return draft.finish("table", _below_first_column(draft, "subject"))


def transposed(draft: Draft) -> Design:
    text = "Each row is a rater, so the file was transposed."
    draft.notes.append(information("transposed", text))
    return draft.finish("transposed", _below_first_column(draft, "rater"))
