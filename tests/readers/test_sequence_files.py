"""SPMF and cSPADE files and unit-utility tables, as they occur."""

import bz2
import gzip
import io
import lzma
import warnings
import zipfile
from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import as_lists, named_databases, real_data

import sumu
from sumu.base import limits
from sumu.readers import source

pytestmark = pytest.mark.core
CLEAN = "1[4] 2[0.5] -1 3[5] -1 -2 SUtility:9.5\n0[1] -1 -2 SUtility:1\n"
EXPECTED = [[{1: 4, 2: 0.5}, {3: 5}], [{0: 1}]]


def read(content, **options):
    return sumu.read(
        io.BytesIO(content.encode() if isinstance(content, str) else content), **options
    )


def zipped(content):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as out:
        out.writestr("data.txt", content)
    return archive.getvalue()


FORMS = {
    "clean": CLEAN,
    "comments": "# one\n% two\n@CONVERTED_FROM_TEXT\n\n" + CLEAN.replace("\n", " # why\n\n"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "bom": "\ufeff" + CLEAN,
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "blanks": CLEAN.replace(" ", " \t ").replace("[", " [ ").replace(":", ": "),
    "no newline": CLEAN.strip(),
    "no final -1": "1[4] 2[.5] -1 3[5e0] -2\n0[1] -2\n",
    "no -2": "1[4] 2[0.5] -1 3[5] -1\n0[1]\n",
    "unsorted and twice": "2[0.5] 1[1] 1[3] -1 -1 3[5] -1 -2\n0[1] -1 -2\n",
    "timestamps": "<0> 1[4] 2[0.5] -1 <7> 3[5] -1 -2\n<1> 0[1] -1 -2\n",
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": zipped(CLEAN),
}


@pytest.mark.parametrize("block", [3, 1 << 20])
@pytest.mark.parametrize("form", FORMS)
def test_forms(form, block):
    with mock.patch.object(source, "BLOCK", block):
        assert as_lists(read(FORMS[form])) == EXPECTED


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("1[x] -1 -2", "not a number"),
        ("1[] -1 -2", "not a number"),
        ("1[1_0] -1 -2", "not a number"),
        ("1[2 -1 -2", "closing ]"),
        ("1[2]3[4] -1 -2", "expected a space"),
        ("1[-6] -1 -2", "negative"),
        ("1[nan] -1 -2", "not finite"),
        ("1[1e999] -1 -2", "not finite"),
        ("1[1e308] 2[1e308] -2", "add up to more"),
        ("[2] -1 -2", "expected an item"),
        ("-3[2] -1 -2", "cannot be negative"),
        ("1[2] 3 -1 -2", "'3' has no utility"),
        ("1[2] -1 -2 3[4]", "after -2"),
        ("1[2] -1 -2 SUtility:x", "SUtility is not a number"),
        ('"a[2] -1 -2', "quoted name"),
        ("1[2]\0 -1 -2", "zero byte"),
    ],
)
def test_a_malformed_line_is_named(file, line, cause):
    path = file(f"1[1] -1 -2\n\n{line}\n")
    with pytest.raises(sumu.InputError, match=f"{path.name}, line 3: .*{cause}"):
        sumu.read(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no sequences"),
        ("id,item\n1,a\n", "name its columns"),
        (FORMS["gzip"][:-9], "damaged or cut short"),
        (b"PK\x03\x04 and no more", "damaged or cut short"),
        ("é[1] -1 -2\n".encode() + b"\xff[1] -1 -2\n", "line 2: this is not UTF-8"),
        (b"\xff[1] -1 -2\n" + "é[1] -1 -2\n".encode(), "line 1: this is not UTF-8"),
        ("чай[1] -1 -2".encode("cp1251"), "name its code page with --encoding"),
        ("1 1 2 7 8\n1 2 3 7\n", "line 2: the row says it has 3 items, but has 1"),
    ],
)
def test_unreadable_files(content, message):
    with pytest.raises(sumu.InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("content", "warning", "expected"),
    [
        ("1[2] -1 -2 SUtility:5\n", "line 1: SUtility is 5 but", [[{1: 2}]]),
        ("1 2 -1 1 -1 -2\n", "each item counts 1", [[{1: 1, 2: 1}, {1: 1}]]),
        ("1[2] -1 -2\n1[3] -1", "line 2: .* cut short", [[{1: 2}], [{1: 3}]]),
        ("café[2] -1 -2".encode("cp1252"), "Windows-1252", [[{"café": 2}]]),
        ("7 2 1 5\n3 1 1 4\n7 1 2 6 5\n", "counts 1", [[{4: 1}], [{5: 1, 6: 1}, {5: 1}]]),
    ],
)
def test_warnings(content, warning, expected):
    with pytest.warns(sumu.DataWarning, match=warning):
        assert as_lists(read(content)) == expected


