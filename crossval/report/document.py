"""The content of the report as plain data. It is report.json, and report.html is made from it."""

import math
from collections import defaultdict
from dataclasses import asdict
from typing import Any

import pyagree.r  # noqa: F401 (the mirror's analyses register on import)
from crossval.outcome import LIVE, RECORDED, Outcome, totals
from crossval.report.summary import by_kind, sources
from crossval.run import Run
from crossval.tolerances import TOLERANCES
from pyagree.core.analysis import ANALYSES
from pyagree.r.faults.known import FAULTS

FORMAT = 1

SCOPE = (
    "The report compares pyagree's results with those of R packages, with values printed in "
    "papers, and with R code of our own where no package does the job.",
    "It shows agreement on the cases listed, with the software listed. Every field of R's answer "
    "is compared unless a case lists the fields or says which it leaves out.",
    "A known difference is proved on each run: as_r=True gives R's value, and the default gives "
    "that of an independent oracle. Where R's value is rounding error, only the second half can "
    "be proved. For a misprint the result must equal the recomputed value.",
)
NOT_COVERED = (
    "Other data, options, versions and platforms than those listed.",
    "Whether a statistic suits a study, and whether an interval holds its level on small samples.",
    "File readers, plots, printed text and audit trails, which the test suite covers.",
    "R as installed here, wherever a recorded answer stood in for it.",
    "Whether the software is fit for a regulated use. That is the reviewer's decision.",
)


def document(run: Run) -> dict[str, Any]:
    content = {
        "format": FORMAT,
        "passed": not run.problems,
        "problems": run.problems,
        "totals": run.totals,
        "oracles": [
            {"kind": kind, "sources": sources(run, kind), "totals": counts}
            for kind, counts in by_kind(run).items()
        ],
        "agreement": _agreement(run),
        "time": run.time,
        "command": run.command,
        "scope": SCOPE,
        "not_covered": NOT_COVERED,
        "environment": run.environment,
        "trace": trace(run.outcomes),
        "tolerances": [asdict(tolerance) for tolerance in TOLERANCES],
        "known_differences": _known_differences(run),
        "misprints": _misprints(run),
        "control": _case(run.control),
        "cases": [_case(outcome) for outcome in run.outcomes],
        "sign_off": [
            {"role": role, "name": "", "signature": "", "date": ""}
            for role in ("Run by", "Reviewed by", "Approved by")
        ],
    }
    return _strict(content)


def trace(outcomes: tuple[Outcome, ...]) -> list[dict[str, Any]]:
    """Each public statistic with its source and cases. It is a gap if none of them ran."""
    rows = []
    for name, analysis in sorted(ANALYSES.items(), key=lambda x: (x[0][:3] != "pa.", x[0])):
        cases = [outcome for outcome in outcomes if name in outcome.functions]
        counts = totals(cases)
        rows.append(
            {
                "statistic": name,
                "source": analysis.source,
                "cases": [outcome.name for outcome in cases],
                "oracles": sorted({outcome.kind for outcome in cases}),
                "totals": counts,
                "gap": sum(counts.values()) == counts["not_run"],
            }
        )
    return rows


def _agreement(run: Run) -> list[dict[str, Any]]:
    """For each package, the fewest digits shared by the matching values of each tolerance."""
    digits: dict[tuple[str, str, str], list[float]] = defaultdict(list)
    for outcome in run.outcomes:
        for q in outcome.quantities if outcome.kind in (LIVE, RECORDED) else ():
            if q.verdict == "match" and q.digits is not None and q.tolerance != "exact":
                digits[outcome.source, outcome.kind, q.tolerance].append(q.digits)
    return [
        dict(zip(("source", "kind", "tolerance"), key, strict=True))
        | {"values": len(found), "fewest": min(found), "median": sorted(found)[len(found) // 2]}
        for key, found in sorted(digits.items())
    ]


def _known_differences(run: Run) -> list[dict[str, Any]]:
    return [
        {"key": key, **asdict(fault), "cases": [o.name for o in run.outcomes if key in o.faults]}
        for key, fault in FAULTS.items()
    ]


def _misprints(run: Run) -> list[dict[str, Any]]:
    found: dict[tuple[str, str], list[dict[str, Any]]] = defaultdict(list)
    for outcome in run.outcomes:
        for q in outcome.quantities if not outcome.packages else ():
            if q.verdict == "known_difference" and isinstance(q.oracle, str):
                value = {
                    "case": outcome.name,
                    "name": q.name,
                    "printed": q.oracle,
                    "right": q.right,
                }
                found[outcome.source, q.note].append(value)
    return [{"source": s, "cause": cause, "values": values} for (s, cause), values in found.items()]


def _case(outcome: Outcome) -> dict[str, Any]:
    fields = vars(outcome) | {"quantities": [vars(quantity) for quantity in outcome.quantities]}
    return {"verdict": outcome.verdict, "totals": totals([outcome]), **fields}


def _strict(value: Any) -> Any:
    """JSON has no NaN or infinity, so they are written as text."""
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return "NaN" if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
    return value
