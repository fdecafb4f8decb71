import pytest

import pyagree as pa


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as a file."""

    def through_a_file(content, **options):
        path = tmp_path / "ratings.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return pa.read(path, **options)

    return through_a_file


@pytest.fixture
def rows():
    """The labels of Ratings, subject by subject."""
    return lambda x: [[x.categories[c] if c >= 0 else None for c in row] for row in x.codes]
