"""Which rows `--where` keeps, where a date or a number could be read in two ways."""

import io

import pandas as pd
import pytest

import sumu

DAYS = ["2025-03-30 10:00", "2025-03-31 00:00", "2025-03-31 23:59:59.5", "2025-04-01 00:00"]
MONTH_FIRST = ["1/15/2025", "2/1/2025", "2/14/2025"]
DAY_FIRST = ["1/1/2025", "2/1/2025", "14/1/2025"]


def kept(cells, test, **options):
    """The numbers of the rows that pass."""
    text = "who,row,x\n" + "".join(f"1,{row},{cell}\n" for row, cell in enumerate(cells))
    db = sumu.read(io.BytesIO(text.encode()), sequence="who", item="row", where=test, **options)
    return db.items.tolist()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("cells", "test", "rows"),
    [
        (DAYS, "x<=2025-03-31", [0, 1, 2]),
        (DAYS, "x<=31 March 2025", [0, 1, 2]),
        (DAYS, "x>2025-03-31", [3]),
        (DAYS, "x<2025-03-31", [0]),
        (DAYS, "x>=2025-03-31", [1, 2, 3]),
        (DAYS, "x<=2025-03-31T00:00", [0, 1]),
        (DAYS, "x>=2025-04", [3]),
        (MONTH_FIRST, "x>=2/1/2025", [1, 2]),
        (DAY_FIRST, "x>=2/1/2025", [1, 2]),
        (["1.10", "1.1", "2.0.1"], "x=1.10", [0]),
        (["1.10", "1.1", "2.0.1"], "x!=1.1", [0, 2]),
        (["10", "10.0", "NA", "1"], "x=10", [0, 1]),
        (["2.50", "3"], "x=2.5", [0]),
        (["True", "false"], "x=true", [0]),
        (["a", "", "b"], "x=a,", [0, 1]),
    ],
)
def test_the_rows_that_are_meant(cells, test, rows):
    assert kept(cells, test) == rows


@pytest.mark.parametrize(
    ("cells", "test", "rows", "doubt"),
    [
        (["cart", "Buy", "view"], "x=cart,buy", [0], "no row has 'buy'; some have 'Buy'"),
        (["cart", "view"], "x!=veiw", [0, 1], "no row has 'veiw'$"),
        (["1.10", "1.1", "2"], "x=1.10", [0, 1], "taken for the same number"),
        (DAYS, "x>=1/4/2025", [3], "read in the order dmy"),
        (DAYS, "x<=2025-04", [0, 1, 2, 3], "stands for its first day"),
    ],
)
def test_a_doubt_is_said(cells, test, rows, doubt):
    with pytest.warns(sumu.DataWarning, match=doubt):
        assert kept(cells, test) == rows


@pytest.mark.filterwarnings("error")
def test_dates_that_are_numbers_need_their_order():
    cells = [20250130, 20250131, 20250201]
    with pytest.raises(sumu.InputError, match="if they are dates, give --date-order"):
        kept(cells, "x>=2025-01-31")
    assert kept(cells, "x>=2025-01-31", date_order="ymd") == [1, 2]


def test_a_whole_day_of_a_typed_column():
    times = pd.to_datetime(DAYS, format="ISO8601").tz_localize("Asia/Tokyo")
    frame = pd.DataFrame({"who": 1, "row": range(4), "x": times})
    db = sumu.SequenceDatabase.from_frame(frame, sequence="who", item="row", where="x<=2025-03-31")
    assert db.items.tolist() == [0, 1, 2]
