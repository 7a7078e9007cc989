"""Downloading the paper's data sets from the authors' repository."""

from __future__ import annotations

import os

from sumu.base.checks import choice
from sumu.base.errors import InputError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pathlib import Path

    from sumu.base.hints import FilePath

COMMIT = "9f1d683d080f6a942cd0627a94de114bdc4ae0d5"
BASE_URL = f"https://raw.githubusercontent.com/DSI-Lab1/SUMU/{COMMIT}/data"
# Each data set's file in the repository, and its git blob hash.
DATA_SETS = {
    "sign": ("husp_SIGN.txt", "321ef93b6a5827d076e663bee5b2e808de613e9f"),
    "bible": ("husp_BIBLE.txt", "805e3dbafb829bf6294fa3d70b16b89347b19f9b"),
    "fifa": ("husp_FIFA.txt", "8d5cb18365a7838ed3e0625acdb86c8b3b058173"),
    "syn10k": ("Scalability_10K.txt", "34e14083dc0731c9927064ae6ac7a97daabec91b"),
    "syn20k": ("Scalability_20K.txt", "725dfb03801286401aa7fbe4c087788138f6a645"),
    "syn40k": ("Scalability_40K.txt", "f5a97140e628881073d42fecbe2e238fd2d28f21"),
}
MAX_BYTES = 256 << 20


def blob_hash(content: bytes) -> str:
    import hashlib

    header = b"blob %d\0" % len(content)
    return hashlib.sha1(header + content, usedforsecurity=False).hexdigest()


def fetch(name: str, *, directory: FilePath | None = None, base_url: str | None = None) -> Path:
    """The path of one of the paper's data sets, downloaded unless a good copy is there.

    name: "sign", "bible", "fifa", "syn10k", "syn20k" or "syn40k".
    directory: by default $SUMU_CACHE, or else sumu in the user's cache directory.
    base_url: a mirror of the repository's data directory.
    """
    from pathlib import Path

    from sumu.writers.output import opened

    file, expected = DATA_SETS[choice("the data set", name, DATA_SETS)]
    caches = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    path = Path(directory or os.environ.get("SUMU_CACHE") or caches / "sumu") / f"{name}.txt"
    if path.is_file() and blob_hash(path.read_bytes()) == expected:
        return path
    if path.exists() and directory is not None:
        raise InputError(f"{path} is not the paper's file; move it, or name another directory")
    url = f"{(base_url or BASE_URL).rstrip('/')}/{file}"
    content = _download(url)
    if blob_hash(content) != expected:
        raise OSError(f"{url} is not the paper's file: its hash differs, so it was not kept")
    path.parent.mkdir(parents=True, exist_ok=True)
    with opened(path) as out:
        out.write(content)
    return path


def _download(url: str) -> bytes:
    from http.client import HTTPException
    from urllib.request import urlopen

    if not url.startswith(("http://", "https://")):
        raise InputError(f"the base URL must start with http:// or https://, unlike {url}")
    try:
        with urlopen(url, timeout=60) as response:
            return bytes(response.read(MAX_BYTES))
    except (OSError, HTTPException, ValueError) as error:
        raise OSError(f"cannot download {url}: {getattr(error, 'reason', error)}") from None
