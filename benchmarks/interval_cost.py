"""What the default interval costs beside Wald's, in a study of 50 subjects."""

import timeit
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import pyagree as pa
from benchmarks import samples
from benchmarks.timing import duration, heading, row

_MOST_TIMES, _MOST_SECONDS = 5, 0.01
_RATERS: dict[Callable[..., Any], int] = {
    pa.cohen_kappa: 2,
    pa.scott_pi: 2,
    pa.conditional_kappa: 2,
    pa.fleiss_kappa: 4,
    pa.conger_kappa: 4,
    pa.light_kappa: 4,
    pa.gwet_ac: 4,
    pa.brennan_prediger: 4,
    pa.percent_agreement: 4,
    pa.krippendorff_alpha: 4,
    pa.compare_kappas: 3,
}


def main(words: Sequence[str]) -> None:
    heading(["Call", "Default", "Wald", "Ratio", "Target"])
    for statistic, raters in _RATERS.items():
        if all(word in statistic.__name__ for word in words):
            call = partial(statistic, samples.ratings(50, raters, 3))
            default, wald = (
                min(timeit.repeat(partial(call, interval=x), number=1, repeat=30))
                for x in ("auto", "wald")
            )
            met = default < max(_MOST_TIMES * wald, _MOST_SECONDS)
            verdict = f"{_MOST_TIMES} or {duration(_MOST_SECONDS)}: {'met' if met else 'MISSED'}"
            ratio = f"{default / wald:.1f}"
            row(statistic.__name__, duration(default), duration(wald), ratio, verdict)
