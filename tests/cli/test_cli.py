"""The command line, as a process."""

import csv
import errno
import io
import json
import os
import shlex
import signal
import subprocess
import sys
import time

import pytest
from support import ROOT, as_lists, cli, command, linux_only, python

import sumu
from sumu.cli.mine import EXAMPLE
from sumu.cli.terminal import ProgressBar

ORDERS = ROOT / "datasets/orders.csv"
COLUMNS = ["--sequence", "customer", "--time", "date", "--item", "product"]
ENDLESS = ("".join(f"{i}[1] -1 " for i in range(60)) + "-2\n") * 2
ALL = ["--minsup", 2, "--minuo", 0]


def as_in_a_terminal():
    for number in (signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)


def test_no_input_mines_the_example(example, tmp_path):
    done = subprocess.run(
        [sys.executable, "-m", "sumu.run", "--variant", "pes", "--stats", tmp_path / "s.json"],
        capture_output=True,
        text=True,
    )
    assert done.stdout.splitlines()[1] == "1 2 -1 3 -1 #UOCC: 0.7596153846154 #SUP: 2"
    assert "the paper's example at minsup 2 and minuo 0.4" in done.stderr
    stats = json.loads((tmp_path / "s.json").read_text())
    assert (stats["patterns"], stats["variant"], stats["complete"]) == (7, "pes", True)
    assert stats["candidates"] == 15
    assert stats["seconds"] >= 0
    lettered = [[{" abcdefg"[i]: u for i, u in items.items()} for items in s] for s in EXAMPLE]
    assert lettered == as_lists(example)


def test_mining_a_file_imports_nothing_heavy(file):
    done = python(f"""
import sys
from sumu.cli.main import main
main(["mine", {str(file("1[1] -1 -2"))!r}, "--minsup", "1", "--minuo", "0"])
print(sorted({{"numpy", "pyarrow", "pandas", "dataclasses"}} & set(sys.modules)))
""")
    assert done.stdout == "1 -1 #UOCC: 1 #SUP: 1\n[]\n"


def test_options_reach_the_search(example):
    done = cli("mine", "--top-k", 2, "--require", 3, "--exclude", 2, "--max-length", 2, "--closed")
    assert [line.split(" #")[0] for line in done.stdout.splitlines()] == [
        "1 -1 3 -1",
        "3 -1 5 -1",
    ]


def test_a_table_on_standard_input_with_a_plot(tmp_path):
    out, plot = tmp_path / "out.csv", tmp_path / "plot.png"
    done = cli(
        "mine", "-", *COLUMNS, "--minsup", "37.5%", "--top-k", 1, "-o", out, "--plot", plot,
        input=ORDERS.read_text(),
    )  # fmt: skip
    assert (done.returncode, done.stdout) == (0, "")
    assert out.read_text().splitlines()[1].startswith('"{green tea, kettle} -> {teapot}",3,')
    assert plot.stat().st_size > 10_000


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["mine", "missing.txt", *ALL], "missing.txt: No such file"),
        (["mine", ".", *ALL], "Is a directory"),
        (["mine", "in.txt", *ALL], "in.txt, line 1"),
        (["mine", "--max-wait", 2], "--max-wait needs times, but the data has no times"),
        (["mine", "--measures", "lift,size"], "utility, confidence"),
        (["convert", "in.txt", "-o", "a.xlsx"], "cannot be written as .xlsx"),
        (["mine", "in.txt", *ALL, "-o", "in.txt"], "also an input"),
        (["mine", "--minsup", 0], "minsup must be"),
        (["mine", "--top-k", 0], "--top-k must be"),
        (["mine", "--variant", "x"], "invalid choice"),
        (["mine", "--item", "x"], "needs an INPUT"),
        (["mine", "-o", "no/out.txt"], "directory does not exist"),
        (["mine", "-o", "a.txt", "--stats", "a.txt"], "another output"),
        (["mine", "--plot", "a.doc"], "must end in .png"),
        (["mine", ORDERS, *ALL], "Its columns are: 'customer', 'date'"),
        (["generate", "--sequences", 0], "sequences must be"),
        (["generate", "--sequences", 10**12], "number of events"),
        (["fetch", "other"], "sign, bible"),
        (["dig"], "invalid choice"),
    ],
)
def test_bad_input_exits_with_2(file, tmp_path, arguments, message):
    file("1[x] -1 -2", "in.txt")
    done = cli(*arguments, cwd=tmp_path)
    assert done.returncode == 2
    assert message in done.stderr
    assert "Traceback" not in done.stderr
    assert os.listdir(tmp_path) == ["in.txt"]


