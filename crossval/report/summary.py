"""A run in a few lines of text."""

from crossval.outcome import KINDS, VERDICTS, Outcome, totals
from crossval.run import Run

_MOST_SHOWN = 15


def by_kind(run: Run) -> dict[str, dict[str, int]]:
    """The totals for each kind of oracle that the run used."""
    found = {kind: [o for o in run.outcomes if o.kind == kind] for kind in KINDS}
    return {kind: totals(outcomes) for kind, outcomes in found.items() if outcomes}


def sources(run: Run, kind: str) -> list[str]:
    return sorted({outcome.source for outcome in run.outcomes if outcome.kind == kind})


def summary(run: Run) -> str:
    lines = [f"{'Quantities':<22}" + "".join(f"{v.replace('_', ' '):>18}" for v in VERDICTS)]
    for kind, counts in [*by_kind(run).items(), ("total", run.totals)]:
        lines.append(f"{kind:<22}" + "".join(f"{count:>18,}" for count in counts.values()))
    lines.append("")
    lines += [f"{kind}: {'; '.join(sources(run, kind))}" for kind in by_kind(run)]
    if any("recorded" in kind for kind in by_kind(run)):
        lines.append(
            "Recorded answers stood in for R. `crossval doctor` says what a live run needs."
        )
    failed = [line for outcome in run.outcomes for line in _mismatches(outcome)]
    lines += ["", *failed[:_MOST_SHOWN]] if failed else []
    lines += ["", f"FAILED. {' '.join(run.problems)}" if run.problems else "PASSED."]
    if run.totals["not_run"]:
        lines[-1] += f" {run.totals['not_run']} not run, which does not count as passed."
    return "\n".join(lines)


def _mismatches(outcome: Outcome) -> list[str]:
    found = [q for q in outcome.quantities if q.verdict == "mismatch"][:2]
    values = [f"Python {q.python}, oracle {q.oracle}. " * bool(q.tolerance) for q in found]
    return [
        f"MISMATCH {outcome.name}: {q.name}: {text}{q.note}"
        for q, text in zip(found, values, strict=True)
    ]
