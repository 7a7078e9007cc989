"""The benchmarks must run, and the comparison must notice a peer that is wrong or late."""

import shlex
import subprocess
import sys

import pytest
from support import ROOT

import sumu

PEER = f"{shlex.quote(sys.executable)} -m sumu.run {{input}} --minuo {{minuo}} -o {{output}}"


def compare(file, peer, *flags):
    data = file("1[1] -1 2[3] -1 -2\n1[2] -1 2[1] -1 3[1] -1 -2\n")
    options = ["--peer", peer, "--rounds", "1", "--threads", "1", *flags, f"{data}:1:0.1"]
    command = [sys.executable, "-m", "bench.compare", *options]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)


@pytest.mark.parametrize(
    ("flags", "status", "verdict"),
    [("--minsup {minsup}", 0, "| 7 | yes |"), ("--minsup 2", 1, "DIFFERENT")],
)
def test_other_patterns(file, flags, status, verdict):
    done = compare(file, f"{PEER} {flags}")
    assert (done.returncode, verdict in done.stdout) == (status, True)


def test_other_occupancies(file):
    table = file("1:5\n2:6\n3:5\n", "units.txt")
    assert "DIFFERENT" in compare(file, f"{PEER} --minsup 1 --utility-table {table}").stdout


def test_a_peer_that_reaches_the_time_limit(file):
    assert "| not checked | over " in compare(file, "sleep 100", "--time-limit", "2").stdout


def test_growth_takes_the_shared_workloads(file):
    data = file("1[1] -1 2[3] -1 -2\n1[2] -1 2[1] -1 3[1] -1 -2\n", "tiny.txt")
    script = f"from bench.growth import *; print(tenfold([Workload({str(data)!r}, 1, 0.1)]))"
    output = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True)
    assert "| tiny | " in output


def test_reading_is_timed_on_a_made_up_log(tmp_path):
    script = f"from bench.reading import *; write_logs(900, {str(tmp_path / 'shop')!r}); main()"
    command = [sys.executable, "-c", script, "--rounds", "1", tmp_path / "shop.csv"]
    assert "| Text ids | " in subprocess.check_output(command, cwd=ROOT, text=True)


def test_every_fast_path_has_a_workload():
    script = "from bench.paths import *; print(set(WORKLOADS) == set(PATHS))"
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True) == "True\n"


def test_a_log_has_a_stand_in(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "bench.process", tmp_path / "log.csv", "300", "8", "9"],
        cwd=ROOT,
        check=True,
    )
    result = sumu.mine(sumu.read(tmp_path / "log.csv"), 30, top_k=3)
    assert (len(result), result.stats["plan"]["fold"]["on"]) == (3, True)
