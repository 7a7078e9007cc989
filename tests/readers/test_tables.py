"""Tables with a row for each event: files as people save them, and frames."""

import csv
import gzip
import io
from datetime import datetime, timezone
from decimal import Decimal

import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import as_lists, names, real_data

import sumu

HEADER = ["id", "when", "item", "qty", "price"]
ROWS = [
    ["007", datetime(2024, 1, 13, 14, 30), "NA", 2, 1234.5],
    ["007", datetime(2024, 2, 1, 9, 5), "thé, vert", 1, 0.25],
    ["007", datetime(2024, 1, 13, 14, 30), "010", 1000, 3.0],
    ["NA", datetime(2023, 12, 31, 0, 0), "NA", 3, 2.0],
]
EXPECTED = [[{"010": 3000, "NA": 2469}, {"thé, vert": 0.25}], [{"NA": 6}]]
COLUMNS = {"sequence": "id", "time": "when", "item": "item", "quantity": "qty", "price": "price"}
from_frame = sumu.SequenceDatabase.from_frame


def text(delimiter=",", date="%Y-%m-%d %H:%M:%S", number=str, header=HEADER, **dialect):
    out = io.StringIO()
    writer = csv.writer(out, delimiter=delimiter, **{"lineterminator": "\n"} | dialect)
    writer.writerow(header)
    writer.writerows([a, t.strftime(date), c, number(q), number(p)] for a, t, c, q, p in ROWS)
    return out.getvalue()


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return sumu.read(io.BytesIO(content), **{"sequence": "id", "item": "item"} | options)


def european(number, group="."):
    return f"{number:,}".replace(",", "_").replace(".", ",").replace("_", group)


def workbook(rows, before=None):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.active.append(before or ["notes"])
    sheet = book.create_sheet("Orders")
    for row in rows:
        sheet.append(row)
    book.save(out)
    return out.getvalue()


def arrow(header=HEADER, rows=ROWS):
    return pa.table(dict(zip(header, map(list, zip(*rows, strict=True)), strict=True)))


def parquet(table):
    out = io.BytesIO()
    pq.write_table(table, out)
    return out.getvalue()


DATES = [
    "%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%dT%H:%M:%S.000+02:00", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p",
    "%d.%m.%Y", "%d.%m.%y %H:%M", "%Y/%m/%d", "%Y%m%d", "%d-%b-%y", "%B %d, %Y at %H:%M",
    "%a, %d %b %Y %H:%M:%S GMT", "%a %b %d %H:%M:%S %Y",
]  # fmt: skip
FORMS = {
    "clean": text(),
    "tabs": text("\t"),
    "bars": text("|"),
    "bom and crlf": "\ufeff" + text(lineterminator="\r\n"),
    "utf-16": text("\t").encode("utf-16"),
    "quoted": text(quoting=csv.QUOTE_ALL),
    "padded": text(quoting=csv.QUOTE_ALL).replace('","', '", "'),
    "decimal commas": text(";", number=european),
    "spaces in numbers": "sep=;\n" + text(";", number=lambda n: european(n, "\u202f") + " €"),
    "dollars": text(number=lambda n: f"${n:,}"),
    "swiss": text(number=lambda n: f"CHF {n:,}".replace(",", "'")),
    "blank rows": text().replace("\n", "\n\n,,,,\n  \n"),
    "title": "Orders, 2024\n\n" + text(),
    "trailing delimiters": text().replace("\n", ",\n").replace("price,", "price"),
    "other names": text(header=[" ID", "When ", "I T E M", "QTY", "Price"]),
    "no-break spaces": text().replace(", v", ",\xa0v"),
    "gzip": gzip.compress(text().encode()),
    "zstd": pa.compress(text().encode(), "zstd", asbytes=True),
    "parquet": parquet(arrow()),
    "xlsx": workbook([["Orders"], [], HEADER, *ROWS]),
} | {date: text(date=date) for date in DATES}


@pytest.mark.parametrize("form", FORMS)
def test_forms(form):
    db = read(FORMS[form], **COLUMNS)
    assert as_lists(db) == EXPECTED
    assert db.sequence_ids == ("007", "NA")


def test_code_pages():
    with pytest.warns(sumu.DataWarning, match="Windows-1252"):
        assert as_lists(read(text().encode("cp1252"), **COLUMNS)) == EXPECTED
    assert as_lists(read(text().encode("cp850"), encoding="cp850", **COLUMNS)) == EXPECTED


@pytest.mark.parametrize(
    "make",
    [
        lambda table: table,
        lambda table: table.to_batches()[0],
        lambda table: table.to_pandas(),
        lambda table: table.to_pandas().astype({"id": "category", "item": object, "qty": "Int64"}),
        lambda table: pl.from_arrow(table),
        lambda table: (
            pl.from_arrow(table).lazy().cast({"item": pl.Categorical, "price": pl.Float32})
        ),
        lambda table: pl.from_arrow(table).cast({"when": pl.Date, "price": pl.Decimal(10, 3)}),
    ],
)
def test_frames(make):
    assert as_lists(from_frame(make(arrow()), **COLUMNS)) == EXPECTED


