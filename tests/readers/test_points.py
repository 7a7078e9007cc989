"""`--at`, and several outcomes."""

import datetime as dt
import io

import pandas as pd
import pytest
from support import as_lists

import sumu

pytestmark = pytest.mark.filterwarnings("ignore:.*left out")
LOG = """sequence,time,item
p,2025-01-01,apply
p,2025-01-03,offer
p,2025-01-05,call
p,2025-01-20,call
p,2025-01-25,quit
q,2025-01-01,apply
q,2025-01-02,offer
q,2025-01-04,quit
r,2025-01-02,apply
r,2025-01-03,offer
s,2025-01-06 15:00,apply
s,2025-02-01,fail
"""


def cut(text=LOG, **options):
    db = sumu.read(io.StringIO(text), **options)
    paths = ("".join(str(item)[0] for own in sequence for item in own) for sequence in as_lists(db))
    groups = db.groups or [""] * len(db)
    return " ".join(
        f"{i}:{p}{'!' * (g == 'yes')}"
        for i, p, g in zip(db.sequence_ids, paths, groups, strict=True)
    )


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"outcome": "quit", "at": "offer"}, "p:ao! q:ao! r:ao"),
        ({"outcome": "quit", "at": "offer+2d"}, "p:aoc! r:ao"),
        ({"outcome": ["quit", "fail"], "at": "+1d"}, "p:a! q:ao! r:ao s:a!"),
        ({"outcome": ("call", "fail")}, "p:ao! q:aoq r:ao s:a!"),
        ({"outcome": "*", "at": "2025-01-06"}, "p:aoc! q:aoq r:ao s:a!"),
        ({"at": dt.datetime(2025, 1, 6, 14)}, "p:aoc q:aoq r:ao"),
        ({"at": "1.1.2025"}, "p:a q:a"),
        ({"at": "+0s", "session_gap": "10d"}, "p/1:a p/2:c q/1:a r/1:a s/1:a s/2:f"),
    ],
)
def test_points(options, expected):
    assert cut(**options) == expected


def test_without_dates_a_duration_counts_itemsets_or_numbers():
    assert cut("a b c d\nb a\nc c\n", format="lines", at="a+1") == "0:ab 1:ba"
    assert cut("a+1 b c\nb a+1 a\n", format="lines", at="a+1") == "0:a 1:ba"
    timed = "<1> 1[1] -1 <5> 2[1] -1 <9> 3[1] -1 -2\n<6> 2[1] -1 <7> 1[1] -1 -2\n"
    assert (cut(timed, at="+4"), cut(timed, at=5), cut(timed, at=2)) == (
        "0:12 1:21",
        "0:12",
        "0:12 1:2",
    )


def test_dwell_groups_and_counts_of_a_frame_keep_to_the_point():
    frame = pd.read_csv(io.StringIO(LOG)).assign(g=lambda f: f.sequence, n=3)
    with pytest.warns(sumu.DataWarning, match="left out 9 sequences without call"):
        db = sumu.SequenceDatabase.from_frame(frame, at="call", dwell=True, group="g", count="n")
    assert as_lists(db) == [[{"apply": 172800}, {"offer": 172800}, {"call": 0}]]
    assert (db.groups, db.counts.tolist()) == (("p",), [3])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"at": "ofer+2d"}, "'ofer' is no item and no time.*did you mean 'offer'"),
        ({"at": "zzz"}, "The items are: 'apply', 'call'"),
        (
            {"at": "2024-12-31"},
            "nothing is left. Its times run from 2025-01-01T00:00:00 to 2025-02",
        ),
        (
            {"at": "quit", "outcome": "quit"},
            "2 sequences with the outcome by that point, so nothing",
        ),
        ({"at": "01/02/2025"}, "is not one day"),
        ({"at": "offer+3"}, "add a unit"),
        ({"outcome": "*"}, "with --at, it stands for any later event"),
        ({"outcome": ["quit", "gone"]}, "the outcome 'gone' does not occur"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(sumu.InputError, match=message):
        cut(**options)
