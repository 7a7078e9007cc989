"""Helpers and Hypothesis strategies that the tests share."""

import os
import random
import subprocess
import sys
from contextlib import contextmanager
from fractions import Fraction
from itertools import accumulate, pairwise
from pathlib import Path
from unittest import mock

import pytest
import reference
from hypothesis import strategies as st

import sumu
from sumu import _core
from sumu.search.switches import PATHS

ROOT = Path(__file__).resolve().parent.parent
VARIANTS = ("auto", "simple", "peuo", "tpuo", "pes")
KERNELS = _core.kernels()
SANITIZED = bool(os.environ.get("SUMU_SANITIZED"))
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's limits and signals")


def real_data(name):
    directory = os.environ.get("SUMU_DATA")
    if not directory:
        pytest.skip("SUMU_DATA is not set to a directory of real data sets")
    if not (Path(directory) / name).exists():
        pytest.skip(f"{name} is not in SUMU_DATA")
    return Path(directory) / name


# Shorthands for the switches that leave only plain chains, with and without masks.
CHAINS = ["lanes", "grid", "fold", "merging", "graph"]
TURNED_OFF = {"chains": CHAINS, "scan": [*CHAINS, "masks"]}


@contextmanager
def switches(kernel="", stress=""):
    """sumu/search/switches.py says what the words of `stress` mean."""
    words = stress.split(",")
    off = [f"no-{path}" for word in words for path in TURNED_OFF.get(word, ()) if path not in words]
    stress = ",".join([*off, *(word for word in words if word not in TURNED_OFF)])
    with mock.patch.dict(os.environ, SUMU_KERNEL=kernel, SUMU_STRESS=stress):
        yield


def assert_same(result, expected):
    assert [(p.itemsets, p.support) for p in result] == [row[:2] for row in expected]
    assert result.occupancy.tolist() == pytest.approx([float(row[2]) for row in expected], 1e-12)


def as_lists(db):
    """A database as the reference takes it."""
    items = [db.names[i] if db.names else i for i in db.items.tolist()]
    events = list(zip(items, db.utilities.tolist(), strict=True))
    cuts, ends = db.itemset_offsets.tolist(), db.sequence_offsets.tolist()
    itemsets = [dict(events[a:b]) for a, b in pairwise(cuts)]
    return [itemsets[a:b] for a, b in pairwise(ends)]


def command(*arguments):
    return [sys.executable, "-m", "sumu", *map(str, arguments)]


def cli(*arguments, **options):
    options = {"capture_output": True, "text": True, "timeout": 120} | options
    return subprocess.run(command(*arguments), **options)


def python(code, **options):
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, timeout=300, **options
    )


def random_sequences(seed, count, length, items, itemset_size=1):
    """Low items are the commonest, so that they repeat and patterns run deep."""
    rng = random.Random(seed)

    def itemset():
        size = rng.randint(1, itemset_size)
        return {int(items * rng.random() ** 2): rng.choice((0, 1, 2, 5, 30)) for _ in range(size)}

    return [[itemset() for _ in range(rng.randint(1, length))] for _ in range(count)]


def log_sequences(seed, count, even=True):
    """Walks through a small process, as in an event log: many are alike, or end alike."""
    rng = random.Random(seed)
    follows = [[(i + 1) % 7] * 3 + rng.sample(range(7), 2) for i in range(7)]
    sequences = []
    for _ in range(count):
        walk = [0]
        while len(walk) < 9 and rng.random() < 0.9:
            walk.append(rng.choice(follows[walk[-1]]))
        sequences.append([{item: 1 if even else rng.choice((0, 1, 2, 40))} for item in walk])
    return sequences


def event_log(seed, count, even=True, counts=False):
    sequences = log_sequences(seed, count, even)
    groups = ["ab"[(len(s) + n % 3) % 4 == 0] for n, s in enumerate(sequences)]
    return with_times(
        sequences, None, groups, [1 + n % 3 for n in range(count)] if counts else None
    )


def endless_database():
    """Its 2 ** 60 patterns all have support 2."""
    return sumu.SequenceDatabase.from_lists([list(range(60))] * 2)


