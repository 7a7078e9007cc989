"""Event logs: folding and the memo, and seeded data that takes fast paths unforced."""

import functools
import itertools
import random
from collections import Counter
from unittest import mock

import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from support import (
    KERNELS,
    SANITIZED,
    assert_same,
    draw_thresholds,
    event_log,
    log_sequences,
    random_sequences,
    switches,
)

import sumu
from sumu.base import stopwatch
from sumu.engine.given._given import Scorer

pytestmark = [pytest.mark.core, pytest.mark.filterwarnings("ignore:.*does not occur in the data")]
from_lists = sumu.SequenceDatabase.from_lists
OPTIONS = [
    {}, {"max_length": 3}, {"min_length": 3}, {"no_repeats": True}, {"ends_with": 1},
    {"prefix": ((0,),)},
    {"closed": True}, {"by": "utility"}, {"by": "support"}, {"minutil": 4},
]  # fmt: skip


@st.composite
def even_logs(draw):
    """Either each item or each sequence has one utility."""
    walks = draw(
        st.lists(st.lists(st.integers(0, 2), min_size=1, max_size=8), min_size=1, max_size=7)
    )
    worth, by_item = (
        draw(st.permutations([0, 1, 0.1, 5])),
        draw(st.sampled_from([None, True, False])),
    )
    return [
        [{i: 1 if by_item is None else worth[i if by_item else n % 4]} for i in walk]
        for n, walk in enumerate(walks)
    ]


@pytest.mark.parametrize("answer", [{}, {"top_k": 3}, {"summary": 3}], ids=str)
@given(even_logs(), st.sampled_from(OPTIONS), st.sampled_from(KERNELS), st.booleans(), st.data())
def test_a_fold_against_the_reference(answer, sequences, options, kernel, splits, data):
    options = answer | options if not ("summary" in answer and "closed" in options) else answer
    minsup, minuo = draw_thresholds(data, sequences)
    with switches(kernel, "fold" + ",split" * splits):
        result = sumu.mine(from_lists(sequences), minsup, float(minuo), threads=2, **options)
    assert_same(result, reference.mine(sequences, minsup, minuo, **options))
    if len(result) and "prefix" not in options:
        assert result.stats["nodes"]["fold"] > 0


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("stress", ["fold", "fold,split"], ids=["roomy", "forgetting"])
@pytest.mark.parametrize("options", OPTIONS[:4], ids=str)
def test_the_memo_changes_nothing(options, stress, threads):
    remembered = 0
    for seed in range(6):
        rng = random.Random(seed)
        phases = [rng.choices(range(6), k=rng.randint(1, 3)) for _ in range(9)]
        walks = [[i for own in phases if rng.random() < 0.8 for i in own] for _ in range(40)]
        db = from_lists([[{i: 1 + i * (seed % 2)} for i in walk] for walk in walks])
        wanted = options | {"max_length": 9} if "max_length" in options else options
        with switches(stress=stress):
            result = sumu.mine(db, 12, top_k=5, threads=threads, **wanted)
        assert_same(result, list(sumu.mine(db, 12, top_k=5, variant="pes", **wanted)))
        remembered += result.stats["nodes"]["remembered"]
    assert remembered > 0


@pytest.mark.parametrize(
    ("options", "path"),
    [
        ({}, "fold"),
        ({"minutil": 300}, "fold"),
        ({"measures": "lift,utility"}, "merging"),
        ({"max_gap": 2}, "merging"),
    ],
    ids=str,
)
@pytest.mark.parametrize("counts", [False, True])
def test_groups_are_counted_on_merged_sequences(options, path, counts):
    db = event_log(4, 600, counts=counts)
    result = sumu.mine(db, 25, 0.2, **options)
    given = {name: options[name] for name in options.keys() & {"measures", "max_gap"}}
    scored = sumu.score(db, result, **given)
    assert len(result) > 50
    assert result.stats["plan"][path]["on"]
    for name in scored.columns:
        assert result[name] == pytest.approx(scored[name], rel=1e-12)
    with mock.patch("sumu.engine.given._given.Scorer", wraps=Scorer) as scorer:
        sumu.mine(db, 25, 0.2, **options)
    unmerged = [call for call in scorer.call_args_list if call.args[0] is db._index]
    assert not any(len(call.args[1]) for call in unmerged)


def test_a_long_sum_in_a_fold_keeps_a_tie():
    walks = [[*digits, 9] for digits in itertools.product(range(6), repeat=6)]
    result = sumu.mine(from_lists(walks), 1.0, 1 / 7)
    assert list(result) == [(((9,),), 6**6, pytest.approx(1 / 7, rel=1e-15))]
    assert result.stats["nodes"]["fold"] == 1


SHAPES = [  # how to make a database of a seed and a size, and its minsup as a share
    (lambda seed, n: log_sequences(seed, n), 0.02),
    (lambda seed, n: log_sequences(seed, n, even=False), 0.02),
    (lambda seed, n: random_sequences(seed, n, 7, 5, 3), 0.15),
    (lambda seed, n: random_sequences(seed, n, 14, 60), 0.015),
    (lambda seed, n: random_sequences(seed, n, 5, 900, 3), 0.005),
]