@pytest.mark.parametrize(
    "name",
    ["mine", "explain", "score", "assign", "info", "matches", "convert", "generate", "fetch"],
)
def test_help(name):
    assert f"usage: sumu {name}" in cli(name, "--help").stdout


def test_an_incomplete_result_says_so(file, tmp_path):
    done = cli("mine", file(ENDLESS), *ALL, "--max-patterns", 3, "--stats", tmp_path / "s.json")
    assert (done.returncode, len(done.stdout.splitlines())) == (0, 3)
    assert "incomplete: --max-patterns" in done.stderr
    assert json.loads((tmp_path / "s.json").read_text())["complete"] is False


def test_a_closed_pipe_ends_quietly(file):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command("mine", file(ENDLESS), *ALL), **pipes) as process:
        assert process.stdout.readline().startswith(b"0 -1 #UOCC")
        process.stdout.close()
        assert (process.wait(60), process.stderr.read()) == (0, b"")


@linux_only
@pytest.mark.parametrize(
    ("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGHUP, 129)]
)
def test_an_interrupt_keeps_the_older_file(file, tmp_path, number, status):
    out = file("older", "out.txt")
    arguments = command("mine", file(ENDLESS), *ALL, "--min-length", 30, "-o", out)
    with subprocess.Popen(
        arguments, stderr=subprocess.PIPE, preexec_fn=as_in_a_terminal
    ) as process:
        while not any(p.stat().st_size for p in tmp_path.glob(".*")) and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(number)
        assert process.wait(60) == status
        assert b"Traceback" not in process.stderr.read()
    assert out.read_text() == "older"
    assert sorted(os.listdir(tmp_path)) == ["input.txt", "out.txt"]


def limited(name, size):
    import resource

    return lambda: resource.setrlimit(getattr(resource, name), (size, size))


@linux_only
@pytest.mark.parametrize("name", ["out.txt", "out.parquet", "out.xlsx"])
def test_a_failed_write_keeps_the_older_file(file, tmp_path, name):
    out = file("older", name)
    done = cli("mine", file(ENDLESS), *ALL, "-o", out, preexec_fn=limited("RLIMIT_FSIZE", 50_000))
    assert (done.returncode, done.stderr) == (1, f"error: {out}: File too large\n")
    assert out.read_text() == "older"
    assert sorted(os.listdir(tmp_path)) == ["input.txt", name]


def test_a_read_only_file_is_kept(file, monkeypatch):
    out = file("older", "out.txt")
    monkeypatch.setattr(os, "access", lambda *_: False)  # chmod would not stop root
    with pytest.raises(PermissionError, match=r"out\.txt"):
        sumu.mine(sumu.SequenceDatabase.from_lists([[1]]), 1, 0).write(out)
    assert out.read_text() == "older"


@linux_only
def test_a_full_standard_output():
    with open("/dev/full", "w") as full:
        done = cli("mine", capture_output=False, stdout=full, stderr=subprocess.PIPE)
    assert done.returncode == 1
    assert done.stderr.endswith("error: standard output: No space left on device\n")


@linux_only
def test_out_of_memory(file):
    done = cli(
        "mine",
        file(ENDLESS),
        *ALL,
        "--closed",
        "--max-length",
        50,
        preexec_fn=limited("RLIMIT_AS", 400 << 20),
    )
    assert done.returncode == 1
    assert done.stderr.splitlines()[-1].startswith("error: out of memory")


def on_a_terminal(*arguments):
    import pty

    ours, theirs = pty.openpty()
    with subprocess.Popen(command(*arguments), stdout=theirs, stderr=theirs):
        os.close(theirs)
        screen = b""
        try:
            while chunk := os.read(ours, 65536):
                screen += chunk
        except OSError:  # how Linux says that the other end has closed
            os.close(ours)
    return screen.decode()


@linux_only
def test_a_terminal_gets_a_table_and_a_progress_bar(file):
    assert "2   0.759615  {1, 2} -> {3}" in on_a_terminal("mine")
    silent = ["--minsup", 2, "--minuo", 0.9, "--variant", "pes", "--max-length", 50]
    screen = on_a_terminal("mine", file(ENDLESS), *silent, "--time-limit", 1.5)
    assert "\r[" in screen
    assert "none found yet" in screen


def test_info():
    text = cli("info", ORDERS, *COLUMNS).stdout
    assert "add --minsup 2 " in text
    assert "read as          csv, separated by ',', header in row 1\n" in text
    assert "\n  sequence       customer\n" in text and text.count("\nsequence ") == 3
    suggested = next(line for line in text.splitlines() if "sumu mine" in line)
    assert len(cli(*shlex.split(suggested)[1:]).stdout.splitlines()) == 20
    info = json.loads(cli("info", ORDERS, *COLUMNS, "--json").stdout)
    assert (info["sequences"], info["items"], info["events"]) == (8, 9, 29)
    assert info["top_items"][0] == ["coffee beans", 5]


def test_matches(file):
    table = file("id,item\n=cmd(),a\n=cmd(),b\nx,b\n", "t.csv")
    done = cli("matches", table, "b", "--sequence", "id", "--item", "item")
    assert done.stdout == "sequence,positions,share\n'=cmd(),1,0.5\nx,0,1\n"
    assert "occupancy 0.750000" in done.stderr
    assert "'z' does not occur" in cli("matches", ORDERS, "z", *COLUMNS).stderr


def test_convert(tmp_path):
    assert cli("convert", ORDERS, *COLUMNS, "-o", tmp_path / "o.txt.gz").returncode == 0
    direct = sumu.read(ORDERS, sequence="customer", time="date", item="product")
    assert as_lists(sumu.read(tmp_path / "o.txt.gz")) == as_lists(direct)


def test_generate_is_seeded():
    one, again, other = (cli("generate", "--sequences", 50, "--seed", s).stdout for s in (1, 1, 2))
    assert one == again != other
    assert len(one.splitlines()) == 50


def test_a_run_without_thresholds_prints_the_flags_that_repeat_it():
    done = cli("mine", ORDERS, *COLUMNS, "--exclude", "green tea", "--max-wait", "20d")
    flags = shlex.split(done.stderr.partition("To repeat this run, give: ")[2])
    assert flags[:4] == ["--minsup", "2", "--top-k", "20"]
    assert cli("mine", ORDERS, *COLUMNS, *flags).stdout == done.stdout != ""


@linux_only
def test_ctrl_c_writes_the_leaders_beside_an_older_file(file, tmp_path):
    out, stats = file("older", "out.csv"), tmp_path / "s.json"
    flags = "--minsup", 2, "--top-k", 5, "--max-length", 30, "-o", out, "--stats", stats
    ours, theirs = os.openpty()
    with subprocess.Popen(
        command("mine", file(ENDLESS), *flags), stderr=theirs, preexec_fn=as_in_a_terminal
    ) as process:
        screen = b""
        while b"top 5 from occupancy 0.5" not in screen:
            screen += os.read(ours, 1000)
        process.send_signal(signal.SIGINT)
        while b"interrupted" not in screen:
            screen += os.read(ours, 1000)
        assert process.wait(60) == 130
    assert b"out.incomplete.csv" in screen
    assert out.read_text() == "older"
    assert sumu.load(tmp_path / "out.incomplete.csv").occupancy.tolist() == [0.5] * 5
    assert json.loads(stats.read_text())["stopped_by"] == "interrupt"


def test_a_closed_pipe_still_writes_the_other_files(file, tmp_path):
    flags = "--max-patterns", 9999, "--stats", tmp_path / "s.json", "--plot", tmp_path / "p.png"
    for count in (4, 6):
        arguments = command("mine", file(ENDLESS), *ALL, *flags[:count])
        with subprocess.Popen(arguments, stdout=subprocess.PIPE) as process:
            process.stdout.close()
            assert process.wait(60) == 0
        assert json.loads((tmp_path / "s.json").read_text())["complete"] is False
        (tmp_path / "s.json").unlink()
    assert (tmp_path / "p.png").exists()


def test_a_closed_pipe_on_windows(monkeypatch):
    from sumu.cli.terminal import is_closed_pipe

    error = OSError(errno.EINVAL, "Invalid argument")
    for platform, expected in [("win32", True), ("linux", False)]:
        monkeypatch.setattr(sys, "platform", platform)
        assert is_closed_pipe(error) == expected


def test_a_console_that_lacks_a_names_letters(file):
    flags, env = (
        [file("sequence,item\n茶,茶\n", "in.csv")],
        os.environ | {"PYTHONIOENCODING": "cp1252"},
    )
    assert "\\u8336 (1)" in cli("info", *flags, env=env).stdout
    assert "茶,0,1" in cli("matches", *flags, "茶", env=env, encoding="utf-8").stdout


@linux_only
@pytest.mark.parametrize("closed", [1, 2])
def test_closed_standard_streams(tmp_path, closed):
    done = cli("mine", "-o", tmp_path / "out.txt", preexec_fn=lambda: os.close(closed))
    assert (done.returncode, done.stdout, len(sumu.load(tmp_path / "out.txt"))) == (0, "", 7)
    done = cli("mine", preexec_fn=lambda: os.close(1))
    assert (done.returncode, done.stderr) == (
        1,
        "error: standard output: it is closed; name a file with -o\n",
    )


@linux_only
def test_a_failure_under_parts_names_the_directory(file, tmp_path):
    parts = tmp_path / "parts"
    done = cli(
        "mine", file(ENDLESS), *ALL, "--parts", parts, preexec_fn=limited("RLIMIT_FSIZE", 50_000)
    )
    assert (done.returncode, done.stderr) == (1, f"error: {parts}: File too large\n")
    assert os.listdir(tmp_path) == ["input.txt"]


@linux_only
@pytest.mark.long
def test_a_table_under_any_limit_on_the_address_space(tmp_path):
    statuses = set()
    for megabytes in [*range(60, 500, 20), 3000]:
        limit = limited("RLIMIT_AS", megabytes << 20)
        done = cli("mine", ORDERS, *COLUMNS, *ALL, "-o", tmp_path / "a.parquet", preexec_fn=limit)
        assert done.returncode == 0 or done.stderr.startswith("error: out of memory"), done.stderr
        statuses.add(done.returncode)
    assert (statuses, os.listdir(tmp_path)) == ({0, 1}, ["a.parquet"])


def test_the_output_cannot_replace_the_input_under_any_name(file, tmp_path):
    path = file("1[1] -1 -2\n")
    os.link(path, tmp_path / "other.txt")
    with path.open() as source:
        assert "also an input" in cli("mine", "-", *ALL, "-o", path, stdin=source).stderr
    assert "also an input" in cli("convert", path, "-o", tmp_path / "other.txt").stderr
    assert path.read_text() == "1[1] -1 -2\n"


def test_a_repeated_flag_and_a_mistyped_item():
    done = cli("mine", ORDERS, "--item", "date", *COLUMNS, *ALL, "--require", "Teapott")
    assert "write --item date,product" in done.stderr
    assert "did you mean 'teapot'?" in done.stderr


@linux_only
def test_a_terminal_gets_the_best_screenful(file):
    screen = on_a_terminal("mine", file(ENDLESS), *ALL, "--max-length", 3)
    assert "The best 20 of 36,050 patterns" in screen
    assert screen.count("0.050000") == 20


def test_help_is_short_and_has_the_rest_by_topic():
    common, shaping, everything = (
        cli("mine", "--help", *t).stdout for t in ([], ["shaping"], ["all"])
    )
    assert len(common.splitlines()) < 65 < len(everything.splitlines())
    said = "successive equal itemsets become one"
    assert [said in text for text in (common, shaping, everything)] == [False, True, True]
    assert "--collapse" in common


def test_matches_keep_an_id_in_its_cell_and_name_their_zone(file):
    event = {"sequence": "x\r=1+1", "time": "2025-01-01T10:00+02:00", "item": "a"}
    table = file(json.dumps([event]), "log.json")
    done = subprocess.run(command("matches", table, "a", "--times"), capture_output=True)
    rows = list(csv.reader(io.StringIO(done.stdout.decode(), newline="")))
    assert rows[1:] == [["x\r=1+1", "0", "1", "2025-01-01T08:00:00Z"]]


def test_a_progress_bar_on_a_terminal_without_a_size(monkeypatch):
    with open(os.devnull, "w") as nowhere:  # as NUL is on Windows
        monkeypatch.setattr(sys, "stderr", nowhere)
        bar = ProgressBar()
        bar.next_draw = 0
        bar(0.5, 3)
        assert ProgressBar.is_drawn
        bar.clear()


@pytest.mark.parametrize(
    ("header", "flags", "text"),
    [
        ("sequence,item", ["--utility-table", "units.txt"], "item time_limit is missing"),
        ("max_gap,top_k", ["--item", "page"], "columns are: 'max_gap', 'top_k'"),
        ("sequence,item", ["--require", "a top_k b", "--exclude", "a top_k b"], "'a top_k b'"),
        ("sequence,item", ["--top-k", 0], "--top-k must be"),
    ],
)
def test_only_options_are_spelled_as_flags(file, header, flags, text):
    folder = file("a:2\n", "units.txt").parent
    done = cli("mine", file(f"{header}\n1,time_limit\n", "in.csv"), *flags, cwd=folder)
    assert (done.returncode, text in done.stderr) == (2, True), done.stderr
