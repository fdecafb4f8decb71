"""Small studies of each design, as text and as frames."""

import numpy as np
import pandas as pd
import pytest

import pyagree as pa


def lines(text):
    return text.replace(" / ", "\n") + "\n"


TWO_VARIABLES = lines(
    "id,groom1,rear1,groom2,rear2 / 1,1,14,1,15 / 2,3,9,4,9 / 3,7,20,7,18 / 4,2,11,2,12 / "
    "5,9,16,8,16 / 6,5,6,5,7 / 7,12,13,13,13 / 8,0,19,0,21"
)
NO_HEADER = lines("1,1,3 / 1,2,3 / 1,13,2 / 2,4,0 / 2,5,0 / 2,1,0 / 3,2,1 / 3,27,1 / 3,3,1")
COUNTS = lines(
    "id,count,spam,abuse,neither / 1,3,3,0,0 / 2,3,0,3,0 / 3,3,0,2,1 / 4,4,0,0,4 / 5,3,1,2,0 / "
    "6,3,0,0,3 / 7,5,4,1,0 / 8,3,0,3,0"
)
REPEATS_WIDE = lines(
    "Operator,Part,Repeat.1,Repeat.2,Reference / A,1,Yes,Yes,Yes / A,2,No,No,No / A,3,Yes,Yes,No / "
    "A,4,No,No,No / B,1,Yes,Yes,Yes / B,2,Yes,Yes,No / B,3,No,No,No / B,4,No,Yes,No"
)
REPEATS_LONG = lines(
    "Part,Operator,Result / 1,A,Yes / 1,A,Yes / 1,B,Yes / 1,B,No / "
    "2,A,No / 2,A,No / 2,B,No / 2,B,No"
)
TWO_COLUMNS = lines(
    "coder,document,code,present / A,d1,c1,1 / B,d1,c1,1 / A,d1,c2,0 / B,d1,c2,0 / A,d2,c1,0 / "
    "B,d2,c1,1 / A,d2,c2,1 / B,d2,c2,1 / A,d3,c1,0 / B,d3,c1,0"
)
SAME_NAME = lines(
    "title,Reviewer,Include?,New reviewer,Include? / Paper a,R1,Yes,R2,Yes / Paper b,R1,No,R2,No / "
    "Paper c,R2,Yes,R3,No / Paper d,R3,No,R1,No / Paper e,R3,Yes,R1,Yes / Paper f,R2,No,R3,No"
)
OTHER_NAMES = lines(
    "physician_id,question,decision / 7,1,stay / 7,2,fly / 7,3,fly / 8,1,stay / 8,2,fly / 8,3,stay"
)
DUPLICATES = lines(
    "id,rater,score / 1,1,41 / 1,2,44 / 2,1,63 / 2,2,58 / 3,1,27 / 3,2,30 / 1,1,41 / 1,2,44"
)
ANN = lines("id,label / 1,cat / 2,dog / 3,cat / 4,dog / 5,cat / 6,dog")
BO = lines("id,label / 6,dog / 5,cat / 4,dog / 3,dog / 2,dog / 1,cat")

_random = np.random.default_rng(11)


def _variable(labels):
    truth = _random.integers(0, 3, (60, 1))
    given = np.where(_random.random((60, 2)) < 0.75, truth, _random.integers(0, 3, (60, 2)))
    return pd.DataFrame(np.array(labels)[given], pd.RangeIndex(101, 161, name="id"), ["Ann", "Bo"])


STUDY = {"tone": _variable([1, 2, 3]), "pace": _variable([1, 2, 3])}
BOTH = pd.concat(STUDY, axis=1, names=["variable", "rater"])
BY_RATER = BOTH.stack("rater").reset_index()
BY_RATING = BOTH.stack(["variable", "rater"]).rename("value").reset_index()
KAPPAS = {name: pa.cohen_kappa(frame).estimate for name, frame in STUDY.items()}


def near(value):
    return pytest.approx(value, abs=5e-5)


def kappas(data):
    return {name: pa.cohen_kappa(ratings).estimate for name, ratings in data.items()}


def headed(pattern):
    return BOTH.set_axis([pattern.format(*pair) for pair in BOTH], axis=1).to_csv()
