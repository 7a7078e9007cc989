"""A table that is read in batches gives what it gives when it is read whole."""

import gzip
import io
import json
import random
import warnings
from collections import Counter
from datetime import datetime, timedelta
from unittest import mock

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import as_lists

import sumu
from sumu.readers import delimited_rows, json_lines, parquet, sorting, source
from sumu.readers.files import read_file
from sumu.readers.options import FileOptions
from sumu.readers.tables import forms, gathering, ids, selection, where
from sumu.readers.tables.cells import Compact, text_array

ROLES = {"sequence": "who", "item": "what", "time": "when", "utility": "paid"}
ROWS = 300


def log(form="%Y-%m-%d %H:%M:%S", hours=2):
    r, start = random.Random(1), datetime(2025, 1, 1)
    times = (start + timedelta(hours=hours * n, seconds=r.uniform(0, 9000)) for n in range(ROWS))
    return [
        {
            "who": str(r.randint(100, 140)),
            "what": r.choice("abcdefg"),
            "when": time.strftime(form),
            "paid": f"{r.uniform(1, 99):.2f}",
            "kind": r.choice(["view", "cart"]),
        }
        for time in times
    ]


def as_csv(rows):
    return "".join(",".join(row) + "\n" for row in [rows[0], *map(dict.values, rows)])


