"""What real programs export: read rightly, or with a warning that names the other reading."""

import datetime as dt
import io
import json
import os
import re
import shlex
import warnings

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from support import as_lists, cli, real_data

import sumu
from sumu.base import limits, shell

WHO = {"sequence": "who", "item": "what"}
WHEN = WHO | {"time": "when"}
AB = [{"a": 1}, {"b": 1}]
from_frame = sumu.SequenceDatabase.from_frame


def read(content, **options):
    return sumu.read(
        io.BytesIO(content.encode() if isinstance(content, str) else content), **options
    )


def parquet(frame):
    out = io.BytesIO()
    pq.write_table(frame if isinstance(frame, pa.Table) else pa.Table.from_pandas(frame), out)
    return out.getvalue()


def book(merge=None, **sheets):
    made, out = openpyxl.Workbook(), io.BytesIO()
    made.remove(made.active)
    for name, rows in sheets.items():
        sheet = made.create_sheet(name)
        for row in rows:
            sheet.append(row)
        if merge:
            sheet.merge_cells(merge)
    made.save(out)
    return out.getvalue()


def xes(*events, trace="", beside=""):
    one = (
        '<event><string key="concept:name" value="{}"/>'
        '<string key="lifecycle:transition" value="{}"/>{}</event>'
    )
    body = "".join(one.format(*event) for event in events)
    return f"<log><trace>{trace}{body}</trace>{beside}</log>"


def times(first, second):
    return f'who,when,what\n1,"{second}",b\n1,"{first}",a\n'


COST = '<float key="cost" value="{}"/>'.format
ORDERS = [{"who": 1, "when": 1, "lines": [{"sku": "a", "sum": 3}, {"sku": "b", "sum": 5}]}]
LINES = {"sequence": "who", "time": "when", "item": "lines.sku", "price": "lines.sum"}
PERIODS = pd.DataFrame(
    {"who": 1, "what": ["a", "b"], "when": pd.period_range("2025Q1", periods=2, freq="Q")}
)
LOG = """who,when,what,state,n
1,2025-01-05,a,open,9
1,2025-01-06,a,done,10
1,2025-02-01,b,done,100
"""
NARROW = pa.array(["1.25"]).cast(pa.decimal32(5, 2))
VALUED = WHEN | {"utility": "n"}

