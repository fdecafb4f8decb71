"""Each design reaches its numbers in `pyagree analyze`."""

import json

import pytest

import pyagree as pa

REPEATS = (
    "Operator,Part,Repeat.1,Repeat.2,Reference / A,1,Yes,Yes,Yes / A,2,No,No,No / A,3,Yes,Yes,No / "
    "A,4,No,No,No / B,1,Yes,Yes,Yes / B,2,Yes,Yes,No / B,3,No,No,No / B,4,No,Yes,No"
)


@pytest.fixture
def files(tmp_path):
    def write(*texts):
        paths = [tmp_path / f"coder-{i}.csv" for i in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text.replace(" / ", "\n"))
        return paths

    return write


@pytest.fixture
def estimates(command):
    """By section and row. Of rows with one name, the first counts."""

    def run(*arguments):
        status, out, err = command("analyze", *arguments, "--json")
        assert (status, err) == (0, "")
        found = {}
        for section in json.loads(out)["sections"]:
            for table in section["tables"].values():
                for row in table:
                    estimate = row["estimate"] and round(row["estimate"], 4)
                    found.setdefault((section["title"], row["name"]), estimate)
        return found

    return run


def test_repeats_and_a_reference(files, estimates):
    found = estimates(*files(REPEATS))
    assert found["Agreement over all trials", "Fleiss' kappa"] == 0.0688
    assert [found["Agreement within each rater", x] for x in "AB"] == [1, 0.5]
    assert found["Agreement with the reference", "A at Repeat.1"] == 0.5
    assert found["Agreement with the reference", "B at Repeat.2"] == 0.2


def test_one_rater_on_two_occasions(files, estimates):
    text = "id,visit,grade / 1,1,a / 1,2,a / 2,1,b / 2,2,b / 3,1,a / 3,2,b / 4,1,b / 4,2,b"
    assert estimates(*files(text))["Agreement within the rater", "Cohen's kappa"] == 0.5


def test_variables(files, estimates):
    text = "id,groom1,rear1,groom2,rear2 / 1,1,14,1,15 / 2,3,9,4,9 / 3,7,20,7,18 / 4,2,11,2,12 / "
    text += "5,9,16,8,16 / 6,5,6,5,7 / 7,12,13,13,13 / 8,0,19,0,21"
    found = estimates(*files(text))
    assert [found["Side by side", x] for x in ("groom", "rear")] == [0.9895, 0.9690]


def test_a_few_scores_get_an_icc_but_a_few_codes_do_not(files, estimates, command):
    text = "id,rater1,rater2,rater3,rater4 / 1,8,3,5,7 / 2,6,1,3,5 / 3,9,4,6,9 / 4,7,2,3,6 / "
    scores = files(text + "5,10,5,7,9 / 6,6,1,4,6")
    assert next(iter(estimates(*scores).items())) == (("Agreement", "ICC(A,1)"), 0.3249)
    assert "Rater bias (F test, p = 7.9e-13)" in command("analyze", *scores)[1]
    codes = files("a,b / 1,1 / 2,2 / 3,9 / 4,4 / 5,5 / 6,6 / 7,2 / 8,8 / 9,9 / 1,1")
    assert next(iter(estimates(*codes))) == ("Agreement", "Cohen's kappa, quadratic weights")


def test_sets_and_counts(files, estimates, tmp_path):
    sets = files("item,A,B / 1,a,a;b / 2,b,b / 3,c,c / 4,a;b,b;a")
    found = estimates(*sets, "--html", tmp_path / "report.html")
    assert next(iter(found.items())) == (("Agreement", "Krippendorff's alpha, masi"), 0.7667)
    text = "id,count,spam,abuse,neither / 1,3,3,0,0 / 2,3,0,3,0 / 3,3,0,2,1 / 4,4,0,0,4 / "
    text += "5,3,1,2,0 / 6,3,0,0,3 / 7,5,4,1,0 / 8,3,0,3,0"
    found = estimates(*files(text), "--layout", "counts")
    assert found["Agreement", "Krippendorff's alpha, nominal"] == 0.675


def test_a_file_for_each_rater_in_a_trail(files, command, tmp_path):
    paths = files("id,x / 1,a / 2,b / 3,a / <i>,b", "id,x / 3,b / 2,b / 1,a")
    trail, page = tmp_path / "trail.jsonl", tmp_path / "report.html"
    status, out, _ = command("analyze", *paths, "--audit", trail, "--html", page)
    assert (status, out.count("Caution: 1 of 4 subjects are unmatched")) == (0, 1)
    assert ("'<i>'" in out, "<i>" in page.read_text(), "<i>" in trail.read_text()) == (
        True,
        False,
        False,
    )
    records = [json.loads(line) for line in trail.read_text().splitlines()]
    assert [x["file"]["name"] for x in records[:2]] == [path.name for path in paths]
    assert {x.ok for x in pa.audit.replay(trail)} == {True}


def test_a_question_gives_the_command_only(files, command):
    status, _, err = command("analyze", *files("id,a,b / 1,x,x / 1,x,x / 2,y,x / 3,y,y"))
    assert (status, "--duplicates first" in err, "pa.read" in err) == (2, True, False)
    assert "#2 'a': 'x', 'y'" in err
