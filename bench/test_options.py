"""What the options save or cost, and how long a table takes to load."""

import os
from pathlib import Path

import pytest

import sumu
from bench.workloads import RETAIL_COLUMNS, THROUGHPUT, Workload


@pytest.mark.parametrize("known", [False, True], ids=["top-100", "threshold known"])
@pytest.mark.parametrize("workload", [*THROUGHPUT, Workload("retail", 40, 0)], ids=lambda w: w.name)
def test_top_k(search, workload, known):
    best = sumu.mine(search.database(workload.name), workload.minsup, top_k=100)
    options = {"minuo": best.occupancy.min(initial=1)} if known else {"top_k": 100}
    assert search(workload.name, workload.minsup, group=": top-k", **options) >= len(best)


OPTIONS = {
    "none": {},
    "limits that never bind": {"min_length": 1, "max_length": 1000, "max_gap": 1000},
    "min-length 7": {"min_length": 7},
    "max-length 3": {"max_length": 3},
    "max-gap 3": {"max_gap": 3},
    "max-gap 12": {"max_gap": 12},
    "max-gap 30": {"max_gap": 30},
    "require": {"require": None},
    "exclude": {"exclude": None},
    "closed": {"closed": True},
    "maximal": {"maximal": True},
}


@pytest.mark.parametrize("option", OPTIONS)
def test_option(search, option):
    commonest = search.database("sign").info()["top_items"][0][0]
    options = {name: value or commonest for name, value in OPTIONS[option].items()}
    search("sign", 50, 0.1, group=": options", **options)


@pytest.mark.filterwarnings("ignore::sumu.DataWarning")
def test_loading_a_table(benchmark):
    path = Path(os.environ.get("SUMU_DATA", ""), "online_retail.csv.gz")
    if not path.exists():
        pytest.skip("online_retail.csv.gz is not in SUMU_DATA")
    benchmark.group = "online_retail.csv.gz"
    assert len(benchmark.pedantic(sumu.read, (path,), RETAIL_COLUMNS, rounds=7)) == 4339
