"""`--help`: the common options on one screen, and the others by topic."""

from __future__ import annotations

import argparse

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# The groups of flags that are shown only on request, with what they are for.
TOPICS = {
    "patterns": "which patterns count",
    "limits": "which matches count",
    "running": "how the search runs, and further output",
    "table": "the columns of a table",
    "shaping": "from rows to sequences",
    "reading": "formats, and awkward values",
}


class HelpFormatter(argparse.RawDescriptionHelpFormatter):
    def __init__(self, prog: str) -> None:
        super().__init__(prog, max_help_position=24, width=100)  # measuring imports shutil


class Help(argparse.Action):
    def __call__(self, parser: Any, namespace: Any, topic: Any, flag: str | None = None) -> None:
        import textwrap

        groups = {g.title: g._group_actions for g in parser._action_groups if g._group_actions}
        if topic not in groups and topic != "all":
            topic = None
        formatter = parser._get_formatter()
        if topic in (None, "all"):
            formatter.add_usage(parser.usage, [], [])
            formatter.add_text(parser.description)
        for title, actions in groups.items():
            if topic in (title, "all") or (topic is None and title not in TOPICS):
                formatter.start_section(TOPICS.get(title, title))
                formatter.add_arguments(actions)
                formatter.end_section()
        print(formatter.format_help(), end="")
        others = [title for title in groups if title in TOPICS and topic is None]
        print("\nmore, with --help TOPIC or --help all:\n" * bool(others), end="")
        for title in others:
            flags = " ".join(action.option_strings[-1] for action in groups[title])
            lead = {"initial_indent": f"  {title:10}", "subsequent_indent": " " * 12}
            print(textwrap.fill(flags, 100, break_on_hyphens=False, **lead))  # type: ignore[arg-type]
        parser.exit()


def command_parser(name: str, description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog=f"sumu {name}",
        description=description,
        formatter_class=HelpFormatter,
        add_help=False,
        allow_abbrev=False,  # an abbreviation would break when a later flag starts the same way
    )
    parser.add_argument("-h", "--help", action=Help, nargs="?", metavar="TOPIC", help="show this")
    return parser
