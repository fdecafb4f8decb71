"""The design of a file with one row per rating, or of a file or sheet for each rater."""

import itertools
from typing import Any

import numpy as np

from pyagree.core.checks import listed
from pyagree.core.notes import caution, information
from pyagree.data import structure
from pyagree.data.files import names
from pyagree.data.files.design import headings, keys, subjects
from pyagree.data.files.design.draft import Draft
from pyagree.data.files.design.model import Design, Slot
from pyagree.data.files.options import option
from pyagree.data.files.profile import relations
from pyagree.data.files.profile.column import Column, keys_of, names_of
from pyagree.data.files.question import Question
from pyagree.data.files.text import folded
from pyagree.errors import PyagreeError

# Among more raters than this, a consensus changes no result by much.
_MOST_RATERS_COMPARED = 12
# A true rater is suspected of being a consensus no more often than this.
_CHANCE = 0.001


def is_long(draft: Draft) -> bool:
    """Whether each row is one rater's. If the columns show who, that role is taken."""
    if {"rater", "value"} & draft.roles.keys():
        return True
    numbered = names.series([x.name for x in draft.free if not x.is_empty])
    columns = [column for column in draft.free if column.name in numbered]
    if numbered and names.names_a_rater(numbered[0]) and not _one_in_each_file(draft, columns):
        return False
    if _take_rater(draft):
        return True
    rest = [x for x in draft.named(None, "value") if not x.is_prose]
    ids = draft.roles.get("subject") or draft.named("subject")
    return len(rest) == 1 and any(x.could_name for x in ids)


def _take_rater(draft: Draft) -> bool:
    rater = keys.named_rater(draft)
    origin = draft.origin if draft.origin in draft.free else None
    if origin and (rater is None or (rater.is_constant or not rater.given.all())):
        rater = origin
    if rater is not None:
        draft.take("rater", rater)
    return rater is not None or keys.take_by_structure(draft)


def complete(draft: Draft) -> Design:
    if {"frequency", "raters"} & draft.roles.keys():
        raise PyagreeError(
            f"{option('frequency')} and {option('raters')} do not apply to one row per rating."
        )
    if "rater" not in draft.roles and not _take_rater(draft):
        _take_rater_beside_subject(draft)
    if "subject" not in draft.roles:
        keys.take_subject(draft)
    if "subject" not in draft.roles:
        raise _no_subject(draft)
    asked = "value" in draft.roles
    if "rater" in draft.roles:
        subjects.tell_rows_apart(draft, _possible_keys(draft))
    elif occasions := [x for x in draft.named("occasion") if x.given.all()]:
        draft.take("occasion", *occasions[: "occasion" not in draft.roles])
    _take_reference(draft)
    meaning = headings.given_parts(draft)
    if not asked:
        draft.take("value", *_values(draft, meaning))
        _check_join(draft)
    values = draft.roles["value"]
    if not meaning and "occasion" not in draft.roles:
        if parts := headings.occasion_parts([column.name for column in values]):
            meaning = headings.occasions_option(parts)
    if not asked:
        _check_values(draft, meaning)
        draft.note_unused("value")
    _sort_out_raters(draft)
    return draft.finish("long", _slots(draft, meaning), **meaning)


def _take_rater_beside_subject(draft: Draft) -> None:
    """Where the user has named the other roles, one column may be left for the rater."""
    left = [x for x in draft.named(None, "rater") if x.given.all() and not x.is_prose]
    if {"subject", "value"} <= draft.roles.keys():
        key = draft.key()
        left = [x for x in left if not x.is_unique and not structure.repeated_rows(key, x.written)]
        if len(left) == 1 and structure.repeated_rows(key) and left[0].scores is None:
            draft.take("rater", left[0])


def _no_subject(draft: Draft) -> Question:
    rater, free = draft.one("rater"), [x for x in draft.free if not x.is_empty]
    readings: dict[str, dict[str, Any]] = {
        f"The subject is in {x.name or x.key!r}": {"subject": x.key}
        for x in free[:-1] or free
        if not x.is_constant and not (x.is_unique and rater and not rater.is_constant)
    }
    if rater is not None and rater is draft.origin:
        return draft.question(
            "No column names the same subjects in each file, and files are never matched by the "
            "order of their rows.",
            readings,
        )
    if not (draft.options.rater or draft.options.value or draft.options.layout):
        readings["Each row is a subject, and each rater has a column"] = {
            "layout": "wide",
            "rater": None,
        }
    return draft.question(
        "The file seems to have one row per rating, but no column evidently names the subjects. "
        f"Say which does, with {option('subject')}.",
        readings,
    )


