"""Every variant, kernel, fast path and option against the brute-force reference."""

import functools
import random
from fractions import Fraction

import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from support import (
    KERNELS,
    TIME_LIMITS,
    VARIANTS,
    assert_same,
    databases,
    draw_thresholds,
    random_sequences,
    stresses,
    switches,
    timed_databases,
    with_times,
)

import sumu

pytestmark = [pytest.mark.core, pytest.mark.filterwarnings("ignore:.*does not occur in the data")]
from_lists = sumu.SequenceDatabase.from_lists


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("variant", VARIANTS)
@given(databases(), st.sampled_from(KERNELS), stresses, st.data())
def test_thresholds(variant, threads, sequences, kernel, stress, data):
    minsup, minuo = draw_thresholds(data, sequences)
    with switches(kernel, stress):
        result = sumu.mine(
            from_lists(sequences), minsup, float(minuo), variant=variant, threads=threads
        )
    assert_same(result, reference.mine(sequences, minsup, minuo))
    assert result.complete


OPTIONS = {
    "top_k": st.integers(1, 8),
    "min_length": st.integers(1, 3),
    "max_length": st.integers(3, 5),
    "max_gap": st.integers(1, 3),
    "require": st.lists(st.sampled_from([0, 2]), min_size=1, max_size=2),
    "exclude": st.lists(st.sampled_from([1, 3]), min_size=1, max_size=2),
    "closed": st.just(True),
    "maximal": st.just(True),
    "prefix": st.sampled_from([((0,),), ((0, 1),), ((0,), (0,)), ((1,), (0, 2))]),
    "max_patterns": st.integers(1, 12),
    "ends_with": st.sampled_from([0, 2]),
    "no_repeats": st.just(True),
} | TIME_LIMITS


@pytest.mark.parametrize("option", OPTIONS)
@given(timed_databases(), st.sampled_from(VARIANTS), st.sampled_from([1, 3]), stresses, st.data())
def test_each_option_with_any_others(option, timed, variant, threads, stress, data):
    chosen = {option} | data.draw(st.sets(st.sampled_from(list(OPTIONS)), max_size=3))
    options = {name: data.draw(OPTIONS[name], name) for name in sorted(chosen)}
    sequences, times = timed
    limits = {name: options[name] for name in options.keys() & {"max_gap", *TIME_LIMITS}}
    minsup, minuo = draw_thresholds(data, sequences, times=times, **limits)
    with switches(stress=stress):
        result = sumu.mine(
            with_times(*timed), minsup, float(minuo), variant=variant, threads=threads, **options
        )
    uncut = reference.mine(
        sequences, minsup, minuo, times=times, **options | {"max_patterns": None}
    )
    assert_same(result, uncut[: options.get("max_patterns")])
    assert result.complete == (len(result) == len(uncut))


