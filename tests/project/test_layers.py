"""Imports point one way. Those inside functions, for type checkers, and of Cython count too."""

import graphlib
import re
import subprocess
import sys

import pytest
from support import ROOT

# A part may import only those on the lines below its own.
LAYERS = [
    "run __main__",
    "cli",
    "__init__ sklearn capi",
    "api",
    "database patterns rules",
    "views",
    "search",
    "readers writers",
    "_core vocabulary",
    "engine",
    "base",
]
ENGINE = [
    "given", "graph", "run", "tree", "growth", "nodes", "condense", "layouts", "bounds", "results",
    "chains", "base",
]  # fmt: skip
DEPTH = {part: depth for depth, layer in enumerate(LAYERS) for part in layer.split()}
SUFFIXES = (".py", ".pyi", ".pyx", ".pxd", ".pxi")
SOURCES = [p for p in (ROOT / "sumu").rglob("*") if p.suffix in SUFFIXES]


def module_of(path):
    return ".".join(path.relative_to(ROOT / "sumu").with_suffix("").parts)


def imports():
    modules = {module_of(path): set() for path in SOURCES}
    statement = r"(?m)^\s*(?:from (sumu[\w.]*|\.[\w.]*) c?import (\([^)]*|.*)|c?import (sumu\S*))"
    for path in SOURCES:
        for source, names, whole in re.findall(statement, path.read_text()):
            assert not source.startswith("."), f"{path} has a relative import"
            source = (source or whole).removeprefix("sumu")
            for name in re.findall(r"\w+", names) or [""]:
                choices = (
                    text.strip(".") for text in (f"{source}.{name}", source, f"{source}.__init__")
                )
                modules[module_of(path)].add(next(text for text in choices if text in modules))
    return modules


def test_each_part_imports_only_those_below_it():
    parts = {(a.split(".")[0], b.split(".")[0], a, b) for a, bs in imports().items() for b in bs}
    assert ("patterns", "views") in {edge[:2] for edge in parts}
    assert [(a, b) for up, down, a, b in parts if up != down and DEPTH[up] >= DEPTH[down]] == []


def test_each_folder_of_the_engine_imports_only_those_after_it():
    edges = {
        (ENGINE.index(a.split(".")[1]), ENGINE.index(b.split(".")[1]), a, b)
        for a, bs in imports().items()
        for b in bs
        if a.startswith("engine.") and b.startswith("engine.")
    }
    assert len({edge[:2] for edge in edges}) > len(ENGINE)
    assert [(a, b) for up, down, a, b in edges if up > down] == []


def test_there_is_no_circle():
    modules = imports()
    assert set(graphlib.TopologicalSorter(modules).static_order()) == set(modules)


def test_the_engine_lies_apart_and_one_file_switches_on_the_layout():
    assert [p.name for p in SOURCES if p.suffix == ".pxd" and "engine" not in p.parts] == [
        "capi.pxd"
    ]
    assert {p.name for p in (ROOT / "sumu/engine").rglob("*.py")} == {"__init__.py"}
    assert [p.name for p in SOURCES if re.search(r"\.layout [=!]=", p.read_text())] == [
        "_layout.pxd"
    ]


@pytest.mark.long
def test_the_type_checker_sees_the_records(tmp_path):
    fields = ["query.minsupp", "budget.deadline.upper()", "objective.totals[0].knd", "batch.step"]
    (tmp_path / "use.py").write_text(
        "from sumu.base.batch import Batch\n"
        "from sumu.search import objective, plan, searcher\n"
        "def use(plan: plan.Plan, budget: searcher.Budget, objective: objective.Objective,\n"
        "        batch: Batch) -> None:\n"
        "    query = plan.query\n" + "".join(f"    {field}\n" for field in fields)
    )
    command = [sys.executable, "-m", "mypy", tmp_path / "use.py"]
    said = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    assert len(re.findall(r"use\.py:\d+: error: .* has no attribute", said)) == len(fields), said
