"""Live R for the tests. What is absent is a listed skip, or a failure if PYAGREE_REQUIRE names it."""

import os

import numpy as np
import pytest

from crossval.bridge.client import Bridge
from crossval.oracles import Oracles


def _absent(names):
    required = set(os.environ.get("PYAGREE_REQUIRE", "").split(","))
    message = f"needs {', '.join(names)}"
    if required.intersection(names) or ("R" in names and required - {"", "chromium"}):
        pytest.fail(message)
    pytest.skip(message)


@pytest.fixture(scope="session")
def absent():
    return _absent


@pytest.fixture(scope="session")
def live_r():
    with Bridge() as bridge:
        yield Oracles(bridge)


@pytest.fixture(autouse=True)
def _needs_r(request):
    marker = request.node.get_closest_marker("live")
    if marker and (lacking := request.getfixturevalue("live_r").lacking(marker.args)):
        _absent(lacking)


@pytest.fixture
def foods():
    return np.array([[63, 7, 5], [7, 24, 14], [4, 3, 32]])
