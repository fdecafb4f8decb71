"""From the text of cells to labels: spaces, letter case, numbers and missing values."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from pyagree.core.checks import listed
from pyagree.core.notes import Note, caution, information
from pyagree.data.files.options import Options, option
from pyagree.data.labels import as_labels, identity, number_in
from pyagree.errors import PyagreeError, warn

# "None" is not among them: it is a common category.
MISSING = {
    "",
    "na",
    "n/a",
    "n.a.",
    "nan",
    "<na>",
    "null",
    "\\n",
    ".",
    "?",
    "-",
    "--",
    "\u2013",
    "\u2014",
}
MISSING |= {"#n/a", "#null!", "#div/0!", "#value!", "#ref!", "#name?", "#num!"}

# Invisible marks go, and full-width letters and digits become the usual ones.
_PLAIN = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad\x1a")) | {
    code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)
}
_SUSPECT_CODES = {-999, -99, -9, 77, 88, 98, 99, 999, 9999}


def tidy(text: str) -> str:
    """Single spaces, one Unicode form, and none of a spreadsheet's marks of a number as text."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text)
    text = " ".join(text.translate(_PLAIN).split())
    return re.sub(r"""^(?:="(.*)"|'([-+.,\d]+))$""", lambda found: found[1] or found[2] or "", text)


def folded(text: str) -> str:
    return tidy(text).casefold()


def spelling(text: str) -> str:
    """What tidy texts share if they differ only in letter case or a final full stop."""
    return text.casefold().removesuffix(".") or text


def as_number(text: str, decimal: str) -> float | None:
    """A tidy cell as a number, with its thousands grouped or not."""
    text, other = text.replace("\u2212", "-"), "," if decimal == "." else "."
    if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}([{other} '\u2019]\d{{3}})+([{decimal}]\d*)?", text):
        text = re.sub(rf"[{other} '\u2019]", "", text)
    return number_in(text.replace(",", "."))


def looks_numeric(text: str) -> bool:
    return as_number(text, ".") is not None or as_number(text, ",") is not None


def decimal_mark(texts: list[str], delimiter: str, default: str | None, counts: bool) -> str:
    """The mark that the cells show. 1,234 alone could be either, and is refused."""
    readings = [
        (text, as_number(text, "."), as_number(text, ","))
        for text in texts
        if "," in text or "." in text
    ]
    doubtful = [
        text for text, point, comma in readings if None not in (point, comma) and point != comma
    ]
    marks = (
        {
            re.findall("[.,]", text)[-1]
            for text, *both in readings
            if text not in doubtful and both != [None, None]
        }
        if len(doubtful) < 1000
        else set()
    )
    if not doubtful:
        return (
            "," if any(point is None and comma is not None for _, point, comma in readings) else "."
        )
    if len(marks) == 1:
        return marks.pop()
    if all("," not in text for text in doubtful) and (default or (delimiter != ";" and not counts)):
        return "."
    raise PyagreeError(
        f"{doubtful[0]!r} may have a decimal mark or a thousands separator. Give the file's "
        f"decimal mark with {option('decimal')}."
    )


def read_labels(
    times: Mapping[str, float], options: Options, decimal: str, notes: list[Note]
) -> dict[str, Any]:
    """Each cell text's label, or None. `times` says how often each occurs."""
    declared = {folded(x) if isinstance(x, str) else x: x for x in as_labels(options.categories)}
    preferred = {spelling(key): x for key, x in declared.items() if isinstance(key, str)}
    tidied = {text: tidy(text) for text in times}
    absent: set[Any] = MISSING - ({"-", "--"} if "+" in tidied.values() else set()) - set(declared)
    absent |= {
        folded(x) if isinstance(x, str) else x for x in map(identity, as_labels(options.missing))
    }
    spellings: dict[str, Counter[str]] = defaultdict(Counter)
    labels: dict[str, Any] = {}
    for text, clean in tidied.items():
        key = clean.casefold()
        number = None if key in declared else as_number(clean, decimal)
        if key in absent or (number is not None and number in absent):
            labels[text] = None
        elif number is not None:
            labels[text] = number
        else:
            spellings[spelling(clean)][clean] += times[text]  # type: ignore[assignment]
    exact = set(declared.values()) | set(as_labels(options.categories))
    chosen = {
        key: preferred.get(key) or max(sorted(seen), key=seen.__getitem__)
        for key, seen in spellings.items()
    }
    labels |= {
        text: clean if clean in exact else chosen[spelling(clean)]
        for text, clean in tidied.items()
        if text not in labels
    }

    merged = [
        " = ".join(map(repr, sorted(seen)))
        for seen in spellings.values()
        if len(set(seen) - exact) > 1 - bool(set(seen) & exact)
    ]
    if merged:
        notes.append(
            information(
                "labels-merged",
                "Merged labels that differ only in letter case or a final full stop: "
                f"{'; '.join(merged[:6])}.",
            )
        )
    if gone := sorted({tidied[text] for text, label in labels.items() if label is None} - {""}):
        notes.append(
            information(
                "read-as-missing",
                f"Read as missing: {listed(gone)}. If one is a category, list it in "
                f"{option('categories')}.",
            )
        )
    if any(
        "," in tidied[text] and not isinstance(label, str | None) for text, label in labels.items()
    ):
        notes.append(
            information("decimal-mark", f"Numbers were read with {decimal!r} as the decimal mark.")
        )
    if options.categories is None:
        _warn_of_strays(set(labels.values()) - {None}, notes)
    return labels


def _warn_of_strays(labels: set[Any], notes: list[Note]) -> None:
    words = sorted(label for label in labels if isinstance(label, str))
    rest = np.array([x for x in labels if not isinstance(x, str) and x not in _SUSPECT_CODES])
    far = [
        x
        for x in _SUSPECT_CODES & labels
        if len(rest) > 1 and np.abs(rest - x).min() > 2 * np.ptp(rest)
    ]
    strays = far or (words if len(rest) > len(words) else [])
    if strays:
        notes.append(
            caution(
                "stray-label",
                f"{listed(sorted(strays))} counts as a rating, but is unlike the others. If it "
                f"marks a missing one, give {option('missing')}; if not, confirm it with "
                f"{option('categories')}.",
            )
        )
        warn(notes[-1])
