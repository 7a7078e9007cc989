import pytest
from support import as_lists

import sumu

pytestmark = pytest.mark.core


def test_the_shape_is_as_asked():
    info = sumu.generate(3000, items=500, itemsets=9, itemset_size=2.5).info()
    assert info["items"] <= 500
    assert info["itemsets"] / 3000 == pytest.approx(9, rel=0.03)
    assert info["mean_itemset_size"] == pytest.approx(2.5, rel=0.03)


def test_planted_patterns_recur():
    assert sumu.mine(sumu.generate(5000), 12, 0).length.max() >= 5


def test_more_sequences_only_add():
    assert as_lists(sumu.generate(30, seed=4))[:20] == as_lists(sumu.generate(20, seed=4))


@pytest.mark.parametrize(
    "shape",
    [
        {"items": 1, "itemset_size": 1},
        {"items": 3, "itemset_size": 3, "patterns": 1},
        {"itemsets": 1},
        {"itemsets": 5000, "itemset_size": 1},
    ],
)
def test_extreme_shapes_have_no_empty_itemset(shape):
    sequences = as_lists(sumu.generate(5, **shape))
    assert all(sequence and all(sequence) for sequence in sequences)
