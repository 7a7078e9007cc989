"""The graph search, and the race that chooses between it and the tree."""

import io
import random
import threading

import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from support import (
    KERNELS,
    assert_same,
    event_log,
    log_sequences,
    switches,
    timed_databases,
    with_times,
)

import sumu
from sumu.search.answers import race
from sumu.search.backends import graph

pytestmark = [pytest.mark.core, pytest.mark.filterwarnings("ignore:.*does not occur in the data")]
from_lists = sumu.SequenceDatabase.from_lists
QUESTIONS = [
    {"top_k": 4}, {"top_k": 4, "by": "utility"}, {"summary": 3}, {"summary": 3, "by": "utility"},
    {"top_k": 4, "closed": True}, {"top_k": 4, "maximal": True},
    {"top_k": 4, "closed": True, "by": "utility"}, {"top_k": 40, "minuo": 0.375},
]  # fmt: skip
LIMITS = [{}, {"no_repeats": True}, {"max_gap": 1}, {"max_gap": 2, "no_repeats": True}]
WAITS = [{"min_wait": 0.1}, {"max_wait": 0.3}, {"min_wait": 0.2, "max_wait": 0.4, "max_gap": 3}]
WAYS = ["graph,no-mirror", "graph,mirror", "graph,lengths,merging,split", "graph,mirror,lengths"]


