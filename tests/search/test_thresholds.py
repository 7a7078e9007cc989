"""minsup, minuo and the other options: what they accept, and where their edges lie."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from support import VARIANTS

import sumu

pytestmark = pytest.mark.core


@pytest.mark.parametrize(
    ("minsup", "count"),
    [
        (1, 1), (1.0, 25), ("1", 1), ("1.0", 25), (0.28, 7), ("28%", 7), ("2.5 %", 1), (0.281, 8),
        (np.int64(3), 3), (np.float32(0.28), 7), (Fraction(7, 25), 7), (Decimal("0.28"), 7),
        (1e-300, 1), (10**30, 10**30),
    ],
)  # fmt: skip
def test_minsup_is_a_count_or_a_share(minsup, count):
    db = sumu.SequenceDatabase.from_lists([["a"]] * 25)
    result = sumu.mine(db, minsup, 0)
    assert result.stats["minsup"] == count
    assert len(result) == (count <= 25)


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("size", [3, 8000, 400_000])
def test_a_tie_is_in_at_any_size_and_just_below_is_out(size, variant):
    """Each a -> b has exactly 0.3, from 0.1 + 0.2 of 1. Supports pass 65,535 too."""
    db = sumu.SequenceDatabase.from_arrays(
        np.tile([3, 1, 2], size),
        np.tile([0.7, 0.1, 0.2], size),
        np.arange(3 * size + 1),
        np.arange(0, 3 * size + 1, 3),
    )
    for minuo, expected in [(0.3, [size]), (0.3 + 1e-9, [])]:
        result = sumu.mine(db, 1.0, minuo, variant=variant)
        assert [p.support for p in result if p.itemsets == ((1,), (2,))] == expected


@pytest.mark.parametrize(
    ("options", "named"),
    [
        *[({"minsup": bad}, "minsup") for bad in (0, -1, 0.0, 2.5, "0%", "101%", "x", True)],
        *[({"minuo": bad}, "minuo") for bad in (-0.1, 1.1, float("nan"), "x", "x%", [], True)],
        ({"variant": "fast"}, "variant"),
        ({"threads": 0}, "threads"),
        ({"top_k": 0}, "top_k"),
        ({"top_k": 1.5}, "top_k"),
        ({"max_gap": 0}, "max_gap"),
        ({"min_length": 3, "max_length": 2}, "min_length 3 is greater than max_length 2"),
        ({"require": "a", "exclude": ["a"]}, "both require and exclude"),
        ({"require": ["a", "b"], "max_length": 1}, "require names 2"),
        ({"require": 1.5}, "an item is"),
        ({"time_limit": 0}, "time_limit"),
        ({"max_patterns": -1}, "max_patterns"),
        ({"prefix": "{a"}, "cannot read the pattern"),
        ({"prefix": [[]]}, "empty"),
    ],
)
def test_nonsense_is_named(example, options, named):
    with pytest.raises(sumu.InputError, match=named):
        sumu.mine(example, **{"minsup": 2, "minuo": 0.4} | options)


@pytest.mark.parametrize("name", ["threads", "top_k", "max_length", "max_gap", "max_patterns"])
def test_huge_limits_limit_nothing(example, name):
    assert set(sumu.mine(example, 2, 0.4, **{name: 10**30})) == set(sumu.mine(example, 2, 0.4))


def test_an_unknown_item_is_a_warning(example):
    with pytest.warns(sumu.DataWarning, match="required item 'z' does not occur"):
        result = sumu.mine(example, 2, 0.4, require="z")
    assert len(result) == 0


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"minsup": 5, "minuo": 0.1}, "no item is in more than 4"),
        ({"minsup": 2, "minuo": 0.9}, "Lower minuo from 0.9"),
        ({"minsup": 2, "minuo": 0, "min_length": 9}, "relax min_length"),
        ({"minsup": 2, "minuo": 0, "require": "f"}, "only 1 sequence"),
    ],
)
def test_an_empty_result_says_what_to_change(example, options, advice):
    assert advice in repr(sumu.mine(example, **options))
