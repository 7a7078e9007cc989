"""Tables 1-3 of the paper, and the single values in its text."""

import pytest
from support import VARIANTS

import sumu

pytestmark = pytest.mark.core

TABLE_3 = [
    ("{a, b}", 2, 0.516),
    ("{a, b} -> {c}", 2, 0.76),
    ("{a} -> {c}", 3, 0.528),
    ("{a} -> {c} -> {e}", 2, 0.731),
    ("{a} -> {e}", 2, 0.577),
    ("{b} -> {c} -> {e}", 2, 0.538),
    ("{d} -> {g}", 2, 0.591),
]


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_seven_patterns(example, variant):
    result = sumu.mine(example, minsup=2, minuo=0.4, variant=variant)
    assert [(str(p), p.support, round(p.occupancy, 3)) for p in result] == TABLE_3


def test_sequence_utilities(example):
    assert sumu.Node(example).sequence_utilities().tolist() == [11, 2, 12, 13, 13]
    assert example.utilities[0] == 4
    assert example.info()["total_utility"] == 51


def test_the_better_of_two_matches_counts(example):
    node = sumu.Node(example, "{a, b} -> {c}")
    chain = node.chain()
    assert (chain.uo[chain.sid == 2] * 12).tolist() == pytest.approx([7, 9])
    assert node.support == 2


def test_occupancy_by_sequence(example):
    found = sumu.matches(example, "a -> c")
    assert [(m.sequence, m.positions, round(m.share, 3)) for m in found] == [
        (2, (0, 2), 0.583),
        (3, (0, 1), 0.615),
        (4, (2, 3), 0.385),
    ]


def test_remaining_utility_occupancy(example):
    assert sumu.Node(example, "a -> c").chain()[0].tolist() == pytest.approx((2, 1, 5 / 12, 5 / 12))
    chain = sumu.Node(example, "a").chain()
    assert chain.ruo[chain.sid == 3].tolist() == pytest.approx([7 / 13])
