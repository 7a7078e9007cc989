"""The result of `explain`: a short list of rules."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from sumu.base.errors import InputError
from sumu.base.rules import Rule
from sumu.writers.rules import figures_of, rules_table, write_rules

if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from sumu.base.hints import Array, File
    from sumu.search.hints import Database


class Rules:
    """Iterating or indexing gives `Rule` tuples, and the name of a column gives that column."""

    def __init__(self, rows: Iterable[Iterable[Any]], stats: dict[str, Any]) -> None:
        """Pickles name these arguments, which may therefore only be added to."""
        self._rows, self._stats = [Rule(*row) for row in rows], stats

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[Rule]:
        return iter(self._rows)

    def __getitem__(self, key: int | slice | str) -> Rule | list[Rule] | Array:
        import numpy as np

        if not isinstance(key, str):
            return self._rows[key]
        if key not in self.columns:
            raise InputError(
                f"the column must be one of {', '.join(self.columns)}, not {key!r:.60}"
            )
        return np.array([getattr(row, key) for row in self._rows])

    def __getattr__(self, name: str) -> Any:
        if name in Rule._fields and name in self.columns:
            return self[name]
        raise AttributeError(f"'Rules' object has no attribute {name!r}")

    def __reduce__(self) -> tuple[Any, ...]:
        return Rules, (list(map(tuple, self._rows)), self._stats)

    def __repr__(self) -> str:
        from sumu.views.sentences import as_text

        return as_text(self._rows, self._stats)

    def _repr_html_(self) -> str:
        from sumu.views.sentences import as_html

        return as_html(self._rows, self._stats)

    @property
    def columns(self) -> tuple[str, ...]:
        """The names rule, sequences, rate, p and, for a duration or a utility, median."""
        return ("rule", *figures_of(self._rows))

    @property
    def complete(self) -> bool | None:
        """False if the search was cut short; None if they were loaded from a file that cannot
        say."""
        return self._stats.get("complete")

    @property
    def stats(self) -> dict[str, Any]:
        """The target, its overall rate, and the figures of the run."""
        return dict(self._stats)

    def to_arrow(self) -> Any:
        """A pyarrow Table with the columns rule, pattern, itemsets and the figures."""
        return rules_table(self._rows)

    def to_pandas(self) -> Any:
        """A pandas DataFrame with the columns of `to_arrow`."""
        return self.to_arrow().to_pandas()

    def to_polars(self) -> Any:
        """A polars DataFrame with the columns of `to_arrow`."""
        import polars

        return polars.from_arrow(self.to_arrow())

    def write(self, file: File, format: str | None = None) -> None:
        """As `Patterns.write`."""
        from sumu.writers.results import format_of

        if (format := format_of(file, format)) == "html":
            self.report(file)
        else:
            write_rules(self._rows, self._stats, file, format)

    def report(self, file: File, db: Database | None = None) -> None:
        """Write one HTML page that needs no network. With the database, it also has examples."""
        from sumu.views.rules_report import write_report

        write_report(self._rows, self._stats, db, file)
