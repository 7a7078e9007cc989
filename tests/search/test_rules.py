"""`explain`: against a brute-force reference, on planted and on random labels, and as files."""

import math
import pickle
import random
from fractions import Fraction

import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st
from support import (
    AWKWARD_NAMES,
    ROOT,
    VARIANTS,
    cli,
    match_limits,
    real_data,
    timed_databases,
    with_times,
)

import sumu
from sumu.search.rules import finding

TRIALS = ROOT / "datasets/trials.csv"


def contrast_p(hits, support, members, total, supports):
    def chance(hits, support):
        ways = sum(
            math.comb(members, k) * math.comb(total - members, support - k)
            for k in range(hits, support + 1)
        )
        return Fraction(ways, math.comb(total, support))

    q = chance(hits, support)
    return q * sum(chance(min(n, members), min(n, members)) <= q for n in supports)


def expected_rules(sequences, times, inside, counts, minsup, max_length, limits):
    """Each is (rule, pattern, sequences, rate, p)."""
    shares = reference.shares(sequences, max_length=max_length, times=times, **limits)
    left, rules = set(range(len(sequences))), []

    def size(rows, only=(True, False)):
        return sum(counts[s] for s in rows if inside[s] in only)

    def share(pattern, side):
        return Fraction(size(frequent[pattern], [side]), size(left, [side]))

    while 0 < size(left, [True]) < size(left):
        frequent = {
            p: left & set(own) for p, own in shares.items() if size(left & set(own)) >= minsup
        }
        found = []
        for limit in range(1, max_length + 1):
            own = [
                p for p in sorted(frequent, key=reference.steps) if len(reference.steps(p)) <= limit
            ]
            ranks = {
                (p, side): (share(p, side) - share(p, not side), -len(reference.steps(p)), side)
                for p in own
                for side in (True, False)
            }
            if ranks and ranks[best := max(ranks, key=ranks.get)][0] > 0:
                rows, supports = frequent[best[0]], [size(frequent[p]) for p in own]
                p = contrast_p(
                    size(rows, best[1:]), size(rows), size(left, best[1:]), size(left), supports
                )
                found += [(ranks[best][0], best[0], 2 * max_length * p)]
        if not (found := [own for own in found if own[2] <= 0.05]):
            break
        _, pattern, p = next(own for own in found if 10 * own[0] >= 9 * max(found)[0])
        sides = {"has": frequent[pattern], "lacks": left - frequent[pattern]}
        kind = min(
            sides,
            key=lambda k: Fraction(
                size(sides[k], [True]) * size(sides[k], [False]), size(sides[k])
            ),
        )
        rules.append(
            (
                kind,
                pattern,
                size(sides[kind]),
                size(sides[kind], [True]) / size(sides[kind]),
                float(p),
            )
        )
        left -= sides[kind]
    return [*rules, ("rest", (), size(left), size(left, [True]) / size(left), math.nan)]


