#!/usr/bin/env python3
"""Sets `flexor grid --cure` beside the thesis's two baselines, on the example feeder under several seeds.

Run it with a Python that has power-grid-model, which checks every plan: the homes' use with no plan, plus the changes
in schedule.csv, must break as many limits there as Flexor says.
"""

import argparse
import json
import statistics
import sys
import tempfile
from pathlib import Path
from typing import Any

from grid import np, peer_model, read
from timing import FLEXOR, run

NEEDS = ["power_grid_model"]
QUICK = ["--seeds", "1"]
METHODS = ("sensitivity", "random", "rate")
DEVICE_TABLES = ("switchable", "dimmable", "generators", "shiftable", "batteries", "evs")


def planned_use(folder: Path, study: Path, cure: Path) -> Any:
    """By period and site. With no plan, a home takes what leaves its service cable."""
    sites = read(folder / "sites.csv")
    cables = {f"to-{site['bus']}": n for n, site in enumerate(sites)}
    homes = {site["site"]: n for n, site in enumerate(sites)}
    home_of = {device["id"]: homes[device["site"]] for table in DEVICE_TABLES for device in read(folder / f"{table}.csv")}
    kw: dict[str, Any] = {}
    for row in read(study / "loadings.csv"):
        if row["branch"] in cables:
            kw.setdefault(row["time"], np.zeros(len(sites)))[cables[row["branch"]]] = float(row["p_kw"]) - float(row["loss_kw"])
    for row in read(cure / "schedule.csv"):
        kw[row["time"]][home_of[row["device"]]] += float(row["planned_kw"]) - float(row["baseline_kw"])
    return np.array(list(kw.values()))


def peer_violations(folder: Path, kw: Any) -> int:
    model, update = peer_model(folder, kw)
    result = model.calculate_power_flow(update_data=update)
    voltages = int((np.abs(result["node"]["u_pu"] - 1) > 0.05).sum())
    return voltages + sum(int((result[kind]["loading"] > 1).sum()) for kind in ("line", "transformer"))


def compare(flexor: str, seed: int, threads: int) -> dict[str, Any]:
    """Each method's summary, with its `seconds`."""
    summaries = {}
    with tempfile.TemporaryDirectory() as name:
        folder, study, cure = (Path(name) / part for part in ("feeder", "study", "cure"))
        run([flexor, "example", "feeder", "--seed", str(seed), "--out", str(folder)])
        command = [flexor, "grid", f"{folder}/network", "--portfolio", str(folder), "--threads", str(threads), "--json"]
        run(command + ["--out", str(study)])
        for method in METHODS:
            result = run(command + ["--out", str(cure), "--cure", "--method", method, "--seed", str(seed)])
            summaries[method] = json.loads(result.output) | {"seconds": result.seconds}
            found = peer_violations(folder, planned_use(folder, study, cure))
            if found != summaries[method]["violations"]:
                sys.exit(f"seed {seed}, {method}: the peer finds {found} violations, not {summaries[method]['violations']}")
    return summaries


def cell(summary: dict[str, Any]) -> str:
    left = f", **{summary['violations']} left**" if summary["violations"] else ""
    return f"{summary['cost']:.2f} for {summary['sites_called']}{left}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--flexor", default=FLEXOR)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--threads", type=int, default=2)
    flags = parser.parse_args()
    print("| Seed | Violations | " + " | ".join(f"`{method}`" for method in METHODS) + " | Gap | Rounds | Time |")
    print("| ---: " * (5 + len(METHODS)) + "|")
    results = []
    for seed in range(1, flags.seeds + 1):
        results.append(compare(flags.flexor, seed, flags.threads))
        own = results[-1][METHODS[0]]
        print(f"| {seed} | {own['before']['violations']:,} | " + " | ".join(map(cell, results[-1].values()))
              + f" | {100 * own['gap']:.1f} % | {own['rounds']} | {own['seconds']:.1f} s |", flush=True)
    for method in METHODS[1:]:
        cost, sites = (statistics.median(each[METHODS[0]][name] / each[method][name] for each in results)
                       for name in ("cost", "sites_called"))
        print(f"\nAgainst `{method}`, in the median: {cost:.0%} of the cost and {sites:.0%} of the members.")


if __name__ == "__main__":
    main()