@st.composite
def databases(draw, max_events=8):
    """Few items and few values, so that repeats, zeros and ties are common."""
    items = st.integers(0, draw(st.integers(0, 5)))
    utilities = st.sampled_from(draw(st.sampled_from([[1], [0, 1], [0, 1, 2, 7], [0.1, 0.2, 3]])))
    itemset = st.dictionaries(items, utilities, min_size=1, max_size=draw(st.sampled_from([1, 3])))
    sequences = draw(st.lists(st.lists(itemset, max_size=max_events), min_size=1, max_size=7))
    for sequence in sequences:
        while sum(map(len, sequence)) > max_events:
            sequence.pop()
    return sequences


@st.composite
def near_duplicates(draw, max_events=8):
    """Copies of one sequence, each with a few events gone and with utilities of its own."""
    (model, *_) = draw(databases(max_events))
    utility = st.sampled_from([0, 1, 1, 2, 9, 0.1, 1e-9, 1e9])
    kept = st.sampled_from([True] * 4 + [False])
    copies = [
        [{item: draw(utility) for item in itemset if draw(kept)} for itemset in model]
        for _ in range(draw(st.integers(2, 5)))
    ]
    return [[itemset for itemset in copy if itemset] for copy in copies]


def draw_thresholds(data, sequences, **limits):
    """Most of the time, exactly those of some pattern: a tie on both."""
    ties = [
        (len(shares), sum(shares.values()) / len(shares))
        for shares in reference.shares(sequences, **limits).values()
    ]
    loose = st.tuples(st.integers(1, 4), st.sampled_from([0, Fraction(1, 10), Fraction(1, 2), 1]))
    frequent = [tie for tie in ties if tie[0] > 1]
    return data.draw(
        st.one_of(*(st.sampled_from(some) for some in (frequent, ties) if some), loose)
    )


@st.composite
def timed_databases(draw, max_events=7):
    """Sequences, and for each the times of its itemsets: tenths, and now and then equal."""
    sequences = draw(databases(max_events))
    waits = (draw(st.lists(st.integers(0, 3), min_size=len(s), max_size=len(s))) for s in sequences)
    return sequences, [[(tenths - 2) / 10 for tenths in accumulate(own)] for own in waits]


def with_times(sequences, times, groups=None, counts=None):
    db = sumu.SequenceDatabase.from_lists(sequences)
    arrays = db.items, db.utilities, db.itemset_offsets, db.sequence_offsets
    flat = times and [time for own in times for time in own]
    return sumu.SequenceDatabase.from_arrays(*arrays, times=flat, groups=groups, counts=counts)


TIME_LIMITS = {
    "min_wait": st.sampled_from([0.1, 0.15, 0.2]),
    "max_wait": st.sampled_from([0.2, 0.25, 0.3, 0.5]),
    "max_span": st.sampled_from([0, 0.2, 0.3, 0.6]),
}
match_limits = st.fixed_dictionaries({}, optional=TIME_LIMITS | {"max_gap": st.integers(1, 3)})
FORCED = [
    "scan",
    "eager",
    "split",
    "no-window",
    "window",
    "lanes",
    "grid",
    "merging",
    "fold",
    "graph",
    "mirror",
]
stresses = st.builds(
    lambda forced, off: ",".join(sorted(forced | off)),
    st.sets(st.sampled_from(FORCED), max_size=4),
    st.sets(st.sampled_from([f"no-{path}" for path in PATHS]), max_size=1),
)

AWKWARD_NAMES = [
    "a b", "x,y", 'say "hi"', "=1+1", "+1", "@SUM(A1)", "-1", "-2", "<b>", "<3>", "#1", "%", "{a}",
    "a -> b", "[1]", "007", "NA", "naïve", "日本", "back\\slash", "tab\there", "two\nlines",
    "SUtility:3", "$5 & $6", "a very long name that no short token can hold", " padded ", "",
    "faq#top", "a #SUP: 1", "x: 1", "one\rtwo", "\u2028", "nan", "a]",
]  # fmt: skip
names = st.sampled_from(AWKWARD_NAMES) | st.text(max_size=5)


@st.composite
def named_databases(draw):
    pool = st.lists(names, min_size=1, max_size=4) | st.lists(
        st.integers(0, 2**64 - 1), min_size=1, max_size=4
    )
    items = st.sampled_from(draw(pool))
    utilities = st.integers(0, 9) | st.floats(0, 1e18)
    itemset = st.dictionaries(items, utilities, min_size=1, max_size=2)
    sequences = st.lists(st.lists(itemset, min_size=1, max_size=3), min_size=1, max_size=4)
    return sumu.SequenceDatabase.from_lists(draw(sequences))
