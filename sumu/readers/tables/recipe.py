"""How the columns of a table make a database."""

from __future__ import annotations

from sumu.base.checks import choice, real
from sumu.base.errors import InputError
from sumu.readers.options import TableOptions

ROLES = ("sequence", "item", "time", "utility", "quantity", "price", "group")
COMPOUND = ("sequence", "item", "time")
AMOUNTS = ("utility", "quantity", "price")
PERIODS = ("second", "minute", "hour", "day", "week", "month", "quarter", "year")
DATE_ORDERS = ("dmy", "mdy", "ymd")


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
    def mentioned(self) -> list[str]:
        """Every name that a column which is needed may have."""
        names = [name for role in ROLES for way in self.names(role) for name in way]
        return names + ([] if self.item is not None or self.wide else [*ROLES[:4], "itemset"])
