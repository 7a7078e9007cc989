"""Two Dask workers against one: python -m bench.cluster."""

import time
from typing import Any

from distributed import Client, LocalCluster

import sumu
from bench.measure import table
from bench.workloads import data_file

RUNS: list[tuple[str, dict[str, Any]]] = [
    ("retail", {"minsup": 22, "minuo": 0.1}),
]


def timed(db: sumu.SequenceDatabase, workers: int, **options: Any) -> tuple[float, list[Any]]:
    local = LocalCluster(
        n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with local, Client(local) as client:
        if (threads := sum(client.nthreads().values())) != workers:
            raise SystemExit(f"error: asked for {workers} worker threads, but got {threads}")
        started = time.perf_counter()
        result = sumu.mine(db, client=client, **options)
        return time.perf_counter() - started, list(result)


def main() -> None:
    rows = []
    for name, options in RUNS:
        path, label = data_file(name)
        db = sumu.read(path)
        (one, found), (two, again) = timed(db, 1, **options), timed(db, 2, **options)
        if found != again:
            raise SystemExit(f"error: on {label}, one worker and two found other patterns")
        asked = ", ".join(f"{name} {value}" for name, value in options.items())
        rows.append([f"{label}, {asked}", f"{one:.1f} s", f"{two:.1f} s", f"{one / two:.2f}x"])
    print(table(["run", "one worker", "two", "ratio"], rows))


if __name__ == "__main__":
    main()
