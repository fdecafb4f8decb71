"""Log-linear agreement models against gnm."""

from collections.abc import Iterator

import numpy as np

from crossval.calls import Call, py, r
from crossval.case import Case, FromR
from crossval.cases._data import FOODS, NEUROLOGISTS, THESIS, seeded_table, table
from crossval.tolerances import ITERATIVE

# Each model's terms in R, and whether it sets the diagonal aside.
_MODELS = {
    "independence": ("{raters}", False),
    "equiprobability": ("1", False),
    "quasi-independence": ("{raters}", True),
    "quasi-equiprobability": ("1", True),
    "symmetric-quasi-independence": ("both", True),
    "symmetry": ("Symm({listed})", False),
    "quasi-symmetry": ("Symm({listed}) + {raters}", False),
    "equal-weight": ("{raters} + agree", False),
    "linear-by-linear": ("{raters} + uv + agree", False),
}


def _gnm(call: Call, fields: dict[str, str] | None = None) -> FromR:
    return FromR(call, fields, ITERATIVE, package="gnm")


def _own(call: Call, fields: dict[str, str] | None = None) -> FromR:
    return FromR(call, fields, ITERATIVE)


def _in_r(
    counts: np.ndarray, model: str, *cells: tuple[int, ...]
) -> tuple[np.ndarray, str, np.ndarray]:
    terms, diagonal = _MODELS[model]
    aside, names = np.zeros(counts.shape, dtype=bool), "ABC"[: counts.ndim]
    np.fill_diagonal(aside, diagonal)
    for cell in cells:
        aside[tuple(np.array(cell) - 1)] = True
    return counts, terms.format(raters=" + ".join(names), listed=", ".join(names)), aside


def cases() -> Iterator[Case]:
    five = np.reshape(THESIS["table_5"]["counts"], (3,) * 4)
    full = {
        "foods": FOODS,
        "Winnipeg": NEUROLOGISTS["Winnipeg"],
        "thesis Table 5, time I": five.sum(axis=(2, 3)),
        "thesis Table 5, time II": five.sum(axis=(0, 1)),
        "three raters": seeded_table(4, 900, 3, 3),
    }
    sparse = {
        "empty pair": np.array([[12, 3, 0], [2, 9, 4], [0, 1, 8]]),
        "one category takes every disagreement": np.array([[9, 3, 2], [4, 8, 0], [1, 0, 7]]),
        "New Orleans": NEUROLOGISTS["New Orleans"],
        "sparse, three raters": seeded_table(5, 25, 3, 3),
        **{f"sparse, seed {seed}": seeded_table(seed, 22, 2, 5) for seed in (6, 7, 8)},
    }
    for name, counts in (full | sparse).items():
        for model in _MODELS:
            fit = py("pa.agreement_model", table(counts), model)
            in_r = _in_r(counts, model)
            yield Case(f"{name}, {model}", fit, _gnm(r("loglinear.R:model", *in_r, name in sparse)))
            if name in full and (in_r[2].any() or "agree" in in_r[1]):
                yield Case(
                    f"{name}, {model}, agreement", fit, _own(r("loglinear.R:magnitude", *in_r))
                )
    halves = np.array(THESIS["table_2"]["time_1"])
    for model in ("independence", "quasi-equiprobability", "symmetry", "equal-weight"):
        oracle = _gnm(r("loglinear.R:model", *_in_r(halves, model)))
        yield Case(
            f"thesis Table 2, {model}", py("pa.agreement_model", table(halves), model), oracle
        )
    yield Case(
        "foods, symmetry in product form",
        py("pa.agreement_model", table(FOODS), "symmetry"),
        _own(r("loglinear.R:magnitude", *_in_r(FOODS, "symmetric-quasi-independence"))),
    )
    yield from _cells_set_aside(full["Winnipeg"])
    yield from _comparisons()


def _cells_set_aside(counts: np.ndarray) -> Iterator[Case]:
    fit = py("pa.agreement_model", table(counts), set_aside=[(2, 1)])
    in_r = _in_r(counts, "quasi-independence", (2, 1))
    fields = {name: name for name in ("g2", "df_nominal", "fitted", "residuals", "aic")}
    yield Case("a cell set aside", fit, _gnm(r("loglinear.R:model", *in_r), fields))
    yield Case("a cell set aside, agreement", fit, _own(r("loglinear.R:magnitude", *in_r)))
    systematic = {"systematic/estimate": "estimate", "systematic/se": "se"}
    yield Case("its share", fit, _own(r("loglinear.R:share_of", *in_r, 2), systematic))
    yield Case(
        "two categories",
        fit.then("subset", [1, 4]),
        _own(r("loglinear.R:share_of", *in_r, [1, 16])),
    )


def _comparisons() -> Iterator[Case]:
    foods, whole = table(FOODS), {name: name for name in ("statistic", "df", "pvalue")}
    for model in ("independence", "equiprobability"):
        falls = r("loglinear.R:falls", *_in_r(FOODS, model), [1, 5, 9])
        fits = [py("pa.agreement_model", foods, name) for name in (model, f"quasi-{model}")]
        yield Case(f"nested, {model}", py("pa.compare_models", *fits), _gnm(falls, whole))
        alone = {"table/g2_alone": "g2", "table/pvalue_alone": "pvalues"}
        yield Case(
            f"diagonal, {model}",
            py("pa.diagonal_contributions", foods, model),
            _gnm(falls, whole | alone),
        )
    each = {"table/g2": "g2", "table/pvalue": "pvalues", "table/pvalue_holm": "holm"}
    yield Case(
        "one named cell",
        py("pa.systematic_disagreement", foods, [(2, 3)], "quasi-equiprobability"),
        _gnm(r("loglinear.R:falls", *_in_r(FOODS, "quasi-equiprobability"), 8), whole | each),
    )
    counts = NEUROLOGISTS["Winnipeg"]
    off = [4 * j + i + 1 for i in range(4) for j in range(4) if i != j]
    falls = r("loglinear.R:falls", *_in_r(counts, "quasi-independence"), off)
    of_g2 = {
        "statistic": "statistic",
        "df": "df",
        "large_sample_pvalue": "pvalue",
        "table/g2": "g2",
    }
    yield Case("scan", py("pa.systematic_disagreement", table(counts)), _gnm(falls, of_g2))
    falls = r("loglinear.R:falls", *_in_r(counts + 6, "quasi-independence"), off)
    scan = py("pa.systematic_disagreement", table(counts + 6))
    yield Case("scan of a well-filled table", scan, _gnm(falls, whole | each))
    yield Case(
        "route, foods",
        py("pa.select_agreement_model", foods),
        _own(
            r("loglinear.R:magnitude", *_in_r(FOODS, "quasi-equiprobability")),
            {"estimate": "agreement", "se": "se"},
        ),
    )
    yield Case(
        "route, Winnipeg, where no model fits",
        py("pa.select_agreement_model", table(counts)),
        FromR(r("vcd::Kappa", counts), {"estimate": "Unweighted/0", "se": "Unweighted/1"}),
    )
