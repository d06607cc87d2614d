#!/usr/bin/env python3
"""Runs `flexor penalty` on twelve real solar homes in ../shared, and prints the table of docs/penalty.md.

The homes form three microgrids of four, and each is given a battery. The levels come from the first half of
the year, and the index from the second. Each index is worked out again from periods.csv.
"""

import csv
import json
import sys
import tempfile
from pathlib import Path

from timing import FLEXOR, ROOT, run

QUICK: list[str] = []
READINGS = ROOT.parent / "shared/data/meter/california-solar-homes-2016.csv.gz"
HOMES = range(1, 13)
PAPERS_LEVELS = ["--load-levels", "4", "--generation-levels", "3"]
# A name, the batteries' kW and baseline, and flags.
CASES: list[tuple[str, float, str, list[str]]] = [
    ("Idle batteries of 5 kW", 5, "0", []),
    ("The same with the paper's 4 and 3 levels", 5, "0", PAPERS_LEVELS),
    ("Idle batteries of 1 kW", 1, "0", []),
    ("5 kW, on `self_consumption`", 5, "self_consumption", []),
]


def write_portfolio(folder: Path, kw: float, baseline: str) -> None:
    (folder / "portfolio.toml").write_text('timezone = "America/Los_Angeles"\nstep_minutes = 60\n')
    (folder / "sites.csv").write_text("site,zone\n" + "".join(f"home{n},grid{(n + 3) // 4}\n" for n in HOMES))
    (folder / "batteries.csv").write_text(
        "id,site,capacity_kwh,initial_kwh,charge_kw,discharge_kw,charge_efficiency,discharge_efficiency,baseline\n"
        + "".join(f"battery{n},home{n},6.4,0,{kw},{kw},0.95,0.95,{baseline}\n" for n in HOMES)
    )


def rows_of(path: Path) -> list[dict[str, str]]:
    with path.open() as file:
        return list(csv.DictReader(file))


def index_in(periods: list[dict[str, str]], column: str) -> float:
    def penalised(name: str) -> float:
        return sum(float(row["penalty"]) * max(0.0, float(row[name])) for row in periods)

    return 1 - penalised(column) / penalised("before_kw")


def main() -> None:
    if not READINGS.exists():
        sys.exit(f"{READINGS} is missing")
    print("| Case | Index | By microgrid | Optimum | Demand seen | From the grid, MWh | Peak, kW |")
    print("| --- |" + " ---: |" * 6)
    for name, kw, baseline, flags in CASES:
        with tempfile.TemporaryDirectory() as scratch:
            folder, out = Path(scratch), Path(scratch) / "out"
            write_portfolio(folder, kw, baseline)
            command = [FLEXOR, "penalty", scratch, "--meter", str(READINGS), "--from", "2017-02-01"]
            result = run([*command, "--out", str(out), "--json", *flags])
            summary = json.loads(result.output)
            periods = rows_of(out / "periods.csv")
            for key, column in (("flexibility_index", "after_kw"), ("optimum_index", "optimum_kw")):
                if abs(index_in(periods, column) - summary[key]) > 1e-6:
                    sys.exit(f"{name}: {key} is not that of periods.csv")
            each = ", ".join(f"{100 * float(row['flexibility_index']):.0f}" for row in rows_of(out / "microgrids.csv"))
        runs = ("before", "after", "plain", "optimum")
        energy = " / ".join(f"{summary[f'demand_{which}_kwh'] / 1000:.1f}" for which in runs)
        peaks = " / ".join(f"{summary[f'peak_{which}_kw']:.0f}" for which in runs)
        print(
            f"| {name} | {100 * summary['flexibility_index']:.1f} % | {each} | {100 * summary['optimum_index']:.1f} % "
            f"| {100 * summary['demand_share']:.0f} % | {energy} | {peaks} |"
        )


if __name__ == "__main__":
    main()
