"""Write the files in `stored_3`. Run it with the release that they are to stand for (107f8f5):

python tests/released/make_fixtures_3.py DIRECTORY
"""

import json
import pickle
import re
import sys
from pathlib import Path

import make_fixtures_2
from make_fixtures import interface

import sumu
from sumu.sklearn import PatternTransformer

TEXTS, RESULTS = make_fixtures_2.TEXTS, make_fixtures_2.RESULTS
COUNTS = [30, 25, 4, 12, 40]
QUESTIONS = {
    "contrast": {"minsup": 2, "contrast": "new", "top_k": 4, "measures": "shares"},
    "utility": {"minutil": "15%"},
}
VISITS, BOUGHT = [["search", "cart"], ["cart", "search"]] * 6, [1, 0] * 6


def database():
    db = make_fixtures_2.database()
    return db.from_arrays(
        db.items, db.utilities, db.itemset_offsets, db.sequence_offsets, names=db.names,
        sequence_ids=db.sequence_ids, groups=db.groups, times=db.times, counts=COUNTS,
    )  # fmt: skip


def main(directory):
    db = database()
    kept = {"database": db, "transformer": PatternTransformer(contrast=True).fit(VISITS, BOUGHT)}
    for name, options in QUESTIONS.items():
        kept[name] = sumu.mine(db, **options)
        for suffix in RESULTS:
            sumu.stream(db, **options).write(directory / f"{name}.{suffix}")
    kept["utility"].write_parts(directory / "parts")
    for suffix in ("csv", "parquet"):
        db.write(directory / f"converted.{suffix}")
    for name, value in kept.items():
        (directory / f"{name}.pickle").write_bytes(pickle.dumps(value, 4))
    text = json.dumps(interface())
    (directory / "interface.json").write_text(re.sub(r'(?<=\]), (?="[\w.]+":)', ",\n", text) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
