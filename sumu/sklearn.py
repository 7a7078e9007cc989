"""Patterns as features for scikit-learn."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from sumu.api.mining import start
from sumu.api.stepwise import score_by_sequence
from sumu.base.arrays import column, offsets_of
from sumu.base.checks import choice
from sumu.base.declaring import option
from sumu.base.errors import missing_extra
from sumu.database import SequenceDatabase
from sumu.search.options import MiningOptions, SearchOptions

try:
    from scipy.sparse import csc_matrix
    from sklearn.base import BaseEstimator, TransformerMixin
    from sklearn.utils.validation import check_is_fitted
except ImportError as error:
    raise missing_extra("scikit-learn", "sklearn") from error

if TYPE_CHECKING:
    from sumu.base.hints import Array, Threshold

__all__ = ["PatternTransformer"]


class PatternTransformer(SearchOptions, TransformerMixin, BaseEstimator):
    """`fit` mines patterns; `transform` gives a sparse matrix of sequences by patterns.

    X is a SequenceDatabase, or a list of sequences as for `SequenceDatabase.from_lists`.
    `values` is "occupancy" (the best match's share of the sequence) or "presence" (1). The other
    parameters are those of `sumu.mine`. After fitting, `patterns_` holds the patterns.
    """

    minsup: Threshold | None = option(
        None, SearchOptions._declared["minsup"].help, default=0.05, kw_only=False
    )
    values: str = option(
        None,
        '"occupancy" or "presence"',
        default="occupancy",
    )

    def fit(self, X: Any, y: Any = None) -> PatternTransformer:
        choice("values", self.values, ("occupancy", "presence"))
        self.patterns_ = start(_database(X), MiningOptions._from(self)).collect()
        return self

    def transform(self, X: Any) -> Any:
        check_is_fitted(self)
        db = _database(X)
        scored, rows, shares = score_by_sequence(db, self.patterns_, self)
        data = column(shares, "f8") if self.values == "occupancy" else np.ones(len(rows) // 4)
        parts = data, column(rows, "i4"), offsets_of(scored.support)
        matrix = csc_matrix(parts, shape=(len(db), len(scored))).tocsr()
        matrix.eliminate_zeros()
        return matrix

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        check_is_fitted(self)
        return np.array([str(pattern) for pattern in self.patterns_], dtype=object)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        return tags


def _database(X: Any) -> SequenceDatabase:
    return X if isinstance(X, SequenceDatabase) else SequenceDatabase.from_lists(X)
