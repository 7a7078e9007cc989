"""Threads, streams, limits, interrupts, depth and memory."""

import gc
import io
import itertools
import os
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import SANITIZED, VARIANTS, endless_database, event_log, linux_only, python, switches

import sumu
from sumu.base import stopwatch
from sumu.search.pace import Pace

from_lists = sumu.SequenceDatabase.from_lists


def searchers():
    return [thread for thread in threading.enumerate() if thread.name == "sumu-search"]


@pytest.fixture(scope="module")
def generated():
    return sumu.generate(2000, items=800, patterns=300, seed=5)


@pytest.mark.core
@pytest.mark.parametrize("variant", ["auto", "pes"])
def test_output_is_identical_at_every_thread_count(generated, variant):
    outputs = set()
    for threads, stress in [(1, ""), (2, ""), (7, ""), (4, "split")]:
        out = io.BytesIO()
        with switches(stress=stress):
            found = sumu.stream(generated, 22, 0.1, variant=variant, threads=threads)
        found.write(out)
        outputs.add((out.getvalue(), found.stats["candidates"]))
    assert len(outputs) == 1
    assert found.stats["patterns"] > 10_000


@pytest.mark.core
def test_concurrent_calls_on_one_database(generated):
    def job(minsup):
        result = sumu.mine(generated, minsup, 0.1, threads=2)
        return list(result), list(sumu.score(generated, result[:50]))

    with ThreadPoolExecutor(6) as pool:
        together = list(pool.map(job, [30, 35, 40] * 2))
    assert together == [job(minsup) for minsup in (30, 35, 40)] * 2


@pytest.mark.core
@pytest.mark.parametrize("variant", VARIANTS)
def test_depth_cannot_overflow_the_stack(variant):
    db = from_lists([[1] * 5000] * 2)
    result = sumu.mine(db, 2, 0.999, variant=variant)
    assert result.length.tolist() == list(range(4995, 5001))


@pytest.mark.core
def test_a_very_long_pattern_can_be_scored_and_freed():
    db = from_lists([list(range(100_000))])
    assert sumu.matches(db, list(range(100_000)))[0].positions == tuple(range(100_000))


@pytest.mark.core
@pytest.mark.parametrize("length", [65_533, 65_534, 65_535, 140_000])
def test_sequences_around_the_narrow_position_type(length):
    db = from_lists([[{1: 3}, *[{2: 0}] * (length - 2), {3: 1}]] * 2)
    result = sumu.mine(db, 2, 1, max_length=3)
    assert [str(p) for p in result] == ["{1} -> {2} -> {3}", "{1} -> {3}"]


@pytest.mark.core
@pytest.mark.parametrize("threads", [1, 3])
def test_a_stream_can_be_abandoned(threads):
    found = sumu.stream(endless_database(), 2, 0, threads=threads)
    assert len(next(found)) > 0
    assert len(searchers()) == threads - 1
    assert not found.complete
    gc.disable()
    try:
        del found
        assert not searchers()
    finally:
        gc.enable()


@pytest.mark.core
def test_max_patterns_keeps_the_first_ones():
    results = [sumu.mine(endless_database(), 2, 0, max_patterns=70_000, threads=t) for t in (1, 3)]
    assert len(results[0]) == 70_000
    assert np.array_equal(results[0].items, results[1].items)
    assert results[1].stats["stopped_by"] == "max_patterns"


@pytest.mark.core
@pytest.mark.parametrize("options", [{}, {"top_k": 5}, {"threads": 1}])
def test_a_time_limit_keeps_what_was_found(options):
    db = from_lists([list(range(60)), list(range(60, -1, -1)), list(range(60))] * 500)
    result = sumu.mine(db, 1000, 0, time_limit=0.5, variant="pes", **options)
    assert len(result) > 0
    assert not result.complete
    assert result.stats["stopped_by"] == "time_limit"
    assert list(sumu.score(db, result[-100:])) == list(result[-100:])


