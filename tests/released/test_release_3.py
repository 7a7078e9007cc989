"""The same promise for the third release, which added counts, contrasts and rankings by utility."""

import pickle
from pathlib import Path

import pytest
from make_fixtures_3 import BOUGHT, COUNTS, QUESTIONS, RESULTS, TEXTS, VISITS, database
from support import as_lists

import sumu

STORED = Path(__file__).parent / "stored_3"


def opened(name, read=sumu.load, **options):
    path = STORED / name
    return pickle.loads(path.read_bytes()) if path.suffix == ".pickle" else read(path, **options)


def test_this_release_has_a_version_of_its_own():
    assert sumu.__version__ not in ("0.1.0", "0.2.0")


@pytest.mark.parametrize("question", QUESTIONS)
def test_text_results_have_the_same_bytes(question, tmp_path):
    result = sumu.mine(database(), **QUESTIONS[question])
    for suffix in TEXTS:
        result.write(path := tmp_path / f"{question}.{suffix}")
        assert path.read_bytes() == (STORED / path.name).read_bytes()


@pytest.mark.parametrize(
    "name", [*(f"{q}.{suffix}" for q in QUESTIONS for suffix in (*RESULTS, "pickle")), "parts"]
)
def test_stored_results_load_whole(name):
    options = QUESTIONS.get(name.partition(".")[0], QUESTIONS["utility"])
    loaded, result = opened(name), sumu.mine(database(), **options)
    assert len(result) > 0
    assert ([p[:2] for p in loaded], loaded.columns) == ([p[:2] for p in result], result.columns)
    for column in result.columns:
        for stored, mined in zip(loaded[column], result[column], strict=True):
            assert stored == pytest.approx(mined, rel=1e-12, abs=0)
    if loaded.complete is not None:
        assert loaded.stats.keys() <= result.stats.keys()
        assert loaded.stats["options"] == result.stats["options"]


@pytest.mark.parametrize("name", ["database.pickle", "converted.csv", "converted.parquet"])
def test_a_stored_database_keeps_its_counts(name):
    db, now = opened(name, sumu.read, group="group", count="count"), database()
    assert (as_lists(db), db.counts.tolist(), db.groups) == (as_lists(now), COUNTS, now.groups)


@pytest.mark.filterwarnings("ignore:Trying to unpickle")
def test_a_pickled_transformer_keeps_its_features_and_its_default_minsup():
    transformer = opened("transformer.pickle")
    assert transformer.transform(VISITS[:2]).toarray().tolist() == [[1, 0], [0, 1]]
    assert transformer.fit(VISITS * 100, BOUGHT * 100).patterns_.stats["minsup"] == 6
