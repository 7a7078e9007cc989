"""The options of reading. `Recipe` checks those of tables."""

from __future__ import annotations

from sumu.base.declaring import Options, option

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Mapping, Sequence
    from datetime import date

    from sumu.base.hints import Duration, FilePath, Item

# fmt: off


class TableOptions(Options):
    """How a table makes a database."""

    sequence: str | Sequence[str] | None = option(
        "COLUMN", "whose event a row is: a customer, a visit; or several: a,b", default=None)
    item: str | Sequence[str] | None = option(
        "COLUMN", "what was bought or clicked; or several: a,b", default=None)
    time: str | Sequence[str] | None = option(
        "COLUMN", "dates or numbers, or date,clock (default: row order)", default=None)
    utility: str | None = option(
        "COLUMN", "a row's value (default: quantity x price, or 1)", default=None)
    quantity: str | None = option(
        "COLUMN", "multiplied by the price, or by the utility table", default=None)
    price: str | None = option("COLUMN", "the value of one unit", default=None)
    group: str | None = option(
        "COLUMN", "a label for each sequence; adds figures for each label", default=None)
    count: str | None = option(
        "COLUMN", "how many equal sequences this one stands for", default=None)
    where: str | Iterable[str] | None = option(
        "TEST", "keep the rows that pass: state=a,b, state!=a, value>=10, day<2025-02-01",
        default=None, action="append")
    outcome: Item | Iterable[Item] | None = option(
        "ITEM", "cut sequences before it, and group them as yes or no; repeatable",
        default=None, action="append")
    at: Item | date | None = option(
        "POINT", "see nothing after this point: ITEM, ITEM+14d, +14d or a date", default=None)
    collapse: bool = option("", "successive equal itemsets become one", default=False)
    period: str | float | None = option(
        "UNIT", "group times by second, minute, hour, day, week, month, quarter, year or a number",
        default=None)
    ties: str = option(
        "HOW", "together (default): equal times make one itemset; rows: they follow in row order",
        default="together")
    session_gap: Duration | None = option(
        "D", "a longer pause starts a new sequence: 30m", default=None)
    dwell: bool = option("", "an itemset's utility is the time until the next", default=False)
    split: str | None = option("SEP", "the item cell lists the items of one itemset", default=None)
    steps: str | None = option("SEP", "the item cell lists successive itemsets", default=None)
    wide: bool = option("", "a row is a sequence, and each other cell an itemset", default=False)
    wide_columns: str | None = option(
        "FIRST:LAST", "the columns of a wide table that are steps", default=None)
    negative: str = option(
        "HOW", "drop (default) negative amounts, net them as refunds, or flip all signs",
        default="drop")
    blank: str = option(
        "HOW", "drop (default) rows with no amount, or zero: count it as 0", default="drop")
    once: str | None = option(
        "PER", "itemset or sequence: an amount that stands on each of its rows counts once",
        default=None)
    na: str | Iterable[str] | None = option(
        "TEXT", "an id or item that means no value, such as NA", default=None, action="append")
    strict: bool = option("", "make it an error that a row is dropped", default=False)
    utility_table: FilePath | Mapping[Item, float] | None = option(
        "FILE", "each item's unit utility; the input then holds quantities", default=None)
    date_order: str | None = option(
        "ORDER", "dmy, mdy or ymd, for dates such as 01/02/03", default=None)
    time_format: str | None = option(
        "FORMAT", "how times are written, as for strptime: '%b %d %H:%M:%S'", default=None)
    decimal: str | None = option("MARK", ". or , for numbers such as 1,234", default=None)
    no_header: bool = option("", "the columns are named 1, 2, ...", default=False)


class FileOptions(TableOptions):
    """What `read` takes."""

    format: str | None = option(
        "NAME", "spmf, cspade, lines, csv, json, jsonl, xes, parquet, arrow or xlsx", default=None)
    encoding: str | None = option(
        "NAME", "the code page of text that is not Unicode, such as cp1251", default=None)
    delimiter: str | None = option(
        "SEP", "what separates fields: a character, tab or space (default: found)", default=None)
    no_quotes: bool = option("", "a double quote is text like any other", default=False)
    sheet: str | None = option(
        "NAME", "a workbook's sheet, or * for all (default: the first visible one that fits)",
        default=None)
