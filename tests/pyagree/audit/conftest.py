import json

import pytest

import pyagree as pa


@pytest.fixture
def path(tmp_path):
    return tmp_path / "study.audit.jsonl"


@pytest.fixture
def trail(path):
    return pa.AuditTrail(path, study="S-01", user="analyst")


@pytest.fixture
def written(path):
    return lambda: [json.loads(line) for line in path.read_bytes().splitlines()]


@pytest.fixture
def five(trail, path):
    """The lines of a trail of five analyses."""
    with trail:
        for count in range(1, 6):
            pa.cohen_kappa(pa.Table([[20, count], [3, 15]]))
    return path.read_bytes().splitlines(keepends=True)