def test_progress_rises_and_an_error_in_it_ends_the_search(generated, monkeypatch):
    seen = []

    def progress(share, patterns):
        seen.append((share, patterns))
        if share > 0.05:
            raise LookupError

    ticks = itertools.count()
    monkeypatch.setattr(stopwatch, "now", lambda: next(ticks) / 20)
    with pytest.raises(LookupError):
        sumu.mine(generated, 6, 0.1, progress=progress, threads=2)
    assert seen == sorted(seen)
    assert len(set(seen)) > 2
    assert not searchers()


@pytest.mark.parametrize(
    ("guess", "least"),
    [(lambda t: t / 100, 0.5), (lambda t: 1 - 0.5**t, 0.5), (lambda t: 0.999, 0)],
)
def test_progress_does_not_rest_near_its_end(guess, least):
    pace, shares = Pace(0), []
    for t in range(1, 1001):
        pace.advance(guess(t / 10), t / 10)
        shares.append(pace.shown)
    assert shares[500] < 0.93
    assert shares[-1] > least


@linux_only
@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_from_python(threads):
    """A search that would never end, and that yields nothing meanwhile."""
    done = python(f"""
import os, signal, threading, sumu
db = sumu.SequenceDatabase.from_lists([list(range(60))] * 50)
threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    sumu.mine(db, 2, 0.9, variant="pes", max_length=50, threads={threads})
except KeyboardInterrupt:
    print([t.name for t in threading.enumerate() if t.name == "sumu-search"])
""")
    assert done.stdout == "[]\n"


@linux_only
def test_an_open_stream_does_not_block_the_exit():
    done = python("""
import sumu
found = sumu.stream(sumu.SequenceDatabase.from_lists([list(range(60))] * 2), 2, 0, threads=3)
next(found)
""")
    assert (done.returncode, done.stderr) == (0, "")


RESIDENT = """
def resident(field="VmRSS"):
    return next(int(l.split()[1]) for l in open("/proc/self/status") if l.startswith(field)) << 10
"""


@linux_only
def test_a_stream_with_a_slow_reader_holds_bounded_memory():
    done = python(f"""{RESIDENT}
import time, sumu
db = sumu.SequenceDatabase.from_lists([list(range(60))] * 2)
count = 0
for number, batch in enumerate(sumu.stream(db, 2, 0, threads=4, max_patterns=5_000_000)):
    count += len(batch)
    time.sleep(1 if number == 3 else 0)
print(count, resident("VmHWM") < 150 << 20)  # all of them would take 1 GB
""")
    assert done.stdout == "5000000 True\n"


@linux_only
@pytest.mark.long
def test_a_thousand_calls_leak_nothing():
    done = python(f"""{RESIDENT}
import ctypes, gc, io, pickle, sys, sumu
text = io.BytesIO()
sumu.generate(60, items=40, patterns=10).write(text)

def calls():
    db = sumu.read(io.BytesIO(text.getvalue()))
    result = sumu.mine(db, 20, 0.2, threads=2, max_length=4, closed=True)
    sumu.mine(pickle.loads(pickle.dumps(db)), 25, top_k=3, max_gap=2, require=result[0][0][0][0])
    next(sumu.stream(db, 2, 0, threads=2))
    sumu.score(db, result[:9]).write(io.BytesIO())
    sumu.matches(db, result[0]), sumu.Node(db, result[0]).bounds(2), sumu.Node(db).extensions()
    try:
        sumu.read(io.BytesIO(text.getvalue() + b"1[x]"))
    except sumu.InputError:
        pass

class Heap(ctypes.Structure):
    _fields_ = [("fields", ctypes.c_size_t * 10)]

def in_use():
    # CPython's attribute cache keeps thousands of names alive, which would look like a leak.
    (getattr(sys, "_clear_internal_caches", None) or sys._clear_type_cache)()
    gc.collect()
    libc = ctypes.CDLL(None)
    if not hasattr(libc, "mallinfo2"):
        return resident() // 100, sys.getallocatedblocks()
    libc.mallinfo2.restype = Heap
    fields = libc.mallinfo2().fields
    return fields[4] + fields[7], sys.getallocatedblocks()

for _ in range(100):
    calls()
before = in_use()
for _ in range(1000):
    calls()
after = in_use()
print(after[0] - before[0], after[1] - before[1])
""")
    heap_bytes, objects = map(int, done.stdout.split())
    assert heap_bytes < 100_000  # the smallest array of the core is 256 bytes
    assert objects < 100  # one object lost a call would make 1,000


