"""Inputs that could give a wrong answer without a warning."""

import datetime as dt
import io
import re
import zipfile
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from support import as_lists

import sumu

A_THEN_B = [[{"a": 1}, {"b": 1}]]
from_lists = sumu.SequenceDatabase.from_lists


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return sumu.read(io.BytesIO(content), **{"sequence": "who", "item": "what"} | options)


def objects(what, **columns):
    """A frame of one sequence, with a column of objects for each role."""
    frame = pd.DataFrame(
        {n: pd.Series(v, dtype=object) for n, v in columns.items() if n != "period"}
    )
    options = {name: name for name in columns} | {"period": columns.get("period")}
    frame = frame.assign(what=pd.Series(list(what), dtype=object), who=1)
    return as_lists(sumu.SequenceDatabase.from_frame(frame, sequence="who", item="what", **options))


def workbook(*rows, change=None):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    if change:
        change(book)
    book.save(out)
    return out.getvalue()


def test_a_computed_share_means_its_count():
    for n in (6, 7, 11, 49, 97):
        db = from_lists([["a"]] * n)
        for k in range(1, n + 1):
            for share in (k / n, k * (1 / n), np.float32(k / n), f"{100 * k / n}%"):
                assert sumu.stream(db, share, 0).stats["minsup"] == k
    assert sumu.stream(db, 50 / 97 + 1e-12, 0).stats["minsup"] == 51


@pytest.mark.parametrize(
    ("first", "second", "order"),
    [
        ("31012025", "01022025", "dmy"),
        ("12312024", "1012025", "mdy"),
        ("12.2024", "01.2025", "dmy"),
        ("122024", "012025", "dmy"),
        ("311224", "010125", "dmy"),
        ("310120252359", "010220250001", "dmy"),
        ("20241231", "20250101", "dmy"),
        ("9", "10", "dmy"),
    ],
)
def test_dates_that_look_like_numbers(first, second, order):
    text = f"who,when,what\n1,{second},b\n1,{first},a\n"
    assert as_lists(read(text, time="when", date_order=order)) == A_THEN_B
    cells = [(1, float(second), "b"), (1, float(first), "a")]
    assert (
        as_lists(read(workbook(("who", "when", "what"), *cells), time="when", date_order=order))
        == A_THEN_B
    )


@pytest.mark.parametrize("times", [("31012025", "01022025"), ("12.2024", "01.2025")])
def test_such_dates_without_an_order_are_warned_of(times):
    with pytest.warns(sumu.DataWarning, match="sorted as numbers.*--date-order dmy"):
        read("who,when,what\n1,{},a\n1,{},b\n".format(*times), time="when")


@pytest.mark.parametrize("number", [1.125, Decimal("1.125"), np.float32(1.125)])
def test_a_number_beside_text_keeps_its_value(number):
    assert objects("ab", utility=[number, "2,50"]) == [[{"a": 1.125}, {"b": 2.5}]]
    content = workbook(("who", "what", "u"), (1, "a", float(number)), (1, "b", "2,50"))
    assert as_lists(read(content, utility="u")) == [[{"a": 1.125}, {"b": 2.5}]]


def test_times_keep_their_clocks_and_offsets():
    day = dt.date(2025, 3, 1), dt.datetime(2025, 3, 1, 15), dt.datetime(2025, 3, 1, 9)
    assert objects("acb", time=day) == [[{"a": 1}, {"b": 1}, {"c": 1}]]
    east = dt.datetime(2025, 3, 2, 1, tzinfo=dt.timezone(dt.timedelta(hours=9)))
    times = dt.datetime(2025, 3, 1, 18, tzinfo=dt.timezone.utc), east
    assert objects("ab", time=times, period="day") == objects("ba", time=times) == A_THEN_B


@pytest.mark.parametrize(
    ("times", "unit"),
    [
        ([dt.datetime(9999, 12, 31), dt.datetime(2025, 1, 1)], "us"),
        ([10**18 + 2, 10**18 + 1], "ns"),
    ],
)
def test_sparks_timestamps(times, unit):
    table, out = (
        pa.table({"who": [1, 1], "what": ["b", "a"], "when": pa.array(times, pa.timestamp(unit))}),
        io.BytesIO(),
    )
    pq.write_table(table, out, use_deprecated_int96_timestamps=True, store_schema=False)
    assert as_lists(read(out.getvalue(), time="when")) == A_THEN_B


def test_a_far_date_as_text_sorts_last():
    assert as_lists(read("who,t,what\n1,9999-12-31,b\n1,2025-01-01,a\n", time="t")) == A_THEN_B


