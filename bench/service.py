#!/usr/bin/python3
"""Times `flexor serve` on loopback, on both databases: its ingest beside the database's own bulk load, and its reads
while it plans."""

import argparse
import http.client
import importlib
import itertools
import random
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from timing import FLEXOR, ROOT

QUICK = ["--meters", "50", "--devices", "1000", "--repeats", "1"]
NEEDS = ["jsonschema"]

sys.path.insert(0, str(ROOT / "tests/service"))
harness: Any = importlib.import_module("harness")

FIRST = "2026-04-01T00:00:00Z"
PERIODS = 7 * 96


def write_readings(meters: int, folder: Path) -> None:
    """A week, as an export in order of time, and as the table's rows in the order of its index."""
    draw = random.Random(1)
    kw = [[f"{draw.uniform(0, 5):.3f}" for _ in range(PERIODS)] for _ in range(meters)]
    stamps = [harness.later(FIRST, minutes=15 * t) for t in range(PERIODS)]
    start = int(harness.moment(FIRST).timestamp())
    (folder / "export.csv").write_text(
        "time,site,kw\n" + "".join(f"{stamps[t]},home{m},{kw[m][t]}\n" for t in range(PERIODS) for m in range(meters)))
    (folder / "rows.csv").write_text(
        "".join(f"{m + 2},{start + 900 * t},2,900,0,{kw[m][t]}\n" for m in range(meters) for t in range(PERIODS)))


def bulk_load(database: Any, rows: Path) -> None:
    if database.cluster:
        database.sql(f"\\copy readings FROM '{rows}' CSV")
    else:
        subprocess.run(["sqlite3", database.url, "PRAGMA synchronous = FULL", "PRAGMA cache_size = -32000",
                        f".import --csv {rows} readings"], check=True)


def seconds_to_load(database: Any, folder: Path, ours: bool) -> float:
    server = harness.Server(database=database)
    try:
        portfolio = server.upload("four-houses")
        server.ingest(portfolio, [{"site": "first", "time": FIRST, "kw": 1}])  # which makes the month's partition
        export = (folder / "export.csv").read_bytes()
        started = time.perf_counter()
        if ours:
            server.ingest(portfolio, export)
        else:
            bulk_load(database, folder / "rows.csv")
        seconds = time.perf_counter() - started
        assert database.sql("SELECT COUNT(*) FROM readings") == [[str(export.count(b"\n"))]]
        return seconds
    finally:
        server.stop()


def milliseconds_of_reads(server: Any, paths: list[str], go_on: Callable[[], bool]) -> list[float]:
    connection: http.client.HTTPConnection = server.connect()
    times = []
    for path in itertools.takewhile(lambda _: go_on(), itertools.cycle(paths)):
        started = time.perf_counter()
        connection.request("GET", harness.API + path, headers=server.operator.headers)
        with connection.getresponse() as response:
            assert response.read() and response.status == 200, path
        times.append(1000 * (time.perf_counter() - started))
        time.sleep(0.005)
    connection.close()
    return times


def print_reads(kind: str, database: Any, devices: int) -> None:
    town = harness.example("town", "--devices", str(devices))
    server = harness.Server(database=database)
    try:
        portfolio = server.upload(town)
        server.ingest(portfolio, harness.example("street") / "readings.csv")
        request, home = server.request(portfolio, town), f"/portfolios/{portfolio['id']}"
        paths = ["/portfolios", "/requests", "/jobs", f"{home}/members", f"{home}/readings?site=home01", "/audit"]
        until = time.perf_counter() + 1
        idle = milliseconds_of_reads(server, paths, lambda: time.perf_counter() < until)
        started, turns = time.perf_counter(), itertools.count(1)
        plan = server.operator.post(f"/requests/{request['id']}/plans", {"approve": True})
        busy = milliseconds_of_reads(server, paths, lambda: next(turns) % 20 > 0 or server.operator.get(
            f"/jobs/{plan['job']}")["state"] in ("queued", "running"))
        seconds = time.perf_counter() - started
        assert server.operator.get(f"/requests/{request['id']}")["plan"] == plan["id"]
        for what, times in (("nothing", idle), (f"planning and approving, {seconds:.1f} s", busy)):
            percentile = statistics.quantiles(times, n=100, method="inclusive")
            print(f"| {kind} | {what} | {len(times):,} | {percentile[49]:.1f} ms | {percentile[98]:.1f} ms | {max(times):.0f} ms |")
    finally:
        server.stop()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--flexor", default=FLEXOR)
    parser.add_argument("--meters", type=int, default=1500)
    parser.add_argument("--devices", type=int, default=100_000)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    if not shutil.which("sqlite3"):
        sys.exit("It needs the program sqlite3, whose bulk load is the baseline.")
    harness.flexor = options.flexor
    clusters = {"sqlite": None}
    if harness.postgresql_programs():
        clusters["postgresql"] = harness.Cluster(durable=True)
    else:
        print("There is no PostgreSQL server, so only SQLite is timed.")

    folder, count = harness.scratch(), options.meters * PERIODS
    write_readings(options.meters, folder)
    print(f"| Database | {count:,} readings by the API | By its own bulk load | Ratio of the rates |\n| --- | ---: | ---: | ---: |")
    for kind, cluster in clusters.items():
        runs = [[seconds_to_load(harness.Database(kind, cluster), folder, ours) for ours in (True, False)]
                for _ in range(options.repeats)]
        api, own = (statistics.median(times) for times in zip(*runs))
        print(f"| {kind} | {api:.2f} s, {count / api:,.0f} a second | {own:.2f} s | {own / api:.2f} |", flush=True)
    print("\n| Database | Meanwhile | Reads | Median | 99th percentile | Longest |\n| --- | --- | ---: | ---: | ---: | ---: |")
    for kind, cluster in clusters.items():
        print_reads(kind, harness.Database(kind, cluster), options.devices)


if __name__ == "__main__":
    main()
