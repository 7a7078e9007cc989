"""How good the top 20 are after five seconds on one thread: python -m bench.best_first."""

import sumu
from bench.measure import table
from bench.workloads import real_file

# Data, minsup, and the highest occupancy that any search has given the 20th pattern.
BEST_KNOWN = [
    ("retail", 22, 0.131116),
    ("retail", 9, 0.1875),
    ("fifa", 1023, 0.3686),
    ("bible", 37, 0.649906),
    ("retail2", 88, 0.1731),
    ("microblog", 43, 0.3832),
    ("sign", 8, 0.336438),
]


def main() -> None:
    rows = []
    for name, minsup, best in BEST_KNOWN:
        if (path := real_file(name)) is None:
            raise SystemExit(f"error: {name}.txt is not in $SUMU_DATA")
        last = sumu.mine(sumu.read(path), minsup, top_k=20, time_limit=5, threads=1).occupancy.min()
        rows.append([name, minsup, f"{last:.4f}", f"{best:.4f}", f"{last / best:.1%}"])
    print(table(["data", "minsup", "20th occupancy", "best known", "share"], rows))


if __name__ == "__main__":
    main()
