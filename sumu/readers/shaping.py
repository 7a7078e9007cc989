"""Shaping the events of any format: sessions, a point to look from, dwell, outcomes, runs and
counts."""

from __future__ import annotations

from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np

from sumu.base import limits
from sumu.base.arrays import offsets_of
from sumu.base.errors import InputError, counted, warn
from sumu.base.items import IfPresent, likely_names
from sumu.base.notation import items_of
from sumu.base.times import duration_ticks, need_clock
from sumu.readers.sorting import combinations

if TYPE_CHECKING:
    from sumu.base.events import Events
    from sumu.base.hints import Array, Duration
    from sumu.readers.options import TableOptions
    from sumu.readers.points import ItemFinder


ANY_EVENT = "*"


def apply_sessions(events: Events, options: TableOptions) -> None:
    needs_distances = options.dwell or options.session_gap is not None or options.at is not None
    if "about_times" in events.origin and needs_distances:
        warn(events.origin.pop("about_times"))
    if options.session_gap is not None:
        _cut_sessions(events, options.session_gap)


def apply_cuts(events: Events, options: TableOptions, date_order: str | None = None) -> None:
    """After `apply_sessions`. `date_order` is that of the data's dates."""
    named = [] if options.outcome is None else items_of(options.outcome)
    if options.outcome is not None and not named:
        raise InputError("outcome must name an item, or several")
    if any(isinstance(name, IfPresent) for name in named):
        known = {*_finder(events).ids, *[ANY_EVENT] * (options.at is not None)}
        named = [name for name in named if name in known]
    outcomes = list(map(str, named))
    if options.at is not None:
        _cut_at_point(events, options.at, outcomes, date_order)
    if options.dwell:
        _weigh_by_dwell(events)
        events.origin["value"] = "dwell"
    if outcomes and options.at is None:
        _cut_at_outcome(events, outcomes)
    if options.collapse:
        _collapse(events)


def apply_counts(events: Events, counts: Any) -> None:
    """A count of 0 leaves its sequence out."""
    try:
        values = np.array(counts if hasattr(counts, "__len__") else list(counts), np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"counts must hold whole numbers, not {counts!r:.60}") from None
    if values.shape != (len(events),):
        raise InputError(f"there are {len(events)} sequences but {values.size} counts")
    if (bad := ~((values >= 0) & (values == np.floor(values)))).any():
        raise InputError(
            f"counts[{bad.argmax()}] is {values[bad.argmax()]:g}; a count is a whole number, and "
            "not negative"
        )
    if values.sum() > limits.MAX_SEQUENCES:
        raise InputError(f"the counts add up to more than the limit of {limits.MAX_SEQUENCES:,}")
    events.counts = values.astype(np.int64)
    if not values.all():
        keep_sequences(events, values > 0)


def keep_sequences(events: Events, flags: Array) -> None:
    _keep(events, flags, np.repeat(flags, np.diff(events.sequence_offsets)))


def _keep(events: Events, sequences: Array, itemsets: Array) -> None:
    """Keep the flagged ones. No itemset of a sequence that goes may be flagged."""
    sizes, ends = np.diff(events.itemset_offsets), np.asarray(events.sequence_offsets)
    kept = np.repeat(itemsets, sizes)
    ids = range(len(events)) if events.sequence_ids is None else list(events.sequence_ids)
    if (
        len(ids) != len(events)
        or len(events.utilities) != len(kept)
        or len(kept) != len(events.items)
    ):
        raise InputError("the items, utilities, offsets and ids do not fit together")
    events.items, events.utilities = (np.asarray(a)[kept] for a in (events.items, events.utilities))
    events.itemset_offsets = offsets_of(sizes[itemsets])
    events.sequence_offsets = offsets_of(np.diff(offsets_of(itemsets)[ends])[sequences])
    events.ticks = None if events.ticks is None else np.asarray(events.ticks)[itemsets]
    events.counts = None if events.counts is None else events.counts[sequences]
    if not sequences.all():
        events.sequence_ids = list(compress(ids, sequences))
        events.groups = None if events.groups is None else list(compress(events.groups, sequences))


def _finder(events: Events) -> ItemFinder:
    from sumu.readers.points import ItemFinder

    return ItemFinder(events)


def _first_outcomes(events: Events, finder: ItemFinder, outcomes: list[str]) -> Array:
    """The itemset in which each sequence first has any of them, or its end."""
    for outcome in outcomes:
        if outcome not in finder.ids:
            hint = likely_names(outcome, list(finder.ids)) or finder.choices()
            hint = "; with --at, it stands for any later event" if outcome == ANY_EVENT else hint
            raise InputError(
                f"{events.origin['source']}: the outcome {outcome!r} does not occur{hint}"
            )
    return finder.first_itemsets(outcomes)


def _cut_at_outcome(events: Events, outcomes: list[str]) -> None:
    starts = np.asarray(events.sequence_offsets)
    cuts = _first_outcomes(events, _finder(events), outcomes)
    has_it = cuts < starts[1:]
    _label(events, has_it, outcomes)
    _cut(events, cuts, {"with nothing before the outcome": has_it & (cuts == starts[:-1])}, "")