def test_each_rule_is_that_of_the_reference():
    seen = set()

    @settings(max_examples=2 * settings().max_examples)
    @given(
        timed_databases(), match_limits, st.integers(1, 3), st.sampled_from(VARIANTS), st.randoms()
    )
    def check(timed, limits, max_length, variant, r):
        sequences, times = (2 * own for own in timed)
        inside = [n < len(sequences) // 2 for n in range(len(sequences))]
        counts, minsup = [r.choice([1, 4, 15, 40]) for _ in sequences], r.choice([1, 20])
        db = with_times(sequences, times, inside, counts)
        rules = sumu.explain(
            db, "True", minsup=minsup, max_length=max_length, variant=variant, **limits
        )
        expected = expected_rules(sequences, times, inside, counts, minsup, max_length, limits)
        assert [rule[:4] for rule in rules] == [row[:4] for row in expected]
        assert list(rules["p"]) == pytest.approx(
            [row[4] for row in expected], 1e-6, 1e-299, nan_ok=True
        )
        seen.update(rule.rule for rule in rules)

    check()
    assert seen == {"has", "lacks", "rest"}


def labelled(paths, labels, counts=None):
    db = sumu.SequenceDatabase.from_lists(paths)
    arrays = db.items, db.utilities, db.itemset_offsets, db.sequence_offsets
    return sumu.SequenceDatabase.from_arrays(*arrays, names=db.names, groups=labels, counts=counts)


def planted(check="check", a="a", b="b"):
    paths = [[a, b], [b, a], [check, a, b], [check, b, a]]
    return labelled(paths, ["bad", "bad", "good", "bad"], [1000, 1000, 200, 100])


def test_a_missing_step_and_then_an_order():
    rules = sumu.explain(planted(), "bad")
    assert repr(rules).splitlines() == [
        "Overall: 2,300 sequences, 91.3% bad.",
        "  Without check: 2,000 sequences, 100% bad",
        "  Else, with {b} -> {a}: 100 sequences, 100% bad",
        "  The rest: 200 sequences, 0% bad",
    ]
    assert rules.complete and sumu.explain(planted()).stats["target"] == "good"
    assert rules.to_polars()["pattern"].to_list() == ["{check}", "{b} -> {a}", None]


def test_labels_dealt_at_random_seldom_give_a_rule():
    r = random.Random(0)
    paths = [r.choices("abcdefgh", k=r.randint(1, 12)) for _ in range(300)]
    found = [sumu.explain(labelled(paths, r.choices("xy", k=300)), "x") for _ in range(100)]
    assert sum(len(rules) > 1 for rules in found) <= 5
    assert "No rule" in repr(min(found, key=len))


def test_size_alone_is_named_where_it_tells_more():
    r = random.Random(1)
    paths = [r.choices(range(200), k=r.choice([1, 2, 30])) for _ in range(1500)]
    labels = [r.random() < (0.9 if len(path) > 2 else 0.3) for path in paths]
    assert (
        "with 30 itemsets or more"
        in sumu.explain(labelled(paths, labels), True, max_length=1).stats["notes"][0]
    )
    assert sumu.explain(planted(), "bad").stats["notes"] == []


def test_durations_and_utilities_above_the_upper_quartile():
    db = with_times([[1, 2], [1, 2], [1, {3: 5}]], [[0, 1], [0, 2], [0, 9]], counts=[40, 36, 24])
    for target, medians in ("duration", [1, 9]), ("utility", [2, 6]):
        rules = sumu.explain(db, target)
        assert sorted(zip(rules["median"], rules["rate"], strict=True)) == [
            (medians[0], 0),
            (medians[1], 1),
        ]
    with pytest.raises(
        sumu.InputError, match=r"no target 'slow'; the choices are 'duration', 'utility'\. For"
    ):
        sumu.explain(db, "slow")
    with pytest.raises(sumu.InputError, match=r"the choices are 'bad', 'good', 'utility'$"):
        sumu.explain(planted(), "worse")


def test_an_outcome_without_a_point_gives_milestones_and_a_command():
    rules = sumu.explain(sumu.read(TRIALS, outcome="cancel"), exclude=["tour", "invite"])
    assert [rule.itemsets[0][0] for rule in rules] == ["signup", "import", "error", "help", "pay"]
    assert (rules[0].sequences, rules[-1].rate, set(rules["rule"])) == (300, 0, {"after"})
    assert list(rules.sequences[:1]) == [300] and "at=&#x27;import&#x27;" in rules._repr_html_()
    done = cli("explain", TRIALS, "--outcome", "cancel")
    assert done.stdout.startswith("#RULE: after signup -1 #sequences: 300")
    assert f"Try: sumu explain {TRIALS} --outcome cancel --at " in done.stderr


def test_a_time_limit_an_interrupt_and_max_patterns_keep_the_first_rules(monkeypatch):
    first, take = sumu.explain(planted(), "bad")[0], finding.RuleSearch._take

    def interrupt(share, count):
        if count:
            raise KeyboardInterrupt

    def take_and_run_out(search, *found):
        take(search, *found)
        search.budget = search.budget._replace(deadline=0)

    with pytest.raises(KeyboardInterrupt) as stop:
        sumu.explain(planted(), "bad", progress=interrupt)
    cut = [stop.value.patterns, sumu.explain(planted(), "bad", max_patterns=1)]
    monkeypatch.setattr(finding.RuleSearch, "_take", take_and_run_out)
    for rules in [*cut, sumu.explain(planted(), "bad", time_limit=60)]:
        assert (rules[0][:5], rules[1].sequences, rules.complete) == (first[:5], 300, False)
        assert "incomplete" in repr(rules)


@pytest.mark.parametrize(
    "suffix", ["txt", "csv", "tsv.gz", "jsonl", "json", "parquet", "xlsx", "html"]
)
def test_rules_load_again(tmp_path, suffix):
    path = tmp_path / f"rules.{suffix}"
    for names in [(7, 8, 9), *zip(*[iter(AWKWARD_NAMES)] * 3, strict=False)]:
        rules = sumu.explain(planted(*names), "bad")
        rules.write(path)
        loaded = sumu.load(path)
        assert [rule[:4] for rule in loaded] == [rule[:4] for rule in rules]
    assert list(loaded["p"]) == pytest.approx(list(rules["p"]), 1e-12, 0, nan_ok=True)
    assert loaded.stats == (
        rules.stats if suffix in ("parquet", "xlsx", "html") else {"complete": None}
    )
    assert repr(pickle.loads(pickle.dumps(loaded))) == repr(loaded)


def test_a_report_with_examples_but_no_rule_loads(tmp_path):
    db = labelled([["a"], ["a"]], "xy")
    sumu.explain(db).report(tmp_path / "none.html", db)
    assert "No rule" in repr(sumu.load(tmp_path / "none.html"))


def test_damaged_rules_and_text_in_a_notebook(file):
    with pytest.raises(sumu.InputError, match=r"rules\.csv is not a list of rules.*'maybe'"):
        sumu.load(file("rule,pattern,sequences,rate,p\nmaybe,{a},3,1,0\n", "rules.csv"))
    resaved = sumu.load(
        file("Pattern; Rule;sequences;rate\r\n{a}; has ;3,0;0,5\r\n;;;\r\n", "again.csv")
    )
    assert [rule[:4] for rule in resaved] == [("has", (("a",),), 3, 0.5)]
    assert "<li>Without &lt;b&gt;: 2,000" in sumu.explain(planted("<b>"), "bad")._repr_html_()


def test_failed_blocks_of_hdfs():
    db = sumu.read(real_data("hdfs.csv.gz"), item="events", steps=" ", group="label")
    rules = sumu.explain(db, "abnormal")
    assert [rule[:4] for rule in rules[:2]] == [
        ("lacks", ((9,),), 6207, 1),
        ("has", ((20,),), 5126, 1),
    ]
    assert (len(rules), rules[-1].sequences, round(rules[-1].rate, 3)) == (7, 4841, 0.001)
