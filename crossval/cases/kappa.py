"""The engine's Cohen's kappa, Scott's pi and conditional kappa."""

from collections.abc import Iterator

import numpy as np

from crossval.calls import py, r
from crossval.case import Case, FromR
from crossval.cases._data import FOODS, THESIS, credit, seeded_table, subjects_of, table
from crossval.fixtures import published

_TEST = {"estimate": "value", "statistic": "statistic", "pvalue": "p.value", "n": "subjects"}
_WEIGHTS = {
    None: (0, "unweighted"),
    "linear": (1, "equal"),
    "quadratic": (2, "squared"),
}


def cases() -> Iterator[Case]:
    foods = table(FOODS)
    yield Case(
        "foods, printed", py("pa.cohen_kappa", foods), published("conditional-kappa", "kappa")
    )
    yield Case(
        "foods, conditional, printed",
        py("pa.conditional_kappa", foods, interval="wald"),
        published("conditional-kappa", "conditional"),
    )
    tables = {
        "foods": FOODS,
        "thesis, time I": np.array(THESIS["table_2"]["time_1"]),
        "seeded, 5 categories": seeded_table(1, 80, 2, 5),
        "seeded, 8 categories": seeded_table(2, 60, 2, 8),
    }
    for name, counts in tables.items():
        yield from _on_table(name, counts)

    lopsided = np.array([[1, 0.8, 0], [0.3, 1, 0.6], [0.1, 0.2, 1]])
    for name, weights in {"agreement": lopsided, "disagreement": 10 * (1 - lopsided)}.items():
        for function, pooled in (("pa.cohen_kappa", False), ("pa.scott_pi", True)):
            oracle = FromR(r("kappa.R:weighted", FOODS, lopsided, pooled))
            yield Case(f"{function}, lopsided {name} weights", py(function, foods, weights), oracle)


def _on_table(name: str, counts: np.ndarray) -> Iterator[Case]:
    data, whole = table(counts), counts.dtype.kind == "i"
    for weights, (power, in_irr) in _WEIGHTS.items():
        kappa, label = (
            py("pa.cohen_kappa", data, weights, interval="wald"),
            f"{name}, {weights or 'unweighted'}",
        )
        in_vcd = r("vcd::Kappa", counts, credit(len(counts), power))
        yield Case(
            f"{label}, vcd", kappa, FromR(in_vcd, {"estimate": "Weighted/0", "se": "Weighted/1"})
        )
        yield Case(
            f"{label}, interval",
            kappa,
            FromR(r("stats::confint", in_vcd), {"ci": "1"}, package="vcd"),
        )
        if whole:
            oracle = FromR(r("irr::kappa2", subjects_of(counts), in_irr), _TEST)
            yield Case(f"{label}, irr", kappa, oracle)
        yield Case(
            f"{label}, pi",
            py("pa.scott_pi", data, weights),
            FromR(r("kappa.R:weighted", counts, credit(len(counts), power), True)),
        )
    if whole:
        oracle = FromR(r("irr::kappam.fleiss", subjects_of(counts)), _TEST)
        yield Case(f"{name}, pi, irr", py("pa.scott_pi", data), oracle)
    for standard, oriented in enumerate((counts, counts.T)):
        yield Case(
            f"{name}, conditional, standard {standard}",
            py("pa.conditional_kappa", data, standard, interval="wald"),
            FromR(r("kappa.R:conditional", oriented)),
        )
