"""Summaries, measures and groups, against worked values and the reference."""

import io
from collections import defaultdict
from fractions import Fraction
from statistics import median

import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from support import (
    VARIANTS,
    assert_same,
    endless_database,
    match_limits,
    random_sequences,
    stresses,
    switches,
    timed_databases,
    with_times,
)

import sumu
from sumu.search.answers import greedy

pytestmark = [pytest.mark.core, pytest.mark.filterwarnings("ignore:.*does not occur in the data")]
MEASURES = ["utility", "confidence", "lift", "occurrences", "duration"]
ORDERS = b"""who,land,when,what,value
1,N,1,a,1
1,N,2,b,1
1,N,4,a,2
1,N,8,b,6
2,N,1,a,3
2,N,3,b,6
2,N,4,x,1
3,S,1,a,1
3,S,2,c,9
4,S,1,c,5
"""


def orders(**options):
    columns = {"sequence": "who", "time": "when", "item": "what", "utility": "value"}
    return sumu.read(io.BytesIO(ORDERS), **columns, **options)


def test_worked_measures_and_groups():
    found = sumu.mine(orders(group="land"), 2, 0, measures=",".join(MEASURES))
    assert list(map(str, found)) == ["{a}", "{a} -> {b}", "{b}", "{c}"]
    assert [found[name][1] for name in MEASURES] == pytest.approx([17, 2 / 3, 4 / 3, 3, 3])
    assert found.columns[8:] == ("support[N]", "occupancy[N]", "support[S]", "occupancy[S]")
    assert [found[name][0] for name in found.columns[8:]] == pytest.approx([2, 0.25, 1, 0.1])
    assert str(found.sort("lift").filter("support[N]", 1)[0]) == "{a} -> {b}"
    assert found.filter("utility", 14).utility.tolist() == pytest.approx([17, 14])
    with pytest.raises(sumu.InputError, match="ask for it with measures='lift'"):
        sumu.mine(orders(), 2, 0).sort("lift")


def test_the_lift_of_a_basket_points_to_item_lift():
    db = sumu.SequenceDatabase.from_lists([[["a", "b"]]] * 5 + [["a"]] * 5 + [["c"]] * 90)
    with pytest.warns(RuntimeWarning, match=r"'\{a, b\}', is 1 by definition.* item_lift"):
        assert sumu.mine(db, 5, 0, min_length=2, measures="lift").lift.tolist() == [1]
    both = sumu.mine(db, 5, 0, measures="lift,item_lift")
    assert both.item_lift.tolist() == pytest.approx([1, 10, 1, 1])
    assert "cautions" not in both.stats


@pytest.mark.parametrize("options", [{"top_k": 2}, {"summary": 2}, {"minutil": 10}], ids=str)
def test_a_utility_that_is_mostly_one_sequence_names_it(options):
    sequences, ids = [[{"a": 1000}]] + [[{"a": 1}, {"b": 9}]] * 200, ["whale", *range(200)]
    db = sumu.SequenceDatabase.from_lists(sequences, sequence_ids=ids)
    with pytest.warns(RuntimeWarning, match=r"'whale', gives 83% of the utility of '\{a\}'"):
        assert len(sumu.mine(db, 5, by="utility", max_length=1, **options).stats["cautions"]) == 1
    copies = sumu.SequenceDatabase.from_lists(sequences[:2], counts=[2, 200])
    assert "cautions" not in sumu.mine(copies, 5, by="utility", **options).stats


def test_a_contrast_of_visits_says_that_they_are_not_independent():
    with pytest.warns(RuntimeWarning, match="not independent"):
        sumu.mine(orders(group="land", session_gap=1), 1, contrast="N")
    assert "cautions" not in sumu.mine(orders(group="land", session_gap=9), 1, contrast="N").stats


def test_a_worked_summary():
    found = sumu.mine(orders(), 2, summary=5)
    assert list(map(str, found)) == ["{c}", "{a} -> {b}"]
    assert found.coverage.tolist() == pytest.approx([0.475, 0.9])
    with pytest.raises(sumu.InputError, match="cannot go with top_k"):
        sumu.mine(orders(), 2, summary=5, closed=True)


@given(timed_databases(6), match_limits)
def test_measures_against_the_reference(timed, limits):
    sequences, times = timed
    groups = ["xy"[number % 2] for number in range(len(sequences))]
    db = with_times(*timed, groups)
    found = sumu.mine(db, 1, 0, measures=[*MEASURES, "item_lift"], **limits)
    known, spans = reference.shares(sequences, times=times, **limits), defaultdict(list)
    for s, sequence in enumerate(sequences):
        for pattern, at, _ in reference.all_matches(sequence, times=times[s], **limits):
            spans[pattern, s].append((at[-1], at[0]))

    def occurrences(pattern, s):
        count, last = 0, -1
        for end, start in sorted(spans[pattern, s]):
            count, last = (count + 1, end) if start > last else (count, last)
        return count

    for i, (pattern, support, _) in enumerate(found):
        shares = known[pattern]
        confidence = Fraction(support, len(known.get(pattern[:-1], sequences)))
        in_x = [share for s, share in shares.items() if groups[s] == "x"]
        matches = sumu.matches(db, pattern, times=True, **limits)
        expected = {
            "utility": sum(
                share * reference.whole_utility(sequences[s]) for s, share in shares.items()
            ),
            "confidence": confidence,
            "lift": confidence * len(sequences) / len(known[pattern[-1:]]),
            "item_lift": Fraction(support * len(sequences), len(known[((pattern[-1][-1],),)]))
            / len(known.get(tuple(filter(None, (*pattern[:-1], pattern[-1][:-1]))), sequences)),
            "occurrences": sum(occurrences(pattern, s) for s in shares),
            "duration": median(match.times[-1] - match.times[0] for match in matches),
            "support[x]": len(in_x),
            "occupancy[x]": sum(in_x) / max(len(in_x), 1),
        }
        assert {n: found[n][i] for n in expected} == pytest.approx(
            {n: float(v) for n, v in expected.items()}
        )


def test_measures_of_patterns_that_do_not_occur():
    scored = sumu.score(orders(), ["c -> a", "z"], measures=MEASURES)
    assert [scored[name].tolist() for name in MEASURES[:4]] == [[0, 0]] * 4
    assert np.isnan(scored.duration).all()


@given(timed_databases(), st.sampled_from(VARIANTS), stresses, st.integers(1, 3))
def test_a_summary_whose_pools_run_out(timed, variant, stress, minsup):
    with switches(stress=stress), pytest.MonkeyPatch.context() as patch:
        patch.setattr(greedy, "POOL_FOR_EACH_PICK", 0)
        result = sumu.mine(with_times(*timed), minsup, summary=4, variant=variant)
    assert_same(result, reference.mine(timed[0], minsup, summary=4))
    assert result.complete


@pytest.mark.parametrize("stress", ["", "lanes", "grid", "scan,eager"])
def test_a_larger_summary(stress):
    sequences = random_sequences(3, 200, 5, 8, 2)
    with switches(stress=stress):
        result = sumu.mine(sumu.SequenceDatabase.from_lists(sequences), 4, summary=25)
    assert_same(result, reference.mine(sequences, 4, summary=25))
    assert len(result) == 25


def test_a_summary_keeps_to_the_time_limit():
    result = sumu.mine(endless_database(), 2, summary=3, max_length=30, time_limit=1)
    assert (len(result), result.complete) == (1, False)
    assert result.coverage[0] == pytest.approx(result.occupancy[0])