RIGHT = {
    "a repeated header": (
        "who,when,what\n1,2025-01-02,b\nwho,when,what\n1,2025-01-01,a\n", WHEN, [AB],
    ),
    "an empty corner": (",s1,s2\nx,a,\ny,a,b\n", {"wide": True}, [AB[:1], AB]),
    "a saved index": (
        parquet(pd.DataFrame({"s1": ["a"] * 3, "s2": "b"}, [7, 2, 4])), {"wide": True}, [AB] * 3,
    ),
    "padded codes": ("s1,s2\n2,2.0\n1,\n", {"wide": True}, [[{2: 1}, {2: 1}], [{1: 1}]]),
    "one long row": (
        "a\n" * 9 + "a,b,,,,,\n", {"wide": True, "no_header": True}, [AB[:1]] * 9 + [AB],
    ),
    "a range of steps": (
        "n,May.21,Jun.21,x\n3,a,b,y\n", {"wide": True, "wide_columns": "May.21:Jun.21"}, [AB],
    ),
    "backslashes": ('who,what\n1,"12\\" pie"\n', WHO, [[{'12" pie': 1}]]),
    "lists of Python": (
        "who,what\n1,\"['a', 'b, c']\"\n", WHO | {"split": ","}, [[{"a": 1, "b, c": 1}]],
    ),
    "arrays of Postgres": ('who,what\n1,"{a,b}"\n2,{a}\n', WHO | {"steps": ","}, [AB, AB[:1]]),
    "R's row names, filtered": ('"who","what"\n"5",7,"a"\n"9",7,"b"\n', WHO, [AB]),
    "no total, but its name": (
        "who,what,n\n1,a,1\nTotal,b,5\n", WHO | {"utility": "n"}, [AB[:1], [{"b": 5}]],
    ),
    "an item called sum": (
        "who,what,n\n1,a,1\n1,sum,1\n", WHO | {"utility": "n"}, [[{"a": 1}, {"sum": 1}]],
    ),
    "an underlined header": ("who,what\n---,----\n1,a\n1,b\n", WHO, [AB]),
    "R's row names": ('"who" "what"\n"1" 7  "a"\n"2" 7 "b"\n', WHO | {"delimiter": "space"}, [AB]),
    "merged cells": (book("A2:A3", s=[("who", "what"), (1, "a"), (None, "b")]), WHO, [AB]),
    "a list under each key": ('{"u": ["a", "b"], "v": ["a"]}', {"wide": True}, [AB, AB[:1]]),
    "a list for each column": ('{"who": [1, 1], "what": ["a", "b"]}', WHO, [AB]),
    "a filtered frame": ('{"who": {"4": 1, "5": 1}, "what": {"4": "a", "5": "b"}}', WHO, [AB]),
    "lists of records": (parquet(pa.Table.from_pylist(ORDERS)), LINES, [[{"a": 3, "b": 5}]]),
    "lists of lists": (parquet(pa.table({"what": [[["a"], ["b"]]]})), {"item": "what"}, [AB]),
    "values beside steps": (
        parquet(pa.table({"what": [["a", "b"]], "n": [[3, 5]]})),
        {"item": "what", "steps": ",", "utility": "n"}, [[{"a": 3}, {"b": 5}]],
    ),
    "narrow decimals": (
        parquet(pa.table({"who": [1], "what": ["a"], "n": NARROW})),
        WHO | {"utility": "n"}, [[{"a": 1.25}]],
    ),
    "periods of pandas": (
        parquet(PERIODS), WHEN | {"dwell": True}, [[{"a": 90 * 86400}, {"b": 0}]],
    ),
    "a trace's cost": (
        xes(("a", "", COST(30)), ("b", "", ""), trace=COST(99)),
        {"utility": "cost", "blank": "zero"}, [[{"a": 30}, {"b": 0}]],
    ),
    "weeks": (
        "who,year,week,what\n1,2025,2,a\n1,2025,3,b\n", WHO | {"time": "year,week", "dwell": True},
        [[{"a": 7 * 86400}, {"b": 0}]],
    ),
    "quarters": (
        "who,year,qtr,what\n1,2025,1,a\n1,2025,2,b\n",
        WHO | {"time": "year,qtr", "period": "quarter"}, [AB],
    ),
    "short years": (
        "who,day,month,year,what\n1,31,1,25,a\n1,1,2,25,b\n", WHO | {"time": "day,month,year"},
        [AB],
    ),
    "a counter": (
        "who,when,n,what\n1,2025-01-15 10:00,2,b\n1,2025-01-15 10:00,1,a\n",
        WHO | {"time": "when,n", "session_gap": "1m"}, [AB],
    ),
    "the hour that repeats": (
        times("2025-10-26T02:40+02:00", "2025-10-26T02:10+01:00"), WHEN | {"period": "hour"}, [AB],
    ),
    "the year 1": (times("0001-01-01T00:00:00Z", "1999-05-01T08:00:00Z"), WHEN, [AB]),
    "one column named": (
        "sequence,time,item,s\n1,2,b,x\n1,1,a,x\n", {"item": "item,s"}, [[{"a/x": 1}, {"b/x": 1}]],
    ),
    "where among": (LOG, VALUED | {"where": "n=9,100"}, [[{"a": 9}, {"b": 100}]]),
    "where not": (LOG, VALUED | {"where": "what != a"}, [[{"b": 100}]]),
    "where numbers": (LOG, VALUED | {"where": "n>=10"}, [[{"a": 10}, {"b": 100}]]),
    "where dates": (LOG, VALUED | {"where": ["when<2025-02-01", "state=done"]}, [[{"a": 10}]]),
    "where a comma is meant": (
        'who,what\n1,"a,b"\n1,a\n', WHO | {"where": "what=a,b"}, [[{"a,b": 1}]],
    ),
    "runs": (
        "a a b b b a\nb\n", {"format": "lines", "collapse": True},
        [[{"a": 2}, {"b": 3}, {"a": 1}], [{"b": 1}]],
    ),
    "runs of itemsets": (
        "1[1] 2[1] -1 2[2] 1[3] -1 1[1] -2\n1[1] -2", {"collapse": True},
        [[{1: 4, 2: 3}, {1: 1}], [{1: 1}]],
    ),
    "runs after dwell": (
        "who,when,what\n1,0,a\n1,4,a\n1,10,b\n", WHEN | {"dwell": True, "collapse": True},
        [[{"a": 10}, {"b": 0}]],
    ),
    "dwell before an outcome": (
        "who,when,what\n1,0,a\n1,4,x\n1,9,b\n", WHEN | {"dwell": True, "outcome": "x"},
        [[{"a": 4}]],
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", RIGHT)
def test_read_rightly(name):
    content, options, expected = RIGHT[name]
    assert as_lists(read(content, **options)) == expected


TOTALS = "who,when,what,n\n" + "".join(
    f"{n},{t},{i},{2 * n * t}\n" for n in (1, 2) for t in (1, 3) for i in "ab"
)
SHEETS = book(one=[("who", "what"), (1, "a")], two=[("who", "what"), (1, "b")])
SWAPPED = book(
    s=[("who", "when", "what"), (1, dt.datetime(2025, 5, 1), "a"), (1, "13/01/2025", "b")]
)
PATHS = [(a, b, c) for a in "abc" for b in "abc" for c in "abc"]
# What is read, how, what the warning says, and what its flags then give.
WARNED = {
    "a second sheet": (SHEETS, WHO, "--sheet '\\*'", [AB]),
    "starts and ends": (
        xes(*((a, t, "") for a in "ab" for t in ("START", "COMPLETE"))), {}, r"--where \S+", [AB],
    ),
    "no customer": ("who,what\n1,a\nNA,x\n1,b\nNA,y\n", WHO, "--na NA", [AB]),
    "in no session": ("who,what\n7,a\n-1,x\n7,b\n-1,y\n", WHO, "--na=-1", None),
    "starts and ends under another heading": (
        "who,what,status\n1,a,Start\n1,a,End\n1,b,Start\n1,b,End\n", WHO, r"--where \S+", [AB],
    ),
    "paths with spaces": (
        "who,what\n" + "".join(f"{n},{' '.join(path)}\n" for n, path in enumerate(PATHS)), WHO,
        "--steps ' '", [[{step: 1} for step in path] for path in PATHS],
    ),
    "nested lists as text": (
        "who,what\n1,\"[['a', 'b'], ['c']]\"\n", WHO | {"steps": ","}, "brackets were left", None,
    ),
    "braces in lines": ("<{3, 14}{9}>\n<{3}{9, 14}>\n", {"format": "lines"}, "brackets", None),
    "lines that start with an id": (
        "".join(f"{n} {n % 3} {n % 2}\n" for n in range(30)), {"format": "lines"}, "its id", None,
    ),
    "one-hot baskets": ("tea,jam,egg\n1,0,0\n0,1,1\n", {"wide": True}, "one-hot", None),
    "the total of a counted path": (
        "what,n,sum\na>b,200,810\nb>a,3,12\nb,40,157\na,1,4\n",
        {"item": "what", "steps": ">", "count": "n", "utility": "sum"}, "their total", None,
    ),
    "ratings": ("4\t310\t1\t1736942400\n4\t122\t1\t1736943000\n", {}, "--time 4", None),
    "padding": ("s1,s2,s3\na,b,NA\n", {"wide": True}, "--na NA", [AB]),
    "covariates": ("age,m1,m2,m3\n30,a,b,\n", {"wide": True}, r"--wide-columns \S+", [AB]),
    "flat lists": (
        json.dumps([{"who": n, "what": ["a", "b"]} for n in (1, 2)]), WHO, "--steps ,", [AB] * 2,
    ),
    "stray quotes": ('who,what,x\n1,a,"hot\n1,b,\n2,a,12"\n', WHO, "--no-quotes", [AB, AB[:1]]),
    "inner quotes": ('who\twhat\n1\t"Big" pie\n', WHO, "--no-quotes", [[{'"Big" pie': 1}]]),
    "mixed units": (times(1736942400000, 1736942460), WHEN, "--date-order ymd", [AB]),
    "dates as digits": (
        times(20250131, 20250201), WHEN | {"dwell": True}, "--date-order ymd",
        [[{"a": 86400}, {"b": 0}]],
    ),
    "an order's total": (
        TOTALS, VALUED, "--once itemset",
        [[{"a": n * t, "b": n * t} for t in (1, 3)] for n in (1, 2)],
    ),
    "no header": (
        "7,30\n2,1\n2,30\n", {"sequence": "1", "item": "2"}, "--no-header",
        [[{1: 1}, {30: 1}], [{30: 1}]],
    ),
    "a column of currencies": (
        "who,what,n,currency\n1,a,1,EUR\n1,b,9,JPY\n", WHO | {"utility": "n"}, r"--where \S+",
        [AB[:1]],
    ),
    "two currencies": (
        "who,what,n\n1,a,$12\n1,b,¥1800\n", WHO | {"utility": "n"}, "currencies", None,
    ),
    "rounded ids": ("who,what\n4.20117E+15,a\n", WHO, "rounded", None),
    "ids as floats too": ("who,what\n7.0,a\n7,b\n", WHO, "'7.0' is also there without", None),
    "lists as text": ("who,what\n1,\"['a', 'b']\"\n", WHO, "--steps ,", [AB]),
    "a date of zeros": (times("0000-00-00 00:00:00", "2025-01-15"), WHEN, "no value in", None),
    "zeros beside numbers": (times("0000-00-00", 5), WHEN, "no value in", None),
    "a century": (times("12/30/68", "1/14/69"), WHEN, "2068", None),
    "half converted": (SWAPPED, WHEN, "swaps", None),
    "some zones": (times("2025-01-15T10:00", "2025-01-15T10:05+02:00"), WHEN, "no zone", None),
    "formulas": (
        book(s=[("who", "what", "n"), (1, "a", "=2*3")]), WHO | {"utility": "n", "blank": "zero"},
        "never computed", None,
    ),
    "a row of totals": ("who,when,what,n\n1,1,a,4\n,Total,,4\n", VALUED, "holds totals", None),
    "totals beyond": ("who,what,n\n,,4,Grand total\n1,a,4\n", WHO, "holds totals", None),
    "events outside": (xes(("a", "", ""), beside="<event/>"), {}, "1 event outside", None),
    "two labels": (
        "who,when,what,g\n1,2,b,y\n1,1,a,x\n", WHEN | {"group": "g"}, "'x' and 'y'; the earliest",
        None,
    ),
    "an outcome first": (
        "who,what\n1,x\n2,a\n", WHO | {"outcome": "x"}, "1 sequence with nothing before", None,
    ),
}  # fmt: skip


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("who,what\n-1,a\n-1,b\n-2,a\n", WHO),
        ("who,what\n" + "".join(f"1,2025-0{m}-1{d}\n" for m in "12345" for d in range(9)), WHO),
        ("m1,m2,m3\n1,0,0\n0,1,1\n", {"wide": True}),
        (
            "what,n,each\na>b,200,4\nb>a,3,12\nb,40,1\na,1,4\n",
            {"item": "what", "steps": ">", "count": "n", "utility": "each"},
        ),
    ],
    ids=["negative ids", "codes with hyphens", "months of 0 and 1", "an amount for each copy"],
)
def test_what_only_resembles_an_oddity_gets_no_warning(content, options):
    assert len(read(content, **options)) > 0


