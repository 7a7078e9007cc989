"""How the columns of a table make a database."""

from __future__ import annotations

import re

from sumu.base.checks import choice, real
from sumu.base.errors import InputError
from sumu.base.notation import items_of
from sumu.readers.options import TableOptions

ROLES = ("sequence", "item", "time", "utility", "quantity", "price", "group", "count")
COMPOUND = ("sequence", "item", "time")
AMOUNTS = ("utility", "quantity", "price")
PERIODS = ("second", "minute", "hour", "day", "week", "month", "quarter", "year")
DATE_ORDERS = ("dmy", "mdy", "ymd")
OPERATOR = re.compile(r"!=|<=|>=|==|[=<>]")


class Recipe(TableOptions):
    def checked(self) -> Recipe:
        others = (self.quantity, self.price, self.utility_table)
        if self.utility is not None and any(other is not None for other in others):
            raise InputError("--utility cannot go with --quantity, --price or --utility-table")
        if self.price is not None and self.utility_table is not None:
            raise InputError("give either --price or --utility-table, not both")
        if self.dwell and any(other is not None for other in (self.utility, *others)):
            raise InputError(
                "--dwell makes the utilities, so it cannot go with --utility, --quantity, --price "
                "or --utility-table"
            )
        if self.period is not None and not 0 < real(self.period) < float("inf"):
            choice("period, unless it is a number above 0,", self.period, PERIODS)
        if self.date_order is not None:
            choice("date_order", self.date_order, DATE_ORDERS)
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {self.decimal!r}")
        choice("negative", self.negative, ("drop", "net", "flip"))
        choice("blank", self.blank, ("drop", "zero"))
        choice("ties", self.ties, ("together", "rows"))
        if self.once is not None:
            choice("once", self.once, ("itemset", "sequence"))
        if self.outcome is not None and self.group is not None:
            raise InputError("--outcome makes the groups, so it cannot go with --group")
        if self.time_format is not None and self.date_order is not None:
            raise InputError("--time-format says the order, so it cannot go with --date-order")
        if self.outcome is not None:
            self.outcome = items_of(self.outcome)
        self.where, self.na = _texts(self.where), _texts(self.na)
        for test in self.where:
            if not OPERATOR.search(test, 1):
                raise InputError(f"--where needs a test such as state=done or n>=3, not {test!r}")
        self._check_shape()
        return self

    def _check_shape(self) -> None:
        for name, separator in ("split", self.split), ("steps", self.steps):
            if separator is not None and not (isinstance(separator, str) and separator):
                raise InputError(f"--{name} needs a separator, such as ',' or '>'")
        if self.split is not None and self.split == self.steps:
            raise InputError("--split and --steps need different separators")
        if self.wide and (self.item is not None or self.steps is not None):
            raise InputError("with --wide all other columns are steps: give no --item or --steps")
        if self.wide_columns is not None and not self.wide:
            raise InputError("--wide-columns names the steps of a wide table, so it needs --wide")
        for role in ROLES:
            name = getattr(self, role)
            if isinstance(name, list | tuple) and not (
                (name and role in COMPOUND) or len(name) == 1
            ):
                raise InputError(f"--{role} names {'a' if role in COMPOUND else 'one'} column")

    def names(self, role: str) -> list[list[str]]:
        """The ways to take the role's option as a list of columns, in the order to try them."""
        name = getattr(self, role)
        if isinstance(name, list | tuple):
            return [list(map(str, name))]
        if name is None:
            return []
        parts = [part.strip() for part in str(name).split(",")]
        return [[str(name)], parts] if role in COMPOUND and len(parts) > 1 else [[str(name)]]

    @property
    def named(self) -> list[str]:
        """Every name that a column may have which an option asks for."""
        names = [name for role in ROLES for way in self.names(role) for name in way]
        names += [
            test[: m.start()].strip() for test in self.where or () for m in OPERATOR.finditer(test)
        ]
        return names + [name for pair in self.step_ranges for name in pair]

    @property
    def mentioned(self) -> list[str]:
        """Those, and the names that need no option."""
        by_rows = self.wide or (self.steps is not None and self.item is not None)
        lacks_one = self.item is None or self.sequence is None
        return self.named + ([*ROLES[:4], "itemset"] if lacks_one and not by_rows else [])

    @property
    def step_ranges(self) -> list[tuple[str, str]]:
        """The ways to take `wide_columns` as a first and a last name."""
        text = str(self.wide_columns or "")
        return [
            (text[:i].strip(), text[i + 1 :].strip()) for i in range(len(text)) if text[i] == ":"
        ]


def _texts(given: object) -> list[str]:
    several = hasattr(given, "__iter__") and not isinstance(given, str)
    return [] if given is None else list(map(str, given if several else [given]))  # type: ignore[call-overload]
