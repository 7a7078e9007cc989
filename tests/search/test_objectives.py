"""Utility, support, contrasts and counts, with every other option, against the reference."""

import io
import math
import random
import warnings
from fractions import Fraction
from types import SimpleNamespace

import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from support import (
    VARIANTS,
    assert_same,
    databases,
    log_sequences,
    match_limits,
    near_duplicates,
    stresses,
    switches,
    timed_databases,
    with_times,
)

import sumu
from sumu.search import significance
from sumu.search.query import NO_LIMITS

pytestmark = [pytest.mark.core, pytest.mark.filterwarnings("ignore:.*does not occur in the data")]
from_lists = sumu.SequenceDatabase.from_lists
CONSTRAINTS = {
    "min_length": 2, "max_length": 3, "require": [0], "exclude": [1], "prefix": ((0,),),
    "ends_with": 0, "no_repeats": True,
}  # fmt: skip
ANSWERS = [
    {},
    {"top_k": 1},
    {"top_k": 4},
    {"summary": 3},
    {"top_k": 3, "closed": True},
    {"top_k": 2, "maximal": True},
]


@pytest.mark.parametrize("ranking", ["occupancy", "utility", "support", "contrast"])
@pytest.mark.parametrize("is_counted", [False, True], ids=["plain", "counts"])
@given(
    timed_databases(6), st.just({}) | match_limits, st.sampled_from(ANSWERS), stresses, st.data()
)
def test_each_ranking_with_any_options(ranking, is_counted, timed, limits, answer, stress, data):
    sequences, times = (own + own[:1] for own in timed)
    counts = [data.draw(st.integers(1, 3)) if is_counted else 1 for _ in sequences]
    groups = ["ab"[number % 2] for number in range(len(sequences))]
    copies, copied_times, labels = (
        [one for one, count in zip(own, counts, strict=True) for _ in range(count)]
        for own in (sequences, times, groups)
    )
    chosen = data.draw(st.sets(st.sampled_from(list(CONSTRAINTS)), max_size=2))
    options = limits | answer | {name: CONSTRAINTS[name] for name in sorted(chosen)}
    minsup, minuo = data.draw(st.integers(1, 4)), data.draw(st.sampled_from([0, 0, 0.3]))
    minutil = data.draw(st.sampled_from([None, None, 0.3, 2, 7]))
    ours, theirs = {"by": ranking}, {"by": ranking}
    if ranking == "contrast":
        options = {"max_length": 4} | (options if answer else options | {"summary": 10})
        ours, theirs = {"contrast": "a"}, {"inside": [label == "a" for label in labels]}
    with switches(stress=stress):
        result = sumu.mine(
            with_times(sequences, times, groups, counts if is_counted else None),
            minsup, minuo, minutil=minutil,
            variant=data.draw(st.sampled_from(VARIANTS)), threads=2, **ours, **options,
        )  # fmt: skip
    expected = reference.mine(
        copies,
        minsup,
        reference.exact(minuo),
        minutil=reference.exact(minutil or 0),
        times=copied_times,
        **theirs,
        **options,
    )
    assert_same(result, expected)
    assert result.complete
    if "summary" in options:
        assert result.coverage.tolist() == pytest.approx([float(row[3]) for row in expected])


@given(timed_databases(5), match_limits, st.data())
def test_measures_with_counts_are_those_of_the_copies(timed, limits, data):
    counts = [data.draw(st.integers(1 if s == 0 else 0, 3)) for s in range(len(timed[0]))]
    groups = ["xy"[s % 2 and count > 0] for s, count in enumerate(counts)]
    repeated = (
        [one for one, n in zip(own, counts, strict=True) for _ in range(n)]
        for own in (*timed, groups)
    )
    copies, counted = with_times(*repeated), with_times(*timed, groups, counts)
    options = limits | {"measures": "utility,confidence,lift,occurrences,duration,shares"}
    one, other = (sumu.mine(db, "30%", 0, **options) for db in (copies, counted))
    assert list(map(str, one)) == list(map(str, other))
    for name in one.columns:
        for a, b in zip(one[name], other[name], strict=True):
            assert a == pytest.approx(b)
    assert [shares.sum() for shares in one.shares] == pytest.approx(one.occupancy.tolist())
    assert counted.info() | {"top_utility_items": 0, "total_utility": 0} == copies.info() | {
        "top_utility_items": 0,
        "total_utility": 0,
    }


