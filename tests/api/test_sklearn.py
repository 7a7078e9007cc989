import pickle

import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from support import databases, random_sequences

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
