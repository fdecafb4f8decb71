import shlex

import pytest

import pyagree as pa


@pytest.fixture
def write(tmp_path):
    """Write text or bytes as a file, and return its path."""

    def to_a_file(content, name="ratings.csv"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return to_a_file


@pytest.fixture
def read(write):
    """Read text or bytes as a file."""
    return lambda content, **options: pa.read(write(content), **options)


@pytest.fixture
def rows():
    """The labels of Ratings, subject by subject."""
    return lambda x: [[x.categories[c] if c >= 0 else None for c in row] for row in x.codes]


@pytest.fixture
def follow(command):
    """Read a file that raises a question, and follow the advice for one meaning.

    It returns what the Python call gives, once the command has been seen to run too.
    """

    def advice(path, meaning, **options):
        with pytest.raises(pa.PyagreeError) as raised:
            pa.read(path, **options)
        lines = str(raised.value).splitlines()
        (at,) = [i for i, line in enumerate(lines) if i and meaning in line and line[0] != " "]
        status, _, err = command(*shlex.split(lines[at + 1])[1:])
        assert (status, err) == (0, "")
        return eval(lines[at + 2], {"pa": pa})

    return advice
