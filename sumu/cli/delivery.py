"""Taking a stream of patterns to the terminal, and to the files that `sumu mine` was asked for."""

from __future__ import annotations

import os

import sumu
from sumu.cli import files
from sumu.cli.terminal import ProgressBar, is_closed_pipe, is_terminal, note
from sumu.writers.output import opened
from sumu.writers.results import format_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    import argparse
    from typing import Any

SUMMARY_LINES = 5  # of the screen: for what follows the table, and the prompt
LEAST_ROWS = 20


def deliver(
    found: sumu.PatternStream, db: sumu.SequenceDatabase, arguments: argparse.Namespace
) -> None:
    is_ranked = found._mining.question.is_ranked
    holds = is_ranked or arguments.plot or arguments.report
    try:
        if arguments.parts and not is_ranked:
            found.write_parts(arguments.parts)
        elif holds:
            deliver_whole(found.collect(), db, arguments)
        elif _to_terminal(arguments):
            _show_best(found)
        else:
            found.write(files.destination(arguments.output))
    except OSError as error:
        if is_closed_pipe(error) and arguments.stats != "-":
            found.close()
            _write_stats(found.stats, arguments.stats)
        raise
    _write_stats(found.stats, arguments.stats)


def deliver_leaders(
    result: sumu.Patterns, db: sumu.SequenceDatabase, arguments: argparse.Namespace
) -> None:
    """Delivers the best patterns that a search had found when Ctrl-C stopped it."""
    if len(result) == 0:
        return
    keep_older_files(arguments)
    deliver_whole(result, db, arguments)
    _write_stats(result.stats, arguments.stats)
    where = arguments.output or arguments.parts
    note(
        f"The result is incomplete: these are the best {len(result):,} so far"
        + (f", in {where}." if where else ".")
    )


def deliver_rules(
    rules: sumu.Rules, db: sumu.SequenceDatabase, arguments: argparse.Namespace, next_step: str = ""
) -> None:
    """A terminal gets their sentences. If the rules go elsewhere, those become notes."""
    from sumu.views.sentences import as_text

    ProgressBar.clear()
    if arguments.report:
        rules.report(files.destination(arguments.report), db)
    text = as_text(list(rules), rules.stats, next_step)
    if _to_terminal(arguments):
        print(text, flush=True)
        return
    if format_of(out := files.destination(arguments.output), None) == "html":
        rules.report(out, db)
    else:
        rules.write(out)
    for line in text.split("\n"):
        note(line)


def keep_older_files(arguments: argparse.Namespace) -> None:
    """Picks new names for outputs, so that a result cut short by Ctrl-C replaces no file."""
    for name in ("output", "stats", "plot", "report"):
        path = getattr(arguments, name, None)
        if path not in (None, "-") and os.path.isfile(path) and not path.startswith("/dev/"):
            setattr(arguments, name, _beside(path))
            note(f"{path} was left as it was; see {getattr(arguments, name)}")


def _beside(path: str) -> str:
    packed = path[-3:] if path.lower().endswith(".gz") else ""
    stem, suffix = os.path.splitext(path.removesuffix(packed))
    name, number = f"{stem}.incomplete{suffix}{packed}", 1
    while os.path.lexists(name):
        number += 1
        name = f"{stem}.incomplete-{number}{suffix}{packed}"
    return name


def _to_terminal(arguments: argparse.Namespace) -> bool:
    return arguments.output is None and is_terminal("stdout")


def deliver_whole(
    result: sumu.Patterns, db: sumu.SequenceDatabase, arguments: argparse.Namespace
) -> None:
    ProgressBar.clear()
    try:
        if arguments.parts:
            result.write_parts(arguments.parts)
        elif _to_terminal(arguments):
            _show(_with_assigned(result, db), len(result), result._is_ordered)
        elif format_of(files.destination(arguments.output), None) == "html":
            result.report(arguments.output, db)
        else:
            result.write(files.destination(arguments.output))
    except OSError as error:
        if is_closed_pipe(error):
            _draw(result, db, arguments)
        raise
    _draw(result, db, arguments)


def _with_assigned(result: sumu.Patterns, db: sumu.SequenceDatabase) -> sumu.Patterns:
    """The supports of a summary overlap, so a reader needs to know how many each row describes."""
    from sumu.search.options import matching_in

    columns = result._columns
    if "coverage" not in columns or columns.keys() & {"p", "assigned"}:
        return result
    scored = sumu.score(db, result, measures="assigned", **matching_in(result.stats["options"]))
    columns = columns | {"assigned": scored._columns["assigned"]}
    return sumu.Patterns(result._batch, result._vocabulary, result.stats, columns, True)


def _draw(result: sumu.Patterns, db: sumu.SequenceDatabase, arguments: argparse.Namespace) -> None:
    if arguments.plot:
        result.plot(arguments.plot)
    if arguments.report:
        result.report(files.destination(arguments.report), db)


def _write_stats(stats: dict[str, Any], path: str | None) -> None:
    if path:
        import json

        with opened(files.destination(path)) as out:
            out.write(json.dumps(stats, indent=2).encode() + b"\n")


def _screen() -> tuple[int, int]:
    from shutil import get_terminal_size

    width, height = get_terminal_size()
    return width, max(height - SUMMARY_LINES, LEAST_ROWS + 1)


def _show_best(found: sumu.PatternStream) -> None:
    """Holds only a screenful, however many there are."""
    from sumu.views.ranking import best_first

    best, count, rows = None, 0, _screen()[1]
    for batch in found:
        count += len(batch)
        batch = batch if best is None else best._joined(batch)
        batch._stats = {"options": found.stats["options"]}
        best = batch[best_first(batch, rows)]
    if best is not None:
        _show(best, count, False)


def _show(result: sumu.Patterns, count: int, is_ranked: bool) -> None:
    from sumu.views.display import table_lines
    from sumu.views.ranking import shown_first

    ProgressBar.clear()
    if count == 0:
        return
    width, height = _screen()
    # A short list that was asked for by its length is shown whole.
    whole = is_ranked and count <= height
    lines, shown = table_lines(
        result[shown_first(result, height)], width, 6 * height if whole else height
    )
    if shown < count:
        lines.append(f"The best {shown} of {count:,} patterns. For all, add -o FILE or use a pipe.")
    print(*lines, sep="\n", flush=True)
