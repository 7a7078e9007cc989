"""The wheel built from the sdist: installed outside the checkout, and compiled against."""

import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile

import pytest
from support import ROOT

pytestmark = pytest.mark.long


def run(*arguments, cwd, path=None):
    # -S leaves out the development install, so only `path` can provide sumu.
    packages = [entry for entry in sys.path if entry.endswith("-packages")]
    flags = [] if path is None else ["-S"]
    env = os.environ | ({"PYTHONPATH": os.pathsep.join([str(path), *packages])} if path else {})
    done = subprocess.run(
        [sys.executable, *flags, *map(str, arguments)],
        cwd=cwd,
        env=env,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    work = tmp_path_factory.mktemp("packaging")
    ignore = shutil.ignore_patterns(".*", "build", "dist", "*.so", "*.egg-info")
    shutil.copytree(ROOT, work / "source", ignore=ignore)
    # The sdist's build runs setup.py, which would translate every Cython file again.
    shutil.copytree(ROOT / "build/cython", work / "source/build/cython", copy_function=shutil.copy)
    run("-m", "build", "--no-isolation", "--sdist", "--outdir", work, work / "source", cwd=work)
    (sdist,) = work.glob("sumu_miner-*.tar.gz")
    shutil.unpack_archive(sdist, work)
    unpacked = work / sdist.name.removesuffix(".tar.gz")
    sources = [
        {p.relative_to(top) for p in top.glob("sumu/**/*.*") if p.suffix not in (".so", ".pyc")}
        for top in (ROOT, unpacked)
    ]
    assert sources[0] == sources[1]
    # The sdist has the checkout's sources, so the checkout's compiled modules can stand for its
    # own. Setuptools does not build again what is newer than its sources.
    built = f"build/lib.{sysconfig.get_platform()}-{sys.implementation.cache_tag}"
    shutil.copytree(ROOT / "build/cython", unpacked / "build/cython", copy_function=shutil.copy)
    for module in ROOT.glob("sumu/**/*.so"):
        (copy := unpacked / built / module.relative_to(ROOT)).parent.mkdir(
            parents=True, exist_ok=True
        )
        shutil.copy(module, copy)
    run("-m", "build", "--no-isolation", "--wheel", "--outdir", work, unpacked, cwd=work)
    (wheel,) = work.glob("sumu_miner-*.whl")
    run("-m", "pip", "install", "--no-deps", "--no-index", "--target", "site", wheel, cwd=work)
    return work / "site", wheel


def test_the_wheel_runs_the_example(installed, tmp_path):
    site, wheel = installed
    assert len(run("-m", "sumu.run", "--variant", "pes", cwd=tmp_path, path=site).splitlines()) == 7
    assert str(site) in run("-c", "import sumu; print(sumu.__file__)", cwd=tmp_path, path=site)
    names = set(zipfile.ZipFile(wheel).namelist())
    assert {name for name in names if name.endswith(".pxd")} == {"sumu/capi.pxd"}
    assert {path.relative_to(ROOT).as_posix() for path in ROOT.glob("sumu/**/*.py")} <= names


def test_an_outside_extension_sees_prunes_and_stops(installed, tmp_path):
    site, _ = installed
    for source in (ROOT / "docs/examples/longest.pyx", ROOT / "tests/project/listing.pyx"):
        shutil.copy(source, tmp_path)
        run("-m", "Cython.Build.Cythonize", "-i", "-3", source.name, cwd=tmp_path, path=site)
    script = """
import sumu, listing
from longest import longest_without
db = sumu.generate(500, items=100, patterns=40)
result = sumu.mine(db, 25, 0.1)
assert listing.patterns(db, minsup=25, minuo=0.1, threads=1) == list(result)
assert sorted(listing.patterns(db, minsup=25, minuo=0.1, threads=3)) == sorted(result)
banned = db.info()["top_items"][0][0]
without = sumu.mine(db, 25, 0.1, exclude=banned)
assert longest_without(db, 25, 0.1, banned, 99) == (without.length.max(), len(without), True)
first = (without.length >= 3).argmax() + 1
assert longest_without(db, 25, 0.1, banned, 3) == (without.length[first - 1], first, False)
singles = listing.patterns(db, prune=True, minsup=25, minuo=0)
assert len(singles) == len(sumu.Node(db).extensions(25))
timed = db.from_arrays(db.items, db.utilities, db.itemset_offsets, db.sequence_offsets,
                       times=range(len(db.itemset_offsets) - 1))
limited = dict(minsup=25, minuo=0.1, threads=1, max_span=2, no_repeats=True)
assert listing.patterns(timed, **limited) == list(sumu.mine(timed, **limited)) != list(result)
dense = sumu.generate(500, items=12, patterns=9)
assert listing.patterns(dense, minsup=250, minuo=0.1, threads=1) == list(sumu.mine(dense, 250, 0.1))
result.report("report.html", db)
try:
    listing.require(99)
except ImportError as error:
    print(len(result) > len(without) > 100, error)
"""
    assert run("-c", script, cwd=tmp_path, path=site).startswith("True this module was built for")
