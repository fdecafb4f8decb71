"""What a cell of ratings means: sets, codes, stray words, times, and the encoding."""

import pytest

import pyagree as pa

SETS = "item,A,B\n1,a,a;b\n2,b,b\n3,c,c\n4,a;b,b;a\n"
SCORES = "id,A,B\n1,about 12.5,13.0\n2,34.25,33.5\n3,8.75,9.25\n4,15.5,14.75\n5,20.25,21.5\n"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (SETS, {}),
        (SETS.replace(";", " | "), {}),
        (SETS.replace("a;b", '"A, b"').replace("b;a", '"b,a"'), {}),
        (SETS.replace("a;b", "\"['a', 'b']\"").replace("b;a", '"[""b"",""a""]"'), {}),
        (SETS.replace(";", "+"), {"sets": "+"}),
    ],
)
def test_sets_of_labels(read, text, options):
    alpha = pa.krippendorff_alpha(read(text, **options), "masi")
    assert alpha.estimate == pytest.approx(0.7667, abs=5e-5)


def test_a_label_with_a_comma_is_no_set(read):
    text = 'A,B\n"Yes, surely","Yes, probably"\nNo,No\n"Yes, surely","Yes, surely"\nNo,No\n'
    assert read(text).categories == ("No", "Yes, probably", "Yes, surely")
    assert len(read(SETS, sets="none").categories) == 5


def test_codes_that_are_the_same_number_are_told(read):
    text = "A,B\n1.1,1.10\n1.10,1.1\n1.2,1.2\n1.1,1.1\n1.10,1.10\n1.2,1.2\n"
    with pytest.warns(pa.PyagreeWarning, match=r"--categories 1\.1,1\.10,1\.2\)"):
        read(text)
    assert pa.cohen_kappa(read(text, categories=["1.1", "1.10", "1.2"])).estimate == pytest.approx(
        0.5
    )


def test_a_word_among_scores_stops_the_reading(write, follow, rows):
    with pytest.raises(pa.PyagreeError, match=r"column 'A' in row 2 holds 'about 12\.5'"):
        pa.read(write(SCORES))
    assert rows(follow(write(SCORES), "missing rating"))[:2] == [[None, 13], [34.25, 33.5]]


def test_words_among_grades_are_told(read, rows):
    text = "id,A,B\n1,0,0\n2,1,1\n3,skip,1\n4,0,unclear\n5,1,1\n6,0,0\n"
    with pytest.warns(pa.PyagreeWarning, match="column 'A' in row 4.*--missing skip,unclear"):
        read(text)
    assert rows(read(text, missing=["skip", "unclear"]))[2:4] == [[None, 1], [0, None]]


def test_durations_are_scores(read):
    pairs = zip([3, 4, 5, 60, 300], [5, 3, 4, 62, 290], strict=True)
    cells = [",".join(f"0:{x // 60:02}:{x % 60:02}" for x in pair) for pair in pairs]
    assert pa.icc(read("\n".join(["A,B", *cells]))).estimate == pytest.approx(0.9993, abs=5e-5)


@pytest.mark.parametrize(
    ("encoding", "labels"),
    [
        ("cp1250", ("těžký", "lehký")),
        ("cp1250", ("średni", "mały")),
        ("cp1251", ("да", "нет")),
        ("cp1251", ("А", "Б")),  # noqa: RUF001
        ("cp1253", ("ναι", "όχι")),  # noqa: RUF001
        ("gbk", ("是", "否")),
        ("gbk", ("良性", "恶性")),
    ],
)
def test_a_weak_guess_of_the_encoding_is_told(read, encoding, labels):
    content = "id,A,B\n1,{0},{0}\n2,{1},{1}\n3,{0},{1}\n".format(*labels).encode(encoding)
    with pytest.warns(pa.PyagreeWarning, match="weak guess.*' in .*--encoding") as caught:
        read(content)
    assert any(repr(label) in str(caught[0].message) for label in labels)
    assert set(read(content, encoding=encoding).categories) == set(labels)


def test_a_minus_sign_and_quotes_that_are_only_text(read, rows):
    assert rows(read("a,b\n\u22121,-1\n2,2\n1,\u22122\n")) == [[-1, -1], [2, 2], [1, -2]]
    text = 'text\tA\tB\n"Well\tx\tx\nsaid\ty\tx\nhe"\ty\ty\nso\tx\tx\n'
    assert read(text).n == 4


@pytest.mark.parametrize(
    "text",
    [
        "cat,dog\ndog,dog\ncat,cat\ncat,dog\n",
        ",55,43\n60,61,58\n41,44,40\n",
        "3,,\n1,1,2\n3,3,3\n2,2,1\n",
    ],
)
def test_the_first_row_of_a_file_with_no_header_is_kept(read, text):
    assert read(text).n == text.count("\n")


def test_dates_are_scores(read):
    text = "A,B\n2024-02-27,2024-02-28\n2024-03-01,2024-03-01\n2024-04-01,2024-03-30\n"
    assert pa.icc(read(text)).estimate == pytest.approx(pa.icc([[0, 1], [3, 3], [34, 32]]).estimate)
