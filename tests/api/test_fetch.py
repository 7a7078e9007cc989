"""Downloads, from a server on the loopback interface."""

import functools
import threading
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest
from support import cli, real_data

import sumu
from sumu.api import fetching

CONTENT = b"hello\n"
GIT_HASH = "ce013625030ba8dba906f756967f9e9ca394464a"


@pytest.fixture
def served(tmp_path, monkeypatch):
    """The served directory and its URL."""
    directory = tmp_path / "served"
    directory.mkdir()
    handler = functools.partial(SimpleHTTPRequestHandler, directory=directory)
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        url = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setattr(fetching, "BASE_URL", url)
        monkeypatch.setitem(fetching.DATA_SETS, "sign", ("husp_SIGN.txt", GIT_HASH))
        monkeypatch.setenv("SUMU_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield directory, url
        server.shutdown()


def test_a_download_is_cached_and_mended(served, tmp_path):
    original = served[0] / "husp_SIGN.txt"
    original.write_bytes(CONTENT)
    path = sumu.fetch("sign")
    assert (path, path.read_bytes()) == (tmp_path / "cache/sign.txt", CONTENT)
    path.write_bytes(b"damaged")
    assert sumu.fetch("sign").read_bytes() == CONTENT
    original.unlink()
    assert sumu.fetch("sign") == path


def test_a_wrong_or_missing_file_is_not_kept(served, tmp_path):
    with pytest.raises(OSError, match="cannot download"):
        sumu.fetch("sign")
    (served[0] / "husp_SIGN.txt").write_bytes(b"other")
    with pytest.raises(OSError, match="hash differs"):
        sumu.fetch("sign")
    assert not (tmp_path / "cache").exists()


def test_a_users_own_file_is_not_replaced(served, file, tmp_path):
    own = file("mine", "sign.txt")
    with pytest.raises(sumu.InputError, match="move it"):
        sumu.fetch("sign", directory=tmp_path)
    assert own.read_text() == "mine"


def test_the_command_accepts_the_papers_own_files(served, tmp_path):
    for name in ("sign", "syn10k"):
        content = real_data(f"{name}.txt").read_bytes()
        (served[0] / fetching.DATA_SETS[name][0]).write_bytes(content)
    done = cli("fetch", "sign", "syn10k", "fifa", "--base-url", served[1])
    assert done.stdout.split() == [str(tmp_path / f"cache/{n}.txt") for n in ("sign", "syn10k")]
    assert done.returncode == 1
    assert "cannot download" in done.stderr
