"""`python -m sumu.run`: the same as `sumu mine`."""

import sys

from sumu.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["mine", *sys.argv[1:]]))
