"""A real Dask cluster of worker processes, on the loopback interface."""

import asyncio
import os
import signal
import time

import numpy as np
import pyarrow.parquet as pq
import pytest
from distributed import Client, LocalCluster
from support import ROOT, cli, endless_database, event_log, switches

import sumu
from sumu.search.backends import dask as cluster

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(host="127.0.0.1", **options) as local, Client(local) as client:
        yield client


@pytest.fixture(autouse=True)
def short_tasks(monkeypatch):
    monkeypatch.setattr(cluster, "FIRST_SLICE", 0.001)
    monkeypatch.setattr(cluster, "LONGEST_SLICE", 0.01)


@pytest.fixture(scope="module")
def db():
    db = sumu.generate(3000, items=800, patterns=300, seed=5)
    arrays = db.items, db.utilities, db.itemset_offsets, db.sequence_offsets
    return db.from_arrays(*arrays, times=np.arange(len(db.itemset_offsets) - 1))


def executed(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def assert_equal(result, local):
    assert len(local) > 0
    for column in ("items", "itemset_offsets", *local.columns):
        assert np.array_equal(getattr(result, column), getattr(local, column))
    assert result.complete == local.complete


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"variant": "simple", "max_length": 3},
        {"variant": "pes", "min_length": 4},
        {"top_k": 50},
        {"max_gap": 1},
        {"closed": True},
        {"maximal": True, "top_k": 20},
        {"max_patterns": 5000},
        {"require": "common"},
        {"exclude": "common"},
        {"prefix": "common"},
        {"no_repeats": True, "max_span": 2},
        {"max_wait": 1, "measures": "lift,duration"},
        {"summary": 3},
    ],
    ids=str,
)
def test_every_option_gives_the_local_result(client, db, options):
    common = db.info()["top_items"][0][0]
    options = {name: [common] if value == "common" else value for name, value in options.items()}
    result, local = (sumu.mine(db, 30, 0.1, client=c, **options) for c in (client, None))
    assert_equal(result, local)
    if not {"top_k", "max_patterns", "summary"} & set(options):
        assert result.stats["candidates"] == local.stats["candidates"]


def test_one_heavy_prefix_is_shared_by_both_workers(client):
    db = sumu.SequenceDatabase.from_lists([list(range(20))] * 2)
    before = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert_equal(sumu.mine(db, 2, 0, prefix=[0], client=client), sumu.mine(db, 2, 0, prefix=[0]))
    after = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert all(after[worker] - before[worker] > 1 for worker in before)


@pytest.mark.parametrize("as_parts", [False, True])
def test_a_killed_worker_loses_and_doubles_nothing(client, db, tmp_path, as_parts):
    client.wait_for_workers(2, timeout=60)
    victim, killed_at = min(client.run(os.getpid).values()), []

    def kill_once(share, patterns):
        if share > 0.15 and not killed_at:
            killed_at.append(share)
            os.kill(victim, signal.SIGKILL)

    found = sumu.stream(db, 20, 0.1, client=client, progress=kill_once)
    local = sumu.mine(db, 20, 0.1)
    if as_parts:
        found.write_parts(tmp_path / "parts")
        assert pq.read_table(tmp_path / "parts")["pattern"].equals(local.to_arrow()["pattern"])
        assert len(os.listdir(tmp_path / "parts")) > 1
        assert os.listdir(tmp_path) == ["parts"]
        assert_equal(sumu.load(tmp_path / "parts"), local)
    else:
        assert_equal(found.collect(), local)
    assert found.stats["patterns"] == len(local)
    assert killed_at[0] < 0.9


def test_a_time_limit_and_an_abandoned_stream_leave_no_tasks(client):
    result = sumu.mine(endless_database(), 2, top_k=3, max_length=30, time_limit=2, client=client)
    assert (len(result), result.complete) == (3, False)
    with sumu.stream(endless_database(), 2, 0, client=client) as found:
        next(found)
    for _ in range(600):
        if not any(client.processing().values()):
            return
        time.sleep(0.1)
    pytest.fail("tasks are still running")


def test_the_scheduler_flag(client):
    before = executed(client)
    assert cli("mine", "--scheduler", client.scheduler.address).stdout == cli("mine").stdout != ""
    assert executed(client) > before


