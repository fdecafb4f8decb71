"""Frames of other libraries, times as scores, and frames that are not subjects x raters."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pyarrow
import pytest

import pyagree as pa

WORDS = {"a": ["x", "y", "x", None, "z", "y"], "b": ["x", "y", "y", "x", "z", "y"]}
SETS = {"A": [["a"], ["b"], ["c"], ["a", "b"]], "B": [["a", "b"], ["b"], ["c"], ["b", "a"]]}
SECONDS = {"a": [3, 4, 5, 60, 300], "b": [5, 3, 4, 62, 290]}
FRAMES = {
    "polars": pl.DataFrame,
    "lazy": pl.LazyFrame,
    "arrow": pyarrow.table,
    "batch": pyarrow.RecordBatch.from_pydict,
    "columns": lambda data: {name: pl.Series(values) for name, values in data.items()},
    "pandas from arrow": lambda data: pyarrow.table(data).to_pandas(),
}


def durations(unit=datetime.timedelta(seconds=1), start=datetime.timedelta()):
    return {name: [start + x * unit for x in values] for name, values in SECONDS.items()}


@pytest.mark.parametrize("make", FRAMES.values(), ids=FRAMES)
def test_other_frames_give_what_pandas_gives(make):
    assert pa.cohen_kappa(make(WORDS)).to_dict() == pa.cohen_kappa(WORDS).to_dict()
    assert pa.krippendorff_alpha(make(SETS), "masi").estimate == pytest.approx(0.7667, abs=5e-5)
    for scores in (SECONDS, durations()):
        assert pa.icc(make(scores)).estimate == pytest.approx(0.9993, abs=5e-5)


def test_long_frames_and_declared_orders_of_other_libraries():
    long = (
        pl.DataFrame(WORDS)
        .with_row_index("subject")
        .unpivot(index="subject", variable_name="rater")
    )
    assert pa.cohen_kappa(pa.Ratings.from_long(long)).estimate == pa.cohen_kappa(WORDS).estimate
    order = ["z", "x", "unused", "y"]
    ordered = pd.DataFrame(WORDS).astype(pd.CategoricalDtype(order, ordered=True))
    for frame in (pl.DataFrame(WORDS).cast(pl.Enum(order)), pyarrow.Table.from_pandas(ordered)):
        assert pa.Ratings.from_wide(frame).categories == tuple(order)


@pytest.mark.parametrize(
    "data",
    [
        durations(),
        pd.DataFrame(durations()).astype("timedelta64[ns]"),
        pd.DataFrame(durations()).to_numpy(),
        durations(datetime.timedelta(days=1), datetime.date(2020, 1, 1)),
        pd.DataFrame(durations(start=pd.Timestamp("2020-03-29 01:58", tz="Europe/Paris"))),
    ],
    ids=range(5),
)
def test_dates_and_durations_are_scores(data):
    assert pa.icc(data).estimate == pytest.approx(pa.icc(SECONDS).estimate, rel=1e-7)


def test_durations_score_seconds_and_do_not_mix_with_dates():
    assert list(pa.Ratings.from_wide(durations()).scale.numbers[:3]) == [3, 4, 5]
    mixed = {"a": durations()["a"], "b": durations(start=datetime.date(2020, 1, 1))["a"]}
    with pytest.raises(pa.PyagreeError, match="no order"):
        pa.icc(pa.Ratings.from_wide(mixed))


@pytest.mark.parametrize("names", [["subject", "rater", "score"], ["Fall", "Wer", "Wert"], None])
def test_a_small_long_frame_is_told_and_the_advice_works(names):
    columns = [np.repeat([1, 2, 3, 4, 5], 2), [1, 2] * 5, [2, 3, 4, 4, 6, 7, 8, 9, 5, 7]]
    data = pd.DataFrame(np.transpose(columns), columns=names) if names else np.transpose(columns)
    with pytest.warns(pa.PyagreeWarning, match="one row per rating") as caught:
        pa.icc(data)
    call = str(caught[0].message).partition("Pass ")[2].partition("). ")[0] + ")"
    ratings = eval(call, {"Ratings": pa.Ratings, "data": data})
    assert pa.icc(ratings).estimate == pytest.approx(0.8824, abs=5e-5)


def sample(n, m):
    random = np.random.default_rng(n)
    return np.where(
        random.random((n, m)) < 0.7, random.integers(1, 4, (n, 1)), random.integers(1, 4, (n, m))
    )


@pytest.mark.parametrize(("n", "m"), [(8, 2), (30, 3), (60, 12), (300, 150), (3000, 4)])
def test_long_and_transposed_frames_are_told_at_any_size(n, m):
    wide = pd.DataFrame(sample(n, m))
    assert pa.fleiss_kappa(wide).n == n
    with pytest.warns(pa.PyagreeWarning, match="look transposed"):
        pa.fleiss_kappa(wide.T.to_numpy().tolist())
    long = wide.melt(ignore_index=False).reset_index().set_axis([*"xyz"], axis=1)
    for frame in (long, long.sample(frac=1, random_state=1)):
        with pytest.warns(pa.PyagreeWarning, match="subject='x', rater='y', value='z'"):
            pa.percent_agreement(frame)


def test_a_few_subjects_with_many_raters_are_no_cause_for_a_warning():
    assert pa.fleiss_kappa(sample(12, 30)).n == 12


def test_they_record_and_replay_in_a_trail(tmp_path):
    (tmp_path / "a.csv").write_text(
        "doc,part,rater,repeat 1,repeat 2,gold\n"
        "d,1,A,x,x,x\nd,1,B,x,y,x\nd,2,A,y,y,\nd,2,B,y,y,\ne,1,A,x,y,y\ne,1,B,y,y,y\n"
    )
    repeats = pa.read(tmp_path / "a.csv", subject=["doc", "part"])
    with pa.AuditTrail(tmp_path / "trail.jsonl", "study", "analyst"):
        for make in FRAMES.values():
            pa.cohen_kappa(make(WORDS))
            pa.krippendorff_alpha(make(SETS), "masi")
            pa.icc(make(durations()))
        pa.icc(pa.Ratings.from_wide(pd.DataFrame(durations())))
        pa.cohen_kappa(repeats.select(["A"]))
        pa.fleiss_kappa(repeats.occasions_as_raters())
    replayed = list(pa.audit.replay(tmp_path / "trail.jsonl"))
    assert (len(replayed), {x.ok for x in replayed}) == (21, {True})
    again = pa.audit.codec.decode(pa.audit.codec.encode(repeats))
    assert (again.repeats, again.reference.to_dict()) == (True, repeats.reference.to_dict())