def test_names():
    assert as_lists(read('7[1] -1 tea[2] 007[3] "a b"[4] -1 -2')) == [
        [{"7": 1}, {"007": 3, "a b": 4, "tea": 2}]
    ]
    titled = "@ITEM=1=tea\n@ITEM=2=a=b\n@ITEM=3=tea\n@ITEM=-1=|\n1[1] 2[1] 3[1] 4[1] -1 -2"
    assert list(as_lists(read(titled))[0][0]) == ["4", "a=b", "tea (1)", "tea (3)"]
    assert as_lists(read("чай[2] -1 -2".encode("cp1251"), encoding="cp1251")) == [[{"чай": 2}]]


@pytest.mark.parametrize(
    "table",
    [
        "1:2.5\n2:3\n",
        "# units\n1,2.5\r\n2, 3\r\n",
        "item\tprofit\n1\t2.5\n2\t3\n9\t1\n",
        "\ufeff 1  2.5\n\n2 3",
        '"item";"price"\n"1";"2,5"\n"2";3 €\n',
    ],
)
def test_unit_utility_tables(file, table):
    db = read("1[2] 2[1] -1 -2 SUtility:8", utility_table=file(table))
    assert as_lists(db) == [[{1: 5, 2: 3}]]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("1:2\n", "line 1: item 2 is missing from the utility table"),
        ("1:2\n2:-1\n", "line 2: .* not negative"),
        ("1:x\n2:1\n", "line 1: .* finite number"),
        ("1:2\n2\n", "line 2: expected an item"),
        ("1:2\n2:1\n1:3\n", "line 3: item 1 already has"),
        ("1:1,234\n", "decimals or thousands"),
    ],
)
def test_bad_unit_utility_tables(file, table, message):
    with pytest.raises(sumu.InputError, match=message):
        read("1[2] 2[1] -1 -2", utility_table=file(table))


@pytest.mark.parametrize(
    ("limit", "content", "message"),
    [
        ({"MAX_LINE_BYTES": 50}, "1[1] -1 " * 99, "a line holds at most 50 bytes"),
        (
            {"MAX_UNPACKED_BYTES": 1 << 20},
            gzip.compress(b"\n" * (3 << 20), mtime=0),
            "more than 1 MiB",
        ),
        ({"SUSPECT_UNPACKED_BYTES": 1}, bz2.compress(b"\n" * (3 << 20)), "500 times its size"),
        ({"SUSPECT_UNPACKED_BYTES": 1}, zipped(b"\n" * (3 << 20)), "500 times its size"),
        ({"MAX_SEQUENCE_EVENTS": 2}, "1 1 3 7 8 9\n", "at most 2 events"),
        ({"MAX_SEQUENCE_EVENTS": 2}, "1[1] 2[1] 3[1] -2", "at most 2 events"),
        ({"MAX_ITEMS": 2}, "1[1] 2[1] 3[1] -2", "2 distinct items"),
    ],
    ids=range(7),
)
@pytest.mark.filterwarnings("ignore::sumu.DataWarning")
def test_limits(limit, content, message):
    with mock.patch.multiple(limits, **limit), pytest.raises(sumu.InputError, match=message):
        read(content)


@given(named_databases())
def test_a_written_database_reads_back(db):
    out = io.BytesIO()
    db.write(out)
    assert as_lists(read(out.getvalue())) == as_lists(db)
    rows = [line for line in out.getvalue().split(b"\n") if line[:1] not in b"@"]
    assert all(token[:1] in b"0123456789-S" for row in rows for token in row.split())


