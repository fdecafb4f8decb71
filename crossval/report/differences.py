"""The page docs/known-differences.md."""

from pyagree.r.faults.known import FAULTS

_INTRODUCTION = """# Known differences from R

<!-- Written by `python -m crossval.report.differences` from pyagree/r/faults/known.py. -->

Where one of these changes an answer, `pyagree.r` returns the right number and warns with
`RDifferenceWarning`, which gives R's number and the cause. `as_r=True` returns R's number.
`crossval run` [proves](cross-validation.md#verdicts) each of them. Other versions may differ.

| Package | Functions | What R does |
|---|---|---|"""


def page() -> str:
    faults = sorted(FAULTS.values(), key=lambda fault: (fault.package, fault.functions.lower()))
    rows = [f"| {x.package} {x.version} | {x.functions} | {x.cause} |" for x in faults]
    return "\n".join([_INTRODUCTION, *rows])


if __name__ == "__main__":
    print(page())