@pytest.mark.parametrize(
    ("first", "second", "form", "seconds"),
    [
        ("2025-03", "2025-04", "%Y-%W", 7 * 86400),
        ("2025-00", "2025-01", "%Y-%U", 7 * 86400),
        ("2020-53", "2021-01", "%Y-%V", 7 * 86400),
        (5, 130, "%H%M", 85 * 60),
        (1112025, 10112025, "%d%m%Y", 9 * 86400),
    ],
)
def test_weeks_and_lost_zeros_in_a_time_format(first, second, form, seconds):
    db = read(times(first, second), **WHEN, time_format=form, dwell=True)
    assert as_lists(db) == [[{"a": seconds}, {"b": 0}]]


def test_a_pair_of_numpy_integers_is_as_doubtful_as_one_of_python():
    with pytest.raises(sumu.InputError, match="an item and its utility or two items"):
        sumu.SequenceDatabase.from_lists([[(np.int64(7), np.int64(2))]])


def test_a_pattern_in_another_notation_is_not_matched_in_silence():
    with pytest.warns(sumu.DataWarning, match="Write a pattern as"):
        assert sumu.matches(sumu.SequenceDatabase.from_lists([["a", "b"]]), "a => b") == []


@pytest.mark.parametrize("rows", ["a>b,5\na,3\nTotal,8\n", "Grand total,8\na>b,5\na,3\n"])
def test_the_total_of_a_path_report_is_no_path(rows):
    with pytest.warns(sumu.DataWarning, match="holds totals"):
        db = read("path,n\n" + rows, item="path", steps=">", count="n")
    assert {p.itemsets: p.support for p in sumu.mine(db, 1, 0)} == {
        (("a",),): 8, (("b",),): 5, (("a",), ("b",)): 5,
    }  # fmt: skip


