"""Building a database from arrays and lists, with good arguments and bad."""

import pickle
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from support import as_lists, named_databases

import sumu

pytestmark = pytest.mark.core
from_arrays, from_lists = sumu.SequenceDatabase.from_arrays, sumu.SequenceDatabase.from_lists
GOOD = {
    "items": [1, 2, 3, 1],
    "utilities": [1.0, 2, 3, 4],
    "itemset_offsets": [0, 2, 3, 4],
    "sequence_offsets": [0, 2, 3],
}
LISTS = [[{1: 1, 2: 2}, {3: 3}], [{1: 4}]]


@pytest.mark.parametrize("dtype", ["i4", "i8", "u8"])
def test_arrays_are_shared_and_read_only(dtype):
    given = {k: np.array(v, float if k == "utilities" else dtype) for k, v in GOOD.items()}
    db = from_arrays(**given)
    for name, array in given.items():
        assert np.shares_memory(getattr(db, name), array)
        assert not getattr(db, name).flags.writeable
        assert array.flags.writeable
    assert as_lists(db) == LISTS


@pytest.mark.parametrize(
    "change",
    [
        lambda a: np.repeat(a, 2)[::2],
        lambda a: a[::-1].copy()[::-1],
        lambda a: np.frombuffer(a.tobytes(), a.dtype),
        lambda a: np.frombuffer(b"x" + a.tobytes(), a.dtype, offset=1),
        lambda a: a.astype(a.dtype.newbyteorder()),
        lambda a: a.astype("u1"),
    ],
    ids=["strided", "reversed", "read-only", "unaligned", "byte-swapped", "narrow"],
)
def test_any_layout(change):
    assert as_lists(from_arrays(*(change(np.array(v)) for v in GOOD.values()))) == LISTS


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("items", [1, -2, 3, 1], r"items\[1\] is -2"),
        ("items", [1.5, 2, 3, 1], "must hold integers"),
        ("items", ["a", "b", "c", "d"], "must hold integers"),
        ("items", [[1, 2], [3, 1]], "one dimension"),
        ("items", [1, [2], 3, 1], "not an array"),
        ("items", [2**70, 1, 1, 1], "must hold integers"),
        ("items", None, "one dimension"),
        ("items", np.broadcast_to(1, 2**40), "the limit is"),
        ("utilities", [1, 2, 3], "4 items but 3 utilities"),
        ("utilities", [1, 2, -3, 4], r"utilities\[2\], in sequence 0, is -3"),
        ("utilities", [1, 2, 3, np.nan], "finite"),
        ("utilities", [np.inf, 2, 3, 4], "finite"),
        ("utilities", [1e308, 1e308, 3, 4], "add up to more"),
        ("itemset_offsets", [], "is empty"),
        ("itemset_offsets", [1, 2, 3, 4], "must start at 0"),
        ("itemset_offsets", [0, 3, 2, 4], "decreases"),
        ("itemset_offsets", [0, 2, 2**32 + 3, 4], "only 4 items"),
        ("itemset_offsets", [0, 1, 2, 3], "must end at 4"),
        ("sequence_offsets", [0, 2, 4], "only 3 itemsets"),
        ("names", ["a", "b"], "only 2 names"),
        ("names", ["a", "b", "a", "c"], "more than once"),
        ("sequence_ids", [1], "2 sequences but 1"),
    ],
)
def test_bad_arrays(name, value, message):
    with pytest.raises(sumu.InputError, match=message):
        from_arrays(**GOOD | {name: value})


def test_itemsets_are_sorted_and_a_repeated_item_is_added_up():
    db = from_arrays([5, 2, 5], [1, 2, 4], [0, 3], [0, 1])
    assert (db.items.tolist(), db.utilities.tolist()) == ([2, 5], [2, 5])


