"""The pattern and candidate counts that the paper prints."""

import csv
import functools

import pytest
from support import ROOT, VARIANTS, real_data

import sumu

pytestmark = pytest.mark.long
ROWS = {"sign": 11, "syn10k": 11, "bible": 6, "fifa": 6}


@functools.cache
def database(name):
    return sumu.read(real_data(f"{name}.txt"))


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("name", ROWS)
def test_published_counts(name, variant):
    with open(ROOT / "datasets/paper_results.tsv") as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["dataset"] == name]
    assert len(rows) == ROWS[name]
    # The copies of Bible and FIFA have other utilities: only their `pes` candidates are known.
    rows = [row for row in rows if row["patterns"] != "-" or variant == "pes"] or rows[-1:]
    for row in rows:
        thresholds = int(row["minsup"]), float(row["minuo"])
        found = sumu.stream(database(name), *thresholds, variant=variant)
        count = sum(map(len, found))
        if row["patterns"] == "-":
            assert count == len(sumu.mine(database(name), *thresholds, variant="pes"))
        else:
            assert count == int(row["patterns"])
        if row.get(variant, "-") != "-":
            tolerance = 0 if variant == "pes" else 0.005
            assert found.stats["candidates"] == pytest.approx(int(row[variant]), rel=tolerance)


@pytest.mark.parametrize(
    ("name", "minsup", "minuo", "count"),
    [("retail", 30, 0.1, 107), ("retail", 20, 0.3, 0), ("sign", 15, 0.35, 0)],
)
def test_selective_workloads(name, minsup, minuo, count):
    assert len(sumu.mine(database(name), minsup, minuo)) == count


@pytest.mark.parametrize(
    ("name", "minsup", "minuo"),
    [("retail", 45, 0.05), ("syn10k", 8, 0.6), ("leviathan", 30, 0.3), ("kosarak10k", 20, 0.4)],
)
def test_peeling_loses_nothing_on_real_data(name, minsup, minuo):
    auto, pes = (sumu.mine(database(name), minsup, minuo, variant=v) for v in ("auto", "pes"))
    assert len(auto) > 0
    assert list(auto) == list(pes)
    assert auto.stats["candidates"] < pes.stats["candidates"]
