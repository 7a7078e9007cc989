"""`score` and `assign`, with typed and with stored patterns and rules."""

import csv
import io
import json

import pandas as pd
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT, cli, endless_database, match_limits, timed_databases, with_times

import sumu
from sumu.cli.main import main

MONTH = """wer;tag;was;betrag;ort
1;{0}/01/2025;a;1,5;x
1;{1}/01/2025;b;2,5;x
=2;{0}/01/2025;a;1,0;y
=2;{1}/01/2025;b;3,0;y
"""
COLUMNS = ["--sequence", "wer", "--time", "tag", "--item", "was", "--utility", "betrag"]


@pytest.mark.core
@given(timed_databases(), match_limits, st.data())
def test_rows_shares_and_funnels_are_those_of_the_reference(timed, limits, data):
    sequences, times = timed
    shares = reference.shares(sequences, times=times, **limits)
    patterns = data.draw(st.lists(st.sampled_from([*shares, ((9,), (0,))]), max_size=5))
    counts = [1 + n % 3 for n in range(len(sequences))]
    db, rows, best = with_times(sequences, times, counts=counts), [], []
    for s in range(len(sequences)):
        held = [(shares[p][s], -row) for row, p in enumerate(patterns, 1) if s in shares.get(p, ())]
        best.append(float(max(held, default=[0])[0]))
        rows.append(-max(held)[1] if held else None)
    found = sumu.assign(db, patterns, **limits).to_pydict()
    assert found["row"] == rows and found["share"] == pytest.approx(best)
    scored = sumu.score(db, patterns, measures="assigned,funnel", **limits).to_arrow().to_pydict()
    for row, pattern in enumerate(patterns, 1):
        assert scored["assigned"][row - 1] == sum(
            n for n, r in zip(counts, rows, strict=True) if r == row
        )
        prefixes = (shares.get(pattern[:end], ()) for end in range(1, len(pattern) + 1))
        assert scored["funnel"][row - 1] == [sum(counts[s] for s in own) for own in prefixes]


@pytest.mark.parametrize(
    "options",
    [
        {"minsup": 2, "summary": 3},
        {"minsup": 2, "minuo": 0.2},
        {"minuo": 0.2, "max_patterns": 4},
        {"minsup": 2, "minuo": 0, "max_patterns": 4},
    ],
)
def test_assigned_goes_by_the_whole_result(example, tmp_path, options):
    result = sumu.mine(example, measures="assigned,funnel", max_gap=2, **options)
    rows = sumu.assign(example, result)["row"].to_pylist()
    assert list(result.assigned) == [rows.count(row) for row in range(1, len(result) + 1)]
    assert repr(result).split("\n")[1].split()[:2] == ["assigned", "support"]
    result.write(tmp_path / "out.csv")
    assert sumu.load(tmp_path / "out.csv").to_arrow()["funnel"] == result.to_arrow()["funnel"]
    with pytest.warns(RuntimeWarning, match="found with max_gap=2"):
        sumu.score(example, result)


def test_max_patterns_ends_a_search_that_holds_its_result():
    assert list(
        sumu.mine(endless_database(), 2, 0, max_patterns=3, measures="assigned").assigned
    ) == [0, 0, 2]


@pytest.fixture
def run(tmp_path, monkeypatch, capsysbinary):
    monkeypatch.chdir(tmp_path)

    def run(*words, status=0):
        assert main(list(map(str, words))) == status
        return [text.decode() for text in capsysbinary.readouterr()]

    return run


def test_a_stored_result_brings_its_reading_and_limits(run, file):
    old = file(MONTH.format(13, 14), "old.csv")
    run(
        "mine",
        old,
        *COLUMNS,
        "--group",
        "ort",
        "--where",
        "was!=c",
        "--minsup",
        2,
        "--top-k",
        1,
        "--max-wait",
        "2d",
        "-o",
        "best.xlsx",
    )
    text = MONTH.format("01", "02") + "3;01/01/2025;a;1,0;x\n3;09/01/2025;b;1,0;x\n"
    new = file(text.replace("ort", "other"), "new.csv")
    out, said = run("assign", new, "best.xlsx")
    assert [row[::3] for row in csv.reader(io.StringIO(out))] == [
        ["sequence", "share"],
        ["1", "1"],
        ["3", "0"],
        ["'=2", "1"],
    ]
    assert "--date-order dmy" in said and "--max-wait 2d" in said and "rows with was!=c" in said
    assert "#SUP: 2" in run("score", new, "best.xlsx")[0]
    assert "#SUP: 3" in run("score", new, "best.xlsx", "--max-wait", "9d", "--dwell")[0]
    pd.read_csv(new, sep=";").to_parquet("new.parquet")
    assert "#SUP: 2" in run("score", "new.parquet", "best.xlsx")[0]
    assert (
        "no column 'betrag'"
        in run("score", file(text.replace("betrag", "x"), "bad.csv"), "best.xlsx", status=2)[1]
    )
    assert "old.csv is not a result" in run("score", new, old, status=2)[1]
    assert "bets.parquet: No such file" in run("assign", new, "bets.parquet", status=2)[1]
    assert "is also an input" in run("assign", new, "best.xlsx", "-o", "best.xlsx", status=2)[1]


def test_typed_patterns_and_every_format_of_assign(run, file):
    path = file(MONTH.format(13, 14).replace("=2", "2"), "in.csv")
    out, said = run("score", path, "a -> b", "b -> A", *COLUMNS, "--measures", "funnel")
    assert "#SUP: 2 #funnel: 2 2" in out and "did you mean 'a'" in said
    readers = {"tsv": lambda p: pd.read_csv(p, sep="\t", dtype=str), "parquet": pd.read_parquet}
    readers |= {
        "xlsx": lambda p: pd.read_excel(p, dtype=object),
        "jsonl": lambda p: pd.DataFrame(map(json.loads, p.read_text().splitlines())),
    }
    for suffix, read in readers.items():
        run(
            "assign",
            path,
            "b",
            "a -> b",
            *COLUMNS,
            "--group",
            "ort",
            "-o",
            out := path.with_suffix(f".{suffix}"),
        )
        assert read(out)[["sequence", "group", "pattern"]].values.tolist() == [
            ["1", "x", "{a} -> {b}"],
            ["2", "y", "{a} -> {b}"],
        ]


def test_rules_apply_to_sequences_whose_outcome_is_still_open(run):
    trials = ROOT / "datasets/trials.csv"
    run("explain", trials, "--outcome", "cancel", "--at", "+7d", "-o", "rules.parquet")
    rules, log = sumu.load("rules.parquet"), pd.read_csv(trials)
    log[~log.item.isin(["pay", "cancel"])].to_csv("open.csv", index=False)
    risks = pd.read_csv(io.StringIO(run("assign", "open.csv", "rules.parquet")[0]))
    assert list(risks) == ["sequence", "row", "pattern", "rule", "rate"]
    assert risks.groupby("row").size().tolist() == list(rules["sequences"])
    assert risks.groupby("row").rate.first().tolist() == pytest.approx(list(rules["rate"]))
    assert "Without import: 81 sequences, 86.4%" in run("score", trials, "rules.parquet")[1]
    assert (
        "it has no rates" in cli("score", "open.csv", "rules.parquet", "--report", "r.html").stderr
    )
    with pytest.raises(sumu.InputError, match="many milestones"):
        sumu.assign(db := sumu.read(trials, outcome="cancel"), sumu.explain(db))
