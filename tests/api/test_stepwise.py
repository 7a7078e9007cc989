"""Scores, matches and the stepwise view, against the reference."""

import runpy
from itertools import pairwise

import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT, assert_same, databases

import sumu

pytestmark = pytest.mark.core
from_lists = sumu.SequenceDatabase.from_lists
gaps = st.sampled_from([None, 1, 2])


@given(databases(6), databases(6), gaps)
def test_scoring_patterns_from_other_data(sequences, others, gap):
    patterns = sumu.mine(from_lists(others), 1, 0)
    known = reference.shares(sequences, gap)
    shares = [known.get(p.itemsets, {}).values() for p in patterns]
    expected = [
        (p.itemsets, len(s), sum(s) / max(len(s), 1)) for p, s in zip(patterns, shares, strict=True)
    ]
    assert_same(sumu.score(from_lists(sequences), patterns, max_gap=gap), expected)


@given(databases(6), gaps)
def test_matches_are_real_and_the_best(sequences, gap):
    db = from_lists(sequences, sequence_ids=[f"s{n}" for n in range(len(sequences))])
    for pattern, shares in reference.shares(sequences, gap).items():
        found = sumu.matches(db, pattern, max_gap=gap)
        assert [m.sequence for m in found] == [f"s{n}" for n in shares]
        for match, (number, share) in zip(found, shares.items(), strict=True):
            sequence, at = sequences[number], match.positions
            assert all(0 < b - a <= (gap or 99) for a, b in pairwise(at))
            utility = sum(
                sequence[p][i] for p, items in zip(at, pattern, strict=True) for i in items
            )
            assert match.share == pytest.approx(float(share))
            assert utility == pytest.approx(share * sum(sum(s.values()) for s in sequence))


@given(databases(6), st.integers(1, 3), gaps)
def test_extensions_reach_every_pattern_and_the_bounds_hold(sequences, minsup, gap):
    def below(node):
        """The frequent patterns from this one down."""
        children = [node.extend(kind, item) for kind, item, _ in node.extensions(minsup)]
        longer = [row for child in children for row in below(child)]
        own = [(node.itemsets, node.support, node.occupancy)] if node.itemsets else []
        bounds = node.bounds(minsup)
        assert bounds.tpuo <= bounds.peuo + 1e-12
        assert bounds.tsuo <= bounds.rsuo + 1e-12
        assert all(s <= bounds.pes and uo <= bounds.tpuo + 1e-12 for _, s, uo in longer)
        assert all(s <= bounds.rss and uo <= bounds.tsuo + 1e-12 for _, s, uo in own + longer)
        return own + longer

    found = below(sumu.Node(from_lists(sequences), max_gap=gap))
    expected = reference.mine(sequences, minsup, max_gap=gap)
    assert found == [(p, s, pytest.approx(float(uo))) for p, s, uo in expected]


def test_the_six_bounds_by_hand(example):
    """a -> c: PEUO(t, s) is 10/12, 11/13 and 8/13; for its parent a, 1, 1 and 8/13."""
    assert sumu.Node(example, "a -> c").bounds(2) == pytest.approx(
        ((10 / 12 + 19 / 13) / 2, (2 + 8 / 13) / 2, (10 / 12 + 11 / 13) / 2, 1, 3, 3)
    )


@pytest.mark.parametrize(
    "pattern",
    ["{a, b} -> {c}", "{b,a}→{c}", "a, b -> c", 'a "b" -1 c -1 #UOCC: 1', [["b", "a"], "c"]],
)
def test_ways_to_type_a_pattern(example, pattern):
    assert str(sumu.score(example, [pattern])[0]) == "{a, b} -> {c}"


@pytest.mark.parametrize(("kind", "item"), [("I", "a"), ("I", "b"), ("X", "c"), ("S", None)])
def test_bad_extensions(example, kind, item):
    with pytest.raises(sumu.InputError):
        sumu.Node(example, "b").extend(kind, item)


@given(databases(6), st.sampled_from([0.3, 2, 7]))
def test_the_example_miner_of_high_utility_patterns(sequences, least):
    miner = runpy.run_path(str(ROOT / "docs/examples/husp.py"))["high_utility_patterns"]
    totals = {}
    for sequence in sequences:
        for pattern, utility in reference.best_matches(sequence).items():
            totals[pattern] = totals.get(pattern, 0) + utility
    found = {node.itemsets: utility for node, utility in miner(from_lists(sequences), least)}
    expected = {p: float(u) for p, u in totals.items() if u >= reference.exact(least)}
    assert found == pytest.approx(expected)
