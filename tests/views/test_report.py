"""The report, in headless Chromium."""

import os
import shutil

import pytest
from support import AWKWARD_NAMES, ROOT, endless_database, with_times

import sumu

pytestmark = pytest.mark.long
HOSTILE = [
    "</script><script>document.title='x'</script>",
    "<img src=x onerror=alert(1)>",
    "<!--",
    "{data}",
]


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    path = shutil.which("chromium") or shutil.which("google-chrome")
    if path is None and not os.environ.get("CI"):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a result's report, and afterwards checks that it raised nothing and fetched nothing."""
    page, faults, path = browser.new_page(), [], tmp_path / "report.html"
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: faults.append(message.text))
    page.on("request", lambda r: r.url == path.as_uri() or faults.append(r.url))

    def opened(result, db, width=1280):
        result.report(path, db)
        assert path.stat().st_size < 5_000_000
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(path.as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        return page

    yield opened
    page.close()
    assert faults == []


@pytest.mark.parametrize("width", [360, 1280])
def test_a_reader_can_sort_search_and_choose(show, width):
    columns = {"sequence": "customer", "time": "date", "item": "product", "price": "price"}
    db = sumu.read(ROOT / "datasets/orders.csv", **columns, quantity="quantity")
    result, summary = sumu.mine(db, 2, 0.1, measures="lift"), sumu.mine(db, 2, 0.1, summary=10)
    page = show(result, db, width)
    assert page.inner_text("#status") == "The run was complete."
    assert f"{len(result)} patterns in 8 sequences" in page.inner_text("#mined")
    assert f"coverage of {summary.coverage[-1]:.1%}" in page.inner_text("#summary-note")
    assert page.locator("#picks li").count() == len(summary)
    page.click("#head >> text=support")
    assert page.inner_text("#rows td:nth-child(2)") == str(result.support.max())
    page.fill("#search", "GRINDER espresso")
    page.click("#rows tr")
    assert page.locator(".example").first.locator("mark").all_inner_texts() == [
        "espresso machine",
        "grinder",
    ]
    page.click("#cloud svg")
    assert page.locator("#cloud .ring").count() == 1


def test_names_ids_and_labels_stay_text(show):
    names = [*HOSTILE, *AWKWARD_NAMES[:20], "x" * 400]
    db = sumu.SequenceDatabase.from_arrays(
        range(len(names)), [1] * len(names), range(len(names) + 1), range(len(names) + 1),
        names=names, sequence_ids=names, groups=names,
    )  # fmt: skip
    page = show(sumu.mine(db, 1, 0, exclude=[]), db, 360)
    assert sorted(page.locator("#rows .item").all_text_contents()) == sorted(names)
    assert HOSTILE[1] in page.inner_text("#groups")
    assert (page.locator("img").count(), page.locator("script").count()) == (0, 2)


def test_a_million_patterns(show):
    db = endless_database()
    page = show(sumu.mine(db, 2, 0, max_patterns=1_000_000), db)
    assert "incomplete" in page.inner_text("#status")
    assert "of the 1,000,000 patterns" in page.inner_text("#left-out")


def test_no_patterns_and_no_database(show, example):
    assert "Lower minuo" in show(sumu.mine(example, 2, 0.9), example).inner_text("#advice")
    assert "without the data" in show(sumu.mine(example, 2, 0.4), None).inner_text("#detail")


@pytest.mark.parametrize("width", [360, 1920])
def test_it_says_what_was_read_and_what_sets_groups_apart(show, file, width):
    rows = [
        f"{n},2025-01-{day:02},{item},{'ab'[n % 2]}\n"
        for n in range(60)
        for day, item in enumerate("xxx" + "yz"[n % 2] + "w", 1)
    ]
    with pytest.warns(sumu.DataWarning):
        db = sumu.read(
            file("sequence,time,item,g\n,2025-01-01,x,a\n" + "".join(rows), "log.csv"),
            group="g",
            dwell=True,
        )
    page = show(sumu.mine(db, 40, summary=1, measures="duration,shares"), db, width)
    assert "Read from log.csv (301 rows). Value here is time" in page.inner_text("#read")
    assert "1 row with no value in 'sequence'" in page.inner_text("#dropped")
    assert page.locator("#picks .times").inner_text() == "x 3"
    assert "duration 2 days" in page.inner_text("#detail")
    assert "60 assigned (100.0%)" in page.inner_text("#picks") and page.is_hidden("#chart")
    assert page.locator("#picks .keyed").all_inner_texts() == [" 50.0% a"]
    assert page.inner_text("#groups-title") == "What sets each group of g apart"
    totals = page.locator("#total-lists b").all_inner_texts()
    assert totals == ["75.0%", "12.5%", "12.5%", "50.0%", "12.5%", "12.5%", "12.5%", "12.5%"]
    assert page.locator("#group-list td").all_text_contents()[:4] == [
        "y",
        "100.0%",
        "0.0%",
        "< 0.001",
    ]
    assert page.evaluate("document.querySelector('#list table').offsetWidth") > 0.85 * width


def test_a_contrast_that_could_be_chance(show):
    db = with_times([[1, 2], [1, 2], [2], [1]], None, "aabb")
    page = show(sumu.mine(db, 1, contrast="a"), db)
    assert "Nothing stands out" in page.inner_text("#verdict")
    assert "100.0% against 0.0%" in page.inner_text("#picks")
    assert "100.0% of the 2 with it" in page.inner_text("#picks")


def test_segments_a_funnel_and_the_least_explained(show):
    paths = [list("abc"), list("ab"), list("xy"), list("abqqqq"), list("r")]
    db = sumu.SequenceDatabase.from_lists(paths, sequence_ids="ABCDE", counts=[60, 20, 30, 1, 1])
    page = show(sumu.mine(db, 10, summary=3, min_length=2, exclude="x"), db)
    assert page.locator("#picks b").all_inner_texts() == ["21 assigned", "60 assigned"]
    heights = [own.bounding_box()["height"] for own in page.locator(".path").all()]
    assert [60 * height / heights[1] for height in heights] == pytest.approx([21, 60, 31], 0.01)
    assert page.locator("#least summary").all_inner_texts() == [
        "Sequence C: contains none of the patterns",
        "Sequence E: contains none of the patterns",
        "Sequence D: 33.3%, by pattern 1",
    ]
    page.click("#picks li:last-child")
    assert page.locator("#funnel b").all_inner_texts() == ["81", "60"]
    assert "%" not in page.inner_text("#detail .steps")  # every event counts 1


@pytest.mark.parametrize("width", [360, 1400])
def test_rules_flow_and_milestones_make_a_funnel(show, width):
    trials = ROOT / "datasets/trials.csv"
    db = sumu.read(trials, outcome="cancel", at="+7d")
    page = show(rules := sumu.explain(db), db, width)
    assert page.inner_text("#title") == "Which sequences go on to cancel?"
    assert page.locator("#flow li").count() == len(rules)
    assert f"{rules[0].sequences} sequences" in page.inner_text("#flow li")
    page.click("#flow summary")
    assert "not in the target" in page.inner_text("#flow details")
    db = sumu.read(trials, outcome="cancel")
    page = show(sumu.explain(db), db, width)
    assert page.get_attribute("#flow .own", "style") == "width:100%"
    db = with_times([[1], [2]], None, HOSTILE[:2], [50, 50])
    page = show(sumu.explain(db, HOSTILE[1]), db, width)
    assert HOSTILE[1] in page.inner_text("#title") and page.locator("img").count() == 0
