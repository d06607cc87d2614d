#!/usr/bin/env python3
"""Measures `flexor balance` on its example: the paper's tables, real prices, a MILP for each period, and growth.

The part `milp` needs a Python with highspy, and `prices` needs ../shared. Flexor runs as a whole process, with its
files read and written. Of the MILP only the solver's time counts.
"""

import argparse
import csv
import importlib
import json
import random
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from timing import FLEXOR, ROOT, Run, run

NEEDS = ["highspy"]
QUICK = ["--parts", "milp", "--every", "200", "--repeats", "1"]
PAPER_CLUSTERS = {5: 25.75, 10: 16.92, 20: 11.59, 40: 9.65, 80: 9.25}
PAPER_WIND = {624: (834.75, 10.17), 1560: (2119.7, 9.24), 3120: (4313.9, 10.16), 4680: (6199.2, 11.23), 6240: (8692.7, 11.89)}
Row = dict[str, str]


class Bench:
    def __init__(self, flags: argparse.Namespace, folder: Path) -> None:
        self.flags, self.folder, self.out = flags, folder, folder / "out"

    def example(self, *flags: str) -> Path:
        folder = self.folder / "_".join(("example", *flags))
        run([self.flags.flexor, "example", "imbalance", "--out", str(folder), *flags])
        return folder

    def balance(self, portfolio: Path, *flags: str) -> tuple[Run, Any]:
        result = run([self.flags.flexor, "balance", str(portfolio), "--out", str(self.out), "--json", *flags])
        summary = json.loads(result.output)
        if summary["comfort_breaches"]:
            sys.exit("a comfort band is broken")
        return result, summary

    def seconds(self, portfolio: Path, *flags: str) -> float:
        return statistics.median(self.balance(portfolio, *flags)[0].seconds for _ in range(self.flags.repeats))

    def rows(self, name: str) -> Iterator[Row]:
        with (self.out / name).open() as file:
            yield from csv.DictReader(file)


def left(summary: Any) -> str:
    return f"{100 * summary['imbalance_after_kwh'] / summary['imbalance_before_kwh']:.3f} %"


def tables(bench: Bench) -> None:
    example = bench.example()
    print("| Method | Left | In the paper | Time |\n| --- | ---: | ---: | ---: |")
    clusters = {f"clusters --clusters {count}": share for count, share in PAPER_CLUSTERS.items()}
    for method, paper in ({"shift": 41.81} | clusters | {"adaptive": 9.24, "optimal": 9.44}).items():
        flags = ["--method", *method.split()]
        print(f"| `{method}` | {left(bench.balance(example, *flags)[1])} | {paper} % | {bench.seconds(example, *flags):.2f} s |")
    print("\n| Wind, kW | Before, kWh | In the paper | `adaptive` leaves | In the paper |\n" + "| ---: " * 5 + "|")
    for kw, (before, share) in PAPER_WIND.items():
        summary = bench.balance(bench.example("--wind-kw", str(kw)), "--method", "adaptive")[1]
        print(f"| {kw:,} | {summary['imbalance_before_kwh']:,.0f} | {before:,.0f} | {left(summary)} | {share} % |")
    print()
    for flag in ("--reserve=0", "--reserve=0.05", "--objective=cost"):
        print(f"`{flag}` leaves {left(bench.balance(example, flag)[1])}.")
    summary = bench.balance(example, "--objective=cost", "--imbalance-price=0.047", "--day-ahead-price=0.004")[1]
    cost = summary["costs"]["paper"]
    print(f"At 0.047 and 0.004 it leaves {left(summary)}, and saves {100 * cost['net_saving'] / cost['before']:.0f} % net.")


def prices(bench: Bench) -> None:
    """Energinet's up and down prices are the imbalance price and the day-ahead price, in one order or the other."""
    example = bench.example("--day", "2020-04-15")
    with (ROOT / "../shared/data/prices/energinet-imbalance-dk2-2020.csv").open(encoding="utf-8-sig") as file:
        lines = ["time,spot [EUR/MWh],settled [EUR/MWh]"]
        for row in csv.DictReader(file, delimiter=";"):
            if row["HourUTC"].startswith("2020-04"):
                names = ("BalancingPowerPriceUpEUR", "BalancingPowerPriceDownEUR", "ImbalancePriceEUR")
                up, down, settled = (float(row[name].replace(",", ".")) for name in names)
                lines.append(f"{row['HourUTC']}+00:00,{up + down - settled:.2f},{settled:.2f}")
    (example / "prices.csv").write_text("\n".join(lines))
    print("| Objective | Left | Paid | Dual: gross | net | Single: gross | net |\n| --- " + "| ---: " * 6 + "|")
    for objective in ("imbalance", "cost", "market-cost"):
        summary = bench.balance(example, "--objective", objective, "--day-ahead-price=spot", "--imbalance-price=settled")[1]
        savings = (summary["costs"][pricing][f"{kind}_saving"] for pricing in ("dual", "single") for kind in ("gross", "net"))
        print(f"| `{objective}` | {left(summary)} | " + " | ".join(f"{x:.2f}" for x in (summary["paid"], *savings)) + " |")