def test_a_directory_of_text_parts_is_one_table(tmp_path):
    parts = {"part-2.csv": "who,what\n1,a\n", "part-10.csv": "who,what\n1,b\n"}
    for name, text in (parts | {"part-3.csv": "", "_SUCCESS": "", ".part-2.csv.crc": "x"}).items():
        (tmp_path / name).write_text(text)
    assert as_lists(sumu.read(tmp_path, **WHO)) == [AB]


def test_the_advice_for_an_object_of_lists_reads_it():
    content = json.dumps({"u1": ["a", "b"], "u2": ["a", "b"]})
    with pytest.raises(sumu.InputError, match=r"need --wide --sequence '\(key\)'\. That"):
        read(content)
    assert as_lists(read(content, wide=True, sequence="(key)")) == [AB, AB]


@pytest.mark.parametrize("name", WARNED)
def test_a_warning_names_the_cause_and_its_flags_cure_it(name):
    content, options, said, cured = WARNED[name]
    with pytest.warns(sumu.DataWarning, match=said) as caught:
        read(content, **options)
    if cured:
        flag, *value = shlex.split(re.search(said, str(caught[0].message))[0])
        with warnings.catch_warnings(record=True) as again:
            warnings.simplefilter("always")
            db = read(
                content, **options, **{flag[2:].replace("-", "_"): value[0] if value else True}
            )
        assert as_lists(db) == cured
        assert all("left out" in str(one.message) for one in again)


