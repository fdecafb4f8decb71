"""What benchmarks.model_coverage measures: each call, its population and its quantities."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import pyagree as pa
from benchmarks import model_populations as populations
from pyagree.core.inference import chi2_pvalue, holm, normal_interval

LEVELS = (0.0, 0.6, 0.95)
SHARES = (0.1, 0.5)

# The cautions which say that an interval or a test may not hold.
_DOUBTS = {
    "weak-classes",
    "not-normal",
    "uneven-margins",
    "small-cells",
    "few-examinees",
    "few-disagreements",
}


class Limits(NamedTuple):
    estimate: float
    default: Any
    wald: Any
    doubted: bool = False


class Test(NamedTuple):
    """`independence` marks a hypothesis that is true only at an agreement of 0."""

    default: float
    large_sample: float
    independence: bool = False
    doubted: bool = False


Quantities = dict[str, Limits | Test]


@dataclass(frozen=True)
class Trial:
    """The data come from `cells` as a Table, or from `draw` as an array. The true value is `truth`
    of the agreement, or else the estimate in the population."""

    name: str
    measure: Callable[[Any], Quantities]
    samples: int
    cells: populations.Cells | None = None
    draw: populations.Draw | None = None
    truth: Callable[[float], float] | None = None
    levels: tuple[float, ...] = LEVELS
    shares: tuple[float, ...] = SHARES


def _doubted(fit: Any) -> bool:
    return any(note.code in _DOUBTS for note in fit.notes)


def _limits(estimate: float, se: float, ci: Any, doubted: bool = False) -> Limits:
    return Limits(estimate, ci, normal_interval(estimate, se, 0.95), doubted)


def _test(fit: Any, independence: bool = False) -> Test:
    return Test(fit.pvalue, fit.large_sample_pvalue, independence, _doubted(fit))


def _model(data: Any, model: Any) -> Quantities:
    fit = pa.agreement_model(data, model)
    rare = fit.subset([fit.categories[-1]])
    found: Quantities = {
        "agreement": _limits(fit.agreement, fit.se, fit.ci, _doubted(fit)),
        "last share": _limits(rare.estimate, rare.se, rare.ci),
        "fit": _test(fit),
    }
    if "agreement" in fit.parameters.index:
        pvalue = fit.parameters.loc["agreement", "pvalue"]
        found["z of agreement"] = Test(pvalue, pvalue, independence=True)
    return found


def _route(data: Any) -> Quantities:
    fit = pa.select_agreement_model(data)
    return {"agreement": _limits(fit.estimate, fit.se, fit.ci, _doubted(fit))}


def _latent(data: Any) -> Quantities:
    fit = pa.latent_agreement(data)
    return {"agreement": _limits(fit.estimate, fit.se, fit.ci), "fit": _test(fit)}


def _nested(data: Any) -> Quantities:
    models: Any = ("quasi-independence", "quasi-symmetry", "symmetric-quasi-independence")
    free, symmetric, product = (pa.agreement_model(data, x, interval="wald") for x in models)
    return {
        "association": _test(pa.compare_models(free, symmetric)),
        "bias": _test(pa.compare_models(product, free)),
    }


def _diagonal(data: Any) -> Quantities:
    found = pa.diagonal_contributions(data)
    last = found.table.iloc[-1]
    return {"all": _test(found), "last": Test(last.pvalue_alone, chi2_pvalue(last.g2_alone, 1))}


def _scan(data: Any) -> Quantities:
    found = pa.systematic_disagreement(data, [(1, 2), (3, 4)])
    plain = np.array([chi2_pvalue(*x) for x in found.table[["g2", "df"]].to_numpy()])
    least = (np.fmin.reduce(x) for x in (found.table["pvalue_holm"].to_numpy(), holm(plain)))
    return {"two cells": _test(found), "Holm": Test(next(least), next(least))}


def _repeated(data: Any, model: Any, method: Any) -> Quantities:
    fit = pa.repeated_agreement(data, model, method, empty="drop" if method == "wls" else None)
    first = fit.tests.iloc[0]
    others = {"joint": fit.joint, "equal_occasions": fit.equal_occasions}
    return {
        "first": _limits(fit.agreement[0], fit.se[0], fit.ci[0]),
        "mean": _limits(fit.mean_agreement, fit.mean_se, fit.mean_ci),
        "fit": _test(fit),
        "fit of first": Test(first.pvalue, chi2_pvalue(first.statistic, first.df)),
        "equal_agreement": _test(fit.equal_agreement),
        **{name: _test(test) for name, test in others.items() if test},
    }


def _stable(data: Any) -> Quantities:
    fit = pa.stable_agreement(data)
    rows = {name: _limits(value, se, ci) for name, value, se, *ci in fit.summary.itertuples()}
    return {**rows, "fit": _test(fit)}


def _wls(data: Any, response: Any, design: Any) -> Quantities:
    fit = pa.wls(data, response, design)
    limits = _limits(fit.coef[-1], fit.se[-1], fit.ci[-1], _doubted(fit))
    return {"last coefficient": limits} | ({"fit": _test(fit)} if fit.df else {})


def _wls_groups(x: np.ndarray) -> Quantities:
    ratings = pa.Ratings.from_wide(x, [0, 1])
    groups = np.arange(len(x)) % 2
    fit = pa.wls(ratings, pa.response.margins(), "group + rater", groups=groups)
    terms = {
        name: Test(pvalue, chi2_pvalue(statistic, df), doubted=_doubted(fit))
        for name, statistic, df, pvalue in fit.terms.iloc[1:].itertuples()
    }
    return {**terms, "fit": _test(fit)}


def _accuracy(data: Any) -> Quantities:
    fit = pa.rater_accuracy(data, 2, starts=2, seed=1)
    wald = pa.rater_accuracy(data, 2, starts=2, seed=1, interval="wald")
    cells = {"sensitivity": (0, 1, 1), "specificity": (0, 0, 0)}
    return {
        name: Limits(fit.confusion[i], fit.confusion_ci[i], wald.confusion_ci[i], _doubted(fit))
        for name, i in cells.items()
    }


def _classes(data: Any) -> Quantities:
    return {"fit": _test(pa.latent_class(data, 2, starts=2, seed=1, se=False))}


def _homogeneity(x: np.ndarray, methods: Any) -> Quantities:
    ratings = pa.Ratings.from_wide(x)
    found: Quantities = {name: _test(pa.marginal_homogeneity(ratings, name)) for name in methods}
    pvalue = pa.bennett_test(ratings).pvalue
    return found | {"bennett_test": Test(pvalue, pvalue)}


def _observers(x: np.ndarray) -> Quantities:
    fit = pa.observer_bias(pa.Ratings.from_wide(x), interval="wald")
    return {"joint": _test(fit), "own": Test(*fit.table[["pvalue", "large_sample_pvalue"]].iloc[0])}


def _coefficient(x: np.ndarray, statistic: Any) -> Quantities:
    ratings = pa.Ratings.from_wide(x)
    fit = statistic(ratings)
    same = fit.interval in ("wald", "F")
    wald = fit if same else statistic(ratings, interval="wald")
    found: Quantities = {"estimate": Limits(fit.estimate, fit.ci, wald.ci, _doubted(fit))}
    for name in ("f_pvalue", "large_sample_pvalue"):
        if hasattr(fit, name):
            found["test of 0"] = Test(fit.pvalue, getattr(fit, name), independence=True)
    return found


def _icc_null(x: np.ndarray) -> Quantities:
    fit = pa.icc(pa.Ratings.from_wide(x), "1,1", null=0.8)
    return {"test of 0.8": Test(fit.pvalue, fit.f_pvalue, doubted=_doubted(fit))}


def _one_testing(x: np.ndarray, method: Any) -> Quantities:
    fit = pa.single_test_consistency(x.sum(axis=1), 20, 14, method)
    return {
        "consistency": _limits(fit.estimate, fit.se, fit.ci, _doubted(fit)),
        "kappa": _limits(fit.kappa, fit.kappa_se, fit.kappa_ci, _doubted(fit)),
    }


def trials() -> Iterator[Trial]:
    yield from _models()
    yield from _tests_of_bias()
    yield from _correlations()


def _models() -> Iterator[Trial]:
    table, twice = populations.table, populations.twice
    even, free = "quasi-equiprobability", "quasi-independence"
    for model, k, raters, cells in [
        (even, 2, 2, table(2, even_chance=True)),
        (even, 4, 2, table(4, even_chance=True)),
        (free, 3, 2, table(3)),
        (free, 2, 3, table(2, 3)),
        ("equal-weight", 3, 2, table(3, power=2)),
        ("linear-by-linear", 4, 2, table(4, power=2)),
    ]:
        name = f"agreement_model, {model}, {' x '.join([str(k)] * raters)}"
        yield Trial(name, partial(_model, model=model), 50, cells)
    yield Trial("select_agreement_model, 3 x 3", _route, 50, table(3))
    yield Trial("latent_agreement, 3 x 3", _latent, 25, table(3))
    yield Trial("compare_models, 4 x 4", _nested, 30, table(4))
    yield Trial("diagonal_contributions, 3 x 3", _diagonal, 100, table(3), levels=(0.0,))
    yield Trial("systematic_disagreement, 4 x 4", _scan, 50, table(4))
    for method, model, k in [
        ("loglinear", even, 2),
        ("loglinear", free, 3),
        ("latent-class", even, 2),
        ("wls", even, 3),
        ("wls", free, 3),
    ]:
        name, measure = (
            f"repeated_agreement, {method}, {model}, {k} x {k}",
            partial(_repeated, model=model, method=method),
        )
        yield Trial(name, measure, 20, twice(table(k, even_chance=model == even)))
    yield Trial("stable_agreement", _stable, 25, populations.lasting)
    for name, response, design in [
        ("margins", pa.response.margins(), None),
        ("equal margins", pa.response.margins(), "1"),
        ("kappa", pa.response.kappas(), None),
    ]:
        yield Trial(f"wls, {name}", partial(_wls, response=response, design=design), 50, table(3))
    yield Trial("wls, two groups", _wls_groups, 50, draw=populations.categories(2, 2))
    yield Trial("rater_accuracy", _accuracy, 100, populations.diagnoses(4), levels=(0.4, 0.8, 0.95))
    yield Trial("latent_class", _classes, 50, populations.diagnoses(5), levels=LEVELS[1:])


def _tests_of_bias() -> Iterator[Trial]:
    for k, raters, gaps in [(2, 2, 0.0), (4, 2, 0.0), (3, 4, 0.2)]:
        name = f"marginal_homogeneity, {k} categories, {raters} raters" + ", gaps" * bool(gaps)
        measure = partial(_homogeneity, methods=("stuart-maxwell", "bhapkar", "bowker"))
        yield Trial(name, measure, 200, draw=populations.categories(k, raters, gaps))
    yield Trial("observer_bias, binary", _observers, 100, draw=populations.categories(2, 3))
    for kind in ("skewed", "uneven"):
        draw = populations.scores(4, kind)
        yield Trial(
            f"observer_bias, {kind}", _observers, 400, draw=draw, levels=(0.4,), shares=(0.5,)
        )


def _correlations() -> Iterator[Trial]:
    def trial(name: str, statistic: Any, draw: Any, samples: int = 200, **options: Any) -> Trial:
        return Trial(
            name, partial(_coefficient, statistic=statistic), samples, draw=draw, **options
        )

    scores, categories = populations.scores, populations.categories
    even: Any = {"shares": (0.5,)}
    for kind in ("normal", "skewed"):
        for form, raters in [("1,1", 2), ("C,1", 4), ("A,1", 4)]:
            draw = scores(raters, kind, of_raters=0.2 * (form == "A,1"))
            icc = partial(pa.icc, form=form)
            yield trial(f"icc, {form}, {kind}", icc, draw, truth=float, **even)
    yield trial("icc, A,1, five points", pa.icc, scores(3, "five points"), **even)
    for form, raters in [("A,1", 2), ("1,1", 4)]:
        icc = partial(pa.icc, form=form)
        yield trial(f"icc, {form}, binary", icc, categories(2, raters), truth=float)
    yield Trial("icc, binary", _icc_null, 400, draw=categories(2, 2), levels=(0.8,))
    draw = scores(4, of_raters=0.2, gaps=0.2)
    yield trial("icc, REML, normal", pa.icc, draw, 30, truth=float, **even)
    yield trial("icc, REML, binary", pa.icc, categories(2, 4, 0.2), 20, truth=float)
    yield trial("kendall_w, scores", pa.kendall_w, scores(4), **even)
    yield trial("kendall_w, binary", pa.kendall_w, categories(2, 2))
    yield trial("kendall_w, gaps", pa.kendall_w, categories(3, 4, 0.2), 200)
    yield trial(
        "kendall_w, uncorrected", partial(pa.kendall_w, correct=False), categories(3, 4), 200
    )
    for formula, number in [(20, 20), (21, 5)]:
        statistic = partial(pa.kuder_richardson, formula=formula)
        draw = populations.items(number)
        yield trial(f"kuder_richardson, {formula}, {number} items", statistic, draw, truth=float)
    for method in ("huynh", "subkoviak", "marshall-haertel"):
        name, measure = f"single_test_consistency, {method}", partial(_one_testing, method=method)
        yield Trial(name, measure, 200, draw=populations.items(20), levels=(0.6, 0.8, 0.95))
