"""`python -m sumu`: the same as `sumu`."""

import sys

from sumu.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