def outcome(path, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            db = sumu.read(io.BytesIO(path) if isinstance(path, bytes) else path, **ROLES | options)
        except sumu.InputError as error:
            return str(error)
    times = None if db.times is None else db.times.tolist()
    return (
        as_lists(db),
        db.sequence_ids,
        times,
        (db._origin, db.groups),
        sorted(str(w.message) for w in caught),
    )


@pytest.fixture
def compare(monkeypatch):
    """Reads whole, and then in batches of a few rows. Returns the outcome, and counts the forms
    that the columns took, the attempts, and the tests that were applied to batches."""

    def run(path, **options):
        whole, seen = outcome(path, **options), Counter()

        def spy(owner, name, key):
            method = getattr(owner, name)
            patch.setattr(owner, name, lambda *a: seen.update([key(a[0])]) or method(*a))

        with monkeypatch.context() as patch:
            for module, name, value in [
                (source, "BLOCK", 500), (delimited_rows, "BATCH_BYTES", 1),
                (parquet, "BATCH_ROWS", 20),
                (json_lines, "SAMPLE_BYTES", 200), (json_lines, "BATCH_BYTES", 1000),
                (gathering, "LEAST_MERGED", 30), (sorting, "PIECE", 64), (ids, "MANY", 2),
            ]:  # fmt: skip
                patch.setattr(module, name, value)
            spy(gathering.Gatherer, "whole", lambda column: column.form.name)
            spy(selection.Selection, "_gather", lambda _: "attempts")
            spy(where.BatchTests, "__call__", lambda _: "tested")
            assert outcome(path, **options) == whole
        return whole, seen

    return run


@pytest.mark.parametrize(
    ("form", "options"),
    [
        ("%Y-%m-%dT%H:%M:%S.%f+01:00", {}),
        ("%d/%m/%Y %H:%M:%S", {}),  # only a late row settles the order
        ("%m/%d/%y %I:%M %p", {"period": "minute"}),
        ("[%d/%b/%Y:%H:%M:%S -0700]", {"period": "day"}),
        ("%j %Y %H:%M:%S", {"time_format": "%j %Y %H:%M:%S"}),
    ],
)
def test_times_are_read_by_the_hour(compare, file, form, options):
    whole, seen = compare(file(as_csv(log(form)), "in.csv"), **options)
    assert sum(len(own) for sequence in whole[0] for own in sequence) > ROWS - 10
    assert seen == {"HOURS": 1, "DECIMALS": 1, "INTEGERS": 1, "CODED": 1, "attempts": 1}


def test_a_date_and_a_clock_and_a_format_with_no_clock(compare, file):
    rows = [row | {"clock": row["when"][11:], "when": row["when"][:10]} for row in log()]
    whole, seen = compare(file(as_csv(rows), "in.csv"), time="when,clock")
    assert whole[2] == outcome(file(as_csv(log()), "one.csv"))[2] and seen["HOURS"] == 1
    whole, seen = compare(file(as_csv(log("%Y %m:%d")), "in.csv"), time_format="%Y %m:%d")
    assert min(whole[2]) == datetime(2025, 1, 1) and not seen["HOURS"]


@pytest.mark.parametrize(
    ("column", "cell", "attempts", "said"),
    [
        ("who", "0107", 2, None),
        ("who", "NA", 2, None),
        ("who", "+107", 2, None),
        ("who", "", 1, "no value in 'who' (first in row 292)"),
        ("paid", "NA", 1, "no value in 'paid' (first in row 292)"),
        ("paid", "$5.10", 2, None),
        ("paid", '"1,5"', 2, "row 292, column 'paid': '1,5' is not a number"),
        ("paid", "inf", 2, "'inf' is not a number"),
        ("when", "2025-02-31 10:12:13.5", 1, "row 292, column 'when': '2025-02-31 10:12:13.5' is"),
        ("when", "2025-02-01T10:12:13+02:00", 1, "has no zone"),
        ("what", '"two' + "\n, lines" * 200 + '"', 1, None),
        ("what", r'"a \"b\", c"', 2, None),
        ("what", '"a"b', 1, "line 292: quotes inside a value were dropped"),
        ("what", '"never closed', 1, "row 292: a quote is misplaced or never closed"),
        ("kind", "x,y", 1, "row 292: it has 6 fields"),
    ],
)
@pytest.mark.core
def test_a_late_row_that_contradicts_the_sample(compare, file, column, cell, attempts, said):
    rows = log()
    rows[290][column] = cell
    whole, seen = compare(file(as_csv(rows), "in.csv"))
    assert said in str(whole if isinstance(whole, str) else whole[4]) if said else not whole[4]
    assert seen["attempts"] == attempts


def test_a_misplaced_quote_and_a_short_row_far_apart(compare, file):
    rows = log()
    rows[5]["what"] = '"a"b'
    del rows[290]["kind"]
    assert "row 7: a quote is misplaced" in compare(file(as_csv(rows), "in.csv"))[0]


@pytest.mark.parametrize(
    ("test", "late", "attempts"),
    [
        ("kind=cart", {}, 1),
        ("paid>=50", {}, 1),
        ("when<=2025-01-09", {}, 1),
        ("kind=cart,buy", {}, 2),
        ("kind=buy", {}, 2),
        ("kind!=cart,view", {"kind": '"cart,view"'}, 2),
        ("who!=120", {"who": "guest"}, 2),
        ("kind=cart", {"who": "Total", "what": ""}, 2),
    ],
)
def test_rows_are_dropped_batch_by_batch_where_that_is_safe(compare, file, test, late, attempts):
    rows = log()
    rows[-1] |= late
    seen = compare(file(as_csv(rows), "in.csv"), where=test)[1]
    assert seen["tested"] > 10 and min(seen["attempts"], 2) == attempts


@pytest.mark.parametrize(
    ("late", "attempts"),
    [
        ({}, 1),
        ({"who": "guest"}, 2),
        ({"new": {"a": 1}}, 1),
        ({"paid": None}, 1),
        ({"what": ["x", "y"]}, 2),
    ],
)
def test_json_lines(compare, file, late, attempts):
    rows = [row | {"who": int(row["who"]), "paid": float(row["paid"])} for row in log()]
    rows[290] |= late
    rows = [row | {"kind": row["who"] == 120} for row in rows]
    whole, seen = compare(file("\n".join(map(json.dumps, rows)), "in.jsonl"), group="kind")
    assert len(whole[0]) > 30 and seen["HOURS"] and seen["attempts"] == attempts


def test_json_lines_with_a_late_field_a_record_on_several_lines_or_a_fault(compare, file):
    lines = [json.dumps(row) for row in log()]
    lines[280] = json.dumps(log()[280] | {"tag": "x", "list": list(range(900))}, indent=1)
    assert "x" in str(compare(file("\n".join(lines), "in.jsonl"), item="tag")[0][0])
    lines[200] = '{"who": 1,, }'
    assert "line 201, character 11" in compare(file("\n".join(lines), "in.jsonl"))[0]


def test_parquet_parts_and_streams(compare, file, tmp_path):
    rows, text = log(), as_csv(log()).encode()
    expected = outcome(file(text, "in.csv"))[:3]
    table = pa.Table.from_pylist(rows).cast(
        pa.schema(
            zip(rows[0], ["int64", "string", "timestamp[ms]", "double", "string"], strict=True)
        )
    )
    for name in ("csv", "parquet"):
        (tmp_path / name).mkdir()
    for start in range(0, ROWS, 100):
        file(as_csv(rows[start : start + 100]), f"csv/part-{start}.csv")
        pq.write_table(table[start : start + 100], tmp_path / f"parquet/part-{start}.parquet")
    for path in (tmp_path / "csv", tmp_path / "parquet", file(gzip.compress(text), "a.gz"), text):
        assert compare(path)[0][:3] == expected
    mixed = [
        tmp_path / "csv/part-0.csv",
        tmp_path / "parquet/part-100.parquet",
        tmp_path / "csv/part-200.csv",
    ]
    whole, seen = compare(mixed)
    assert whole[:3] == expected and seen["SPELLED"] == 3


@given(
    st.lists(
        st.text("0159:.,/ T", max_size=14)
        | st.from_regex(r"1/2025:10:[0-6]1:2\d\.\d{0,11}", fullmatch=True)
    )
)
@pytest.mark.core
def test_cutting_times_to_their_hours_loses_nothing(texts):
    hours, past_hour = forms.as_hours(text_array(["x", *texts])[1:])
    assert Compact(hours, slice(None), past_hour).to_pylist() == texts


@given(st.lists(st.tuples(*[st.integers(-(2**63), 2**63 - 1) | st.integers(0, 2)] * 2), min_size=1))
def test_the_radix_sort_is_stable(pairs):
    order = sorting.stable_order(list(np.array(pairs, np.int64).T))
    assert order.tolist() == sorted(range(len(pairs)), key=pairs.__getitem__)


@given(
    st.lists(
        st.text("0179é", max_size=21) | st.text("ab", max_size=10).map("id-{}".format), min_size=1
    )
)
def test_many_ids_sort_as_few_do(texts):
    few = ids.in_order(texts, slice(None))
    with mock.patch.object(ids, "MANY", 0), mock.patch.object(ids, "_ranked", wraps=ids._ranked):
        many = ids.in_order(texts, slice(None))
        assert ids._ranked.called
    assert (many[0].tolist(), many[1]) == (few[0].tolist(), few[1])


def test_progress_rises_and_an_interrupt_stops_the_read(file, monkeypatch):
    monkeypatch.setattr(source, "BLOCK", 500)
    monkeypatch.setattr(delimited_rows, "BATCH_BYTES", 1)
    path, shares = file(as_csv(log()), "in.csv"), []
    read_file(path, FileOptions(**ROLES), shares.append)
    assert shares[-15:] == sorted(set(shares[-15:])) and shares[-1] == 1

    def interrupt(share):
        if share > 0.8:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        read_file(path, FileOptions(**ROLES), interrupt)


def test_a_result_keeps_how_its_data_was_read(file, tmp_path):
    path = file(as_csv(log("%d/%m/%Y %H:%M")).replace(",", ";").replace(".", ","), "in.csv")
    db = sumu.read(path, **ROLES, session_gap=timedelta(days=2), where="kind=cart")
    for name in ("out.parquet", "out.xlsx", "out.html"):
        sumu.mine(db, 2, top_k=2).write(tmp_path / name)
        reading = sumu.load(tmp_path / name).stats["reading"]
        assert (reading["separator"], reading["decimal"], reading["date_order"]) == (
            ";",
            ",",
            "dmy",
        )
        assert as_lists(sumu.read(path, **reading["given"])) == as_lists(db)