@pytest.mark.parametrize(
    "options",
    [
        {"top_k": 3, "maximal": True},
        {"top_k": 3, "closed": True},
        {"top_k": 3, "by": "support"},
        {"summary": 2, "by": "utility"},
        {"minuo": 0.3, "max_gap": 1, "measures": "lift"},
    ],
    ids=str,
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@given(databases(5), stresses)
def test_counts_near_the_limit_give_the_patterns_of_small_ones(options, sequences, stress):
    huge = from_lists(sequences, counts=[2 * 10**9 // len(sequences)] * len(sequences))
    with switches(stress=stress):
        results = [sumu.mine(db, "10%", **options) for db in (from_lists(sequences), huge)]
    assert list(map(str, results[0])) == list(map(str, results[1]))


def test_huge_counts():
    db = from_lists([["a", "b"], ["a"], ["c"]], counts=[600_000_000, 300_000_000, 0])
    assert (len(db), db.counts.tolist()) == (2, [600_000_000, 300_000_000])
    assert list(sumu.mine(db, "70%", 0)) == [((("a",),), 900_000_000, pytest.approx(2 / 3))]
    for counts, cause in [
        ([1.5], "whole"),
        ([-1], "negative"),
        ([3e9], "limit"),
        ([1, 1], "2 counts"),
    ]:
        with pytest.raises(sumu.InputError, match=cause):
            from_lists([["a"]], counts=counts)


@given(databases() | near_duplicates(), stresses, st.data())
def test_a_whole_utility_on_minutil_is_in_and_exact(sequences, stress, data):
    sequences = [[{i: math.ceil(u * 7) for i, u in s.items()} for s in own] for own in sequences]
    wholes = list(map(reference.whole_utility, sequences))
    utilities = {
        p: sum(share * wholes[s] for s, share in own.items())
        for p, own in reference.shares(sequences).items()
    }
    least = int(data.draw(st.sampled_from([0, *utilities.values()])))
    with switches(stress=stress):
        result = sumu.mine(from_lists(sequences), minutil=least)
    found = dict(zip((p.itemsets for p in result), result.utility.tolist(), strict=True))
    assert found == {p: u for p, u in utilities.items() if u >= least}


@pytest.mark.parametrize("unit", [1, 1e9, 3e13, 1e16, 1e200])
@pytest.mark.parametrize("answer", ["top_k", "summary"])
def test_equal_utilities_tie_however_large_they_are(answer, unit):
    db = from_lists([[{"a": 3 * unit}, {"z": 8 * unit}], [{"b": 3 * unit}, {"y": 17 * unit}]])
    found = sumu.mine(db, 1, by="utility", exclude=["y", "z"], **{answer: 2})
    assert list(map(str, found)) == ["{a}", "{b}"]  # a has the higher occupancy


def test_large_whole_utilities_that_differ_by_one_do_not_tie():
    db = from_lists([[{"a": 1e14}], [{"b": 1e14 + 1}, {"c": 5}]])
    assert str(sumu.mine(db, 1, by="utility", top_k=1, max_length=1)[0]) == "{b}"


def test_worked_rankings():
    db = from_lists(
        [[{"a": 60}, {"b": 10}, {"a": 30}], [{"c": 3}, {"b": 1}], [{"c": 2}, {"b": 2}], [{"b": 2}]]
    )
    assert sumu.mine(db, minutil=70).utility.tolist() == [90, 70, 100]
    assert list(map(str, sumu.mine(db, minutil="82%"))) == ["{a} -> {b} -> {a}"]
    assert sumu.mine(db, 2, by="utility", top_k=2).utility.tolist() == [15, 8]
    assert list(map(str, sumu.mine(db, 1, by="support", top_k=2))) == ["{b}", "{c} -> {b}"]
    assert sumu.mine(db, 1, by="utility", summary=5).coverage == pytest.approx(
        [10 / 11, 108 / 110, 1]
    )
    assert sumu.score(db, ["c -> b"], measures="shares").shares[0] == pytest.approx([0.625, 0.375])
    assert db.info()["top_utility_items"][0] == ("a", pytest.approx(90 / 110))


def test_one_rich_sequence_is_warned_of():
    with pytest.warns(RuntimeWarning, match="--minsup 2 or max_length"):
        sumu.mine(from_lists([list(range(40)), [1]]), minutil=10, max_patterns=1)


def labelled(sequences, labels):
    return with_times(sequences, None, labels)


@pytest.mark.parametrize("options", [{}, {"no_repeats": True}], ids=["screened", "condensed"])
def test_a_pattern_that_is_rarer_in_the_group_still_covers_those_inside_it(options):
    db = labelled([[0]] * 4 + [[0, 1]] * 3 + [[2]] * 3, list("xxxxxyyyyy"))
    assert list(sumu.mine(db, 2, contrast="x", top_k=5, maximal=True, **options)) == []
    assert str(sumu.mine(db, 2, contrast="x", top_k=5, closed=True, **options)[0]) == "{0}"


def test_a_pick_that_is_rarer_in_the_group_says_what_it_means():
    db = labelled([[0]] * 6 + [[1]] * 2 + [[0, 1]] * 3 + [[2]] * 5, ["x"] * 8 + ["y"] * 8)
    result = sumu.mine(db, 2, contrast="x")
    assert (result.difference.tolist(), result.stats["not_commoner"]) == ([0.375, -0.125], [2])
    assert "Not commoner in the group overall: row 2." in repr(result)


def test_p_is_fishers_times_the_patterns_that_could_reach_it():
    from scipy.stats import hypergeom

    sequences = log_sequences(3, 90)
    labels = ["ab"[len(own) > 5 and n % 7 > 0] for n, own in enumerate(sequences)]
    db, members = labelled(sequences, labels), labels.count("b")
    result, family = (
        sumu.mine(db, 2, contrast="b", top_k=60),
        sumu.mine(db, 2, 0, max_length=3).support,
    )
    lowest = hypergeom.sf(family.clip(max=members) - 1, 90, members, family.clip(max=members))
    for hits, support, p, difference in zip(
        result["support[b]"], result.support, result.p, result.difference, strict=True
    ):
        fisher = hypergeom.sf(hits - 1, 90, members, support)
        assert p == pytest.approx(min(fisher * (lowest <= fisher * (1 + 1e-9)).sum(), 1))
        assert difference == pytest.approx(
            Fraction(int(hits), members) - Fraction(int(support - hits), 90 - members)
        )
    assert result.p.min() < 0.001


def test_labels_dealt_at_random_are_seldom_significant():
    rng, sequences = random.Random(1), log_sequences(2, 300)
    runs = [
        sumu.mine(labelled(sequences, rng.choices("aab", k=300)), 3, contrast="b")
        for _ in range(100)
    ]
    runs = list(filter(len, runs))
    assert len(runs) >= 80
    assert sum(result.p.min() <= 0.05 for result in runs) <= 5
    assert "None is significant" in repr(runs[0])


def cut_at_quit(paths):
    text = "\n".join(map(" ".join, paths))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # some start with the outcome
        return sumu.read(io.BytesIO(text.encode()), format="lines", outcome="quit")


def test_an_outcome_that_is_a_coin_toss_at_each_step_has_no_forerunner():
    def visits(rng):
        sizes = (rng.choice([1, rng.randint(2, 20)]) for _ in range(2000))
        return [rng.choices([*"abcdef", "quit"], [5] * 6 + [1], k=size) for size in sizes]

    runs = [sumu.mine(cut_at_quit(visits(random.Random(n))), 20, contrast="yes") for n in range(8)]
    assert min(result.difference.max() for result in runs) > 0.1  # Fisher's test would be sure
    assert sum(result.p.min() <= 0.05 for result in runs) <= 1


@pytest.mark.parametrize("group", ["yes", "no"])
def test_p_under_an_outcome_is_that_of_a_log_rank_test(group):
    from scipy.stats import norm

    rng, paths = random.Random(1), []
    for _ in range(400):
        paths.append(["start"])
        while len(paths[-1]) < 9 and paths[-1][-1] != "quit":
            risk = 0.1 if ("a" in paths[-1]) == (group == "no") else 0.3
            paths[-1].append("quit" if rng.random() < risk else rng.choice("abc"))
    excess = variance = 0
    for step in range(1, 9):
        at_risk = [("a" in path[:step], path[step] == "quit") for path in paths if len(path) > step]
        n, (exposed, outcomes) = len(at_risk), map(sum, zip(*at_risk, strict=True))
        excess += at_risk.count((True, True)) - outcomes * exposed / n
        variance += outcomes * exposed / n * (1 - exposed / n)
    log_rank = significance.LogRank(db := cut_at_quit(paths), NO_LIMITS, group)
    (log_q,) = log_rank.log_chances(sumu.score(db, ["a"])._batch)
    assert math.exp(log_q) == pytest.approx(norm.sf(abs(excess) / math.sqrt(variance)), rel=1e-9)
    assert log_q < -5


def test_a_deadline_makes_p_more_cautious_and_the_result_incomplete(monkeypatch):
    sequences = log_sequences(3, 200)
    db = labelled(sequences, ["ab"[len(own) > 5] for own in sequences])
    whole = sumu.mine(db, 2, contrast="b", top_k=9, time_limit=100)
    late = SimpleNamespace(left=lambda deadline: -1)
    monkeypatch.setattr(significance, "stopwatch", late)
    hurried = sumu.mine(db, 2, contrast="b", top_k=9, time_limit=100)
    assert (list(hurried), whole.complete, hurried.complete) == (list(whole), True, False)
    assert (hurried.p > whole.p).all()


def test_a_rare_planted_difference_is_found():
    rng = random.Random(3)
    ends = [[8, 9]] * 24 + [[]] * 276 + [[9, 8]] * 60 + [[]] * 640
    db = labelled(
        [rng.choices(range(8), k=6) + end for end in ends], ["left"] * 300 + ["stayed"] * 700
    )
    result = sumu.mine(db, 10, contrast="left")
    assert [str(pattern) for pattern, p in zip(result, result.p, strict=True) if p < 0.01] == [
        "{8} -> {9}"
    ]


@pytest.mark.parametrize(
    ("groups", "options", "cause"),
    [
        (None, {"contrast": "a"}, "needs groups"),
        ("ab", {"contrast": "c"}, "not among 'a', 'b'"),
        ("aa", {"contrast": "a"}, "no contrast"),
        ("ab", {"contrast": "a", "by": "utility"}, "cannot go with by"),
        (None, {"by": "lift"}, "by must be"),
        (None, {"minutil": "-1%"}, "minutil must be"),
    ],
)
def test_refusals(groups, options, cause):
    with pytest.raises(sumu.InputError, match=cause):
        sumu.mine(labelled([[1], [2]], groups), 1, **options)
