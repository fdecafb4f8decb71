"""Cross-validate on a user's own ratings."""

import dataclasses
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import pyagree as pa
from crossval.bridge.client import Bridge
from crossval.calls import digest, py, r, to_wire
from crossval.case import Case, FromR
from crossval.cases._data import credit
from crossval.mirror import builders as build
from crossval.mirror.samples import Sample
from crossval.oracles import Oracles
from crossval.report.summary import by_kind
from crossval.report.write import write_report
from crossval.run import Run, run
from pyagree.core.analysis import as_inner_calls
from pyagree.data import limits
from pyagree.data.intake import as_ratings
from pyagree.data.labels import dictionary_key, label_text
from pyagree.report.choice import choose

_MOST_RATINGS = 2_000_000
_MOST_RATERS_IN_PAIRS = 12
_MOST_SCORES_FOR_ALPHA = 300


def check(
    data: Any,
    *,
    out: str | os.PathLike[str] | None = None,
    trail: pa.AuditTrail | None = None,
    timeout: float = 600,
    command: str = "crossval.check(data)",
) -> Run:
    """Run the statistics that suit `data` through pyagree and through live R, and compare.

    `data` is a file or a list of files, what `pyagree.read` returns, or anything that a statistic
    takes. The run has `passed`, `problems` and `totals`. It fails unless every case ran live. `out`
    is a folder for the report, and the verdict is recorded in `trail`.
    """
    paths = data if isinstance(data, list | tuple) and data else [data]
    if all(isinstance(path, str | os.PathLike) for path in paths):
        data = pa.read(paths)
    samples = list(_samples(data))
    cases = [
        dataclasses.replace(case, may_refuse=True) for pair in samples for case in _cases(*pair)
    ]
    with Bridge(timeout) as bridge, as_inner_calls():
        done = run(cases, Oracles(bridge), live=True, command=command)
    if out is not None:
        write_report(done, Path(out))
    if trail is not None:
        verdict = {
            "passed": done.passed,
            "problems": done.problems,
            "totals": done.totals,
            "oracles": by_kind(done),
        }
        verdict |= {
            "environment": done.environment,
            "cases": {o.name: o.verdict for o in done.outcomes},
        }
        ratings = digest([to_wire(sample.frame) for sample, _ in samples])
        trail._add({"event": "cross-validation", "ratings_sha256": ratings, "result": verdict})
    return done


def _samples(data: Any) -> Iterator[tuple[Sample, bool]]:
    """Each group and occasion, and whether its ratings are scores."""
    grouped = isinstance(data, Mapping) and all(
        isinstance(x, pa.Ratings | pa.Table) for x in data.values()
    )
    for group, item in data.items() if grouped else [("your data", data)]:
        ratings = as_ratings(item, occasions=True)
        if len(ratings.raters) == 1:
            ratings = as_ratings(ratings)
        scores = choose(ratings, None).level == "interval"
        for occasion in ratings.occasions or [None]:
            part = ratings if occasion is None else ratings.select(occasion=occasion)
            yield (
                _sample(f"{group}" if occasion is None else f"{group} at {occasion}", part),
                scores,
            )


def _sample(name: str, ratings: pa.Ratings) -> Sample:
    """One row per subject, without the subjects' or raters' names."""
    codes, scale = ratings.codes, ratings.scale
    times = np.ones(len(codes)) if ratings.frequencies is None else ratings.frequencies
    if (times % 1).any() or ratings.n * codes.shape[1] > _MOST_RATINGS:
        raise pa.PyagreeError(
            "R's packages need one row per subject: whole counts, and here at most "
            f"{_MOST_RATINGS:,} cells."
        )
    codes = np.repeat(codes, times.astype(int), axis=0)
    codes = codes[(codes >= 0).any(axis=1)]
    if len(codes) == codes.shape[1]:  # R would take a square matrix for a table of counts
        codes = np.vstack([codes, np.full(codes.shape[1], -1)])
    if scale.numbers is not None:
        return Sample.of(name, np.append(scale.numbers, np.nan)[codes])
    limits.check_categories(len(scale))
    words = [label_text(label) for label in scale.categories]
    order = words if scale.declared else sorted(words, key=dictionary_key)
    numbers = Sample.of(
        name, np.array([*(order.index(word) + 1 for word in words), np.nan])[codes]
    ).numbers
    frame = pd.DataFrame(
        np.array([*words, None], dtype=object)[codes], columns=numbers.columns, dtype=object
    )
    if scale.declared:
        return Sample(
            name, frame.astype(pd.CategoricalDtype(words, ordered=True)), numbers, "ordered"
        )
    return Sample(name, frame, numbers, "words")


def _cases(x: Sample, scores: bool) -> Iterator[Case]:
    m, k, whole = x.frame.shape[1], len(x.values()), len(x.complete) >= 2
    ordered = x.labels != "words" and k > 2
    ranks = Sample.of(x.name, x.numbers)
    levels = (
        ["interval"] * (k <= _MOST_SCORES_FOR_ALPHA)
        if scores
        else ["nominal", "ordinal"][: 1 + ordered]
    )
    yield from (build.kripp_alpha(ranks, level) for level in levels)
    if not whole:
        return
    if scores:
        yield from (build.icc(x, kind, average) for kind in "1CA" for average in (False, True))
        yield from (build.kendall(x, correct=True), build.mean_correlation(x, ranked=False))
        yield build.psych_icc(Sample.of(x.name, x.complete))
        return
    yield from (build.agree(x), build.kappam_fleiss(x, detail=True))
    if m > 2:
        yield build.kappam_fleiss(x, exact=True)
    if m <= _MOST_RATERS_IN_PAIRS:
        yield from (build.kappam_light(x), build.cohen_kappa(x))
    if ordered:
        yield build.kendall(x, correct=True)
    if m == 2:
        yield from (
            build.kappa2(x, weight)
            for weight in ["unweighted", "equal", "squared"][: 1 + 2 * ordered]
        )
        yield from (build.bhapkar(x), build.stuart_maxwell_mh(x))
    if m == 2 and k > 1:
        for weights, power in [(None, 0), ("quadratic", 2)][: 1 + ordered]:
            oracle = FromR(r("vcd::Kappa", x.counts, credit(k, power)), {"estimate": "Weighted/0"})
            yield Case(
                f"cohen_kappa, {x.name}, {weights}",
                py("pa.cohen_kappa", py("pa.Table", x.counts), weights),
                oracle,
            )
