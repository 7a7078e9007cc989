"""The examples in the README and docs/ run, and print what they show."""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT

import sumu

PAGES = [ROOT / "README.md", ROOT / "datasets/README.md", *sorted(ROOT.glob("docs/*.md"))]


def pages_with(text):
    pages = [page for page in PAGES if text in page.read_text()]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "datasets", tmp_path / "datasets")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")


@pages_with("```python")
def test_python_examples(page, scratch):
    failed, attempted = doctest.testfile(str(page), module_relative=False)
    assert failed == 0
    assert attempted > 0


@pages_with("```console")
def test_shell_examples(page, scratch):
    for block in re.findall(r"```console\n(.*?)```", page.read_text(), re.DOTALL):
        for step in re.split(r"(?m)^\$ ", block)[1:]:
            command, _, shown = step.replace("\\\n", "").partition("\n")
            done = subprocess.run(command, shell=True, capture_output=True, text=True)
            assert (done.returncode, done.stdout) == (0, shown), done.stderr


@pages_with("](")
def test_links(page):
    for target, _, anchor in re.findall(r"\]\((?!http)([^)#]+)(#([^)]+))?\)", page.read_text()):
        assert (page.parent / target).exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", (page.parent / target).read_text())
            words = [re.sub(r"[^\w -]", "", heading.lower()) for heading in headings]
            assert anchor in [text.replace(" ", "-") for text in words]


def test_every_public_name_is_documented():
    text = (ROOT / "docs/api.md").read_text() + (ROOT / "docs/embedding.md").read_text()
    classes = sumu.SequenceDatabase, sumu.Patterns, sumu.PatternStream, sumu.Node
    members = [name for cls in classes for name in vars(cls) if not name.startswith("_")]
    assert [name for name in sumu.__all__ + members if not re.search(rf"[.`]{name}\b", text)] == []
