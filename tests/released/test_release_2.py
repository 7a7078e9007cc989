"""The same promise for the second release, which added times, groups, measures and summaries."""

import pickle
from pathlib import Path

import pytest
from make_fixtures_2 import OPTIONS, RESULTS, TEXTS, database
from support import as_lists

import sumu

STORED = Path(__file__).parent / "stored_2"


def opened(name, read=sumu.load, **options):
    path = STORED / name
    return pickle.loads(path.read_bytes()) if path.suffix == ".pickle" else read(path, **options)


@pytest.fixture(scope="module")
def result():
    return sumu.mine(database(), 2, 0.1, **OPTIONS)


@pytest.mark.parametrize("suffix", TEXTS)
def test_text_results_have_the_same_bytes(result, suffix, tmp_path):
    result.write(path := tmp_path / f"result.{suffix}")
    assert path.read_bytes() == (STORED / path.name).read_bytes()


@pytest.mark.parametrize("name", [*(f"result.{s}" for s in (*RESULTS, "pickle")), "parts"])
def test_stored_results_load_whole(result, name):
    loaded = opened(name)
    assert ([p[:2] for p in loaded], loaded.columns) == ([p[:2] for p in result], result.columns)
    for column in result.columns:
        assert loaded[column] == pytest.approx(result[column], rel=1e-12)
    if loaded.complete is not None:
        same = loaded.stats.keys() - {"seconds", "threads", "candidates"}
        assert {key: loaded.stats[key] for key in same} == {key: result.stats[key] for key in same}


def test_a_stored_summary():
    assert opened("summary.parquet").to_arrow() == sumu.mine(database(), 2, summary=3).to_arrow()


@pytest.mark.parametrize("name", ["database.pickle", "converted.csv", "converted.parquet"])
def test_a_stored_database_keeps_its_ids_times_and_groups(name):
    db, now = opened(name, sumu.read, group="group"), database()
    assert (as_lists(db), db.sequence_ids, db.groups) == (as_lists(now), tuple("ABCDE"), now.groups)
    assert (db.times == now.times).all()


@pytest.mark.filterwarnings("ignore:Trying to unpickle")
def test_a_pickled_transformer_keeps_its_limits(result):
    from sklearn.base import clone

    transformer = opened("transformer.pickle")
    features = transformer.transform(database()).toarray()
    assert features.sum(axis=0) / result.support == pytest.approx(result.occupancy)
    assert (clone(transformer).fit_transform(database()).toarray() == features).all()
