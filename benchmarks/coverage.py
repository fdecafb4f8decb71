"""Do the intervals and tests hold their level? `python -m benchmarks.coverage [PART [WORD ...]]`.

Without arguments every part runs. Words choose the rows whose names have them all.
"""

import sys

from benchmarks import (
    clusters,
    false_alarms,
    interval_cost,
    interval_coverage,
    lang,
    model_coverage,
    planning,
)

PARTS = {
    "intervals": interval_coverage.main,
    "tests": false_alarms.main,
    "cost": interval_cost.main,
    "clusters": clusters.main,
    "lang": lang.main,
    "plans": planning.main,
    "models": model_coverage.main,
}

if __name__ == "__main__":
    chosen = sys.argv[1:2] or list(PARTS)
    if chosen[0] not in PARTS:
        sys.exit(f"There is no part {chosen[0]!r}. Choose from {', '.join(PARTS)}.")
    for part in chosen:
        PARTS[part](sys.argv[2:])