@pytest.mark.parametrize(
    ("first", "second", "form"),
    [
        ("31-JAN-25 11.59.00.000000 PM", "01-FEB-25 12.00.30.000000 AM", None),
        ("Jan 31, 2025 @ 23:59:00.000", "Feb 1, 2025 @ 00:00:30.000", None),
        ("20250131T2359Z", "20250201T000030Z", None),
        ("2025-01-31-23.59.00.000000", "2025-02-01-00.00.30.000000", None),
        ("31JAN2025:23:59:00", "01FEB2025:00:00:30", None),
        ("2025:01:31 23:59:00", "2025:02:01 00:00:30", None),
        ("Jan 31 2025 11:59:00:000PM", "Feb  1 2025 12:00:30:000AM", None),
        ("Feb 29 23:59:00", "Mar  1 00:00:30", "%b %d %H:%M:%S"),
    ],
)
def test_dates(first, second, form):
    db = read(times(first, second), **WHEN, time_format=form, dwell=True)
    assert as_lists(db) == [[{"a": 90}, {"b": 0}]]


@pytest.mark.parametrize(
    "text", ["1 days 00:01:30", "1 day, 0:01:30", "24:01:30", "P1DT1M30S", "1d 90s"]
)
def test_durations(text):
    assert as_lists(read(f'who,what,n\n1,a,"{text}"\n', **WHO, utility="n")) == [[{"a": 86490}]]


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("id,user_id,page\n1,7,a\n2,7,b\n", "--item page --sequence user_id"),
        (
            "user,product,price_at_time,date\nx,a,9.5,2025-01-01\n",
            "--time date --price price_at_time",
        ),
        ("user,product,qty,total\nx,a,2,10\n", "--sequence user --utility total."),
        ("user,time,page\nx,2025-01-01 10:05,b\n", "--time time"),
        (",customer,product\n0,7,a\n1,7,b\n", "--item product --sequence customer"),
        ("transaction_id,user,product\n5,7,a\n5,7,b\n6,7,a\n", "--item product"),
        (
            "case:channel,case:concept:name,case:enddate,concept:name,time:timestamp\n"
            "Desk,c1,2025-03-01,a,2025-01-01\nDesk,c1,2025-03-01,b,2025-01-02\n",
            "--item concept:name --sequence case:concept:name --time time:timestamp",
        ),
        ("user_id,user_pseudo_id,event\n,1,a\n,1,b\n", "--sequence user_pseudo_id"),
        ("user,page_type,page\n1,x,a\n1,x,b\n", "--item page "),
        ("user,Date,Time,page\nx,2025-01-06,10:00,a\nx,2025-01-06,10:02,b\n", "--time Date,Time"),
        ("user,product,category\n7,a,Home > Bath\n7,b,Home > Garden\n", "--item product"),
        ("id,18,19,20\n301,a,a,b\n302,b,a,a\n", "--wide --sequence id"),
        ("path,count\na > b,940\nb > a,3\n", "--item path --steps '>' --count count"),
        (
            "id,sex,Jul.93,Aug.93,Sep.93\n1,f,a,b,c\n",
            "--wide --sequence id --wide-columns Jul.93:Sep.93",
        ),
    ],
)
def test_suggested_flags_run(file, text, flags):
    said = cli("info", path := file(text, "in.csv")).stderr
    assert flags in said
    done = cli("info", path, *shlex.split(re.search(r"(?:Try|need) (--.*?)(\. |$)", said)[1]))
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize(
    ("header", "row", "advice"),
    [
        ("user_type,visit,item_count,page", "{k},{v},1,{p}", "--item page --sequence visit. "),
        (
            "Ort,Vorgang,Fall,Zeit",
            "A,{p},F{v},2025-01-01 10:{n:02}",
            "--item Vorgang --sequence Fall --time Zeit. ",
        ),
        ("user,product,price", "{v},{p},", "--item product --sequence user. "),
        (
            "events,label",
            "{p} {k} {p} {q},x",
            "--item events --steps ' '. That gives 60 sequences of 10",
        ),
        ("user,product", "{k},{p}", None),  # a handful of sequences
        ("user,product", "{v},a", None),  # a single item
    ],
)
def test_a_suggestion_is_tried_first(header, row, advice):
    rows = (
        row.format(n=n, k=n % 3, v=n // 3, p="abcdefg"[n % 7], q="abcdefg"[n % 5])
        for n in range(60)
    )
    with pytest.raises(sumu.InputError) as error:
        read("\n".join([header, *rows]), format="csv")
    assert (advice or "If a row is a whole sequence") in str(error.value)
    assert not advice or re.search(r"That gives (20 sequences of 7|60 .*) items$", str(error.value))


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (LOG, WHO | {"where": "state=gone"}, "values there are: 'done', 'open'"),
        (LOG, WHO | {"where": "state"}, "needs a test"),
        ("1 40\n1 52\n", {"no_header": True, "sequence": "1", "item": "2"}, "--delimiter space"),
        (LOG, WHO | {"where": "stat=open"}, "Did you mean 'state'"),
        (LOG, WHO | {"where": "when<soon"}, "write the date as"),
        (LOG, WHO | {"outcome": "B"}, "did you mean 'b'"),
        (LOG, WHO | {"outcome": "b", "group": "state"}, "cannot go with --group"),
        (LOG, WHO | {"count": "n"}, "row 3, column 'n': .* two counts, 9 and 10"),
        (LOG, WHEN | {"time_format": "%d/%m"}, "row 2, .* does not fit"),
        (LOG, WHO | {"delimiter": "ab"}, "one ASCII character"),
        (
            "what,n\na>b,0.5\n",
            {"item": "what", "steps": ">", "count": "n"},
            "row 2, .* whole number",
        ),
        ("s1,s2\na,b\na,b,c\n", {"wide": True}, "row 3: .* the header has 2"),
    ],
)
def test_refusals(content, options, cause):
    with pytest.raises(sumu.InputError, match=cause):
        read(content, **options)


