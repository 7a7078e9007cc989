"""Limits in time: worked values, exact comparisons, and every door against the reference."""

import datetime as dt
import io
import pickle
import random
from collections import Counter
from itertools import accumulate, pairwise

import numpy as np
import pandas as pd
import pytest
import reference
from hypothesis import given
from support import (
    as_lists,
    assert_same,
    cli,
    match_limits,
    random_sequences,
    switches,
    timed_databases,
    with_times,
)

import sumu
from sumu.search import totals

# The first customer's best a -> b takes nine days; a quicker one is worth less.
ORDERS = """who,when,what,value
1,2025-01-01,a,6
1,2025-01-08,a,1
1,2025-01-10,b,2
1,2025-01-12,c,1
2,2025-01-01,a,5
2,2025-01-04,b,4
2,2025-01-07,c,1
"""
COLUMNS = {"sequence": "who", "time": "when", "item": "what"}


def read(text, **options):
    return sumu.read(io.BytesIO(text.encode()), **options)


def table(times, **options):
    rows = "".join(f'1,"{time}",{item}\n' for item, time in zip("abcd", times, strict=False))
    return read("who,when,what\n" + rows, **COLUMNS | options)


def support(db, pattern="a -> b", **limits):
    return sumu.score(db, [pattern], **limits)[0].support


@pytest.mark.parametrize(
    ("pattern", "limits", "expected"),
    [
        ("{a} -> {b}", {"max_wait": "9d"}, (2, 0.85)),
        ("{a} -> {b}", {"max_wait": dt.timedelta(days=3)}, (2, 0.6)),
        ("{a} -> {b}", {"max_wait": "2d23h"}, (1, 0.3)),
        ("{a} -> {b}", {"min_wait": np.timedelta64(4, "D")}, (1, 0.8)),
        ("{a} -> {b} -> {c}", {"max_span": pd.Timedelta("6D")}, (2, 0.7)),
        ("{a} -> {b} -> {c}", {"max_span": "5d"}, (1, 0.4)),
    ],
)
def test_worked_values(pattern, limits, expected):
    found = sumu.mine(read(ORDERS, **COLUMNS, utility="value"), 1, 0, **limits)
    assert {str(p): p[1:] for p in found}[pattern] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("limit", "idle", "binding"),
    [("max_wait", "11d", "10d"), ("max_span", "11d", "10d"), ("min_wait", "2d", "49h")],
)
def test_a_limit_that_cannot_bind_leaves_the_fast_paths_on(limit, idle, binding):
    with switches(stress="fold"):
        results = [sumu.mine(read(ORDERS, **COLUMNS), 1, 0, **{limit: d}) for d in (idle, binding)]
    assert [result.stats["nodes"]["fold"] > 0 for result in results] == [True, False]
    assert_same(results[0], list(sumu.mine(read(ORDERS, **COLUMNS), 1, 0)))


def test_the_end_of_a_pattern():
    found = sumu.mine(read(ORDERS, **COLUMNS), 1, 0, ends_with="b", no_repeats=True)
    assert list(map(str, found)) == ["{a} -> {b}", "{b}"]


@pytest.mark.parametrize(
    ("times", "wait", "just_under", "just_over"),
    [
        (["0.2", "0.3"], 0.1, 0.0999999999, 0.1000000001),
        (["2025-01-01", "2025-01-31"], "30d", "2591999.5s", "2592000.5s"),
        (["2025-01-01T00:00:00.000000001", "2025-01-01T00:00:00.000000003"], "2ns", "1ns", "3ns"),
        (["1/13/2025 0:00:00.000000001", "1/13/2025 0:00:00.000000003"], "2ns", "1ns", "3ns"),
        ([2**62, 2**62 + 2], 2, 1, 3),
        (["1736942400.000000001", "1736942400.000000003"], 2e-9, 1e-9, 3e-9),
        (["2025-03-30T01:00+01:00", "2025-03-30T04:00+02:00"], "2h", "119m", "121m"),
        (["9999-12-30", "9999-12-31"], "1d", "23h", "25h"),
    ],
)
def test_limits_are_inclusive_and_exact(times, wait, just_under, just_over):
    for db in (table(times), pickle.loads(pickle.dumps(table(times)))):
        assert support(db, min_wait=wait, max_wait=wait, max_span=wait) == 1
        assert support(db, max_wait=just_under) == support(db, min_wait=just_over) == 0


