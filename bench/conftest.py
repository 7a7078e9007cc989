import functools

import pytest

import sumu
from bench.workloads import data_file


@functools.cache
def _load(name):
    path, label = data_file(name)
    return sumu.read(path), label


@pytest.fixture
def search(benchmark):
    """Times a one-thread search of a data set that is already in memory."""

    def timed(name, minsup, minuo=None, group="", **options):
        db, label = _load(name)

        def run():
            found = sumu.stream(db, minsup, minuo, threads=1, **options)
            return sum(map(len, found)), found.stats

        benchmark.group = f"{label}, minsup {minsup}{group}"
        count, stats = benchmark.pedantic(run, rounds=7)
        benchmark.extra_info.update(stats)
        assert stats["complete"]
        return count

    timed.database = lambda name: _load(name)[0]
    return timed
