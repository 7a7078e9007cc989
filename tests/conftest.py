import os

import pytest
from hypothesis import HealthCheck, settings
from support import ROOT, SANITIZED

import sumu

# Seeded, unless SUMU_EXAMPLES asks for a longer hunt.
settings.register_profile(
    "sumu",
    max_examples=int(os.environ.get("SUMU_EXAMPLES", 25 if SANITIZED else 50)),
    derandomize="SUMU_EXAMPLES" not in os.environ,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("sumu")


def pytest_sessionstart():
    if SANITIZED and "sanitize" not in sumu.__file__:
        pytest.exit(f"the sanitized build was not imported, but {sumu.__file__}")


@pytest.fixture(scope="session")
def example():
    data = ROOT / "datasets"
    return sumu.read(data / "example.txt", utility_table=data / "example_units.txt")


@pytest.fixture
def file(tmp_path):
    """Writes text or bytes to a temporary file, and returns its path."""

    def write(content, name="input.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
