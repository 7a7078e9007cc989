"""The declared options as flags."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    import argparse
    from collections.abc import Iterable
    from typing import Any

    from sumu.base.declaring import Options


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def add_flags(group: Any, options: type[Options], names: Iterable[str] | None = None) -> None:
    for name in options._declared if names is None else names:
        option = options._declared[name]
        if option.metavar is not None:
            form = {"metavar": option.metavar} if option.metavar else {"action": "store_true"}
            help = option.help.replace("%", "%%")
            group.add_argument(
                flag_of(name), default=option.default, help=help, **form | option.flag
            )


def given(arguments: argparse.Namespace, options: type[Options]) -> dict[str, Any]:
    """The keywords that the flags amount to."""
    return options._from(arguments)._given()
