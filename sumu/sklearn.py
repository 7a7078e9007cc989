"""Patterns as features for scikit-learn."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from sumu.api.applying import in_codes_of, score
from sumu.api.mining import PatternStream
from sumu.base import stopwatch
from sumu.base.arrays import offsets_of
from sumu.base.checks import choice, minsup_count, optional_whole
from sumu.base.declaring import listed, option
from sumu.base.errors import InputError, missing_extra, warn
from sumu.database import SequenceDatabase
from sumu.engine.given._given import Scorer
from sumu.patterns import Patterns
from sumu.search.answers.ladder import lowest_minsup
from sumu.search.mining import Mining
from sumu.search.objective import copies_of
from sumu.search.options import MatchOptions, SearchOptions
from sumu.search.query import limits_of, query_of
from sumu.search.questions.choice import DEFAULT_TOP_K, question_of
from sumu.search.questions.features import Features
from sumu.search.searcher import Budget, Searcher

try:
    from scipy.sparse import csc_matrix
    from sklearn import get_config
    from sklearn.base import BaseEstimator, TransformerMixin
    from sklearn.utils.multiclass import type_of_target
    from sklearn.utils.validation import check_is_fitted
except ImportError as error:
    raise missing_extra("scikit-learn", "sklearn") from error

if TYPE_CHECKING:
    from collections.abc import Iterable

    from sumu.base.hints import Array, Floats, PatternLike, Threshold

__all__ = ["PatternTransformer"]

DEFAULT_MINSUP = 0.05
MOST_CLASSES = 100
EFFORT = 1.5e9  # several seconds' work; a budget in seconds would give other features on each fit


class PatternTransformer(SearchOptions, TransformerMixin, BaseEstimator):
    """`fit` mines patterns; `transform` gives a sparse matrix of sequences by patterns.

    X is a SequenceDatabase, or sequences as for `SequenceDatabase.from_lists`. After fitting,
    `patterns_` holds the patterns. With the default thresholds they are the best 20, at a minsup
    of 5% or as near to it as can be finished. With `contrast=True` they are up to 20 that tell the
    classes apart, at a minsup of 0.5%, and the features say only whether a pattern is present.
    """

    minsup: Threshold | None = option(
        None, "a count or a share; None for the lowest that can be finished",
        default=DEFAULT_MINSUP, kw_only=False,
    )  # fmt: skip
    values: str = option(
        None, "occupancy (the best match's share of a sequence) or presence", default="occupancy"
    )
    contrast: bool | str | int | None = option(  # type: ignore[assignment]
        None, "True to pick by the classes y of fit; or one of the groups of X", default=None
    )
    patterns: Patterns | Iterable[PatternLike] | None = option(
        None, "use these patterns, and mine nothing", default=None
    )

    # With metadata routing, weights for a later step are not this one's unless it asks for them.
    __metadata_request__fit = {"sample_weight": False}  # noqa: RUF012

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> PatternTransformer:
        """A whole `sample_weight` counts its sequence so many times. Other weights can only weigh
        the classes' errors, with `contrast=True`."""
        choice("values", self.values, ("occupancy", "presence"))
        db = _database(X)
        weights = _weights(db, sample_weight)
        classes = _classes(db, y) if self.contrast is True and self.patterns is None else None
        if sample_weight is not None and (weights == np.floor(weights)).all():
            classes = None if classes is None else classes[weights > 0]
            db, weights = _with_counts(db, weights), np.ones(np.count_nonzero(weights))
        elif sample_weight is not None and classes is None:
            raise InputError(
                "a support counts sequences, so sample_weight must hold whole numbers, unless "
                "contrast=True"
            )
        if self.patterns is not None:
            self.patterns_ = self._score(db, self.patterns)
        else:
            self.patterns_ = (
                self._mine(db) if classes is None else self._boost(db, classes, weights)
            )
        return self

    def _boost(self, db: SequenceDatabase, classes: Array, weights: Floats) -> Patterns:
        if given := self._given(["by", "closed", "maximal"]):
            raise InputError(
                f"contrast=True makes its own choice of patterns, so it cannot go with {min(given)}"
            )
        minsup = self.minsup
        if minsup is None or self._has_default_minsup():  # what tells classes apart is often rare
            minsup = lowest_minsup(db._store.total)
        query = query_of(db, SearchOptions._from(self, minsup=minsup))
        wanted = optional_whole("top_k", self.top_k) or optional_whole("summary", self.summary)
        count = min(wanted or DEFAULT_TOP_K, query.max_patterns or 1 << 62)
        answer = Features(db, query, count, classes, weights).answer(Searcher(db))
        complete = answer.find(Budget(stopwatch.now() + (query.time_limit or math.inf)))
        batch = answer.so_far().batch
        stats = {"complete": complete, "minsup": query.minsup, "patterns": len(batch)}
        return Patterns(batch, db._vocabulary, stats, None, True)

    def _has_default_minsup(self) -> bool:
        """A 0.05 that the caller gave is another object. `clone` keeps the object; a pickle does
        not, so its state says which it was."""
        return self.minsup is DEFAULT_MINSUP

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "_minsup_was_given": not self._has_default_minsup()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Up to version 0.2.0, any 0.05 stood for the default."""
        was_given = state.pop("_minsup_was_given", state.get("minsup") != DEFAULT_MINSUP)
        super().__setstate__(state if was_given else state | {"minsup": DEFAULT_MINSUP})

    def _mine(self, db: SequenceDatabase) -> Patterns:
        options = SearchOptions._from(
            self, contrast=None if self.contrast is False else self.contrast
        )
        if self.minutil is not None and self._has_default_minsup():
            options.minsup = None
        question = question_of(db, options)
        if self._has_default_minsup() and not self._given(["minuo", "minutil", "top_k", "summary"]):
            lowest = minsup_count(DEFAULT_MINSUP, db._store.total)
            question = question.of(question.query._replace(finds_minsup=True))
        else:
            lowest = None
        found = PatternStream(db, Mining(question, effort=EFFORT, lowest=lowest)).collect()
        if lowest and found.stats["minsup"] > lowest:
            warn(
                f"a minsup of 5% would take too long, so it is {found.stats['minsup']:,} "
                "sequences; give top_k too to keep to it",
                RuntimeWarning,
            )
        return found

    def _score(self, db: SequenceDatabase, patterns: Patterns | Iterable[PatternLike]) -> Patterns:
        unused = SearchOptions._declared.keys() - {*MatchOptions._declared, "minsup", "threads"}
        if given := self._given(sorted(unused)):
            raise InputError(f"with given patterns nothing is mined, so {min(given)} has no use")
        scored: Patterns = score(db, patterns, **self._given(MatchOptions._declared))
        return scored

    def fit_transform(self, X: Any, y: Any = None, sample_weight: Any = None, **_: Any) -> Any:
        db = _database(X)  # once, since X may be an iterator
        return self.fit(db, y, sample_weight)._features(db)

    def transform(self, X: Any) -> Any:
        check_is_fitted(self)
        return self._features(_database(X))

    def _features(self, db: SequenceDatabase) -> Any:
        """Under `set_output`, scikit-learn makes a frame of what the two public methods return,
        with the index of their X. So neither may call the other with a database."""
        batch = in_codes_of(db, self.patterns_)[0]
        scores = Scorer(db._index, batch, limits_of(db, self), by_sequence=True)
        data = (
            np.array(scores.shares)
            if self.values == "occupancy" and self.contrast is not True
            else np.ones(len(scores.rows))
        )
        parts = data, np.array(scores.rows), offsets_of(scores.entries)
        matrix = csc_matrix(parts, shape=(len(db), scores.count)).tocsr()
        matrix.eliminate_zeros()
        wanted = getattr(self, "_sklearn_output_config", {}).get(
            "transform", get_config()["transform_output"]
        )
        return matrix if wanted == "default" else matrix.toarray()  # a frame cannot be sparse

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        check_is_fitted(self)
        return np.array([str(pattern) for pattern in self.patterns_], dtype=object)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        return tags


PatternTransformer.__doc__ = f"{PatternTransformer.__doc__}\n{listed(PatternTransformer._declared)}"


def _database(X: Any) -> SequenceDatabase:
    return X if isinstance(X, SequenceDatabase) else SequenceDatabase.from_lists(X)


def _classes(db: SequenceDatabase, y: Any) -> Array:
    """Each sequence's class, as a number."""
    values = np.ravel(db.groups or () if y is None else y)
    labels, classes = np.unique(values, return_inverse=True)
    if len(classes) != len(db) or not 1 < len(labels) <= MOST_CLASSES:
        raise InputError(
            f"contrast=True needs y: one of 2 to {MOST_CLASSES} classes for each of the "
            f"{len(db)} sequences, not {len(classes)} values of {len(labels)} classes"
        )
    are_mostly_distinct = len(labels) > max(db._store.total / 2, 10)
    if values.dtype.kind in "iuf" and (
        are_mostly_distinct or type_of_target(labels) == "continuous"
    ):
        raise InputError(
            f"contrast=True needs classes, but y seems to hold amounts: {len(labels)} different "
            f"numbers for {len(db)} sequences. Cut them into classes, as with y > median(y)"
        )
    return classes


def _weights(db: SequenceDatabase, given: Any) -> Floats:
    try:
        weights = np.ones(len(db)) if given is None else np.asarray(given, np.float64)
    except (TypeError, ValueError):
        weights = np.full(len(db), np.nan)
    if weights.shape != (len(db),) or not np.all((weights >= 0) & (weights < np.inf)):
        raise InputError(
            f"sample_weight must hold a finite number of at least 0 for each of the {len(db)} "
            "sequences"
        )
    if len(db) and not weights.any():
        raise InputError("sample_weight is zero for every sequence")
    return weights


def _with_counts(db: SequenceDatabase, weights: Floats) -> SequenceDatabase:
    weighted = SequenceDatabase.from_arrays(
        db.items, db.utilities, db.itemset_offsets, db.sequence_offsets, names=db.names,
        sequence_ids=db.sequence_ids, times=db.times, groups=db.groups,
        counts=weights * copies_of(db),
    )  # fmt: skip
    weighted._origin = db._origin
    return weighted
