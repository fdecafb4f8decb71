"""Agreement over occasions: the thesis's printed results, and R."""

from collections.abc import Iterator

import numpy as np

from crossval.calls import Call, py, r
from crossval.case import Case, FromR
from crossval.cases._data import THESIS, seeded_table, table
from crossval.fixtures import published
from crossval.tolerances import ITERATIVE

_TERMS = {"quasi-equiprobability": "1", "quasi-independence": "A + B"}


def _counts(name: str) -> np.ndarray:
    counts = np.array(THESIS[name]["counts"])
    return counts.reshape((round(len(counts) ** 0.5),) * 4)


def _fit(counts: np.ndarray, method: str, model: str | None = None) -> Call:
    return py("pa.repeated_agreement", table(counts), model, method)


def cases() -> Iterator[Case]:
    raw, halves, five = (_counts(name) for name in ("table_1_raw", "table_1", "table_5"))
    printed = {
        "loglinear_table_1": _fit(halves, "loglinear"),
        "loglinear_table_1_again": _fit(halves, "loglinear"),
        "loglinear_raw": _fit(raw, "loglinear"),
        "latent_raw": _fit(raw, "latent-class"),
        "wls_raw": _fit(raw, "wls"),
        "wls_table_3": _fit(halves, "wls"),
        "wls_table_5": _fit(five, "wls"),
    }
    for section, call in printed.items():
        yield Case(f"printed, {section}", call, published("towstopiat-1981", section))

    no_mirror_image = raw.copy()
    no_mirror_image[1, 0] = 0
    tables = {
        "Table 1, raw": (raw, "quasi-equiprobability"),
        "Table 1": (halves, "quasi-equiprobability"),
        "an empty margin": (no_mirror_image, "quasi-equiprobability"),
        "Table 5": (five, "quasi-independence"),
        "Table 5, equiprobable": (five, "quasi-equiprobability"),
        "three occasions": (seeded_table(10, 150, 6, 2), "quasi-equiprobability"),
        "sparse": (seeded_table(11, 90, 4, 3), "quasi-independence"),
    }
    for name, (counts, model) in tables.items():
        for method in ("loglinear", "latent-class"):
            oracle = FromR(r("loglinear.R:repeated", counts, _TERMS[model]), None, ITERATIVE)
            yield Case(f"{name}, {method}", _fit(counts, method, model), oracle)
        fields = {"joint/statistic": "statistic", "joint/df": "df"}
        oracle = FromR(r("loglinear.R:joint", counts, _TERMS[model]), fields, ITERATIVE)
        yield Case(f"{name}, joint test", _fit(counts, "loglinear", model), oracle)
        if counts.ndim == 4 and name.startswith("Table"):
            oracle = FromR(
                r("wls.R:repeated", counts, model == "quasi-independence"), None, ITERATIVE
            )
            yield Case(f"{name}, wls", _fit(counts, "wls", model), oracle)
    for name, counts in {"Table 1, raw": raw, "Table 5": five}.items():
        yield from _full_table(name, counts)


def _full_table(name: str, counts: np.ndarray) -> Iterator[Case]:
    a, b, c, d = np.indices(counts.shape)
    aside = (a == b) & (c == d)
    for independent, terms in {"occasions": "A * B + C * D", "ratings": "A + B + C + D"}.items():
        fit = py("pa.stable_agreement", table(counts), independent=independent)
        fields = {"g2": "g2", "x2": "x2", "df": "df_nominal", "fitted": "fitted"}
        in_gnm = FromR(
            r("loglinear.R:model", counts, terms, aside, True), fields, ITERATIVE, package="gnm"
        )
        yield Case(f"{name}, full table, {independent}", fit, in_gnm)
        for row, cells in enumerate((aside & (a == c), aside & (a != c))):
            fields = {f"summary/{row}/0": "estimate", f"summary/{row}/1": "se"}
            share = FromR(r("loglinear.R:share_of", counts, terms, aside, cells), fields, ITERATIVE)
            yield Case(
                f"{name}, full table, {independent}, {('stable', 'within only')[row]}", fit, share
            )
