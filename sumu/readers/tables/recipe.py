"""How the columns of a table make a database."""

from __future__ import annotations

from sumu.base.checks import choice, real
from sumu.base.errors import InputError
from sumu.readers.options import TableOptions

ROLES = ("sequence", "item", "time", "utility", "quantity", "price")
PERIODS = ("second", "minute", "hour", "day", "week", "month", "quarter", "year")
DATE_ORDERS = ("dmy", "mdy", "ymd")


class Recipe(TableOptions):
    def checked(self) -> Recipe:
        others = (self.quantity, self.price, self.utility_table)
        if self.utility is not None and any(other is not None for other in others):
            raise InputError("--utility cannot go with --quantity, --price or --utility-table")
        if self.price is not None and self.utility_table is not None:
            raise InputError("give either --price or --utility-table, not both")
        if self.time is None and (self.period is not None or self.date_order is not None):
            raise InputError("--period and --date-order need a --time column")
        if self.period is not None and not 0 < real(self.period) < float("inf"):
            choice("period, unless it is a number above 0,", self.period, PERIODS)
        if self.date_order is not None:
            choice("date_order", self.date_order, DATE_ORDERS)
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {self.decimal!r}")
        return self

    @property
    def columns(self) -> dict[str, str | None]:
        """The column named for each role. The first two roles are there even if none was."""
        named = {role: getattr(self, role) for role in ROLES}
        return {
            role: None if name is None else str(name)
            for role, name in named.items()
            if name is not None or role in ROLES[:2]
        }