def test_every_source_keeps_its_times():
    assert read("<0.5> 1[1] -1 <5> 2[1] -1 -2\n<-2.25> 1[1] -1 -2").times.tolist() == [
        0.5,
        5,
        -2.25,
    ]
    assert read("1 10 1 7\n1 25 2 8 9\n", utility_table=dict.fromkeys("789", 1)).times.tolist() == [
        10,
        25,
    ]
    weeks = table(["2025-01-01 10:00", "2025-01-08"], period="week").times
    assert weeks.tolist() == [dt.datetime(2024, 12, 30), dt.datetime(2025, 1, 6)]
    assert not weeks.flags.writeable
    assert table([0.25, 0.75], period=0.2).times.tolist() == [0.2, 0.6]
    days = [dt.date(2025, 1, 1), dt.date(2025, 1, 3)]
    db = sumu.SequenceDatabase.from_arrays([1, 2], [1, 1], [0, 1, 2], [0, 2], times=days)
    assert (support(db, "1 -> 2", max_wait="2d"), support(db, "1 -> 2", max_wait="1d")) == (1, 0)


@pytest.mark.parametrize(
    ("db", "limits", "message"),
    [
        (lambda: read("1[1] -2"), {"max_wait": 2}, "has no times. Give a table a --time"),
        (lambda: read("1[1] -2"), {"measures": "duration"}, "has no times"),
        (
            lambda: read("<1> 1[1] -2\n<5> 1[1] -1 <2> 1[1] -2"),
            {"max_span": 2},
            "line 2: .* backwards",
        ),
        (
            lambda: read("<1> 1[1] -2\n<5> 1[1] -1 1[1] -2"),
            {"max_span": 2},
            "line 2: .* has no time",
        ),
        (lambda: read("1[1] -2\n<5> 1[1] -2"), {"max_span": 2}, "line 1: .* has no time"),
        (lambda: read("<noon> 1[1] -2"), {"max_span": 2}, "line 1: '<noon>' is not a number"),
        (lambda: table([1, 2]), {"max_wait": "2m"}, "are numbers: give a plain number"),
        (lambda: table(["2025-01-01"]), {"min_wait": 30}, "add a unit .* as in 30d"),
        (lambda: table(["2025-01-01"]), {"min_wait": "1M"}, "must be a duration"),
        (lambda: table([1, 2]), {"max_wait": -1}, "not negative"),
        (lambda: table([1, 2]), {"min_wait": 3, "max_wait": 2}, "greater than max_wait"),
        (lambda: table(["01/01/2025", "01/02/2025"]), {"max_wait": "2d"}, "--date-order"),
    ],
)
def test_times_that_cannot_be_used(db, limits, message):
    assert len(sumu.mine(db(), 1, 0)) > 0
    with pytest.raises(sumu.InputError, match=message):
        sumu.mine(db(), 1, 0, **limits)


@pytest.mark.parametrize(
    ("times", "message"),
    [([2, 1], "sequence 0, itemset 1"), ([1], "2 itemsets but 1"), ([1, np.nan], r"times\[1\]")],
)
def test_bad_arrays_of_times(times, message):
    with pytest.raises(sumu.InputError, match=message):
        sumu.SequenceDatabase.from_arrays([1, 2], [1, 1], [0, 1, 2], [0, 2], times=times)


def test_mining_leaves_the_database_as_it_was():
    db = table([20250131, 20250201])
    before = pickle.dumps(db)
    for _ in range(2):
        with pytest.warns(sumu.DataWarning):
            sumu.mine(db, 1, 0, max_wait=2)
    assert pickle.dumps(db) == before


def test_sessions_and_dwell():
    clock = ["2025-01-01 10:00", "2025-01-01 10:30", "2025-01-01 11:01", "2025-01-01 11:02"]
    db = table(clock, session_gap="30m", dwell=True)
    assert db.sequence_ids == ("1/1", "1/2")
    assert as_lists(db) == [[{"a": 1800}, {"b": 0}], [{"c": 60}, {"d": 0}]]
    db = read("<0> 1 2 1 -1 <6> 3 -1 <20> 1 -1 -2\n<3> 4 -1 -2", session_gap=6, dwell=True)
    assert db.sequence_ids == ("0/1", "0/2", "1/1")
    assert as_lists(db) == [[{1: 3, 2: 3}, {3: 0}], [{1: 0}], [{4: 0}]]
    with pytest.raises(sumu.InputError, match="no times"):
        read("who,what\n1,a\n", sequence="who", item="what", dwell=True)
    with pytest.raises(sumu.InputError, match="cannot go with"):
        read(ORDERS, **COLUMNS, utility="value", dwell=True)