@st.composite
def logs(draw):
    """Few items that repeat often, so that many patterns share a state."""
    worth = draw(st.sampled_from([st.just(1), st.integers(0, 9)]))
    size = draw(st.integers(1, 2))
    itemset = st.dictionaries(st.integers(0, 2), worth, min_size=1, max_size=size)
    sequences = draw(st.lists(st.lists(itemset, min_size=1, max_size=8 // size), min_size=1))[:6]
    waits = [draw(st.lists(st.integers(0, 3), min_size=len(s), max_size=len(s))) for s in sequences]
    return sequences, [[sum(own[: n + 1]) / 10 for n in range(len(own))] for own in waits]


@pytest.mark.parametrize("question", QUESTIONS, ids=str)
@given(logs() | timed_databases(), st.sampled_from(WAYS), st.sampled_from(KERNELS), st.data())
def test_against_the_reference(question, log, way, kernel, data):
    sequences, times = log
    options = question | data.draw(st.sampled_from([{}, {}, {"min_length": 3}, {"exclude": [1]}]))
    if not question.keys() & {"closed", "maximal"}:
        options |= data.draw(st.sampled_from(LIMITS + WAITS))
    minsup = data.draw(st.integers(1, 3))
    with switches(kernel, way):
        result = sumu.mine(with_times(sequences, times), minsup, threads=2, **options)
    assert_same(result, reference.mine(sequences, minsup, times=times, **options))
    assert result.complete
    assert result.stats["nodes"]["states"] > 0 or len(result) == 0


def long_log(seed, even, size):
    """Rows with more cells of one item than a vector holds, and more columns than two do."""
    rng = random.Random(seed)
    weights = [40, 25, *[1] * 34]
    return [
        [
            {
                item: 1 if even else rng.randint(1, 30)
                for item in rng.choices(range(36), weights, k=size)
            }
            for _ in range(rng.randint(4, 24 // size))
        ]
        for _ in range(60)
    ]


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("size", [1, 2])
@pytest.mark.parametrize("even", [True, False])
def test_longer_rows_against_the_tree(even, size, kernel):
    db = from_lists(long_log(size, even, size))
    for options in [*QUESTIONS, *({"top_k": 9} | limits for limits in LIMITS)]:
        with switches(stress="no-graph"):
            expected = sumu.mine(db, 4, **options)
        for way in WAYS:
            with switches(kernel, way):
                result = sumu.mine(db, 4, threads=2, **options)
            assert_same(result, list(expected))
            assert result.stats["nodes"]["targets"] > 0


@pytest.mark.parametrize(
    ("stress", "path", "counter"),
    [
        ("graph", "graph", "states"),
        ("graph,mirror", "mirror", "mirrored"),
        ("graph,lengths", "lengths", "too_short"),
        ("graph", "steps", "steps"),
    ],
)
def test_each_path_is_reached_and_can_be_turned_off(stress, path, counter):
    sequences = log_sequences(1, 30, even=True)
    for words, is_on in (stress, True), (f"{stress},no-{path}", False):
        with switches(stress=words):
            result = sumu.mine(from_lists(sequences), 3, top_k=8)
        assert_same(result, reference.mine(sequences, 3, top_k=8))
        assert (result.stats["nodes"].get(counter, 0) > 0) == is_on
        assert result.stats["plan"][path]["on"] == is_on


def test_patterns_that_end_alike_share_a_state():
    """Each of the 2^40 ways through the choices has the same links at the last item."""
    sequences = [[{item: 1 + item % 2 * item} for item in range(80)] for _ in range(30)]
    for own in sequences[::2]:
        own[::2], own[1::2] = own[1::2], own[::2]
    with switches(stress="graph"):
        result = sumu.mine(from_lists(sequences), 30, top_k=3)
    assert result.complete
    # The odd item of each pair is worth more, and least so in the first pair.
    rest = tuple((item,) for item in range(3, 80, 2))
    assert [pattern.itemsets for pattern in result] == [((1,), *rest), ((0,), *rest), rest]
    assert 0 < result.stats["nodes"]["states"] < 1000


@pytest.mark.parametrize("options", [{"top_k": 20}, {"top_k": 9, "by": "utility"}], ids=str)
@pytest.mark.parametrize("even", [True, False])
def test_the_bytes_are_the_same_whichever_way_wins(even, options):
    db, outputs, winners = event_log(3, 900, even), set(), set()
    for stress in "", "split", "steps,split", "graph,no-mirror", "graph,mirror":
        for threads in 1, 3:
            with switches(stress=stress):
                result, text = sumu.mine(db, 9, threads=threads, **options), io.BytesIO()
            result.write(text, "csv")
            outputs.add(text.getvalue() + result.occupancy.tobytes())
            winners.add(result.stats["plan"]["graph"]["on"])
    assert len(outputs) == 1
    assert winners == {False, True}


@pytest.mark.parametrize("room", [1, 300_000], ids=["for the tables", "for the states"])
def test_the_tree_takes_over_where_there_is_no_room(monkeypatch, room):
    db = from_lists(long_log(0, False, 1))
    expected = list(sumu.mine(db, 2, top_k=3000))
    monkeypatch.setattr(graph.Graphs, "room", lambda _: room)
    with switches(stress="graph,no-steps"):
        result = sumu.mine(db, 2, top_k=3000)
    assert_same(result, expected)
    assert result.complete
    assert result.stats["nodes"]["masks"] + result.stats["nodes"]["scan"] > 0
    assert (result.stats["nodes"].get("states", 0) > 0) == (room > 1)


def endless_log():
    rng = random.Random(0)
    return from_lists(
        [[{rng.randrange(4): rng.randint(1, 9)} for _ in range(120)] for _ in range(99)]
    )


def test_a_cut_run_gives_its_best_so_far():
    db = endless_log()
    with switches(stress="graph,no-beams"):
        result = sumu.mine(db, 2, top_k=5, time_limit=0.5, threads=2)
    assert result.stats["stopped_by"] == "time_limit"
    assert result.stats["nodes"]["states"] > 0
    assert len(result) == 5
    assert result.occupancy == pytest.approx(sumu.score(db, result).occupancy, rel=1e-12)


def test_progress_rises_and_an_interrupt_stops_all_threads(monkeypatch):
    monkeypatch.setattr(race, "LEAST_EVENTS", 10**9)  # no trial is cut short
    shares = []

    def report(share, _found):
        shares.append(share)
        if len(set(shares)) > 2:
            raise KeyboardInterrupt

    with switches(stress="graph,no-steps"), pytest.raises(KeyboardInterrupt):
        sumu.mine(endless_log(), 2, top_k=5, threads=3, progress=report)
    assert shares == sorted(shares)
    assert not [thread for thread in threading.enumerate() if thread.name == "sumu-search"]
