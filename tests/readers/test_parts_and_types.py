"""Parts of a table, and types of a column, as pandas, Dask, polars and DuckDB write them."""

import gzip
import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from support import as_lists

import sumu

pytestmark = pytest.mark.filterwarnings("error::sumu.DataWarning")
WHO = {"sequence": "who", "item": "what"}
AB = [{"a": 1}, {"b": 1}]
from_frame = sumu.SequenceDatabase.from_frame


def read(text, **options):
    return sumu.read(io.BytesIO(text.encode()), **WHO | options)


@pytest.mark.parametrize("empty", [b"\n", b"[]", gzip.compress(b"", mtime=0)])
@pytest.mark.parametrize("suffix", ["part", "ndjson"])
def test_an_empty_part_is_passed_over(tmp_path, suffix, empty):
    (tmp_path / f"0.{suffix}").write_bytes(empty)
    for number, item in enumerate("ab", 1):
        (tmp_path / f"{number}.{suffix}").write_text(f'{{"who": 1, "what": "{item}"}}\n')
    assert as_lists(sumu.read(tmp_path, **WHO)) == [AB]


def test_a_blank_file_holds_no_table():
    with pytest.raises(sumu.InputError, match="holds no table"):
        read("\n")


def test_the_index_of_parts_is_no_step(tmp_path):
    frame = pd.DataFrame({"first": ["a"], "second": ["b"]})
    for number in range(2):
        index = pd.Index([number], name="__null_dask_index__")
        frame.set_index(index).to_parquet(tmp_path / f"{number}.parquet", index=True)
    assert as_lists(sumu.read(tmp_path, wide=True)) == [AB, AB]


def test_a_part_in_which_a_text_column_is_blank(tmp_path):
    for number, (item, plan) in enumerate([("a", np.nan), ("b", "free")]):
        frame = pd.DataFrame({"who": [1], "what": [item], "plan": [plan]})
        frame.to_parquet(tmp_path / f"{number}.parquet")
    db = sumu.read(tmp_path, **WHO, group="plan")
    assert (as_lists(db), list(db.groups)) == ([AB], ["free"])


def test_joined_files_with_byte_order_marks():
    assert as_lists(read('\ufeff"who","what"\n1,"a"\n\ufeff"who","what"\n1,"b"\n')) == [AB]


@pytest.mark.long
def test_text_of_more_than_two_gibibytes():
    piece = pa.table({"who": np.arange(200) // 2, "what": ["a" * 100_000, "b" * 100_000] * 100})
    db = from_frame(pa.concat_tables([piece] * 110), **WHO)
    assert (len(db), len(db.names), len(db.items)) == (100, 2, 22_000)


def test_lists_of_string_views_are_filtered():
    lists = pa.array([["x"], ["a", "b"]], pa.large_list(pa.string_view()))
    db = from_frame(pa.table({"who": [1, 2], "what": lists}), **WHO, steps=",", where="who=2")
    assert as_lists(db) == [AB]


def test_an_interval_is_a_duration_unless_it_has_months():
    def waits(*intervals):
        column = pa.array(intervals, pa.month_day_nano_interval())
        table = pa.table({"who": [1, 1, 1], "what": list("abc"), "wait": column})
        return as_lists(from_frame(table, **WHO, utility="wait", blank="zero"))

    assert waits((0, 0, 90 * 10**9), (0, 1, 0), None) == [[{"a": 90}, {"b": 86400}, {"c": 0}]]
    with pytest.raises(sumu.InputError, match="row 1, column 'wait': an interval in months"):
        waits((0, 0, 1), (1, 0, 0), None)


@pytest.mark.parametrize("mark", [">", " ", ","])
def test_a_path_beside_cells_of_its_times_and_values(mark):
    text = "who;what;when;value\n1;a>b>c;10>500>501;3>4>5\n2;b;7;6\n".replace(">", mark)
    db = read(text, steps=mark, time="when", utility="value")
    assert as_lists(db) == [[{"a": 3}, {"b": 4}, {"c": 5}], [{"b": 6}]]
    assert list(db.times) == [10, 500, 501, 7]


def test_a_date_beside_a_path_is_not_cut_at_its_hyphens():
    db = read("who,what,when\n1,a-b-a,2025-01-02\n", steps="-", time="when")
    assert as_lists(db) == [[*AB, {"a": 1}]]


def test_a_path_beside_too_few_values():
    with pytest.raises(sumu.InputError, match="row 3, column 'value': its list is not as long"):
        read("who,what,value\n1,a>b,3>4\n2,a>b,3\n", steps=">", utility="value")


def test_whole_sequences_in_a_column_named_sequence():
    out = io.BytesIO()
    pq.write_table(pa.table({"sequence": [[[1, 2], [3]], [[1], [3]]]}), out)
    db = sumu.read(io.BytesIO(out.getvalue()), item="sequence")
    assert as_lists(db) == [[{1: 1, 2: 1}, {3: 1}], [{1: 1}, {3: 1}]]


def test_the_decimal_mark_of_the_amounts_holds_for_the_count():
    text = 'who,what,n,value\n1,a,"2,400",9.75\n2,b,6,"1,310.25"\n'
    assert list(read(text, count="n", utility="value").counts) == [2400, 6]
