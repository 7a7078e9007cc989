"""What people see first: tables in a terminal or a notebook, and plots."""

import html

import numpy as np
import pytest
from support import AWKWARD_NAMES

import sumu
from sumu.views.display import table_lines, width_of
from sumu.views.labels import labels

from_lists = sumu.SequenceDatabase.from_lists


@pytest.fixture
def awkward():
    return sumu.mine(sumu.SequenceDatabase.from_lists([[name] for name in AWKWARD_NAMES]), 1, 0)


def test_names_stay_text_in_a_notebook(awkward):
    page = awkward._repr_html_()
    assert "<b>" not in page
    assert html.escape("{<b>}") in page
    assert f"{len(AWKWARD_NAMES)} patterns; the best 20" in page


@pytest.mark.filterwarnings("error:Glyph", "ignore:no installed font")
def test_plots(awkward, tmp_path):
    figure = awkward.plot(tmp_path / "a.png", top=99)
    labels = figure.axes[1].get_yticklabels()
    assert any("$5 & $6" in label.get_text() and not label.get_parse_math() for label in labels)
    assert np.array_equal(figure.axes[0].collections[0].get_offsets()[:, 1], awkward.occupancy)
    awkward[:0].plot(tmp_path / "empty.svg")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert "<svg" in (tmp_path / "empty.svg").read_text()


def test_the_best_come_first_unless_an_order_was_asked_for(example):
    result = sumu.mine(example, 2, 0.4)
    assert repr(result).splitlines()[2].endswith("{a, b} -> {c}")
    assert repr(result.sort("support")).splitlines()[2].endswith("{a} -> {c}")
    assert str(result[0]) == "{a, b}"


@pytest.mark.parametrize("width", [40, 80])
def test_lines_break_between_items(width):
    names = [f"green tea no. {n} 緑茶" for n in range(5)]
    lines, count = table_lines(sumu.mine(from_lists([names]), 1, top_k=9), width, 12)
    assert 0 < count < 9
    assert len(lines) <= 12
    assert max(map(width_of, lines)) <= width
    assert all(line.count("green") == line.count("緑茶") for line in lines)


def test_different_patterns_get_different_labels():
    names = [f"{'REGENCY ' * 9}{colour}{' TEACUP AND SAUCER' * 4}" for colour in ("PINK", "ROSE")]
    long = [(f"step number {n}",) for n in range(40)]
    patterns = [((name,),) for name in names] + [(*long[:20], (x,), *long[20:]) for x in "xy"]
    texts = [label.partition(" ")[2] for label in labels(patterns)]
    assert [
        word in text for word, text in zip(["PINK", "ROSE", "{x}", "{y}"], texts, strict=True)
    ] == [True] * 4
    assert max(map(len, texts)) < 200


def test_a_small_support_axis_has_distinct_whole_numbers():
    figure = sumu.mine(from_lists([["a", "b"]] * 3), 3, 0).plot()
    figure.draw_without_rendering()
    ticks = [label.get_text() for label in figure.axes[0].get_xticklabels()]
    assert "3" in ticks
    assert len(set(ticks)) == len(ticks)