def _possible_keys(draft: Draft) -> list[Column]:
    """The free columns, except the last that could hold the ratings."""
    rated = [x for x in draft.named(None, "value") if not x.is_prose]
    if "value" in draft.roles:
        return draft.free
    if len(rated) > 1 and any(x.role == "value" for x in rated[-1:]):
        rated = rated[-1:]
    return [column for column in draft.free if column not in rated[-1:]]


def _take_reference(draft: Draft) -> None:
    key = draft.key(["subject", "by"])
    found = [
        x
        for x in draft.named(None, "value")
        if names.names_a_reference(x.name) and structure.determines(key, x.codes)
    ]
    rest = [x for x in draft.roles.get("value") or draft.named(None, "value") if x not in found]
    found = [column for column in found if any(map(column.meets, rest))]
    single = len(draft.roles.get("value", "x")) == 1
    if len(found) == 1 and single and draft.options.reference is None:
        draft.take("reference", *found)


def _values(draft: Draft, meaning: dict[str, Any]) -> list[Column]:
    """Ratings differ between a subject's rows and between a rater's. Other columns describe the
    subject or the rater."""
    free = [x for x in draft.free if not x.is_empty and x is not draft.origin]
    found = [x for x in free if x.role in (None, "value") and not x.is_prose]
    found = found or [x for x in free if x.role != "subject" and not x.is_prose]
    if meaning:
        found = [column for column in found if headings.has_parts(column, meaning)]
    if own := _own_columns(draft, found):
        return own
    rater = draft.one("rater")
    if rater is not None and not rater.is_constant:
        found = [
            x
            for x in found
            if x.role == "value" or not structure.determines(rater.written, x.codes)
        ] or found
    subject = draft.key(["subject", "by"])
    varying = [x for x in found if not structure.determines(subject, x.codes)]
    varying = [x for x in varying if not (x.is_unique and x.scores is None)]
    named = [column for column in found if column.role == "value"]
    if parts := headings.occasion_parts([x.name for x in found if names.occasion_in(x.name)]):
        return [column for column in found if headings.has_parts(column, {"occasions": parts})]
    if named and varying and not set(named) & set(varying):
        raise draft.question(
            f"{names_of(named)} is the same in all rows of a subject, so it may describe the "
            "subject and not be a rating.",
            {f"The ratings are in {x.name!r}": {"value": x.key} for x in [*varying, *named]},
        )
    values = [x for x in named if x in varying] or varying or named or found
    if not values:
        raise Question(f"No column is left for the ratings. Name theirs with {option('value')}.")
    return values


def _one_in_each_file(draft: Draft, columns: list[Column]) -> bool:
    """Whether each column is filled in one file only, and each in another."""
    if draft.origin is None:
        return False
    files = [set(draft.origin.written[column.given].tolist()) for column in columns]
    return all(len(own) == 1 for own in files) and len(set().union(*files)) == len(columns) > 1


def _own_columns(draft: Draft, columns: list[Column]) -> list[Column] | None:
    """The raters may each have headed their ratings differently, such as with their own name."""
    if draft.origin is None:
        return None
    own = [x for x in columns if len(set(draft.origin.written[x.given].tolist())) == 1]
    groups = [
        group
        for group in relations.on_one_scale(own)
        if _one_in_each_file(draft, group) and len(group) == len(draft.origin.texts)
    ]
    shared = [x for x in columns if x not in own and x.role == "value"]
    return groups[0] if len(groups) == 1 and not shared else None


def _check_join(draft: Draft) -> None:
    """If each file numbers its own rows, the same number may be another subject in each."""
    if draft.one("rater") is not draft.origin or draft.origin is None or draft.options.subject:
        return
    subject = draft.key(["subject"])
    for column in [*draft.free, *draft.roles["value"]]:
        if column.scores is None and column.given.all() and len(column.texts) > 2:
            if not structure.repeated_rows(column.written, draft.origin.written):
                shared = (
                    2 * structure.repeated_rows(column.written)
                    >= structure.repeated_rows(subject)
                    > 0
                )
                apart = structure.repeated_rows(column.written, subject) < structure.repeated_rows(
                    column.written
                )
                if shared and apart and len(draft.roles["value"]) + len(draft.free) > 1:
                    first = draft.roles["subject"][0]
                    raise Question(
                        f"{first.name!r} and {column.name!r} match the files' rows differently.",
                        {
                            f"The subject is in {x.name!r}": {"subject": x.key}
                            for x in (column, first)
                        },
                    )


