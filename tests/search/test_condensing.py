"""Closed and maximal patterns: dominance, screening for top-k, and the prefix tree."""

import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from support import (
    VARIANTS,
    assert_same,
    databases,
    draw_thresholds,
    near_duplicates,
    random_sequences,
    stresses,
    switches,
)

import sumu

pytestmark = [pytest.mark.core, pytest.mark.filterwarnings("ignore:.*does not occur in the data")]
from_lists = sumu.SequenceDatabase.from_lists
KINDS = ["closed", "maximal"]
BARS = {
    "top_k": st.integers(1, 4),
    "exclude": st.just([1]),
    "require": st.just([0]),
    "prefix": st.sampled_from([((0,),), ((1,),), ((0, 1),), ((0,), (1,))]),
    "max_length": st.integers(2, 4),
    "max_gap": st.integers(1, 2),
    "ends_with": st.integers(0, 1),
    "no_repeats": st.just(True),
}


@pytest.mark.parametrize("top", [False, True], ids=["all", "top-k"])
@pytest.mark.parametrize("kind", KINDS)
@given(near_duplicates() | databases(7), st.sampled_from(VARIANTS), stresses, st.data())
def test_pruning_changes_nothing(kind, top, sequences, variant, stress, data):
    sequences = [
        [{i: min(u, 9) if u > 0.01 else 0 for i, u in s.items()} for s in q] for q in sequences
    ]
    chosen = data.draw(st.sets(st.sampled_from(list(BARS)), max_size=1)) | (
        {"top_k"} if top else set()
    )
    options = {kind: True} | {name: data.draw(BARS[name], name) for name in sorted(chosen)}
    minsup, minuo = draw_thresholds(data, sequences)
    with switches(stress=stress):
        result = sumu.mine(from_lists(sequences), minsup, float(minuo), variant=variant, **options)
    assert_same(result, reference.mine(sequences, minsup, minuo, **options))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("items", "itemset_size"), [(5, 1), (6, 3), (90, 2)])
def test_a_larger_result_against_all_pairs(items, itemset_size, kind):
    """With 90 items, signatures collide and the tree's root is searched, not scanned."""
    db = from_lists(
        random_sequences(
            items, 25 if items < 90 else 250, 9 // itemset_size + 2, items, itemset_size
        )
    )
    whole = list(sumu.mine(db, 3 if items < 90 else 2, 0.3))
    longest_first = sorted(whole, key=lambda p: -sum(map(len, p.itemsets)))
    kept = []
    for p in longest_first:
        rivals = (q for q in kept if kind == "maximal" or q.support == p.support)
        if not any(reference.contains(q.itemsets, p.itemsets) for q in rivals):
            kept.append(p)
    assert 20 < len(kept) < len(whole)
    for stress in ("", "eager,lanes"):
        with switches(stress=stress):
            result = sumu.mine(db, 3 if items < 90 else 2, 0.3, **{kind: True})
        assert list(result) == [p for p in whole if p in set(kept)]


@pytest.mark.parametrize("top_k", [None, 3])
@pytest.mark.parametrize("kind", KINDS)
def test_a_shared_stretch_is_not_enumerated(kind, top_k):
    db = from_lists([[*range(60), 100 + n] for n in range(3)])
    result = sumu.mine(db, 2, 0, top_k=top_k, **{kind: True})
    assert [(p.itemsets, p.support) for p in result] == [(tuple((i,) for i in range(60)), 3)]
    assert result.stats["candidates"] < 10_000


def test_an_item_that_fits_only_a_poor_match_does_not_dominate():
    """a -> x -> b has the support of a -> b, but only through the cheap a."""
    db = from_lists([[{"a": 1}, {"x": 1}, {"a": 7}, {"b": 1}], [{"a": 8}, {"x": 0}, {"b": 2}]])
    with switches(stress="eager"):
        assert list(map(str, sumu.mine(db, 2, 0.8, closed=True))) == ["{a} -> {b}"]
