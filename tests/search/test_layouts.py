"""Each layout gives the reference's patterns, and the very doubles of the chains."""

import functools
import random
from fractions import Fraction

import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from support import (
    KERNELS,
    assert_same,
    databases,
    draw_thresholds,
    near_duplicates,
    random_sequences,
    switches,
)

import sumu

pytestmark = pytest.mark.core
from_lists = sumu.SequenceDatabase.from_lists
FORCED = [
    layout + how for layout in ("lanes", "grid", "lanes,grid") for how in ("", ",eager", ",split")
]


def mined(db, *thresholds, kernel="", stress="", fits=True, **options):
    with switches(kernel, stress):
        result = sumu.mine(db, *thresholds, **options)
    nodes, words = result.stats["nodes"], stress.split(",")
    if "chains" in words:
        assert nodes["lanes"] == nodes["grid"] == 0
    elif len(result) and fits and {"lanes", "grid"} & set(words):
        assert nodes["lanes" if "lanes" in words else "grid"] > 0
    return result


@pytest.mark.parametrize("kernel", KERNELS)
@given(databases() | near_duplicates(), st.sampled_from(FORCED), st.data())
def test_ties_decimals_and_extreme_utilities(kernel, sequences, stress, data):
    minsup, minuo = draw_thresholds(data, sequences)
    db, thresholds = from_lists(sequences), (minsup, float(minuo))
    result = mined(db, *thresholds, kernel=kernel, stress=stress, threads=2)
    assert list(result) == list(mined(db, *thresholds, stress="chains"))
    close = [row for row in reference.mine(sequences, minsup) if 0 < minuo - row[2] < 1e-9]
    if not close:  # between a tie and 1e-9 below, nothing is promised
        assert_same(result, reference.mine(sequences, minsup, minuo))


