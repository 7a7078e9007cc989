"""Give each sequence to the pattern that has the highest share of it, or to the first rule that
holds. A stored result brings its own reading options and limits, unless a flag overrides them.

examples:
  sumu assign log.csv summary.parquet -o segments.csv
  sumu assign open_cases.csv rules.parquet -o risks.xlsx
"""

from __future__ import annotations

import argparse
from typing import Any

import sumu
from sumu.base.errors import counted
from sumu.base.notation import percent, readable_item
from sumu.cli import files, stored
from sumu.cli.terminal import is_terminal, note
from sumu.writers.output import chosen_format
from sumu.writers.results import MISLEADING, SUFFIXES

USUAL = ".csv, .tsv, .jsonl, .json, .parquet or .xlsx"
SHOWN = 20  # sequences, in a terminal


def add_arguments(parser: argparse.ArgumentParser) -> None:
    stored.add_operands(parser)
    parser.add_argument("-o", "--output", metavar="OUT", help=f"{USUAL} (default: CSV)")
    stored.add_reading_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    import pyarrow as pa

    from sumu.writers.tables import write_table

    files.check_outputs(arguments, arguments.output)
    out, misleading = files.destination(arguments.output), (*MISLEADING, ".html", ".htm")
    format = chosen_format(out, None, (), SUFFIXES, misleading, "sequences", USUAL)
    db, patterns, limits = stored.inputs_of(arguments)
    table = sumu.assign(db, patterns, **limits)
    table = table.set_column(0, "sequence", table["sequence"].cast(pa.large_string()))
    if arguments.output is None and is_terminal("stdout"):
        _show(table)
    else:
        write_table(table, out, "csv" if format == "spmf" else format, "sequences")
    none = table["row"].null_count
    note(counted(len(table), "sequence") + f", of which {none:,} contain no pattern" * (none > 0))
    stored.note_absent_items(db, patterns)


def _show(table: Any) -> None:
    figure = table.column_names[-1]
    print(f"{'sequence':>16}  {'row':>5}  {figure:>10}  pattern")
    for own in table[:SHOWN].to_pylist():
        words = " ".join(filter(None, [own.get("rule"), own["pattern"]]))
        share = "" if own[figure] is None else percent(own[figure])
        print(f"{readable_item(own['sequence']):>16}  {own['row'] or '':>5}  {share:>10}  {words}")
    if len(table) > SHOWN:
        print(f"The first {SHOWN} of {len(table):,}. For all, add -o FILE or use a pipe.")