@functools.cache
def wide_case(itemset_size, items):
    """Enough sequences and items for bitmaps and masks of several words."""
    sequences = random_sequences(items, 300, 11 // itemset_size + 1, items, itemset_size)
    return from_lists(sequences), reference.mine(sequences, 2, max_length=5)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("stress", ["", "eager", "scan", "scan,eager,split"])
@pytest.mark.parametrize(("itemset_size", "items"), [(1, 6), (1, 200), (3, 12), (3, 200)])
def test_wide_databases(itemset_size, items, stress, kernel):
    db, frequent = wide_case(itemset_size, items)
    for minsup, minuo in [(2, 0), (2, 0.7), (3, 0.5), (5, 0.2)]:
        expected = [row for row in frequent if row[1] >= minsup and row[2] >= Fraction(str(minuo))]
        assert expected
        for variant in VARIANTS:
            with switches(kernel, stress):
                result = sumu.mine(db, minsup, minuo, variant=variant, max_length=5, threads=2)
            assert_same(result, expected)


@functools.cache
def repetitive_case(rising):
    """Sequences hold an item from none to a dozen times. Rising utilities keep every link."""
    rng = random.Random(rising)

    def sequence():
        utilities = [rng.choice((0, 1, 1, 2, 9, 30)) for _ in range(rng.randint(1, 14))]
        utilities = sorted(utilities) if rising else utilities
        return [{rng.choice((0, 0, 0, 1, 1, 2)): utility} for utility in utilities]

    sequences = [sequence() for _ in range(150)]
    return sequences, reference.mine(sequences, 1, max_length=4)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("copies", [1, 150], ids=["one block of rows", "several"])
@pytest.mark.parametrize("rising", [False, True])
def test_items_that_repeat(rising, copies, kernel):
    sequences, expected = repetitive_case(rising)
    with switches(kernel, "chains"):
        result = sumu.mine(from_lists(sequences * copies), 1, 0, max_length=4)
    assert_same(result, [(pattern, copies * support, uo) for pattern, support, uo in expected])


@pytest.mark.parametrize("seed", range(12))
def test_peeling_on_long_sequences(seed):
    """Too long to enumerate: each bound is checked against a search that uses none."""
    db = from_lists(random_sequences(seed, 40, 26 // (1 + seed % 3), 25, 1 + seed % 3))
    frequent = sumu.mine(db, 4, 0)
    assert list(sumu.score(db, frequent)) == list(frequent)
    for minuo in (0.3, 0.45, frequent.occupancy.max()):
        for stress in ("", "eager", "scan,eager"):
            with switches(stress=stress):
                assert list(sumu.mine(db, 4, minuo)) == list(frequent.filter("occupancy", minuo))


@given(databases(), st.integers(1, 3), st.sampled_from([0.1, 0.5, 0.9]), stresses)
def test_fast_paths_keep_the_published_candidate_counts(sequences, minsup, minuo, stress):
    """Counted again on the unpruned stepwise view, from the paper's definitions."""
    supports = {item: count for _, item, count in sumu.Node(from_lists(sequences)).extensions()}
    if min(supports.values(), default=0) < minsup:
        minsup = min(supports.values(), default=1)  # the view removes no infrequent item
    db = from_lists(sequences)

    def candidates(node, variant):
        total = 0
        for kind, item, support in node.extensions():
            child = node.extend(kind, item)
            bounds = child.bounds(minsup)
            bound = bounds.tsuo if variant == "tpuo" else bounds.rsuo
            passes = bound >= minuo - 1e-10 and (variant != "pes" or bounds.rss >= minsup)
            if passes or not node.itemsets:
                total += 1 + (candidates(child, variant) if support >= minsup else 0)
        return total

    for variant in VARIANTS[1:]:
        with switches(stress=stress):
            result = sumu.mine(db, minsup, minuo, variant=variant, threads=2)
        assert result.stats["candidates"] == candidates(sumu.Node(db), variant)


def test_closed_patterns_of_the_classic_example():
    db = from_lists([list(text) for text in ("caabc", "abcb", "cabc", "abbca")])
    closed = {"".join(item for (item,) in p.itemsets) for p in sumu.mine(db, 2, 0, closed=True)}
    assert closed == {"ca", "cabc", "cb", "aa", "abc", "abb"}


def test_a_rare_item_still_makes_a_gap():
    db = from_lists([["a", "x", "b"], ["a", "b"]])
    assert [str(p) for p in sumu.mine(db, 2, 0, max_gap=1)] == ["{a}", "{b}"]
    assert sumu.score(db, ["a -> b"], max_gap=1)[0].support == 1


def test_under_a_gap_an_item_can_be_frequent_only_further_down():
    db = from_lists([["a", "b", "c"]] * 2)
    assert "{a} -> {b} -> {c}" in map(str, sumu.mine(db, 2, 1, max_gap=1))


def test_patterns_that_end_in_items_of_no_utility():
    db = from_lists([[{"a": 1}, {"b": 0}, {"c": 0}]] * 2)
    for variant in VARIANTS:
        assert len(sumu.mine(db, 2, 1, variant=variant)) == 4
