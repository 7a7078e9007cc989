"""Rules as sentences, in a terminal or a notebook."""

from __future__ import annotations

import math
from html import escape
from typing import TYPE_CHECKING, Any

from sumu.base.errors import counted
from sumu.base.notation import percent, printable, readable, readable_item
from sumu.base.times import shown_duration

if TYPE_CHECKING:
    from sumu.base.rules import Rule

SHOWN = 40  # milestones
LEADS = {"has": "With", "lacks": "Without", "after": "After", "rest": "The rest"}
STOPS = {
    "time_limit": "its time ran out",
    "interrupt": "it was interrupted",
    "max_patterns": "it reached its limit on rules",
}


def amount(value: float, stats: dict[str, Any]) -> str:
    if stats.get("in_seconds"):
        return shown_duration(value, True)
    return f"{value:,.6g}" if value < 1e5 else f"{value:,.0f}"


def target_words(stats: dict[str, Any]) -> str:
    """What follows a rate, as in "12% abnormal"."""
    name, outcome = stats.get("target"), stats.get("outcome")
    if "threshold" in stats:
        limit = amount(stats["threshold"], stats)
        return f"take over {limit}" if name == "duration" else f"are worth over {limit}"
    if outcome is None:
        return readable_item(name) if name else "in the target"
    verb = "come back" if outcome == "*" and "at" in stats else f"go on to {readable_item(outcome)}"
    return verb if name == "yes" else f"do not {verb}"


def figures(sequences: int, rate: float | None, median: float | None, stats: dict[str, Any]) -> str:
    text = counted(sequences, "sequence")
    if rate is not None and not math.isnan(rate):
        text += f", {percent(rate)} {target_words(stats)}"
    if median is not None and not math.isnan(median):
        text += f"; median {amount(median, stats)}"
    return text


def sentence(rule: Rule, is_first: bool, stats: dict[str, Any]) -> str:
    """A single item needs no braces, and a bare number is called an event."""
    items = [item for own in rule.itemsets for item in own]
    pattern = readable(rule.itemsets)
    if len(items) == 1:
        pattern = f"event {items[0]}" if isinstance(items[0], int) else readable_item(items[0])
    lead = LEADS[rule.rule]
    if rule.rule in ("has", "lacks") and not is_first:
        lead = f"Else, {lead.lower()}"
    condition = f"{lead} {pattern}" if items else lead
    return f"{condition}: {figures(rule.sequences, rule.rate, rule.median, stats)}"


def opening(stats: dict[str, Any]) -> list[str]:
    if "sequences" not in stats:
        return []
    seen = f", seen up to {readable_item(stats['at'])}" if "at" in stats else ""
    overall = figures(stats["sequences"], stats.get("rate"), stats.get("median"), stats)
    left_out = [f"Left out: {'; '.join(stats['left_out'])}."] if "left_out" in stats else []
    return [f"Overall{seen}: {overall}.", *left_out]


def closing(rules: list[Rule], stats: dict[str, Any]) -> list[str]:
    lines = list(stats.get("notes", ()))
    if "good_point" in stats:
        lines.append(
            "These are milestones, in their usual order. Rules need a point to look from, since a "
            "missing step would otherwise give the outcome away."
        )
    elif len(rules) == 1 and stats.get("complete") and "is_scored" not in stats:
        lines.insert(0, "No rule: no pattern tells the target from the others by more than chance.")
    if "is_scored" in stats and "rate" not in stats:
        lines.append(
            "This data does not say which sequences are in the target, so it has no rates."
        )
    if stats.get("complete") is False:
        cause = STOPS.get(stats.get("stopped_by", ""), "it was stopped")
        lines.append(f"The search is incomplete: {cause}. There may be more.")
    return lines


def _body(rules: list[Rule], stats: dict[str, Any]) -> list[str]:
    shown = [] if len(rules) == 1 and rules[0].rule == "rest" and stats.get("sequences") else rules
    lines = [sentence(rule, number == 0, stats) for number, rule in enumerate(shown[:SHOWN])]
    if len(shown) > SHOWN:
        lines.append(f"... and {len(shown) - SHOWN:,} more. Write them to a file to see all.")
    return lines


def _next_in_python(stats: dict[str, Any]) -> list[str]:
    point = stats.get("good_point")
    return [] if point is None else [f"For rules, read the data with at={point!r}."]


def as_text(rules: list[Rule], stats: dict[str, Any], next_step: str | None = None) -> str:
    lines = [
        *opening(stats),
        *(f"  {line}" for line in _body(rules, stats)),
        *closing(rules, stats),
    ]
    lines += _next_in_python(stats) if next_step is None else [next_step] * bool(next_step)
    return "\n".join(map(printable, lines))


def as_html(rules: list[Rule], stats: dict[str, Any]) -> str:
    def tagged(tag: str, lines: list[str]) -> str:
        return "".join(f"<{tag}>{escape(line)}</{tag}>" for line in lines)

    # The classes keep a notebook from reading "$5 ... $10" as mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore">{tagged("p", opening(stats))}'
        f"<ol>{tagged('li', _body(rules, stats))}</ol>"
        f"{tagged('p', closing(rules, stats) + _next_in_python(stats))}</div>"
    )
