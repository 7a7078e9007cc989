"""Rules in the formats of a result."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from sumu.base.notation import readable, spmf_item
from sumu.writers.output import opened

if TYPE_CHECKING:
    from sumu.base.hints import File
    from sumu.base.rules import Rule


def figures_of(rules: list[Rule]) -> list[str]:
    """The names of their numeric columns."""
    return ["sequences", "rate", "p"] + ["median"] * any(not math.isnan(r.median) for r in rules)


def rules_table(rules: list[Rule]) -> Any:
    import pyarrow as pa

    items = [item for rule in rules for own in rule.itemsets for item in own]
    kind = pa.large_string()
    if not any(isinstance(item, str) for item in items):
        kind = pa.int64() if max(map(int, items), default=0) < 2**63 else pa.uint64()
    columns = {
        "rule": pa.array([rule.rule for rule in rules], pa.large_string()),
        "pattern": pa.array([readable(rule.itemsets) or None for rule in rules], pa.large_string()),
        "itemsets": pa.array([rule.itemsets for rule in rules], pa.large_list(pa.large_list(kind))),
    }
    for name in figures_of(rules):
        values = [getattr(rule, name) for rule in rules]
        columns[name] = pa.array(
            values, pa.int64() if name == "sequences" else pa.float64(), from_pandas=True
        )
    return pa.table(columns)


def write_rules(rules: list[Rule], stats: dict[str, Any], file: File, format: str) -> None:
    if format == "spmf":
        figures = figures_of(rules)
        with opened(file) as out:
            out.write("".join(_line(rule, figures) for rule in rules).encode())
        return
    from sumu.writers.tables import write_table

    table = rules_table(rules)
    if format not in ("parquet", "json", "jsonl"):
        table = table.drop_columns("itemsets")
    write_table(table, file, format, "rules", stats)


def _line(rule: Rule, figures: list[str]) -> str:
    """It starts with a #, as no line of patterns does."""
    pattern = "".join(" ".join(map(spmf_item, items)) + " -1 " for items in rule.itemsets)
    numbers = (f"#{name}: {getattr(rule, name):.13g}" for name in figures)
    return f"#RULE: {rule.rule} {pattern}{' '.join(numbers)}\n"
