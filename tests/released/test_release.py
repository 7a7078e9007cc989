"""The promise: programs written for the release keep working, and what it stored still opens."""

import gzip
import io
import json
import pickle
from pathlib import Path

import pytest
from make_fixtures import RESULTS, SEQUENCES, interface
from support import VARIANTS, as_lists, cli

import sumu

STORED = Path(__file__).parent / "stored"


def unpickle(name):
    return pickle.loads((STORED / f"{name}.pickle").read_bytes())


@pytest.fixture(scope="module")
def db():
    return sumu.read(STORED / "database.txt")


@pytest.fixture(scope="module")
def now():
    return interface()


@pytest.mark.parametrize("folder", ["stored", "stored_2", "stored_3"])
def test_names_keywords_defaults_and_flags(now, folder):
    released = json.loads((STORED.parent / folder / "interface.json").read_text())
    for name, before in released["names"].items():
        after = now["names"][name]
        positional = [p[0] for p in before if not p[1]]
        assert [p[0] for p in after if not p[1]][: len(positional)] == positional, name
        by_name = {p[0]: p for p in after}
        for old in before:
            assert by_name.pop(old[0])[2 : len(old)] == old[2:], (name, old)
        assert [p for p in by_name.values() if len(p) < 3] == [], f"{name} needs more than before"
    for command, flags in released["flags"].items():
        assert set(flags) <= set(now["flags"][command])


@pytest.mark.parametrize(
    ("arguments", "status"),
    [([], 0), (["--max-patterns", 1], 0), (["--minsup", 0], 2), (["--no-such-flag"], 2)],
)
def test_exit_statuses(arguments, status):
    assert cli("mine", *arguments).returncode == status


def test_the_keys_of_the_statistics(db):
    before, after = unpickle("result").stats, sumu.mine(db, 2, 0.1).stats
    assert set(before) <= set(after)
    same = set(before) - {"seconds", "threads", "candidates"}
    assert {key: after[key] for key in same} == {key: before[key] for key in same}


@pytest.mark.parametrize("name", ["result.txt", "result.csv", "result.tsv", "result.jsonl"])
def test_text_results_have_the_same_bytes(db, name, tmp_path):
    sumu.mine(db, 2, 0.1).write(tmp_path / name)
    assert (tmp_path / name).read_bytes() == (STORED / name).read_bytes()


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_larger_result_has_the_same_bytes(variant):
    data, generated, out = STORED / "generated.txt.gz", io.BytesIO(), io.BytesIO()
    sumu.generate(300, items=60, patterns=30, seed=3).write(generated)
    assert generated.getvalue() == gzip.decompress(data.read_bytes())
    sumu.stream(sumu.read(data), 60, 0.15, variant=variant).write(out)
    assert out.getvalue() == gzip.decompress((STORED / "generated_result.txt.gz").read_bytes())


def test_a_stored_database(db):
    out = io.BytesIO()
    unpickle("database").write(out)
    assert out.getvalue() == (STORED / "database.txt").read_bytes()
    assert as_lists(db) == as_lists(unpickle("database")) == SEQUENCES
    assert unpickle("database").sequence_ids == tuple("ABCDE")


def test_a_pickled_result(db):
    result = sumu.mine(db, 2, 0.1)
    assert list(unpickle("result").sort()) == list(result.sort())
    assert unpickle("pattern") == result[3]


@pytest.mark.filterwarnings("ignore:Trying to unpickle")
def test_a_pickled_transformer(db):
    from sklearn.base import clone

    transformer = unpickle("transformer")
    features = transformer.transform(db).toarray()
    means = features.sum(axis=0) / (features > 0).sum(axis=0)
    assert means == pytest.approx(sumu.mine(db, 2, 0.1, max_gap=1).occupancy)
    assert (clone(transformer).fit_transform(db).toarray() == features).all()


@pytest.mark.parametrize("name", [*(f"result.{suffix}" for suffix in RESULTS), "parts"])
def test_stored_results_load(db, name):
    loaded, result = sumu.load(STORED / name), sumu.mine(db, 2, 0.1)
    assert [p[:2] for p in loaded] == [p[:2] for p in result]
    assert loaded.occupancy == pytest.approx(result.occupancy, rel=1e-12)
    assert loaded.complete is None
