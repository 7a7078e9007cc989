"""`python -m sumu.run`: the same as `sumu mine`."""

import sys

from sumu.cli.main import launch

if __name__ == "__main__":
    sys.exit(launch("mine"))
