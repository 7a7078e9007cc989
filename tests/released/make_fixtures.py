"""Write the files in `stored`. Run it with the release that they are to stand for (be86643):

python tests/released/make_fixtures.py DIRECTORY
"""

import inspect
import json
import pickle
import re
import subprocess
import sys
from pathlib import Path

import sumu
from sumu.sklearn import PatternTransformer

SEQUENCES = [
    [{"oat milk": 2.5, "mug": 9}, {"007": 1, "=1+1": 4}, {"beans, 1 kg": 14}],
    [{"mug": 8}, {"oat milk": 5, 'café "noir"': 3}, {"beans, 1 kg": 14, "007": 2}],
    [{"7": 1}, {"mug": 9, "oat milk": 2.5}, {"珈琲": 6}, {"=1+1": 1}],
    [{"7": 2, "珈琲": 3}, {'café "noir"': 3}, {"x -> y": 4}, {"beans, 1 kg": 7}],
    [{"x -> y": 1}, {"珈琲": 2}],
]
RESULTS = ("txt", "txt.gz", "csv", "tsv", "jsonl", "parquet")
COMMANDS = ("mine", "info", "matches", "convert", "generate", "fetch")


def parameters(function):
    """Each parameter's name, whether it is keyword-only, and its default if it has one."""
    return [
        [p.name, p.kind == p.KEYWORD_ONLY, *([] if p.default is p.empty else [repr(p.default)])]
        for p in inspect.signature(function).parameters.values()
        if p.kind != p.VAR_KEYWORD
    ]


def interface():
    """Every public name with its parameters, and every command with its flags."""
    names = {}
    public = {name: getattr(sumu, name) for name in sumu.__all__}
    for name, value in (public | {"PatternTransformer": PatternTransformer}).items():
        called = inspect.isfunction(value) or name in ("Node", "PatternTransformer")
        names[name] = parameters(value) if called else []
        for member in vars(value) if inspect.isclass(value) else ():
            if not member.startswith("_"):
                method = getattr(value, member)
                names[f"{name}.{member}"] = parameters(method) if callable(method) else []
    flags = {}
    for command in COMMANDS:
        text = subprocess.check_output([sys.executable, "-m", "sumu", command, "--help"], text=True)
        flags[command] = sorted(set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", text)))
    return {"names": names, "flags": flags}


def main(directory):
    db = sumu.SequenceDatabase.from_lists(SEQUENCES, sequence_ids="ABCDE")
    result = sumu.mine(db, 2, 0.1)
    db.write(directory / "database.txt")
    for suffix in RESULTS:
        result.write(directory / f"result.{suffix}")
    sumu.stream(db, 2, 0.1).write_parts(directory / "parts")
    transformer = PatternTransformer(2, 0.1, max_gap=1).fit(db)
    kept = {"database": db, "result": result, "pattern": result[3], "transformer": transformer}
    for name, value in kept.items():
        (directory / f"{name}.pickle").write_bytes(pickle.dumps(value, 4))
    text = json.dumps(interface())
    (directory / "interface.json").write_text(re.sub(r'(?<=\]), (?="[\w.]+":)', ",\n", text) + "\n")
    generated = sumu.generate(300, items=60, patterns=30, seed=3)
    generated.write(directory / "generated.txt.gz")
    sumu.mine(generated, 60, 0.15).write(directory / "generated_result.txt.gz")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