def test_frames_with_gaps_and_mixed_objects():
    frame = pd.DataFrame(
        {"id": [1, None, 1, 2], "item": [7, "a", "POST", None], "u": [Decimal(2)] * 4}
    )
    with pytest.warns(sumu.DataWarning, match="1 row with no value in 'id'.*1 row .* 'item'"):
        db = from_frame(frame, sequence="id", item="item", utility="u")
    assert (as_lists(db), db.sequence_ids) == ([[{"7": 2}, {"POST": 2}]], (1,))


@pytest.mark.parametrize(
    ("options", "utilities"),
    [
        ({}, [1, 1]),
        ({"utility": "p"}, [5, 7]),
        ({"quantity": "q"}, [2, 3]),
        ({"quantity": "q", "price": "p"}, [10, 21]),
        ({"quantity": "q", "utility_table": {1: 10, 2: 100}}, [200, 30]),
    ],
)
def test_utility_and_row_order(options, utilities):
    db = read("id,item,q,p\nx,2,2,5\nx,1,3,7\n", **options)
    assert as_lists(db) == [[{2: utilities[0]}, {1: utilities[1]}]]


TIMES = [
    "2023-12-31 23:59:00", "2024-01-01 00:00:00", "2024-01-01 00:00:30", "2024-01-01 00:30:00",
    "2024-01-01 20:00:00", "2024-01-07 23:00:00", "2024-01-08 00:00:00", "2024-03-31 00:00:00",
    "2024-04-01 00:00:00",
]  # fmt: skip


def itemset_sizes(times, **options):
    rows = "".join(f'x,"{time}",{item}\n' for item, time in enumerate(times))
    return [len(items) for items in as_lists(read("id,t,item\n" + rows, time="t", **options))[0]]


@pytest.mark.parametrize("zone", ["", "-05:00"])
@pytest.mark.parametrize(
    ("period", "sizes"),
    [
        (None, [1] * 9),
        ("minute", [1, 2, 1, 1, 1, 1, 1, 1]),
        ("hour", [1, 3, 1, 1, 1, 1, 1]),
        ("day", [1, 4, 1, 1, 1, 1]),
        ("week", [1, 5, 1, 1, 1]),
        ("month", [1, 6, 1, 1]),
        ("quarter", [1, 7, 1]),
        ("year", [1, 8]),
    ],
)
def test_periods_follow_the_clock_as_written(period, sizes, zone):
    assert itemset_sizes([time + zone for time in TIMES], period=period) == sizes


def test_numeric_times_and_zones():
    assert itemset_sizes(["10", "9", "9.0", "-1"]) == [1, 2, 1]
    assert itemset_sizes([0, 59, 60], period=60) == [2, 1]
    assert itemset_sizes([2**62, 2**62 + 1]) == [1, 1]
    assert itemset_sizes(["2024-01-01T12:00+01:00", "2024-01-01T11:00Z", "2024-01-02"]) == [2, 1]
    assert itemset_sizes(["9:05", "09:05:00", "10:00"]) == [2, 1]
    late = [datetime(2024, 1, 1, hour, tzinfo=timezone.utc) for hour in (10, 20)]
    table = pa.table(
        {"id": [1, 1], "item": [1, 2], "t": pa.array(late, pa.timestamp("s", "+09:00"))}
    )
    assert (
        len(as_lists(from_frame(table, sequence="id", item="item", time="t", period="day"))[0]) == 2
    )


def test_ambiguous_dates():
    content = "id,t,item\nx,01/02/2024,a\nx,02/01/2024,b\n"
    with pytest.raises(sumu.InputError, match=r"row 2, column 't'.* ambiguous.*--date-order dmy"):
        read(content, time="t")
    assert as_lists(read(content, time="t", date_order="dmy")) == [[{"b": 1}, {"a": 1}]]
    assert as_lists(read(content, time="t", date_order="mdy")) == [[{"a": 1}, {"b": 1}]]


@pytest.mark.parametrize("content", ['id,item,u\nx,a,"1,234"\n', "id;item;u\nx;a;1.234\n"])
def test_ambiguous_numbers(content):
    with pytest.raises(sumu.InputError, match=r"row 2, column 'u'.*--decimal"):
        read(content, utility="u")
    values = {read(content, utility="u", decimal=mark).utilities[0] for mark in ".,"}
    assert values == {1234, 1.234}


GAPS = "id,t,item,q,p\nx,1,a,1,1\n,1,a,1,1\nx,1,,1,1\nx,,a,1,1\nx,1,a,NA,1\nx,1,a,(2),-3\n"
GAP_COLUMNS = {"time": "t", "quantity": "q", "price": "p"}


