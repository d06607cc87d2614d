#!/usr/bin/env python3
"""Times `flexor meter` against sqlite3's CSV import of the same file, at two sizes.

Both run as whole processes. Flexor also writes every reading out again, with its report. sqlite3
imports into a table in memory, with typed columns and no index, so it writes nothing to disk.
"""

import argparse
import json
import math
import random
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

from timing import FLEXOR, Run, run, seconds_of

QUICK = ["--readings", "100000", "--repeats", "1"]
PERIODS = 10_000  # quarter hours for each site, about 15 weeks
START = datetime.fromisoformat("2026-04-01 00:00")  # on the wall clock, which does not change in those weeks


def write_readings(path: Path, sites: int) -> float:
    """Writes a long table of seeded readings in local time, and gives their sum in kWh."""
    draw = random.Random(1)
    times = [f"{START + timedelta(minutes=15 * n):%Y-%m-%d %H:%M}" for n in range(PERIODS)]
    watt_hours = 0
    with path.open("w") as file:
        file.write("time,site,kwh\n")
        for site in range(sites):
            values = draw.choices(range(1500), k=PERIODS)
            watt_hours += sum(values)
            file.writelines(f"{at},home{site},{value / 1000:.3f}\n" for at, value in zip(times, values))
    return watt_hours / 1000


def measure(flexor: str, count: int, threads: int, repeats: int) -> tuple[Run, Run]:
    """The fastest run of Flexor and of sqlite3, which take turns. Each must have read every row."""
    sites = max(count // PERIODS, 1)
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder) / "export.csv"
        kwh = write_readings(table, sites)
        ours = [flexor, "meter", str(table), "--out", f"{folder}/out", "--timezone", "Europe/Amsterdam"]
        ours += ["--threads", str(threads), "--json"]
        peer = ["sqlite3", ":memory:", "create table readings(time text, site text, kwh real)"]
        peer += [f".import --csv --skip 1 '{table}' readings", "select max(rowid) from readings"]
        runs = [(run(ours), run(peer)) for _ in range(repeats)]
    for own, other in runs:
        summary = json.loads(own.output)
        whole = summary["readings"] == int(other.output) == sites * PERIODS
        if not whole or not math.isclose(summary["net_kwh"], kwh, rel_tol=1e-9):
            sys.exit("the readings that were loaded are not those that were written")
    return min((pair[0] for pair in runs), key=seconds_of), min((pair[1] for pair in runs), key=seconds_of)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--flexor", default=FLEXOR)
    parser.add_argument("--readings", type=int, default=10_000_000, help="the larger size; the other is a tenth")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--repeats", type=int, default=3)
    flags = parser.parse_args()

    print("| Readings | Flexor | Its memory | sqlite3 | Its memory | sqlite3 / Flexor |\n" + "| ---: " * 6 + "|")
    results = []
    for count in (flags.readings // 10, flags.readings):
        ours, peer = measure(flags.flexor, count, flags.threads, flags.repeats)
        results.append(ours)
        print(
            f"| {count:,} | {ours.seconds:.2f} s | {ours.megabytes:.0f} MB "
            f"| {peer.seconds:.2f} s | {peer.megabytes:.0f} MB | {peer.seconds / ours.seconds:.1f} |"
        )
    small, large = results
    print(
        f"\nTen times the readings take {large.seconds / small.seconds:.1f} times the time "
        f"and {large.megabytes / small.megabytes:.1f} times the memory."
    )


if __name__ == "__main__":
    main()