def test_medium_databases_reach_the_fast_paths_and_agree_with_the_plainest():
    reached = Counter()
    for seed in range(15 if SANITIZED else 60):
        rng, (make, share) = random.Random(seed), SHAPES[seed % len(SHAPES)]
        count = 600 if seed < len(SHAPES) else rng.randint(50, 600)
        db, minsup = from_lists(make(seed, count)), max(round(share * count), 3)
        for options in [
            {"minuo": rng.choice([0.1, 0.4, 0.6])},
            {"top_k": 10},
            {"top_k": 10} | rng.choice(OPTIONS),
        ]:
            result = sumu.mine(db, minsup, threads=2, **options)
            with switches("portable", "scan"):
                plain = sumu.mine(db, minsup, variant="simple", threads=1, **options)
            assert_same(result, list(plain))
            reached += Counter(result.stats["nodes"])
    assert set(reached) == {
        "scan",
        "masks",
        "lanes",
        "grid",
        "fold",
        "peeled",
        "dominated",
        "remembered",
    }


@functools.cache
def exact(even, minsup, options):
    return list(sumu.mine(event_log(2, 400, even), minsup, **dict(options)))


@pytest.mark.parametrize("minsup", [8, None])
@pytest.mark.parametrize("even", [True, False])
@pytest.mark.parametrize(
    "options",
    [
        {"summary": 4},
        {"top_k": 5},
        {"minuo": 0.5, "measures": "lift"},
        {"top_k": 3, "closed": True},
        {"contrast": "b"},
        {"top_k": 40, "by": "utility"},
    ],
    ids=str,
)
@pytest.mark.filterwarnings("ignore:this search may take hours")
def test_wherever_time_runs_out_a_complete_answer_is_exact(monkeypatch, options, even, minsup):
    db, outcomes = event_log(2, 400, even), set()
    for last in itertools.count(1):
        ticks = itertools.count()
        with monkeypatch.context() as patch:
            patch.setattr(stopwatch, "now", lambda: 1000.0 * (next(ticks) >= last))  # noqa: B023
            result = sumu.mine(db, minsup, time_limit=100, threads=1, **options)
        repeat = result.stats["options"]
        if result.complete:
            again = tuple(
                (k, str(v[0]) if k == "measures" else v)
                for k, v in repeat.items()
                if k not in ("minsup", "time_limit")
            )
            assert list(result) == exact(even, repeat["minsup"], again)
        outcomes.add(result.complete)
        if next(ticks) <= last:
            break
    assert outcomes == {False, True}


@pytest.mark.parametrize("options", [{"by": "support"}, {"max_length": 1}, {}], ids=str)
def test_the_plan_that_is_reported_is_the_one_that_ran(options):
    rng = random.Random(0)
    db = from_lists([[*rng.choices("abcd", k=8), f"rare{n}"] for n in range(2000)])
    stats = sumu.mine(db, 1 if options else 50, top_k=20, **options).stats
    for layout in ("fold", "masks", "lanes", "grid"):
        assert stats["plan"][layout]["on"] == (stats["nodes"][layout] > 0)
    assert stats["plan"]["fold"]["on"] == ("max_length" not in options)


@pytest.mark.parametrize(
    ("path", "even", "options"),
    [
        *((path, True, {}) for path in ("merging", "fold", "suffixes", "memo", "peeling", "beams")),
        ("masks", False, {"variant": "pes"}),
        ("dominance", False, {"closed": True}),
        ("screening", False, {"closed": True}),
        ("guesses", True, {"by": "support"}),
    ],
)
def test_a_path_is_turned_off_by_its_own_name(path, even, options):
    db = event_log(1, 600, even)
    usual = sumu.mine(db, 9, top_k=5, **options)
    with switches(stress=f"no-{path}"):
        without = sumu.mine(db, 9, top_k=5, **options)
    assert usual.stats["plan"][path]["on"]
    assert without.stats["plan"][path] == {"on": False, "reason": "SUMU_STRESS turns it off"}
    assert_same(without, list(usual))


def test_a_grid_needs_peeling():
    """Only peeling keeps a grid's count of I-extensions right when it prunes."""
    sequences = log_sequences(1, 30, even=False)
    with switches(stress="grid,no-peeling"):
        result = sumu.mine(from_lists(sequences), 3, 0.5)
    assert_same(result, reference.mine(sequences, 3, 0.5))
    assert "cannot prune in a grid" in result.stats["plan"]["grid"]["reason"]


def test_the_plan_says_why():
    plan = sumu.mine(event_log(1, 600), 9, max_gap=2).stats["plan"]
    assert plan["fold"] == {"on": False, "reason": "it is not exact under a limit on gaps or time"}
    assert plan["merging"]["on"]
    assert sumu.mine(event_log(1, 600), 9, max_gap=99).stats["plan"]["memo"]["on"]
    with switches(stress="lane"), pytest.raises(sumu.InputError, match="SUMU_STRESS"):
        sumu.mine(event_log(1, 9), 1)