def test_decimal_ids_are_the_numbers_they_show():
    ids = pa.array([Decimal(0), Decimal(10)], pa.decimal128(38, 10))
    db = sumu.SequenceDatabase.from_frame(
        pa.table({"who": ids, "what": ids}), sequence="who", item="what"
    )
    assert (as_lists(db), db.sequence_ids) == ([[{0: 1}], [{10: 1}]], (0, 10))
    assert objects([Decimal("7.50"), 2**60 + 1, 3.0]) == [
        [{"7.5": 1}, {str(2**60 + 1): 1}, {"3": 1}]
    ]


def test_containers_of_sequences():
    column = np.empty((2, 1), dtype=object)
    column[0, 0] = column[1, 0] = ["a", "b"]
    cells = {"s": [["a", "b"]] * 2}
    for container in (
        column,
        pd.DataFrame(cells),
        pl.DataFrame(cells),
        pa.table(cells),
        pl.Series(cells["s"]),
        pa.array(cells["s"]),
        np.array(cells["s"]),
    ):
        assert as_lists(from_lists(container)) == A_THEN_B * 2
    for frame in (pl.DataFrame, pd.DataFrame, pa.table):
        with pytest.raises(sumu.InputError, match="from_frame"):
            from_lists(frame({"first": ["a", "a"], "second": ["b", "b"]}))


def test_a_result_frame_is_scored_by_its_patterns():
    db = from_lists([["a", "b"], ["a", "b"], ["b"]])
    result = sumu.mine(db, 2, 0)
    frame = result.to_pandas()
    through_text = pd.read_csv(io.StringIO(frame.to_csv()))
    for patterns in (
        frame,
        through_text,
        result.to_polars(),
        result.to_arrow(),
        result.to_polars()["itemsets"],
    ):
        assert list(sumu.score(db, patterns)) == list(result)
    with pytest.raises(sumu.InputError, match="list of patterns"):
        sumu.score(db, result[0])


def test_a_hidden_sheet_does_not_win():
    def hide(book):
        shown = book.create_sheet("Orders")
        for row in [("who", "what"), (1, "a"), (1, "b")]:
            shown.append(row)
        book.active.sheet_state, book.active = "hidden", 1

    content = workbook(("who", "what", "old"), (1, "x", "y"), change=hide)
    assert as_lists(read(content)) == A_THEN_B
    assert as_lists(read(content, sheet="Sheet")) == [[{"x": 1}]]
    with pytest.warns(sumu.DataWarning, match="only the hidden sheet"):
        assert as_lists(read(content, item="old")) == [[{"y": 1}]]


def without_dimension(content):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(out, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"<dimension [^>]*>", b"", old.read(name)))
    return out.getvalue()


@pytest.mark.parametrize("change", [bytes, without_dimension])
def test_only_filled_cells_make_a_sheet_too_large(change):
    def style(book):
        book.active["XFD1048576"].font = openpyxl.styles.Font(bold=True)

    rows = ("who", "what"), (1, "a"), (1, "b")
    assert as_lists(read(change(workbook(*rows, change=style)))) == A_THEN_B
    with pytest.raises(sumu.InputError, match="reaches to cell CZ1000000"):
        read(change(workbook(*rows, change=lambda book: book.active.cell(10**6, 104, "x"))))


@pytest.mark.parametrize("item", ["1(2)", "tea(0.5)", "1{2}"])
def test_values_in_parentheses_are_not_names(item):
    with pytest.raises(sumu.InputError, match=f"line 1: '{re.escape(item)}' looks like"):
        sumu.read(io.BytesIO(f"{item} -1 -2\n".encode()))


def test_names_that_differ_in_a_line_break_stay_apart():
    names = ["a\nb", "a\r\nb", "a\rb", "c", "c\n"]
    text = "who,what\r\n" + "".join(f'1,"{name}"\r\n' for name in [*names, "d\r\ne"])
    assert as_lists(read(text)) == [[{name: 1} for name in [*names, "d\ne"]]]
    assert objects(names) == [[{name: 1} for name in names]]


def test_compound_ids_do_not_run_together():
    db = read("x,y,what\na/b,c,1\na,b/c,1\nd/e,f,1\n", sequence="x,y")
    assert db.sequence_ids == ('"a/b"/c', 'a/"b/c"', "d/e/f")


def test_cells_that_are_lists_are_warned_of():
    rows = "".join(f"1,{a} > {b}\n" for a in "abcde" for b in "abcde")
    with pytest.warns(sumu.DataWarning, match="add --steps '>'"):
        read("who,what\n" + rows)