@given(
    st.lists(st.lists(st.sets(st.integers(0, 9), min_size=1), min_size=1), min_size=1), st.randoms()
)
def test_cspade_rows_in_any_order(sequences, random):
    rows = [
        f"{sid} {10 * eid} {len(items)} {' '.join(map(str, items))}\n"
        for sid, sequence in enumerate(sequences)
        for eid, items in enumerate(sequence)
    ]
    random.shuffle(rows)
    db = read("".join(rows), utility_table=dict.fromkeys(range(10), 2))
    assert as_lists(db) == [[dict.fromkeys(items, 2) for items in s] for s in sequences]


@given(st.decimals(0, 10**9, places=7) | st.floats(0, 1e300))
def test_utilities_are_rounded_correctly(number):
    assert read(f"1[{number}] -2").utilities[0] == float(number)


PIECES = [
    b"1", b"0", b"9" * 19, b"9" * 25, b"a", b"[", b"]", b"[2]", b"[1.5]", b"[1e3]", b" ", b"\t",
    b"\n", b"\r", b" -1 ", b" -2 ", b"-", b".", b'"', b"\\", b"<", b">", b"#", b"@ITEM=1=", b"N",
    b"SUtility:", b"\xff", b"\xc3\xa9", b"\xef\xbb\xbf", b"\x1f\x8b", b"\x00", b"\x0b", b"1 1 1 ",
]  # fmt: skip


@pytest.mark.parametrize("start", [b"", b"1[2] -1 ", b"1 -1 ", b"1[1] -2 SUtility:1\n"])
@given(st.lists(st.sampled_from(PIECES) | st.binary(max_size=2), max_size=12), st.booleans())
def test_fuzzed_text_gives_a_sound_database_or_an_input_error(start, pieces, with_table):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sumu.DataWarning)
        try:
            db = read(
                start + b"".join(pieces), utility_table={1: 2, "a": 3} if with_table else None
            )
        except sumu.InputError as error:
            assert "the input" in str(error)
            return
        out = io.BytesIO()
        db.write(out)
        assert as_lists(read(out.getvalue())) == as_lists(db)


@pytest.mark.filterwarnings("ignore:.*has no utilities")
@pytest.mark.parametrize(
    ("name", "sequences", "events"),
    [
        ("DataBase_HUSRM.txt", 4, 21),
        ("DataBase_USpan.txt", 6, 30),
        ("contextPrefixSpanWithNames.txt", 4, 31),
    ],
)
def test_files_that_users_bring(name, sequences, events):
    db = sumu.read(real_data(f"forms/{name}"))
    assert (len(db), len(db.items)) == (sequences, events)


def test_quantities_and_a_table_give_the_same_as_utilities():
    table = real_data("forms/bible_unit_utilities.txt")
    db = sumu.read(real_data("forms/bible_quantities.txt.gz"), utility_table=table)
    assert (db.utilities == sumu.read(real_data("bible.txt")).utilities).all()


@pytest.mark.core
@given(st.data())
def test_the_short_cut_for_plain_events_changes_nothing(data):
    """Tabs in place of spaces keep the parser off it."""
    item = st.sampled_from(["0", "7", "07", "x", "9" * 19, "1" * 20, "9" * 20, ""])
    utility = st.sampled_from(["0", "12", "007", "1.5", "9" * 15, "9" * 16, "9" * 25, "", "-1"])
    plain = st.sampled_from(["1[2]", "30[45]", "-1"])
    token = (
        plain | plain | st.builds("{}[{}]".format, item, utility) | st.sampled_from(["-2", "", "5"])
    )
    lines = data.draw(st.lists(st.lists(token, max_size=8), min_size=1, max_size=3))

    def outcome(blank):
        text = "\n".join(blank.join(["1[1]", *line]) for line in lines)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                return as_lists(sumu.read(io.BytesIO(text.encode())))
            except sumu.InputError as error:
                return str(error)

    assert outcome(" ") == outcome("\t")


@pytest.mark.parametrize("digits", range(1, 20))
def test_numbers_of_every_length_in_the_middle_and_at_the_end(digits):
    item, utility = int("9876543210123456789"[:digits]), int("1092837465564738291"[:digits])
    line = f"5[1] -1 {item}[0{utility}] -1 {item}[{utility}] -1 -2\n"
    expected = [{5: 1}, {item: float(utility)}, {item: float(utility)}]
    assert as_lists(read(line * 3)) == [expected] * 3
