"""effspm as a peer for bench.compare: python -m bench.effspm_peer MINER INPUT MINSUP OUTPUT.

effspm (pip install effspm) mines frequent sequences of single items, so use it with minuo 0 on
data without itemsets. It leaves out patterns of one item, so also give bench.compare
--sumu-flags="--min-length 2". MINER is one of its functions, such as BTMiner.
"""

import re
import sys
from pathlib import Path

import effspm


def main(miner: str, source: str, minsup: str, output: str) -> None:
    plain, raw = Path(output + ".in"), Path(output + ".raw")
    plain.write_bytes(re.sub(rb"\[[^]]*\] -1| -2.*", b"", Path(source).read_bytes()))
    raw.write_bytes(b"")  # effspm appends
    getattr(effspm, miner)(str(plain), minsup=int(minsup), out_file=str(raw))
    text = re.sub(rb"(?m)^-", b"", raw.read_bytes()).replace(b" ", b" -1 ")
    Path(output).write_bytes(re.sub(rb"\n\*+ -1 Freq: -1", b"#SUP:", text))
    raw.unlink()


if __name__ == "__main__":
    main(*sys.argv[1:])
