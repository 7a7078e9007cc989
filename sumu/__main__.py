"""`python -m sumu`: the same as `sumu`."""

import sys

from sumu.cli.main import launch

if __name__ == "__main__":
    sys.exit(launch())
