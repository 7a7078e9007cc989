"""The options of reading. `Recipe` checks those of tables."""

from __future__ import annotations

from sumu.base.declaring import Options, option

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence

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
    period: str | float | None = option(
        "UNIT", "group times by minute, hour, day, week, month, quarter, year or a number",
        default=None)
    ties: str = option(
        "HOW", "equal times go together in an itemset (default), or follow as rows",
        default="together")
    session_gap: Duration | None = option(
        "D", "a longer pause starts a new sequence: 30m", default=None)
    dwell: bool = option("", "an itemset's utility is the time until the next", default=False)
    split: str | None = option("SEP", "the item cell lists the items of one itemset", default=None)
    steps: str | None = option("SEP", "the item cell lists successive itemsets", default=None)
    wide: bool = option("", "a row is a sequence, and each other cell an itemset", default=False)
    negative: str = option(
        "HOW", "drop negative amounts (default), net them as refunds, or flip all signs",
        default="drop")
    blank: str = option(
        "HOW", "drop rows with no amount (default), or count them as zero", default="drop")
    strict: bool = option("", "make it an error that a row is dropped", default=False)
    utility_table: FilePath | Mapping[Item, float] | None = option(
        "FILE", "each item's unit utility; the input then holds quantities", default=None)
    date_order: str | None = option(
        "ORDER", "dmy, mdy or ymd, for dates such as 01/02/03", default=None)
    decimal: str | None = option("MARK", ". or , for numbers such as 1,234", default=None)
    no_header: bool = option("", "the columns are named 1, 2, ...", default=False)


class FileOptions(TableOptions):
    """What `read` takes."""

    format: str | None = option(
        "NAME", "spmf, cspade, lines, csv, json, xes, parquet, arrow or xlsx", default=None)
    encoding: str | None = option(
        "NAME", "the code page of text that is not Unicode, such as cp1251", default=None)
    sheet: str | None = option(
        "NAME", "a workbook's sheet (default: the first visible one with the columns)",
        default=None)
