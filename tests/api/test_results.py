"""Patterns: columns, conversions, files and pictures."""

import csv
import gzip
import io
import json
import os
from itertools import pairwise

import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import named_databases

import sumu
from sumu.base.notation import parse_pattern


@pytest.fixture
def result(example):
    return sumu.mine(example, 2, 0.4)


@pytest.mark.core
def test_columns(result):
    assert result.support.tolist() == [2, 2, 3, 2, 2, 2, 2]
    assert not result.occupancy.flags.writeable
    items = [result.names[i] for i in result.items]
    cuts, ends = result.itemset_offsets, result.pattern_offsets
    itemsets = [tuple(items[a:b]) for a, b in pairwise(cuts)]
    rebuilt = [tuple(itemsets[a:b]) for a, b in pairwise(ends)]
    assert rebuilt == [p.itemsets for p in result]


@pytest.mark.core
def test_indexing_sorting_and_filtering(result):
    listed = list(result)
    assert [result[i] for i in range(-7, 7)] == listed * 2
    assert list(result[5:0:-2]) == listed[5:0:-2]
    assert list(result[[6, 0]]) == [listed[6], listed[0]]
    assert list(result[result.support > 2]) == list(result.filter("support", 3)) == [listed[2]]
    assert list(result.sort()) == sorted(listed, key=lambda p: -p.occupancy)
    assert result.sort("length", descending=False).length.tolist() == [2, 2, 2, 2, 3, 3, 3]
    assert len(result.filter("occupancy", at_most=0.53)) == 2
    with pytest.raises(IndexError):
        result[7]
    with pytest.raises(sumu.InputError, match="support, occupancy, length"):
        result.sort("size")


@pytest.mark.parametrize("count", [0, 7])
def test_frames(result, count):
    result = result[:count]
    for frame in (result.to_pandas(), result.to_polars()):
        assert list(frame.columns) == ["pattern", "itemsets", "length", "support", "occupancy"]
        assert list(frame["pattern"]) == list(map(str, result))
        assert list(frame["occupancy"]) == result.occupancy.tolist()


def read_back(content, format):
    if format == "parquet":
        rows = pq.read_table(io.BytesIO(content)).to_pylist()
        assert [parse_pattern(row["pattern"]) for row in rows] == [
            [list(map(str, items)) for items in row["itemsets"]] for row in rows
        ]
    elif format == "jsonl":
        rows = [json.loads(line) for line in content.splitlines()]
    elif format == "spmf":
        lines = content.decode().splitlines()
        return [(parse_pattern(t), int(t.split()[-1]), float(t.split()[-3])) for t in lines]
    else:
        delimiter = "," if format == "csv" else "\t"
        rows = list(csv.DictReader(io.StringIO(content.decode()), delimiter=delimiter))
        assert all(row["pattern"].startswith("{") for row in rows)  # so never a formula
        rows = [row | {"itemsets": parse_pattern(row["pattern"])} for row in rows]
    return [(row["itemsets"], int(row["support"]), float(row["occupancy"])) for row in rows]


@pytest.mark.parametrize(
    "format",
    [
        *(pytest.param(f, marks=pytest.mark.core) for f in ("spmf", "csv", "tsv", "jsonl")),
        "parquet",
    ],
)
@given(named_databases(), st.booleans())
def test_each_format_reads_back(format, db, shuffle):
    result = sumu.mine(db, 1, 0)
    result, out = result.sort() if shuffle else result, io.BytesIO()
    result.write(out, format)
    label = (lambda item: item) if format in ("jsonl", "parquet") else str
    assert read_back(out.getvalue(), format) == [
        (
            [list(map(label, items)) for items in p.itemsets],
            p.support,
            pytest.approx(p.occupancy, rel=6e-13, abs=0),
        )
        for p in result
    ]


@pytest.mark.core
def test_text_across_blocks_and_long_names():
    db = sumu.SequenceDatabase.from_lists([[f"{'x' * 9 * i}{i}" for i in range(13)]])
    result, out = sumu.mine(db, 1, 0), io.BytesIO()
    result.write(out, "jsonl")
    assert [row[0] for row in read_back(out.getvalue(), "jsonl")] == [
        list(map(list, p.itemsets)) for p in result
    ]


def test_the_extension_picks_the_format(result, tmp_path):
    for name, start in [
        ("a.txt", b"a b -1 #UOCC: 0.5160256410256 #SUP: 2\n"),
        ("a.CSV", b"pattern,"),
        ("a.jsonl.gz", b'{"itemsets"'),
        ("a.parquet", b"PAR1"),
    ]:
        result.write(tmp_path / name)
        content = (tmp_path / name).read_bytes()
        assert (gzip.decompress(content) if name.endswith("gz") else content).startswith(start)
    with pytest.raises(sumu.InputError, match=r"cannot be written as \.zip"):
        result.write(tmp_path / "a.zip")


def test_replacing_a_file_keeps_its_mode_and_links(result, tmp_path):
    target, link = tmp_path / "old.txt", tmp_path / "link.txt"
    target.write_text("old")
    target.chmod(0o600)
    link.symlink_to(target)
    result.write(link)
    assert link.is_symlink()
    assert (target.stat().st_mode & 0o777, len(target.read_text().splitlines())) == (0o600, 7)
    assert sorted(os.listdir(tmp_path)) == ["link.txt", "old.txt"]


def test_parts_without_a_cluster(example, result, tmp_path):
    sumu.stream(example, 2, 0.4).write_parts(tmp_path / "parts")
    assert pq.read_table(tmp_path / "parts").to_pylist() == result.to_arrow().to_pylist()
    with pytest.raises(sumu.InputError, match="not empty"):
        sumu.stream(example, 2, 0.4).write_parts(tmp_path / "parts")