def test_a_line_over_the_limit_is_refused_before_it_is_cut(monkeypatch):
    monkeypatch.setattr(limits, "MAX_SEQUENCE_EVENTS", 50)
    monkeypatch.setattr("sumu.readers.tables.shapes._cut", None)
    with pytest.raises(sumu.InputError, match="at most 50 events"):
        read("a " * 60 + "\n", format="lines")


def test_counts_and_outcomes_are_kept(file):
    path = file("path,n\na>x>b,3\nb>a,2\nc,0\n", "in.csv")
    db = sumu.read(path, item="path", steps=">", count="n", outcome="x")
    assert (as_lists(db), db.groups, db.counts.tolist()) == (
        [AB[:1], AB[::-1]],
        ("yes", "no"),
        [3, 2],
    )
    db.write(table := io.BytesIO(), "csv")
    db.write(lines := io.BytesIO())
    assert read(table.getvalue(), count="count").counts.tolist() == [3, 2]
    assert len(read(lines.getvalue())) == 5


def test_several_tables_are_one(file):
    paths = [
        file("who,when,what\n1,2,b\n", "1.csv"),
        file(parquet(pa.table({"what": ["a"], "who": [1], "when": [1]})), "2.pq"),
    ]
    assert as_lists(sumu.read(paths, **WHEN)) == [AB]
    for text, cause in [
        ("who,what\n1,a\n", "same columns"),
        ("who,when,what\n1,x,a\n", r"3\.csv, row 2"),
    ]:
        with pytest.raises(sumu.InputError, match=cause):
            sumu.read([*paths, file(text, "3.csv")], **WHEN)


