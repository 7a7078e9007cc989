"""The options of reading. `Recipe` checks those of tables."""

from __future__ import annotations

from sumu.base.declaring import Options, option

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping

    from sumu.base.hints import FilePath, Item

# fmt: off


class TableOptions(Options):
    """How a table with a row for each event makes a database."""

    sequence: str | None = option(
        "COLUMN", "whose event a row is: a customer, a visit", default=None)
    item: str | None = option("COLUMN", "what was bought or clicked", default=None)
    time: str | None = option(
        "COLUMN", "dates or numbers; equal times form an itemset (default: row order)",
        default=None)
    utility: str | None = option(
        "COLUMN", "a row's value (default: quantity x price, or 1)", default=None)
    quantity: str | None = option(
        "COLUMN", "multiplied by the price, or by the utility table", default=None)
    price: str | None = option("COLUMN", "the value of one unit", default=None)
    group: str | None = option(
        "COLUMN", "a label for each sequence; adds figures for each label", default=None)
    utility_table: FilePath | Mapping[Item, float] | None = option(
        "FILE", "each item's unit utility; the input then holds quantities", default=None)
    period: str | float | None = option(
        "UNIT", "group times by minute, hour, day, week, month, quarter, year or a number",
        default=None)
    date_order: str | None = option(
        "ORDER", "dmy, mdy or ymd, for dates such as 01/02/03", default=None)
    decimal: str | None = option("MARK", ". or , for numbers such as 1,234", default=None)
    strict: bool = option("", "make incomplete or negative rows an error", default=False)


class FileOptions(TableOptions):
    """What `read` takes."""

    format: str | None = option(
        "NAME", "spmf, cspade, csv, parquet or xlsx (default: by the content)", default=None)
    encoding: str | None = option(
        "NAME", "the code page of text that is not Unicode, such as cp1251", default=None)
    sheet: str | None = option(
        "NAME", "a workbook's sheet (default: the first with the columns)", default=None)