def _cut_at_point(events: Events, at: object, outcomes: list[str], order: str | None) -> None:
    from sumu.readers.points import point_of

    finder, ends = _finder(events), np.asarray(events.sequence_offsets)[1:]
    point = point_of(events, finder, at, order)
    left_out = {point.reason: point.is_missed}
    if ANY_EVENT in outcomes:
        _label(events, point.cuts < ends, [ANY_EVENT])
    elif outcomes:
        firsts = _first_outcomes(events, finder, outcomes)
        left_out["with the outcome by that point"] = (firsts < point.cuts) & ~point.is_missed
        _label(events, firsts < ends, outcomes)
    events.origin["at"] = point.text
    _cut(events, point.cuts, left_out, point.choices)


def _label(events: Events, has_outcome: Array, outcomes: list[str]) -> None:
    events.groups = list(map(("no", "yes").__getitem__, has_outcome.tolist()))
    events.origin["outcome"] = " or ".join(outcomes)


def _cut(events: Events, cuts: Array, left_out: dict[str, Array], choices: str) -> None:
    """End each sequence before its itemset in `cuts`, and leave out those flagged for a reason."""
    source, starts = events.origin["source"], np.asarray(events.sequence_offsets)
    copies = np.ones(len(events), np.int32) if events.counts is None else events.counts
    counts = {reason: int(copies[flags].sum()) for reason, flags in left_out.items()}
    notes = [f"{counted(count, 'sequence')} {reason}" for reason, count in counts.items() if count]
    stays = ~np.logical_or.reduce(list(left_out.values()))
    if not stays.any():
        cause = " and ".join(notes) if choices else "each sequence starts with the outcome"
        raise InputError(
            f"{source}: {'it has ' * bool(choices)}{cause}, so nothing is left{choices}"
        )
    if notes:
        warn(f"{source}: left out {'; '.join(notes)}")
        events.origin["left_out"] = [*events.origin.get("left_out", ()), *notes]
        events.origin["left_out_sequences"] = notes
    limits = np.repeat(np.where(stays, cuts, 0).astype(np.int32), np.diff(starts))
    _keep(events, stays, np.arange(len(limits), dtype=np.int32) < limits)


def _in_larger_itemsets(ends: Array) -> tuple[Array, Array]:
    """The events that are not alone in their itemset, and that itemset. A log has few."""
    sizes = np.diff(ends)
    larger = np.flatnonzero(sizes > 1)
    return np.flatnonzero(np.repeat(sizes > 1, sizes)), np.repeat(larger, sizes[larger])


def _repeats_the_one_before(items: Array, ends: Array) -> Array:
    """For each itemset, whether it holds the same items as the one before it."""
    events, owners = _in_larger_itemsets(ends)
    distinct = combinations([owners, items[events]])[0]
    owners, sorted_items = owners[distinct], items[events[distinct]]
    sizes = np.diff(ends)
    sizes[owners] = 0
    np.add.at(sizes, owners, 1)
    firsts = items.take(ends[:-1], mode="clip") if len(items) else sizes
    repeats: Array = (sizes == np.roll(sizes, 1)) & ((sizes != 1) | (firsts == np.roll(firsts, 1)))
    differs = sorted_items != sorted_items[np.arange(len(owners)) - sizes[owners]]
    repeats[owners[differs & (sizes[owners] > 1)]] = False
    return repeats


def _collapse(events: Events) -> None:
    """A run becomes one itemset, whose items' utilities the database then adds up."""
    ends, starts = np.asarray(events.itemset_offsets), np.asarray(events.sequence_offsets)
    repeats = _repeats_the_one_before(np.asarray(events.items), ends)
    repeats[starts[starts < len(repeats)]] = False
    events.itemset_offsets = np.append(ends[:-1][~repeats], ends[-1])
    events.sequence_offsets = starts - np.flatnonzero(repeats).searchsorted(starts)
    events.ticks = None if events.ticks is None else np.asarray(events.ticks)[~repeats]


def _waits(events: Events) -> Array:
    """The ticks from each itemset to the next of its sequence, or 0 for the last."""
    ticks, ends = np.asarray(events.ticks).view(np.uint64), np.asarray(events.sequence_offsets)
    waits = np.diff(ticks, append=ticks[-1:])
    waits[ends[ends > 0] - 1] = 0
    return waits


def _cut_sessions(events: Events, gap: Duration) -> None:
    longest = np.uint64(min(duration_ticks("session_gap", gap, events.clock), 2**64 - 1))
    offsets = np.asarray(events.sequence_offsets)
    cuts = np.flatnonzero(_waits(events) > longest) + 1
    counts = np.diff(np.searchsorted(cuts, offsets)) + 1
    ids = range(len(events)) if events.sequence_ids is None else events.sequence_ids
    events.origin["has_sessions"] = len(cuts) > 0
    events.sequence_offsets = np.sort(np.concatenate([offsets, cuts]))
    endings = [f"/{number}" for number in range(1, counts.max(initial=0) + 1)]
    events.sequence_ids = [
        name + ending
        for name, count in zip(map(str, ids), counts.tolist(), strict=True)
        for ending in endings[:count]
    ]


def _weigh_by_dwell(events: Events) -> None:
    """An item that an itemset holds twice gets one share, in two parts."""
    scale = 10.0 ** need_clock("dwell", events.clock).digits
    ends = np.asarray(events.itemset_offsets)
    events.utilities = None  # The old values are freed before the new ones are made.
    events.utilities = np.repeat(_waits(events) / scale, np.diff(ends))
    shared, owners = _in_larger_itemsets(ends)
    distinct, pairs = combinations([owners, np.asarray(events.items)[shared]])
    itemsets = combinations([owners])[1]
    events.utilities[shared] /= (
        np.bincount(itemsets[distinct])[itemsets] * np.bincount(pairs)[pairs]
    )