def watts(cell: str) -> int:
    return round(1000 * float(cell))


def solve_milp(period: Row, bids: list[Row], objective: str) -> tuple[float, float, float]:
    """The paper's equations 10 to 12. Gives the solver's time and optimum, and what Flexor's choice comes to."""
    highspy: Any = importlib.import_module("highspy")
    need = watts(period["imbalance_before_kw"]) + watts(period["rebound_kw"])
    pay, charge = (abs(float(period[name])) for name in ("day_ahead_price", "imbalance_price")) if objective == "cost" else (0, 1)
    model = highspy.Highs()
    for name, value in (("output_flag", False), ("mip_rel_gap", 0.0), ("mip_abs_gap", 1e-4)):
        model.setOptionValue(name, value)
    model.addRow(abs(need), abs(need), 0, [], [])
    for sign in (1,) if objective == "cost" else (1, -1):
        model.addCol(charge, 0, highspy.kHighsInf, 1, [0], [sign])
    for house, bid in enumerate(bids, 1):
        model.addRow(0, 1, 0, [], [])
        scheduled = watts(bid[f"{float(period['control_price']):.2f}"])
        for offer in {(scheduled - watts(cell)) * (1 if need > 0 else -1) for cell in list(bid.values())[2:]}:
            if offer > 0:
                model.addCol(pay * offer, 0, 1, 2, [0, house], [offer, 1])
                model.changeColIntegrality(model.getNumCol() - 1, highspy.HighsVarType.kInteger)
    started = time.perf_counter()
    model.run()
    seconds = time.perf_counter() - started
    if model.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        sys.exit(f"the MILP of {period['time']} is not solved")
    ours = pay * abs(watts(period["change_kw"])) + charge * abs(watts(period["imbalance_after_kw"]))
    return seconds, model.getObjectiveValue(), ours


def milp(bench: Bench) -> None:
    example, objective, every = bench.example(), bench.flags.objective, bench.flags.every
    own = bench.seconds(example, "--objective", objective)
    bench.balance(example, "--objective", objective, "--bids")
    periods, times = list(bench.rows("periods.csv")), list[float]()
    header, *lines = (bench.out / "bids.csv").read_text().splitlines()
    houses, order = len(lines) // len(periods), list(range(0, len(periods), every))
    random.Random(1).shuffle(order)
    for t in order:
        if sum(times) > bench.flags.seconds:
            break
        bids = csv.DictReader([header, *lines[t * houses : (t + 1) * houses]])
        seconds, optimum, ours = solve_milp(periods[t], list(bids), objective)
        if abs(ours - optimum) > 2e-3:
            sys.exit(f"at {periods[t]['time']} the MILP has {optimum}, and Flexor {ours}")
        times.append(seconds)
    week = statistics.mean(times) * len(periods)
    print(f"{objective}: the same optimum in {len(times)} of {len(periods)} periods, which take the MILP {sum(times):.1f} s.")
    print(f"That is {week:.0f} s for the week, and {week / own:.0f} times Flexor's {own:.2f} s.")


def growth(bench: Bench) -> None:
    print("| Houses | Time | For each house | Memory | Left |\n" + "| ---: " * 5 + "|")
    for houses in (600, 6_000, 60_000):
        example = bench.example("--devices", str(houses))
        result, summary = bench.balance(example)
        seconds = result.seconds if result.seconds > 10 else bench.seconds(example)
        print(f"| {houses:,} | {seconds:.2f} s | {1000 * seconds / houses:.2f} ms | {result.megabytes:,.0f} MB | {left(summary)} |")


def main() -> None:
    parts = {part.__name__: part for part in (tables, prices, milp, growth)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--flexor", default=FLEXOR)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--objective", choices=("imbalance", "cost"), default="imbalance", help="of the MILP")
    parser.add_argument("--every", type=int, default=1, help="solve the MILP of only every so many periods")
    parser.add_argument("--seconds", type=float, default=110, help="and of those, in random order, for this long")
    flags = parser.parse_args()
    for name in flags.parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Bench(flags, Path(folder)))
        print()


if __name__ == "__main__":
    main()