def test_partitions(tmp_path):
    for name, zone, item in [("log/day=1", "UTC", "a"), ("old/day=2", "Etc/UTC", "b")]:
        (tmp_path / name).mkdir(parents=True)
        when = pa.array([ord(item)], pa.timestamp("ms", zone))
        pq.write_table(
            pa.table({"who": [1], "what": [item], "when": when}), tmp_path / name / "0.parquet"
        )
    os.symlink(tmp_path / "old/day=2", tmp_path / "log/day=2")
    os.symlink(tmp_path / "log", tmp_path / "log/again")
    pd.DataFrame({"who": [], "what": []}).to_parquet(tmp_path / "log/empty.parquet")
    assert as_lists(sumu.read(tmp_path / "log", **WHEN)) == [AB]
    (tmp_path / "log/.hoodie").mkdir()
    with pytest.raises(sumu.InputError, match="Hudi"):
        sumu.read(tmp_path / "log", **WHEN)


def test_frames_and_lists():
    import dask.dataframe as dd

    frame = pd.DataFrame({"who": 1, "what": ["a", "b"]})
    assert as_lists(from_frame(dd.from_pandas(frame, npartitions=2), **WHO)) == [AB]
    for nested in (pd.DataFrame(ORDERS), pl.DataFrame(ORDERS)):
        assert as_lists(from_frame(nested, **LINES)) == [[{"a": 3, "b": 5}]]
    indexed = pd.DataFrame({"what": ["a", "b"]}, pd.RangeIndex(101, 103, name="who"))
    assert read(parquet(indexed), **WHO).sequence_ids == (101, 102)
    for given, cause in [
        (frame.groupby("who")["what"], "key"),
        ([[("a", np.int64(3))]], "utility"),
    ]:
        with pytest.raises(sumu.InputError, match=cause):
            sumu.SequenceDatabase.from_lists(given)
    assert sumu.score(from_frame(frame, **WHO), ["<{a},{b}>"])[0].support == 1


def test_words_for_windows(monkeypatch):
    monkeypatch.setattr(shell.sys, "platform", "win32")
    assert [shell.shell_word(text) for text in (r"C:\a.csv", "a b", 'a"b', "a b\\")] == [
        r"C:\a.csv", '"a b"', '"a""b"', '"a b\\\\"',
    ]  # fmt: skip


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("bpi12", {"dwell": True}), ("sepsis", {}), ("incidents", {"item": "item,lifecycle"}),
        ("hdfs", {"item": "events", "steps": " ", "group": "label"}),
        ("mvad", {"wide": True, "wide_columns": "Jul.93:Jun.99", "group": "gcse5eq"}),
    ],
)  # fmt: skip
def test_clean_logs_get_no_warning(name, options):
    assert len(sumu.read(real_data(f"{name}.csv.gz"), **options)) > 700