def test_incomplete_and_negative_rows_are_counted():
    with pytest.warns(sumu.DataWarning) as caught:
        assert as_lists(read(GAPS, **GAP_COLUMNS)) == [[{"a": 1}]]
    message = str(caught[0].message)
    for row, column in enumerate(["id", "item", "t", "q"], 3):
        assert f"1 row with no value in '{column}' (first in row {row})" in message
    assert "1 row with a negative amount in 'q' (first in row 7)" in message


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (GAPS, GAP_COLUMNS | {"strict": True}, "row 3, column 'id': the row has no value"),
        ("id,item,u\nx,a,1\n\nx,a,lots\n", {"utility": "u"}, "row 4, column 'u': 'lots' is not"),
        ("id,item,u\nx,a,1e999\n", {"utility": "u"}, "not a finite number"),
        ("id,item,u\nx,a,12kg\n", {"utility": "u"}, "'12kg' is not a number"),
        ("id,item,t\nx,a,2024-01-01\nx,a,2024-02-30\n", {"time": "t"}, "row 3, .* not a date"),
        ("id,item,t\nx,a,13/01/2024\nx,a,01/13/2024\n", {"time": "t"}, "row 3, .*--date-order"),
        ("id,item,t\nx,a,5\n", {"time": "t", "period": "day"}, "'5' is not a date"),
        ("id,item,u\nx,a,1\nx,a,1,5\n", {}, "row 3: it has 4 fields"),
        ('id,item\nx,"a\nx,b\n', {}, "row 2: a quote"),
        ('id,item\nx,"a\nx,b\nx,"c\n', {}, "row 2: a quote"),
        ("id,thing\nx,a\n", {}, "no column 'item'.*'id', 'thing'"),
        ("id,item,item\nx,a,b\n", {}, "2 columns 'item'"),
        ("id,sku\nx,a\n", {"item": None}, "name its item column.*'id', 'sku'"),
        ("id,item\n", {}, "no usable rows"),
        ("", {}, "no table"),
        ("id,item\nx,a\n", {"utility_table": {"b": 1}}, "row 2.* a is missing from the utility"),
        ("id,item\nx,a\n", {"utility": "id", "price": "id"}, "--utility cannot go with"),
        ("id,item\nx,a\n", {"period": "day"}, "need a --time"),
        ("id,item\nx,a\n", {"time": "id", "period": "eon"}, "period"),
        (FORMS["parquet"][:-9], {}, "not a readable Parquet"),
        (FORMS["xlsx"], {"sheet": "Other"}, "Its sheets are: Sheet, Orders"),
        (workbook([["id", "item"], {"XFD": 1}, *[["x", "a"]] * 13000]), {}, "reaches to cell XFD"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else None,
)
def test_errors_name_the_place_and_the_cause(content, options, message):
    with pytest.raises(sumu.InputError, match=message):
        read(content, **options)


tidy = names.filter(lambda n: n and n == n.strip() and n.replace("\n", "").isprintable())
events = st.tuples(
    st.sampled_from("xyz"), st.integers(0, 3), tidy.map("{}.".format), st.integers(0, 99)
)


@pytest.mark.parametrize("format", ["csv", "tsv", "parquet", "xlsx"])
@given(st.lists(events, min_size=1, max_size=8))
def test_a_written_table_reads_back_whatever_the_row_order(format, rows):
    header = ["id", "t", "item", "u"]
    if format == "parquet":
        content = parquet(arrow(header, rows))
    elif format == "xlsx":
        rows = [row for row in rows if row[2][0] != "=" and "_x" not in row[2]] or [
            ("x", 0, "a", 1)
        ]
        content = workbook([header, *rows])
    else:
        out = io.StringIO()
        csv.writer(out, delimiter="," if format == "csv" else "\t").writerows([header, *rows])
        content = out.getvalue()
    expected = {}
    for sequence, time, item, utility in sorted(rows):
        itemset = expected.setdefault(sequence, {}).setdefault(time, {})
        itemset[item] = itemset.get(item, 0) + utility
    db = read(content, time="t", utility="u")
    assert as_lists(db) == [list(sequence.values()) for sequence in expected.values()]


@pytest.mark.filterwarnings("ignore::sumu.DataWarning")
@given(st.lists(st.text('0123456789.,-/: "\n;$eT(é', max_size=11), min_size=2, max_size=2))
def test_fuzzed_cells_give_a_database_or_an_input_error(cells):
    try:
        db = read(f"id,item,t,u\nx,a,{cells[0]},{cells[1]}\n", time="t", utility="u")
    except sumu.InputError as error:
        assert "the input" in str(error)
    else:
        assert (db.utilities >= 0).all()


def test_online_retail():
    with pytest.warns(sumu.DataWarning, match="135,080 rows with no value.*8,905 rows with a neg"):
        db = sumu.read(
            real_data("online_retail.csv.gz"),
            sequence="CustomerID",
            time="InvoiceDate",
            item="StockCode",
            quantity="Quantity",
            price="UnitPrice",
        )
    result = {p.itemsets: (p.support, round(p.occupancy, 6)) for p in sumu.mine(db, 40, 0.1)}
    assert (len(db), len(result)) == (4339, 9)
    assert result[(("22423", "POST"),)] == (73, 0.104775)


def test_a_library_error_that_mentions_a_thread_is_still_about_the_input():
    from sumu.readers.tables.sheet import explained

    with pytest.raises(sumu.InputError, match=r"in\.csv: .*thread_id"), explained("in.csv"):
        pa.array(["thread_id"]).cast(pa.int64())