def test_sparse_64_bit_ids():
    ids = [0, 2**40, 2**63 - 1, 2**64 - 1]
    db = from_arrays(ids, [1] * 4, [0, 4], [0, 1])
    result = sumu.mine(db, 1, 1)
    assert result[0].itemsets == (tuple(ids),)
    assert result.items.tolist() == db.items.tolist() == ids


def test_empty_databases_sequences_and_itemsets():
    assert len(sumu.mine(from_arrays([], [], [0], [0]), 1, 0)) == 0
    db = from_lists([[], [[], ["a"], [], ["b"]]])
    assert len(db) == 2
    assert sumu.matches(db, "a -> b")[0].positions == (1, 3)


def test_the_forms_of_an_itemset():
    db = from_lists([[{"b": 2, 10: 1}, [("a", 3), (9, 0.5)], ["a", "a"], "c"]])
    assert as_lists(db) == [[{"10": 1, "b": 2}, {"9": 0.5, "a": 3}, {"a": 2}, {"c": 1}]]


@pytest.mark.parametrize(
    ("sequences", "message"),
    [
        (5, "list of sequences"),
        (["abc"], "sequence 0 must be a list"),
        ([[], [["a"], {"b": -1}]], "sequence 1, itemset 1: the utility of 'b' is -1"),
        ([[{"a": "3"}]], "utility of 'a'"),
        ([[[None]]], "an item is"),
        ([[("a", 2)]], "could be an item and its utility"),
    ],
)
def test_bad_lists(sequences, message):
    with pytest.raises(sumu.InputError, match=message):
        from_lists(sequences)


@given(named_databases())
def test_databases_and_results_can_be_pickled(db):
    result = sumu.mine(db, 1, 0)
    assert as_lists(pickle.loads(pickle.dumps(db))) == as_lists(db)
    assert list(pickle.loads(pickle.dumps(result))) == list(result)


def test_arrays_changed_after_validation():
    given = {name: np.array(values) for name, values in GOOD.items()}
    db = from_arrays(**given)
    before = list(sumu.mine(db, 1, 0))
    for name in ("items", "itemset_offsets", "sequence_offsets"):
        given[name][:] = 2**40
    assert list(sumu.mine(db, 1, 0)) == before
    for bad in (np.nan, -1, np.inf):
        given["utilities"][1] = bad
        with pytest.raises(sumu.InputError, match="changed after"):
            sumu.mine(db, 1, 0)


def test_arrays_changed_during_validation_and_mining():
    source = sumu.generate(300, items=50, patterns=20)
    good = {name: np.array(getattr(source, name)) for name in GOOD}
    live = {name: array.copy() for name, array in good.items()}
    stop = threading.Event()

    def scribble():
        while not stop.is_set():
            for name, array in live.items():
                array[len(array) // 2] = -(2**30)
                array[:] = good[name]

    thread = threading.Thread(target=scribble)
    thread.start()
    try:
        for _ in range(60):
            try:
                assert sumu.mine(from_arrays(**live), 100, 0.1).support.min() >= 100
            except sumu.InputError:
                continue
    finally:
        stop.set()
        thread.join()


def test_the_wrong_kind_of_database():
    for call in (lambda: sumu.mine([[1]], 1, 0), lambda: sumu.Node(None), sumu.SequenceDatabase):
        with pytest.raises(TypeError, match="from_lists"):
            call()


any_array = arrays.arrays(
    arrays.scalar_dtypes(), arrays.array_shapes(min_dims=0, max_dims=2, min_side=0)
)
near_miss = st.lists(st.integers(-1, 5) | st.integers(-(2**63), 2**64), max_size=5)


@given(st.dictionaries(st.sampled_from(list(GOOD)), any_array | near_miss, min_size=1, max_size=2))
def test_fuzzed_arrays_give_a_sound_database_or_an_input_error(changes):
    try:
        db = from_arrays(**GOOD | changes)
    except sumu.InputError:
        return
    assert list(sumu.mine(db, 1, 0)) == list(sumu.mine(from_lists(as_lists(db)), 1, 0))