@linux_only
def test_running_out_of_memory_is_a_memory_error_wherever_it_happens():
    done = python(
        f"""{RESIDENT}
import resource, sumu, sumu.engine.results._batches, sumu.engine.given._given
db = sumu.generate(20_000, items=3000, patterns=1000)
expected = len(sumu.mine(db, 150, 0.1, threads=1))
outcomes = set()
for room in [*range(0, 60, 2), 1000]:
    resource.setrlimit(resource.RLIMIT_AS, (resident("VmSize") + (room << 20), -1))
    try:
        outcomes.add(len(sumu.mine(db, 150, 0.1, threads=1 + room % 4)) == expected)
    except MemoryError:
        outcomes.add("MemoryError")
    finally:
        resource.setrlimit(resource.RLIMIT_AS, (-1, -1))
print(sorted(map(str, outcomes)))
""",
        env=os.environ | {"MALLOC_MMAP_THRESHOLD_": "65536"},
    )  # so that freed memory is given back
    assert (done.stdout, done.stderr) == ("['MemoryError', 'True']\n", "")


@linux_only
def test_a_search_that_fits_does_not_fail_for_its_memo():
    done = python(f"""{RESIDENT}
import random, resource, sumu
rng = random.Random(0)
db = sumu.SequenceDatabase.from_lists([rng.choices(range(4), k=14) for _ in range(400)])
expected = list(sumu.mine(db, 20, top_k=5, variant="pes", threads=1))
resource.setrlimit(resource.RLIMIT_AS, (resident("VmSize") + (24 << 20), -1))
result = sumu.mine(db, 20, top_k=5, threads=1)
print([p[:2] for p in result] == [p[:2] for p in expected], result.stats["plan"]["memo"]["on"])
""")
    assert (done.stdout, done.stderr) == ("True True\n", "")


@pytest.mark.core
@pytest.mark.skipif(not SANITIZED, reason="only the build of `make sanitize` can fail on purpose")
@pytest.mark.parametrize(
    "stress", ["", "eager,split", "scan", "lanes,eager", "grid,eager", "merging,graph"]
)
def test_any_allocation_may_fail(monkeypatch, stress):
    text = io.BytesIO()
    sumu.generate(60, items=40, patterns=10).write(text)

    def job(threads):
        db, out = sumu.read(io.BytesIO(text.getvalue())), io.BytesIO()
        result = sumu.mine(db, 32, 0.3, threads=threads, max_length=4)
        sumu.score(db, sumu.mine(db, 35, top_k=9, closed=True, max_gap=2)).write(out)
        sumu.mine(db, 35, top_k=3, maximal=True, threads=threads).write(out)
        sumu.mine(log, 9, top_k=4, threads=threads, measures="shares").write(out)
        sumu.mine(log, 9, summary=1, by="utility", threads=threads).write(out)
        return list(result), out.getvalue()

    log = event_log(1, 600 * (stress == "") + 30)
    with switches(stress=stress):
        expected, failures = job(1), 0
        for attempt in range(1, 300):
            monkeypatch.setenv("SUMU_FAIL_ONE_IN", str(4 * attempt))
            try:
                assert job(1 + attempt % 3) == expected
            except MemoryError:
                failures += 1
            monkeypatch.delenv("SUMU_FAIL_ONE_IN")
    assert failures > 50