@functools.cache
def dense_case(itemset_size):
    sequences = random_sequences(itemset_size, 120, 12 // itemset_size + 1, 4, itemset_size)
    return from_lists(sequences), reference.mine(sequences, 3, max_length=4)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("stress", ["", *FORCED])
@pytest.mark.parametrize("itemset_size", [1, 2])
def test_several_blocks(itemset_size, stress, kernel):
    db, frequent = dense_case(itemset_size)
    for minsup, minuo in [(3, 0), (3, 0.5), (30, 0.35)]:
        expected = [row for row in frequent if row[1] >= minsup and row[2] >= Fraction(str(minuo))]
        assert expected
        result = mined(db, minsup, minuo, kernel=kernel, stress=stress, max_length=4, threads=2)
        assert_same(result, expected)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize(("count", "length", "minsup"), [(200, 70, 150), (12_000, 5, 3000)])
def test_many_chunks_and_long_sums(count, length, minsup, kernel):
    db = from_lists(random_sequences(1, count, length, 5, 3))
    expected = list(mined(db, minsup, 0.05, stress="chains", max_length=5))
    assert len(expected) > 10
    for stress in ("", "lanes,eager", "grid", "grid,eager"):
        assert list(mined(db, minsup, 0.05, kernel=kernel, stress=stress, max_length=5)) == expected


@pytest.mark.parametrize("length", [12_000, 32_751, 32_752, 40_000])
@pytest.mark.parametrize("long_ones", [1, 3])
def test_sequences_too_long_for_16_bits(length, long_ones):
    rng = random.Random(length)
    lengths = [length] * long_ones + [9] * 3
    db = from_lists([[{rng.randrange(3): rng.random()} for _ in range(n)] for n in lengths])
    lanes, chains = (
        mined(db, 2, 0, stress=s, fits=False, max_length=3) for s in ("lanes", "chains")
    )
    assert len(chains) > 20
    assert list(lanes) == list(chains)
    assert lanes.stats["nodes"]["lanes"] > 0 or length > 12_000


def test_rounding_up_cannot_overflow_in_a_long_pattern():
    db = from_lists([[{1: 1e-30}] * 3000 + [{2: 1}]] * 2 + [[{1: 1}] * 40])
    result = mined(db, 2, 0.99, stress="lanes", min_length=2999)
    assert [(len(p.itemsets), p.support) for p in result] == [(3001, 2), (3000, 2), (2999, 2)]


@functools.cache
def seldom_repeating_case(itemset_size, repeating):
    """200 sequences, of which a share hold some item up to five times."""
    rng = random.Random(itemset_size)
    sequences = []
    for _ in range(200):
        items = rng.sample(range(9), 5) + [rng.randrange(9)] * 4 * (rng.random() < repeating)
        rng.shuffle(items)
        itemsets = [items[i : i + itemset_size] for i in range(0, len(items), itemset_size)]
        sequences.append([{item: rng.randrange(30) / 10 for item in s} for s in itemsets])
    return from_lists(sequences), reference.mine(sequences, 2)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("stress", ["", "grid", "grid,eager"])
@pytest.mark.parametrize("repeating", [0, 0.05, 1])
@pytest.mark.parametrize("itemset_size", [1, 2])
def test_a_grid_of_several_words(itemset_size, repeating, stress, kernel):
    db, frequent = seldom_repeating_case(itemset_size, repeating)
    for minsup, minuo in [(2, 0), (2, 0.6), (8, 0.25)]:
        expected = [row for row in frequent if row[1] >= minsup and row[2] >= Fraction(str(minuo))]
        assert expected
        result = mined(db, minsup, minuo, kernel=kernel, stress=stress, threads=2)
        assert_same(result, expected)
        assert list(result) == list(mined(db, minsup, minuo, stress="chains"))


@functools.cache
def utility_case(items):
    """With 400 items, some share a tag. With 6, rows are longer than one pass of a vector."""
    rng = random.Random(items)
    sequences = [
        [
            {int(items * rng.random() ** 2): rng.choice((0, 1, 3, 50))}
            for _ in range(rng.choice((6, 9)))
        ]
        for _ in range(400)
    ]
    if items == 6:
        sequences[:2] = [[{n % 2: 1} for n in range(40)]] * 2
    return from_lists(sequences)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize(("items", "minutil"), [(6, 900), (400, 205)])
def test_masks_peel_by_a_total(items, minutil, kernel):
    db = utility_case(items)
    every = mined(db, 1, 0, stress="scan", max_length=5, measures="utility")
    result = mined(db, kernel=kernel, stress="chains", max_length=5, minutil=minutil)
    assert list(result) == list(every.filter("utility", minutil))
    assert len(result) > 50
    assert min(result.stats["nodes"]["masks"], result.stats["nodes"]["peeled"]) > 50


@pytest.mark.parametrize("kernel", KERNELS)
def test_a_grid_with_more_groups_than_it_joins_at_a_time(kernel):
    db = utility_case(6)
    grid = mined(db, 20, 0.2, kernel=kernel, stress="grid")
    assert len(grid) > 50
    assert list(grid) == list(mined(db, 20, 0.2, stress="chains"))


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("repeats", [62, 63, 64, 65, 127, 200])
def test_a_group_that_fills_whole_words(repeats, kernel):
    rng = random.Random(repeats)
    run = [{1: rng.random()} for _ in range(repeats)]
    db = from_lists(
        [[run[0], {2: 1}, *run[1:]], [*run, {3: 1}], [*run[1:], {2: 1}, run[0], {3: 2}]]
    )
    grid, chains = (
        mined(db, 1, 0, kernel=kernel, stress=s, max_length=5) for s in ("grid", "chains")
    )
    assert len(chains) > 20
    assert list(grid) == list(chains)


@functools.cache
def scattered_case(max_gap):
    """Several words of items, with the common ones among the rare."""
    sequences = [
        [{item * 73 % 200: utility for item, utility in itemset.items()} for itemset in sequence]
        for sequence in random_sequences(3, 400, 9, 200)
    ]
    return from_lists(sequences), reference.mine(sequences, 2, max_gap=max_gap)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("variant", ["auto", "simple", "pes"])
@pytest.mark.parametrize("stress", ["chains", "chains,eager", "chains,split"])
@pytest.mark.parametrize("max_gap", [None, 3])
def test_masks_that_put_common_items_first(max_gap, stress, variant, kernel):
    db, frequent = scattered_case(max_gap)
    assert sum(len(row[0]) == 1 for row in frequent) > 128
    options = {"kernel": kernel, "stress": stress, "variant": variant, "max_gap": max_gap}
    for minuo in (0, 0.25):
        expected = [row for row in frequent if row[2] >= minuo]
        assert_same(mined(db, 2, minuo, threads=2, **options), expected)
