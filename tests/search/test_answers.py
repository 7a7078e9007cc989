"""Always a good answer: the beam, runs without thresholds, and warnings in time."""

import math
import os
import random
import warnings

import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from support import (
    databases,
    endless_database,
    linux_only,
    python,
    random_sequences,
    stresses,
    switches,
)

import sumu
from sumu._core import BeamSearch
from sumu.base import resources
from sumu.search import searcher
from sumu.search.advice import advice_for_hopeless
from sumu.search.answers import beams, holding, ladder
from sumu.search.answers.leaders import Leaders
from sumu.search.options import SearchOptions
from sumu.search.questions.choice import question_of

from_lists = sumu.SequenceDatabase.from_lists
OPTIONS = [
    {},
    {"max_gap": 1},
    {"prefix": ((0,),)},
    {"min_length": 2},
    {"ends_with": 0},
    {"no_repeats": True},
    {"closed": True},
]


def beam_search(db, minsup, width, k, weight=0.3, rare_bias=0.5, **options):
    question = question_of(db, SearchOptions(minsup, top_k=k, **options))
    query, objective, tree = question.query, question.objective, question.plan.tree(db)
    leaders, goes_on = Leaders(objective, k), True
    beam = BeamSearch(tree, objective, query.prefix, width, weight, rare_bias, True)
    while goes_on:
        batch, goes_on = beam.advance(0.01)
        leaders.add(batch)
    return sumu.Patterns(leaders.batch(), db._vocabulary)


@pytest.mark.core
@pytest.mark.filterwarnings("ignore:.*does not occur in the data")
@given(
    databases(7),
    st.integers(1, 3),
    st.sampled_from([1, 3, 999]),
    st.sampled_from(OPTIONS),
    stresses,
)
def test_a_beam_finds_only_true_patterns(sequences, minsup, width, options, stress):
    with switches(stress=stress):
        found = beam_search(from_lists(sequences), minsup, width, 3, **options)
    true = {p: (s, float(uo)) for p, s, uo in reference.mine(sequences, minsup, **options)}
    for pattern in found:
        assert pattern[1:] == pytest.approx(true[pattern.itemsets])
    if width == 999 and "closed" not in options:
        best = sorted((uo for _, uo in true.values()), reverse=True)[:3]
        assert found.occupancy.tolist() == pytest.approx(best, abs=1e-3)


@pytest.mark.core
def test_a_beam_reaches_a_long_pattern_that_starts_with_the_last_item():
    rng = random.Random(1)
    noise = [[rng.randrange(40) for _ in range(60)] for _ in range(60)]
    db = from_lists(noise + [list(range(99, 49, -1))] * 6)
    assert beam_search(db, 5, 48, 1, 0.8, 1)[0][1:] == (6, pytest.approx(1))


@pytest.mark.core
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"closed": True},
        {"maximal": True, "minuo": 0.3},
        {"closed": True, "max_gap": 3},
        {"top_k": None, "summary": 4},
    ],
    ids=str,
)
def test_beams_do_not_change_a_complete_answer(monkeypatch, options):
    db, options = from_lists(random_sequences(5, 60, 12, 12, 2)), {"top_k": 30} | options
    monkeypatch.setattr(beams, "HEAD_START", math.inf)
    expected = list(sumu.mine(db, 4, **options))
    monkeypatch.setattr(beams, "HEAD_START", -10)
    with switches(stress="split"):
        assert list(sumu.mine(db, 4, threads=1, **options)) == expected != []


def test_minsup_alone_gives_the_top_twenty():
    db = sumu.generate(300, items=60, patterns=30)
    assert list(sumu.mine(db, 40)) == list(sumu.mine(db, 40, 0).sort()[:20])


@pytest.mark.parametrize(
    "options", [{}, {"minuo": 0.5}, {"summary": 2}, {"maximal": True}], ids=str
)
@pytest.mark.parametrize(("count", "minsup"), [(1, 1), (30, 2), (1001, 6)])
def test_easy_data_goes_down_to_the_floor(count, minsup, options):
    db = from_lists(random_sequences(1, count, 3, 9))
    result = sumu.mine(db, **options)
    assert (result.stats["minsup"], result.complete) == (minsup, True)
    assert list(result) == list(sumu.mine(db, **result.stats["options"]))


def test_a_minsup_that_cannot_be_finished_is_not_taken():
    db = from_lists([list(range(60))] * 5 + [["a", "b"]] * 40)
    result = sumu.mine(db, minuo=0.5, max_length=40, time_limit=1)
    assert result.complete
    assert 5 < result.stats["minsup"] <= 40
    assert list(map(str, result)) == ["{a}", "{a} -> {b}", "{b}"]