def test_the_commands_show_times(file):
    flags = file(ORDERS, "in.csv"), "--sequence", "who", "--time", "when", "--item", "what"
    assert "median wait      3d\nmedian span      8.5d" in cli("info", *flags).stdout
    assert cli("matches", flags[0], "a -> b", *flags[1:], "--max-wait", "2d", "--times").stdout == (
        "sequence,positions,share,times\n1,1 2,0.5,2025-01-08T00:00:00 2025-01-10T00:00:00\n"
    )


@pytest.mark.core
@given(timed_databases(6), match_limits)
def test_matches_and_the_stepwise_view(timed, limits):
    db, (sequences, times) = with_times(*timed), timed

    def below(node):
        children = [node.extend(kind, item) for kind, item, _ in node.extensions()]
        return [row for c in children for row in [(c.itemsets, c.support, c.occupancy), *below(c)]]

    expected = reference.mine(sequences, 1, times=times, **limits)
    assert below(sumu.Node(db, **limits)) == [
        (p, s, pytest.approx(float(uo))) for p, s, uo in expected
    ]
    utilities = [
        {(p, at): u for p, at, u in reference.all_matches(s, times=t, **limits)}
        for s, t in zip(sequences, times, strict=True)
    ]
    for pattern, _, _ in expected:
        for number, positions, _, when in sumu.matches(db, pattern, times=True, **limits):
            own = [(-u, at) for (p, at), u in utilities[number].items() if p == pattern]
            assert positions == min(own)[1]  # the earliest of the best
            assert when == tuple(times[number][at] for at in positions)


@pytest.mark.core
@pytest.mark.parametrize("itemset_size", [1, 2])
@pytest.mark.parametrize(
    "limits",
    [{"max_span": 7}, {"max_span": 9, "max_wait": 4, "min_wait": 1}, {"max_wait": 2, "max_gap": 2}],
)
def test_longer_sequences_with_many_starts(limits, itemset_size):
    rng, sequences = random.Random(1), random_sequences(2, 25, 22 // itemset_size, 3, itemset_size)
    times = [list(accumulate(rng.choice((0, 1, 1, 2, 5)) for _ in s)) for s in sequences]
    expected = reference.mine(sequences, 3, 0.2, times=times, max_length=5, **limits)
    assert len(expected) > 10
    for stress in ("", "scan", "eager,no-window", "scan,eager,no-window,split"):
        with switches(stress=stress):
            assert_same(
                sumu.mine(with_times(sequences, times), 3, 0.2, max_length=5, **limits), expected
            )


def test_times_that_were_moved_to_utc_say_so(file):
    path = file("sequence,time,item\n1,2025-01-02T00:30:00+02:00,a\n", "in.csv")
    assert "2025-01-01T22:30:00Z" in cli("matches", path, "a", "--times").stdout
    for format in ("csv", "parquet"):
        sumu.read(path).write(out := io.BytesIO(), format)
        assert sumu.read(io.BytesIO(out.getvalue()))._clock.utc


@given(timed_databases())
def test_the_longest_waits_add_up_to_all_the_time(timed):
    sequences, times = timed
    sequences = [[dict([min(own.items())]) for own in sequence] for sequence in sequences]
    counts, expected = [1 + n % 3 for n in range(len(sequences))], Counter()
    for sequence, own, count in zip(sequences, times, counts, strict=True):
        for (a, start), (b, end) in pairwise(zip(sequence, own, strict=True)):
            expected[tuple(a), tuple(b)] += count * round(10 * (end - start))
    waits = totals.longest_waits(with_times(sequences, times, counts=counts), 100)
    assert {wait[:2]: round(10 * wait.total) for wait in waits} == +expected
    assert sum(wait.share for wait in waits) == pytest.approx(1 if +expected else 0)


def test_a_few_itemsets_count_as_steps_of_their_own():
    db = with_times([[1, [2, 3], *[1] * 10]], [[0, 50, *range(51, 61)]])
    assert db.info()["longest_waits"][0] == {
        "before": (1,),
        "after": (2, 3),
        "count": 1,
        "total": 50,
        "share": 50 / 60,
    }
    assert with_times([[1, [2, 3]]], [[0, 1]]).info()["longest_waits"] == []