def test_something_else_as_the_client(db):
    with pytest.raises(sumu.InputError, match="Client"):
        sumu.mine(db, 30, 0.1, client="an address")


def test_a_dropped_replica_is_not_rebuilt_and_nothing_stays_behind(client, db):
    def count_trees():
        from sumu.search.backends import dask_tasks
        from sumu.search.plan import Plan

        build, dask_tasks.built = Plan.tree, []
        Plan.tree = lambda *given: dask_tasks.built.append(1) or build(*given)

    def state():
        from sumu.search.backends import dask_tasks

        return len(dask_tasks.built), len(dask_tasks._jobs)

    client.wait_for_workers(2, timeout=60)
    client.run(count_trees)
    sumu.mine(db, 20, 0.1, client=client, progress=lambda *_: client.amm.run_once())
    assert list(client.run(state).values()) == [(1, 0)] * 2
    assert len(sumu.mine(db, 20, summary=40, client=client)) == 40  # in several rounds
    assert max(client.run(state).values()) == (2, 0)


def test_no_thresholds(client, example):
    before = executed(client)
    assert list(sumu.mine(example, client=client)) == list(sumu.mine(example))
    assert executed(client) > before


@pytest.mark.parametrize(
    "options",
    [
        {"minuo": 0.3},
        {"top_k": 9},
        {"summary": 3},
        {"contrast": "b"},
        {"by": "utility"},
        {"minutil": "9%"},
    ],
    ids=str,
)
@pytest.mark.parametrize("even", [True, False], ids=["folded", "with dwell"])
def test_event_logs_give_the_local_result(client, even, options):
    db, before = event_log(1, 500, even, counts=True), executed(client)
    for stress in "", "graph", "no-graph":  # a race of the tree and the graph runs on the client
        with switches(stress=stress):
            assert_equal(*(sumu.mine(db, "4%", client=c, **options) for c in (client, None)))
    assert executed(client) > before


def test_another_version_on_a_worker(client, db):
    def set_version(version):
        __import__("sumu").__version__ = version

    client.run(set_version, "0.0.1")
    try:
        with pytest.raises(sumu.InputError, match=r"sumu is 0\.0\.1 on the worker"):
            sumu.mine(db, 30, 0.1, client=client)
    finally:
        client.run(set_version, sumu.__version__)


def test_an_asynchronous_client(client, db):
    async def mine():
        async with Client(
            client.scheduler.address, asynchronous=True, set_as_default=False
        ) as other:
            sumu.mine(db, 30, 0.1, client=other)

    with pytest.raises(sumu.InputError, match="asynchronous"):
        asyncio.run(mine())


def test_an_adaptive_cluster_starts_a_worker(db):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with LocalCluster(n_workers=0, processes=False, **options) as empty:
        empty.adapt(minimum=0, maximum=1, interval="100ms")
        with Client(empty, set_as_default=False) as client:
            result = sumu.mine(db, 60, 0.1, client=client, time_limit=60)
    assert_equal(result, sumu.mine(db, 60, 0.1))


def test_a_slow_transfer_is_not_started_again(client, example, monkeypatch):
    transfers, fetch = [], client._gather_remote

    async def slowly(*arguments):
        transfers.append(None)
        await asyncio.sleep(0.8)
        return await fetch(*arguments)

    monkeypatch.setattr(cluster, "FIRST_SLICE", 10)
    monkeypatch.setattr(client, "_gather_remote", slowly)
    result = sumu.mine(example, 2, 0.4, client=client, time_limit=20)
    assert (len(result), result.complete, len(transfers)) == (7, True, 1)


def test_rules(client):
    db = sumu.read(ROOT / "datasets/trials.csv", outcome="cancel", at="+7d")
    with switches(stress="no-graph"):
        assert repr(sumu.explain(db, client=client)) == repr(sumu.explain(db))


def test_no_workers(db, monkeypatch):
    monkeypatch.setattr(cluster, "NO_WORKERS_PATIENCE", 0)
    with (
        LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as empty,
        Client(empty, set_as_default=False) as client,
        pytest.warns(RuntimeWarning, match="no workers"),
    ):
        assert not sumu.mine(db, 30, 0.1, client=client, time_limit=0.5).complete
