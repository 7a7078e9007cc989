import pickle
import random

import numpy as np
import pandas as pd
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from support import databases, random_sequences, with_times

import sumu
from sumu.sklearn import PatternTransformer


@given(databases(5), databases(5), st.sampled_from([None, 1]), st.booleans())
def test_features_of_unseen_sequences(train, test, gap, presence):
    values = "presence" if presence else "occupancy"
    transformer = PatternTransformer(1, 0.3, max_gap=gap, values=values).fit(train)
    shares = reference.shares(test, gap)
    expected = np.zeros((len(test), len(transformer.patterns_)))
    for column, pattern in enumerate(transformer.patterns_):
        for row, share in shares.get(pattern.itemsets, {}).items():
            expected[row, column] = 1 if presence else share
    assert transformer.transform(test).toarray() == pytest.approx(expected)


def test_names_pickling_and_databases(example):
    transformer = pickle.loads(pickle.dumps(PatternTransformer(2, top_k=2).fit(example)))
    assert list(transformer.get_feature_names_out()) == ["{a, b} -> {c}", "{a} -> {c} -> {e}"]
    assert transformer.transform(example).getnnz(axis=0).tolist() == [2, 2]
    with pytest.raises(NotFittedError):
        PatternTransformer(2, 0).transform(example)
    with pytest.raises(sumu.InputError, match="values"):
        PatternTransformer(2, 0, values="count").fit(example)


def test_a_pipeline_learns_order_under_cross_validation():
    noise = random_sequences(0, 60, 4, 30)
    labels = [n % 2 for n in range(60)]
    sequences = [[*(["a", "b"], ["b", "a"])[n % 2], *noise[n]] for n in range(60)]
    pipeline = make_pipeline(PatternTransformer(0.3, 0, values="presence"), LogisticRegression())
    assert cross_val_score(pipeline, sequences, labels, cv=3).min() == 1
    search = GridSearchCV(pipeline, {"patterntransformer__max_length": [1, 2]}, cv=3)
    assert search.fit(sequences, labels).best_params_ == {"patterntransformer__max_length": 2}


def test_the_defaults_work_on_an_iterator_and_on_a_column():
    transformer = PatternTransformer()
    assert transformer.fit_transform(iter([["a", "b"]] * 4)).shape == (4, 3)
    assert transformer.get_feature_names_out()[0] == "{a} -> {b}"
    column = np.empty((4, 1), dtype=object)
    for row in column:
        row[0] = ["a", "b"]
    assert transformer.transform(column).toarray().tolist() == [[1, 0.5, 0.5]] * 4


def test_the_defaults_give_the_same_features_where_five_percent_is_too_hard(monkeypatch):
    monkeypatch.setattr(sumu.sklearn, "EFFORT", 3e6)
    sequences = random_sequences(1, 100, 80, 6)
    with pytest.warns(RuntimeWarning, match="5% would take too long"):
        one, other = (PatternTransformer().fit(sequences).patterns_ for _ in range(2))
    assert (
        list(one)
        == list(other)
        == list(sumu.mine(sumu.SequenceDatabase.from_lists(sequences), one.stats["minsup"]))
    )


def test_given_patterns(example):
    features = PatternTransformer(patterns=["a -> b"]).fit_transform(
        [["a", "b", "c", "d"], ["b", "a"]]
    )
    assert features.toarray().tolist() == [[0.5], [0]]
    result = sumu.mine(example, 2, 0.4)
    assert list(clone(PatternTransformer(patterns=result)).fit(example).patterns_) == list(result)
    with pytest.raises(sumu.InputError, match="top_k has no use"):
        PatternTransformer(patterns=result, top_k=2).fit(example)


def test_limits_in_time_hold_in_transform():
    db = with_times([[{1: 1}, {2: 1}]] * 2, [[0, 1], [0, 5]])
    assert PatternTransformer(1, 1, max_wait=2).fit_transform(db).toarray().tolist() == [[1], [0]]


@pytest.mark.parametrize("classes", [2, 3])
def test_features_that_tell_classes_apart(classes):
    from sklearn.linear_model import LogisticRegression

    ends, rng = ["xy", "yx", "yy"], random.Random(5)
    y = [n % classes for n in range(150)]
    visits = [[*"abcabc", *ends[label], *rng.choices("abc", k=4)] for label in y]
    features = PatternTransformer(contrast=True).set_output(transform="pandas")
    frame = features.fit_transform(visits[:90], y[:90])
    assert list(frame) == list(map(str, features.patterns_))
    assert (
        LogisticRegression().fit(frame, y[:90]).score(features.transform(visits[90:]), y[90:]) == 1
    )
    with pytest.raises(sumu.InputError, match="needs y"):
        features.fit(visits)


def test_features_keep_the_index_of_their_rows():
    paths = pd.Series([["a", "b"], ["b", "a"], ["a", "b"]], index=[7, 0, 3])
    features = PatternTransformer(patterns=["a -> b"]).set_output(transform="pandas")
    for frame in (features.fit_transform(paths), features.fit_transform(paths.to_frame())):
        assert frame["{a} -> {b}"].to_dict() == {7: 1, 0: 0, 3: 1}


def test_a_minsup_of_five_percent_holds_if_it_is_given():
    visits, y = [["a", "b"], ["b", "a"]] * 200, [1, 0] * 200
    for options, minsup in ({}, 2), ({"minsup": 0.05}, 20):
        features = clone(pickle.loads(pickle.dumps(PatternTransformer(contrast=True, **options))))
        assert features.fit(visits, y).patterns_.stats["minsup"] == minsup


def test_the_names_of_the_classes_do_not_decide_the_features():
    classes = [number for number in range(6) for _ in range(4 if number < 4 else 30)]
    visits = [["home", f"sign{number}"] for number in classes]
    for y in (classes, [5 - number for number in classes]):
        features = PatternTransformer(contrast=True, top_k=2).fit(visits, y)
        assert features.get_feature_names_out().tolist() == ["{sign4}", "{sign5}"]


@pytest.mark.parametrize("y", [[0.5, 1.25] * 15, list(range(100, 130))])
def test_amounts_are_not_taken_for_classes(y):
    with pytest.raises(sumu.InputError, match="amounts"):
        PatternTransformer(contrast=True).fit([["a"], ["b"]] * 15, y)


def test_sample_weights_are_used_or_refused():
    visits, y = [["a", "x"], ["x"]] * 40 + [["b", "x"], ["x"]] * 10, [1, 0] * 50
    features = PatternTransformer(contrast=True, top_k=1, max_length=1)
    for low, expected in (1, "{a}"), (0, "{b}"), (0.01, "{b}"):
        features.fit_transform(visits, y, sample_weight=[low] * 80 + [1] * 20)
        assert features.get_feature_names_out().tolist() == [expected]
    counted = PatternTransformer(3, 0).fit([["a"], ["b"]], sample_weight=[3, 2])
    assert list(counted.patterns_) == [((("a",),), 3, 1)]
    for weights, cause in ([0.5, 1], "whole numbers"), ([1], "each of the 2"), ([0, 0], "zero"):
        with pytest.raises(sumu.InputError, match=cause):
            counted.fit([["a"], ["b"]], sample_weight=weights)
