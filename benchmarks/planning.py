"""Run the studies that `sample_size` plans, and compare its numbers with those of kappaSize."""

import math
import shutil
import subprocess
from collections.abc import Sequence
from typing import Any

import numpy as np

import pyagree as pa
from benchmarks.timing import heading, row

_TRIALS = 2000

PLANS: list[dict[str, Any]] = [
    {"statistic": "kappa", "expected": expected, "shares": shares, "raters": raters, **goal}
    for shares, raters in [([0.5, 0.5], 2), ([0.1, 0.9], 2), ([0.3, 0.7], 4), ([0.2, 0.3, 0.5], 3)]
    for expected, goal in [
        (0.8, {"lower": 0.6}),
        (0.9, {"lower": 0.6, "power": 0.9}),
        (0.5, {"lower": 0.2}),
        (0.8, {"width": 0.3}),
    ]
] + [
    {"statistic": "icc", "expected": expected, **design, **goal}
    for design in [
        {"raters": 2, "form": "1"},
        {"raters": 3, "form": "C,k"},
        {"raters": 2, "form": "A,1"},
        {"raters": 5, "form": "A,1", "rater_variance": 0.03},
    ]
    for expected, goal in [(0.8, {"lower": 0.6}), (0.9, {"lower": 0.75}), (0.8, {"width": 0.2})]
]


def one_study(plan: dict[str, Any], n: int, random: np.random.Generator) -> tuple[float, float]:
    """The default interval of a study that is as the plan assumes."""
    expected, raters = plan["expected"], plan["raters"]
    if plan["statistic"] == "kappa":
        shares = plan["shares"]
        plain, guess = (random.choice(len(shares), (n, m), p=shares) for m in (1, raters))
        codes = np.where(random.random((n, 1)) < expected, plain, guess)
        kappa = pa.cohen_kappa if raters == 2 else pa.fleiss_kappa
        return kappa(pa.Ratings.from_wide(codes, range(len(shares))), plan.get("weights")).ci
    averaged, rater = raters if "k" in plan["form"] else 1, plan.get("rater_variance", 0)
    subject = expected / (averaged - (averaged - 1) * expected)
    parts = [(subject, (n, 1)), (rater, (1, raters)), (1 - subject - rater, (n, raters))]
    scores = sum(random.normal(0, math.sqrt(variance), shape) for variance, shape in parts)
    return pa.icc(pa.Ratings.from_wide(scores), plan["form"]).ci


def simulated(plan: dict[str, Any], n: int, trials: int) -> float:
    """The power, or the mean width, of n subjects."""
    random = np.random.default_rng(n)
    lower, upper = np.transpose([one_study(plan, n, random) for _ in range(trials)])
    return float(np.mean(lower > plan["lower"]) if "lower" in plan else np.nanmean(upper - lower))


def in_kappa_size(plan: dict[str, Any]) -> int | None:
    """kappaSize's number for the same power, or None where it has none or is not installed."""
    if plan["statistic"] != "kappa" or "lower" not in plan or not shutil.which("Rscript"):
        return None
    shares = plan["shares"]
    function = "PowerBinary" if len(shares) == 2 else f"Power{len(shares)}Cats"
    numbers = [plan["lower"], plan["expected"], plan["raters"], plan.get("power", 0.8)]
    code = (
        "x <- as.numeric(commandArgs(TRUE));"
        f"cat(ceiling(kappaSize::{function}(x[1], x[2], x[-(1:4)], x[3], 0.05, x[4])$N))"
    )
    arguments = map(str, [*numbers, *(shares[:1] if len(shares) == 2 else shares)])
    done = subprocess.run(["Rscript", "-e", code, *arguments], capture_output=True, text=True)
    return int(done.stdout.split()[-1]) if done.returncode == 0 else None


def main(words: Sequence[str]) -> None:
    heading(["Plan", "Subjects", "Planned", "Simulated", "kappaSize", "Simulated at its number"])
    for plan in PLANS:
        name = ", ".join(f"{key}={value}" for key, value in plan.items())
        if all(word in name for word in words):
            size, theirs = pa.sample_size(**plan), in_kappa_size(plan)
            planned = f"power {size.power:.3f}" if "lower" in plan else f"width {size.width:.3f}"
            beside = (
                ["", ""] if theirs is None else [theirs, f"{simulated(plan, theirs, _TRIALS):.3f}"]
            )
            row(name, size.n, planned, f"{simulated(plan, int(size.n), _TRIALS):.3f}", *beside)
