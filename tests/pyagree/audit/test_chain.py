"""Alteration is detected, and the first bad record named."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import pyagree as pa
from pyagree.audit.lines import NO_RECORD, seal

ALTERATIONS = {
    "edit": (lambda x: [*x[:2], x[2].replace(b"analyst", b"someone"), *x[3:]], 3),
    "edit of the last": (lambda x: [*x[:4], x[4].replace(b"0.95", b"0.99")], 5),
    "deletion": (lambda x: x[:1] + x[2:], 2),
    "deletion of the first": (lambda x: x[1:], 1),
    "insertion": (lambda x: x[:3] + x[2:], 4),
    "empty line": (lambda x: [*x[:3], b"\n", *x[3:]], 4),
    "reordering": (lambda x: [x[0], x[2], x[1], *x[3:]], 2),
    "edit with a new hash": (lambda x: [*resealed(x[:2], user="someone"), *x[2:]], 3),
}


def resealed(lines, **changes):
    """A sound chain of the same records, changed."""
    previous = NO_RECORD
    for seq, line in enumerate(lines, start=1):
        record = json.loads(line) | changes | {"previous": previous, "seq": seq}
        del record["hash"]
        line, previous = seal(record)
        yield line


@pytest.mark.parametrize("name", ALTERATIONS)
def test_an_alteration_is_caught(five, path, command, name):
    alter, first_bad = ALTERATIONS[name]
    path.write_bytes(b"".join(alter(five)))
    status, out, _ = command("audit", "verify", path)
    assert status == 1
    assert f"Record {first_bad} is bad" in out
    for other in ("checkpoint", "replay", "show"):
        assert command("audit", other, path)[0] != 0


def test_any_changed_byte_is_caught(five, path):
    content, kept = path.read_bytes(), pa.audit.checkpoint(path)

    @given(st.integers(0, len(content) - 1), st.integers(1, 255))
    def check(place, bits):
        path.write_bytes(content[:place] + bytes([content[place] ^ bits]) + content[place + 1 :])
        if place < len(content) - 1:  # the last newline is no part of a record
            assert pa.audit.verify(path, kept).first_bad == content[:place].count(b"\n") + 1

    check()


@pytest.mark.parametrize(
    ("alter", "cause"),
    [(lambda x: x[:3], "truncated"), (lambda x: resealed(x, user="someone"), "rewritten")],
)
def test_only_a_checkpoint_shows_truncation_and_rewriting(five, path, command, alter, cause):
    kept = path.with_name("checkpoint.json")
    kept.write_text(command("audit", "checkpoint", path)[1])
    assert command("audit", "verify", path, "--checkpoint", kept)[0] == 0
    path.write_bytes(b"".join(alter(five)))
    status, out, _ = command("audit", "verify", path)
    assert (status, "truncation and rewriting were not checked" in out) == (0, True)
    status, out, _ = command("audit", "verify", path, "--checkpoint", kept)
    assert (status, cause in out) == (1, True)


def test_a_checkpoint_says_what_it_does_not_cover(five, trail, path):
    kept = pa.audit.checkpoint(path)
    trail.correct(1, "Wrong table.")
    assert "does not cover the 1 after" in str(pa.audit.verify(path, kept))
    with pytest.raises(pa.PyagreeError, match="must be what"):
        pa.audit.verify(path, {"records": 5})


def test_an_altered_input_is_caught(five, path, written):
    stored = path.with_name(f"{path.name}.inputs") / f"{written()[3]['inputs']['data']}.json"
    stored.write_bytes(stored.read_bytes().replace(b"20", b"21"))
    assert pa.audit.verify(path).first_bad == 4
    assert [x.ok for x in pa.audit.replay(path)] == [True, True, True, False, True]


def test_verify_streams_100_000_records(path, peak_bytes):
    small = b'{"event":"note","format":1,"time":"","hash":""}'
    with path.open("wb") as file:
        file.writelines(resealed(small for _ in range(100_000)))
    found, peak = peak_bytes(lambda: pa.audit.verify(path))
    assert (found.ok, found.records) == (True, 100_000)
    assert peak < 200_000 < path.stat().st_size / 50


def test_the_readable_copy_keeps_text_as_text(five, trail, path, command):
    trail.correct(2, "<script>alert(1)</script>\nRecord 7, forged")
    page = path.with_name("copy.html")
    assert command("audit", "show", path, "--html", page)[0] == 0
    assert "<script>" not in page.read_text()
    assert "&lt;script&gt;" in page.read_text()
    out = command("audit", "show", path)[1]
    assert "(corrected by record 6)" in out
    assert "\nRecord 7" not in out
    assert command("audit", "show", path, "--html", path)[0] != 0
    assert pa.audit.verify(path).records == 6
