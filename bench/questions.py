"""First runs, top-k by utility, contrasts, rules and features: python -m bench.questions."""

import re
import shlex
import tempfile
from itertools import pairwise
from pathlib import Path

from bench.measure import command, run, shown, table, typical
from bench.workloads import RETAIL_COLUMNS, SUMU, TOTALS, data_file, real_file

RETAIL = " ".join(f"--{role} {column}" for role, column in RETAIL_COLUMNS.items())
MVAD = {"wide": True, "wide_columns": "Jul.93:Jun.99", "collapse": True, "group": "gcse5eq"}
CONTRASTS = {
    "hdfs": "--item events --steps ' ' --group label --contrast abnormal --minsup 0.5%",
    "sepsis": "--ties rows --outcome 'Return ER' --minsup 0.5%",
    "bpi12": "--ties rows --outcome A_DECLINED --minsup 0.5%",
    "online_retail": f"{RETAIL} --group Country --contrast Germany --minsup 1%",
}
RULES = {
    "hdfs": "--item events --steps ' ' --group label --target abnormal",
    "bpi12": "--outcome A_CANCELLED --at O_SENT+14d",
    "incidents": "--target duration",
    "sepsis": "--outcome 'Return ER' --at 'Release A'",
    "online_retail": f"{RETAIL} --outcome '*' --at 2011-09-09",
}
TASKS = {
    "hdfs": {"item": "events", "steps": " ", "group": "label"},
    "mvad": MVAD,
    "sepsis": {"ties": "rows", "outcome": "Return ER"},
}


def first_runs() -> str:
    rows = []
    for name, flags in [
        ("bpi12", ""),
        ("bpi12_dwell", ""),
        ("sepsis", ""),
        ("sepsis_dwell", ""),
        ("bpi12_dwell", "--summary 8"),
        ("hdfs", "--summary 8"),
    ]:
        path, label = data_file(name)
        with tempfile.TemporaryDirectory() as directory:
            output = Path(directory, "patterns.txt")
            cost, stats = command(path, "--threads", 2, *flags.split(), output=output)
            coverages = re.findall(r"#coverage: (\S+)", output.read_text())
        covered = f"{float(coverages[-1]):.0%}" if coverages else ""
        reached = f"{stats['minsup'] / stats['sequences']:.1%}"
        rows.append([f"{label} {flags}".strip(), reached, stats["patterns"], covered, shown(cost)])
    return table(["no thresholds", "minsup reached", "patterns", "coverage", "cost"], rows)


def top_k_by_utility() -> str:
    rows = []
    for name, _, _, flags in TOTALS:
        path, label = data_file(name)
        given, found = [], []
        for _ in range(3):
            cost, stats = command(path, "--threads", 2, *flags.split())
            top = ["--minsup", 1, "--by", "utility", "--top-k", max(stats["patterns"], 1)]
            given.append(cost)
            found.append(command(path, "--threads", 2, *top)[0])
        ratio = typical(found).seconds / typical(given).seconds
        rows.append([label, stats["patterns"], shown(typical(found)), f"{ratio:.1f}x"])
    return table(["data", "k", "top k by utility", "of the time with the threshold given"], rows)


def contrasts() -> str:
    rows = []
    for name, flags in CONTRASTS.items():
        if path := real_file(f"{name}.csv.gz"):
            cost, stats = command(path, "--threads", 2, *shlex.split(flags))
            significant = stats["patterns"] - len(stats["insignificant"])
            rows.append(
                [name, stats["patterns"], significant, f"{stats['seconds']:.2f} s", shown(cost)]
            )
    return table(["contrast", "patterns", "significant", "after reading", "in all"], rows)


def rules() -> str:
    import sumu

    rows = []
    for name, flags in RULES.items():
        if path := real_file(f"{name}.csv.gz"):
            with tempfile.TemporaryDirectory() as directory:
                output = Path(directory, "rules.html")
                cost = run([*SUMU, "explain", path, *shlex.split(flags), "-o", output])
                found = sumu.load(output)
            rows.append([name, len(found) - 1, f"{found.stats['seconds']:.2f} s", shown(cost)])
    return table(["explain", "rules", "after reading", "in all, with a report"], rows)


def features() -> str:
    """The mean AUC of a logistic regression over five folds."""
    from sklearn.feature_extraction.text import CountVectorizer
    from sklearn.linear_model import LogisticRegression
    from sklearn.model_selection import StratifiedKFold, cross_val_score
    from sklearn.pipeline import make_pipeline

    import sumu
    from sumu.sklearn import PatternTransformer

    rows = []
    for name, options in TASKS.items():
        if (path := real_file(f"{name}.csv.gz")) is None:
            continue
        db = sumu.read(path, **options)
        ends = db.itemset_offsets[db.sequence_offsets]
        steps = [db.items[start:stop].tolist() for start, stop in pairwise(ends)]
        grams = CountVectorizer(
            analyzer=lambda items: [
                *map(str, items),
                *map(str, pairwise(items)),
            ]
        )
        cells = []
        for first in (PatternTransformer(contrast=True), grams):
            model = make_pipeline(first, LogisticRegression(max_iter=2000))
            folds = StratifiedKFold(5, shuffle=True, random_state=0)
            scores = cross_val_score(model, steps, list(db.groups), cv=folds, scoring="roc_auc")
            cells.append(f"{scores.mean():.3f}")
        rows.append([name, *cells])
    return table(["AUC", "20 patterns by contrast", "counts of items and bigrams"], rows)


def main() -> None:
    for section in (first_runs, top_k_by_utility, contrasts, rules, features):
        print(section(), flush=True)


if __name__ == "__main__":
    main()