@pytest.mark.parametrize(
    ("cost", "expected"),
    [
        (lambda m: 0.001, {20}),
        (lambda m: (100 / m) ** 3, set(range(47, 75))),
        (lambda m: math.exp(min((400 - m) / 20, 99)), set(range(354, 400))),
        (lambda m: 0.01 if m > 300 else 1e9, set(range(301, 330))),
    ],
)
def test_the_ladder_keeps_to_its_budget_and_gets_far(cost, expected):
    spent, finished = [], []

    def attempt(minsup, allowance, _):
        spent.append(min(cost(minsup), allowance))
        finished.extend([minsup] * (cost(minsup) <= allowance))
        return cost(minsup) <= allowance, spent[-1]

    ladder.descend(attempt, 4000, 20, 10)
    assert sum(spent) <= 10 + 1e-9
    assert finished == sorted(set(finished), reverse=True)
    assert finished[-1] in expected


def test_info_suggests_no_minsup_at_which_a_search_explodes():
    rng = random.Random(0)
    dense = [[{rng.randrange(20): rng.random()} for _ in range(300)] for _ in range(6)]
    db = from_lists(dense + [[n % 8 + 20] for n in range(200)])
    assert db.info()["suggested_minsup"] > 6  # though most items are frequent only from there down
    assert from_lists([list("abc")] * 300).info()["suggested_minsup"] == 150


@pytest.mark.parametrize(
    "options", [{"closed": True}, {"maximal": True, "top_k": 3}, {"measures": "lift"}]
)
def test_a_time_limit_leaves_true_patterns(options):
    result = sumu.mine(endless_database(), 2, 0, max_length=30, time_limit=0.3, **options)
    assert (len(result) > 0, result.stats["stopped_by"]) == (True, "time_limit")
    assert list(sumu.score(endless_database(), result[-50:])) == list(result[-50:])


def test_a_hopeless_run_says_what_to_change(monkeypatch):
    monkeypatch.setattr(searcher, "PATIENCE", 0.01)
    with (
        pytest.raises(RuntimeWarning, match=r"Raise minsup from 2.*give max_gap"),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("error")
        sumu.mine(endless_database(), 2, 0.9, variant="pes", max_length=50)


def test_a_run_that_stalls_near_its_end_is_not_called_done():
    question = question_of(endless_database(), SearchOptions(2, 0))
    assert "at about 99% done" in advice_for_hopeless(question.query, question.objective, 0.9999, 8)


def test_a_warning_comes_before_the_memory_runs_out(monkeypatch):
    monkeypatch.setattr(holding, "memory_left", lambda: 40 << 20)
    with pytest.warns(RuntimeWarning, match="sumu.stream") as caught:
        sumu.mine(endless_database(), 2, 0, max_patterns=200_000)
    assert len(caught) == 1


@linux_only
def test_a_memory_error_points_to_stream():
    done = python("""
import resource, sumu
resource.setrlimit(resource.RLIMIT_AS, (400 << 20, -1))
sumu.mine(sumu.SequenceDatabase.from_lists([list(range(60))] * 2), 2, 0, threads=1)
""")
    assert done.stderr.index("RuntimeWarning") < done.stderr.index("MemoryError: out of memory")
    assert "sumu.stream" in done.stderr.splitlines()[-1]


def test_ctrl_c_carries_the_leaders():
    def interrupt(share, found):
        if found > 100:
            calls.append(share)
        if len(calls) > 1:
            raise KeyboardInterrupt

    calls = []
    with pytest.raises(KeyboardInterrupt) as caught:
        sumu.mine(
            endless_database(), 2, top_k=4, max_length=30, measures="lift", progress=interrupt
        )
    best = caught.value.patterns
    assert (len(best.lift), best.complete, best.stats["stopped_by"]) == (4, False, "interrupt")


@pytest.mark.parametrize(
    ("files", "variables", "cores"),
    [
        ({}, {}, 16),
        ({"cpu.max": "max 100000"}, {"OMP_NUM_THREADS": "x"}, 16),
        ({"pod/cpu.max": "250000 100000", "pod/box/cpu.max": "max 100000"}, {}, 3),
        ({"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"}, {}, 1),
        (
            {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"},
            {"OMP_NUM_THREADS": "4"},
            4,
        ),
        ({}, {"LOKY_MAX_CPU_COUNT": "2"}, 2),
    ],
)
def test_the_default_threads(monkeypatch, tmp_path, files, variables, cores):
    for name, text in (files | {"member": "0::/pod/box\n"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(resources, "CGROUPS", str(tmp_path))
    monkeypatch.setattr(resources, "MEMBERSHIP", str(tmp_path / "member"))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    for name in resources.THREAD_LIMITS:
        monkeypatch.setenv(name, variables.get(name, ""))
    assert sumu.mine(from_lists([[1]]), 1, 0).stats["threads"] == cores
