"""Reading a large log beside DuckDB, and assigning its sequences: python -m bench.reading [--rows N
| FILE ...].

DuckDB selects the same four columns, sorts them by user and time, and returns numpy arrays. It is
left out if it is not installed. A FILE must have the columns of the log that is otherwise made up.
"""

import argparse
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

from bench.measure import run, shown, table, typical
from bench.workloads import RESULTS

ROLES = {"sequence": "user_id", "time": "event_time", "item": "product_id", "price": "price"}
READS = {
    "Four columns": ROLES,
    "Text ids": ROLES | {"sequence": "user_session", "item": "category_code"},
    "Sessions, dwell, collapse": ROLES
    | {"price": None, "session_gap": "30m", "dwell": True, "collapse": True},
    "The 3% that `--where` keeps": ROLES | {"where": "event_type=purchase"},
}
DUCKDB = """import duckdb
base = duckdb.connect(config={{"threads": 2}})
base.sql("select user_id, event_time, product_id, price from '{}' order by 1, 2").fetchnumpy()"""
BATCH = 500_000


def write_logs(rows: int, stem: Path) -> None:
    """A month of a shop's events in order of time, in visits of five events on average."""
    import numpy as np
    import pyarrow as pa
    import pyarrow.csv
    import pyarrow.parquet

    rng, writers = np.random.default_rng(0), []
    prices = rng.lognormal(4, 1, 200_000).round(2)
    for start in range(0, rows, BATCH):
        numbers = np.arange(start, min(start + BATCH, rows))
        visits = np.maximum(numbers + rng.integers(-500, 500, len(numbers)), 0) // 5
        products = (len(prices) * rng.random(len(numbers)) ** 4).astype(int)
        mixed = visits * 2_654_435_761 % 2**32
        columns = {
            "event_time": pa.array(1_760_000_000 + numbers * 2_592_000 // rows, pa.timestamp("s")),
            "event_type": np.where(rng.random(len(numbers)) < 0.03, "purchase", "view"),
            "product_id": 1_000_000 + products,
            "category_code": [f"goods.aisle{n % 20}.shelf{n % 400}" for n in products.tolist()],
            "brand": [f"brand{n % 3000}" for n in products.tolist()],
            "price": prices[products],
            "user_id": 500_000_000 + mixed % (rows // 15 + 1),
            "user_session": [f"{n:08x}" * 4 for n in mixed.tolist()],
        }
        batch = pa.table(columns)
        plain = pyarrow.csv.WriteOptions(quoting_style="none")
        writers = writers or [
            pyarrow.csv.CSVWriter(f"{stem}.csv", batch.schema, write_options=plain),
            pyarrow.parquet.ParquetWriter(f"{stem}.parquet", batch.schema),
        ]
        for writer in writers:
            writer.write_table(batch)
    for writer in writers:
        writer.close()


def made_up(rows: int) -> list[Path]:
    """By another process, so that this one stays small: a child inherits its peak memory."""
    stem = RESULTS / f"shop-{rows}"
    if not stem.with_suffix(".parquet").exists():
        RESULTS.mkdir(exist_ok=True)
        script = f"from bench.reading import *; write_logs({rows}, {str(stem)!r})"
        run([sys.executable, "-c", script])
    return [stem.with_suffix(suffix) for suffix in (".csv", ".parquet")]


ASSIGN = """import sumu, sys, time
db = sumu.read({!r}, **{})
items = db.names[:: len(db.names) // 20]
patterns = [[items[n % 20], items[n // 10]][: 1 + n % 2] for n in range({})]
started = time.perf_counter()
sumu.assign(db, patterns)
seconds = time.perf_counter() - started
open(sys.argv[1], "w").write(f"{{seconds:.2f}} s for {{len(db):,}} sequences")
"""


def assigning(path: Path) -> str:
    """Patterns of one or two categories, in the visits."""
    rows = []
    for count in (20, 200):
        script = ASSIGN.format(str(path), READS["Text ids"], count)
        with tempfile.NamedTemporaryFile("r") as said:
            cost = run([sys.executable, "-c", script, said.name])
            rows.append([count, said.read(), shown(cost)])
    return table(["patterns assigned", "after reading", "in all"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE")
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    files, columns = arguments.files or made_up(arguments.rows), []
    for path in files:
        scripts = {"DuckDB": DUCKDB.format(path)} if find_spec("duckdb") else {}
        for name, options in READS.items():
            scripts[name] = f"import sumu; sumu.read({str(path)!r}, **{options})"
        rounds = [
            [run([sys.executable, "-c", script]) for script in scripts.values()]
            for _ in range(arguments.rounds)
        ]
        costs = [typical(list(own)) for own in zip(*rounds, strict=True)]
        columns.append(
            [f"{shown(cost)} ({cost.seconds / costs[0].seconds:.2f}x)" for cost in costs]
        )
    print(
        table(["read", *(path.name for path in files)], list(zip(scripts, *columns, strict=True)))
    )
    print(assigning(files[-1]))


if __name__ == "__main__":
    main()
