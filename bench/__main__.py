"""Take all the figures of docs/benchmarks.md: python -m bench [--sumu COMMAND] [--husp COMMAND].

The two peers are command lines as for bench.compare. Without them, sumu is timed alone.
"""

import argparse
import os
import platform
import subprocess
import sys


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sumu", default="", metavar="COMMAND", help="the authors' SUMU program")
    parser.add_argument("--husp", default="", metavar="COMMAND", help="their HUSP-SP")
    peers = parser.parse_args()
    sections = [
        ["compare", "--rounds", "9", "--peer", peers.sumu, "throughput"],
        ["compare", "logs", "best-in-logs"],
        ["compare", "--peer", peers.husp, "totals"],
        ["reading"],
        ["grid"],
        ["questions"],
        ["paths"],
        ["compare", "--threads", "1", "dense", "redundant"],
        [
            "compare",
            "--threads",
            "1",
            "--variants",
            "pes,auto",
            "--rounds",
            "1",
            "--time-limit",
            "30",
            "selective",
        ],
        *([name] for name in ("best_first", "time_limits", "answers", "walk", "growth", "cluster")),
    ]
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    failures = 0
    for name, *words in sections:  # each in a process of its own, whose memory no child inherits
        print(f"## {name} {words[-1] if words else ''}\n", flush=True)
        failures += subprocess.run([sys.executable, "-m", f"bench.{name}", *words]).returncode != 0
    return min(failures, 1)


if __name__ == "__main__":
    sys.exit(main())