def _check_values(draft: Draft, meaning: dict[str, Any]) -> None:
    """Columns that agree with each other better than the files do may themselves be the raters."""
    values = draft.roles["value"]
    if meaning or draft.origin is None or draft.one("rater") is not draft.origin:
        return
    if _one_in_each_file(draft, values) or draft.options.rater:
        return
    subject = draft.key(["subject"])
    for group in (x for x in relations.on_one_scale(values) if len(x) > 1):
        within = np.mean([column.agreement_within(subject) for column in group])
        if relations.mean_similarity([group]) >= within:
            wide = {"raters": keys_of(group), "rater": None, "value": None}
            raise draft.question(
                f"The raters may be {listed(draft.origin.texts)}, or the columns {names_of(group)}.",
                {
                    "The columns are variables": {},
                    "The columns are raters, and each file is analysed by itself": wide
                    | {"by": draft.origin.key},
                    "The columns are raters, and the files are pooled": wide
                    | {"subject": keys_of([*draft.roles["subject"], draft.origin])},
                },
            )


def _slots(draft: Draft, meaning: dict[str, Any]) -> list[Slot]:
    values = draft.roles["value"]
    if _one_in_each_file(draft, values):
        return [Slot(column) for column in values]
    slots = headings.slots_of(values, meaning)
    headed = [slot.variable or slot.rater or None for slot in slots]
    if len(set(zip(headed, (slot.occasion for slot in slots), strict=True))) < len(slots):
        headed = [
            f"{x} (#{slot.column.position + 1})" for x, slot in zip(headed, slots, strict=True)
        ]
    several = len(set(headed)) > 1
    return [
        Slot(x.column, name if several else None, None, x.occasion)
        for x, name in zip(slots, headed, strict=True)
    ]


def _sort_out_raters(draft: Draft) -> None:
    """A consensus or a reference may be entered as if it were a rater."""
    rater = draft.one("rater")
    known = {folded(text): text for text in rater.texts} if rater else {}
    for role, asked in draft.raters_named.items():
        if absent := [name for name in asked if folded(name) not in known]:
            raise draft.no_column(role, absent[0])
        asked[:] = [known[folded(name)] for name in asked]
    if (
        rater is None
        or len(known) > _MOST_RATERS_COMPARED
        or draft.options.rater
        and draft.options.layout
    ):
        return
    people = [x for x in rater.texts if x not in itertools.chain(*draft.raters_named.values())]
    references = [x for x in people if names.names_a_reference(x)]
    combined = [x for x in people if names.names_a_combination(x) and x not in references]
    rest = [x for x in people if x not in references and x not in combined]
    if len(rest) < 2:
        return
    if len(references) == 1 and draft.options.reference is None and "reference" not in draft.roles:
        draft.raters_named["reference"] += references
    else:
        combined += references
    if combined:
        draft.raters_named["ignore"] += combined
        text = f"Not raters, since their names say that they combine ratings: {listed(combined)}."
        draft.notes.append(information("derived-column", text))
    _note_consensus(draft, rater, rest)


def _note_consensus(draft: Draft, rater: Column, people: list[str]) -> None:
    value, subject = draft.roles["value"][0], draft.key(["subject", "by", "occasion"])
    if len(people) < 3:
        return
    columns = []
    for name in people:
        rows = rater.written == rater.texts.index(name)
        written = np.full(subject.max() + 1, len(value.texts))
        written[subject[rows]] = value.written[rows]
        columns.append(Column(0, name, name, [*value.texts, ""], written))
    votes = relations.votes(columns)
    never = [name for name, times in zip(people, votes.outvoted, strict=True) if not times]
    if len(never) == 1 and votes.chance * len(people) < _CHANCE:
        text = (
            f"{never[0]!r} was taken for a rater, but always follows the majority of the others, "
            f"as a consensus would. If it is one, give {option('ignore', never[0])}."
        )
        draft.notes.append(caution("maybe-derived", text))
