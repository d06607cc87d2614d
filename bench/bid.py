#!/usr/bin/env python3
"""Times `flexor bid` beside the paper's model, and measures the paper's findings, on the example `microgrid`."""

import argparse
import csv
import json
import random
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from timing import FLEXOR, run, seconds_of

QUICK = ["paper", "--repeats", "1", "--cut-off", "0"]
MARKETS = {
    "paper": "The paper's: 2 rivals of 2 MW",
    "fifty": "50 rivals of 2 MW",
    "stepped": "4 smaller rivals and the grid",
    "curves": "The same, with prices that differ by scenario",
}
STAGES = ["--risk", "0.5", "--fatigue", "0.02"]


def rewrite_market(folder: Path, market: str) -> None:
    """Each rival's price is a seeded mix of those of the paper's two."""
    prices: dict[str, dict[str, float]] = {}
    with open(folder / "market.csv") as file:
        for row in csv.DictReader(file):
            prices.setdefault(row["time"], {})[row["participant"]] = float(row["price"])
    draw = random.Random(1)
    large = market == "fifty"

    def size() -> int:
        return 2000 if large else 10 * draw.randint(25, 70)

    rivals = [(f"r{n}", draw.uniform(-0.5, 1.5), size(), size()) for n in range(50 if large else 4)]
    lines = ["time,participant,side,price,kw"]
    for stamp, own in prices.items():
        for name, mix, buys, sells in rivals:
            price = (mix * own["mg2"] + (1 - mix) * own["mg3"]) * draw.uniform(0.9, 1.1)
            lines += [f"{stamp},{name},buy,{price:.4f},{buys}", f"{stamp},{name},sell,{price:.4f},{sells}"]
        if not large:
            lines += [f"{stamp},grid,buy,0.015,5000", f"{stamp},grid,sell,0.1,5000"]
    (folder / "market.csv").write_text("\n".join(lines) + "\n")
    if market == "curves":
        with open(folder / "forecast_errors.csv", "a") as file:
            file.writelines(f"{name},0.1,0.8\n" for name, *_ in rivals)


@dataclass(frozen=True)
class Bench:
    flexor: str
    scratch: Path

    def command(self, market: str, *flags: str) -> list[str]:
        folder = self.scratch / market
        if not folder.exists():
            run([self.flexor, "example", "microgrid", "--out", str(folder)])
            if market != "paper":
                rewrite_market(folder, market)
        return [self.flexor, "bid", str(folder), "--out", str(self.scratch / "out"), "--scenarios", "11", "--json", *flags]

    def summary(self, *flags: str) -> Any:
        return json.loads(run(self.command("paper", *flags)).output)

    def speed(self, market: str, repeats: int, cut_off: float, flags: list[str]) -> None:
        command = self.command(market, "--bid-only", "--threads", "1", *STAGES, *flags)
        steps = sorted((run(command) for _ in range(repeats)), key=seconds_of)[repeats // 2]
        row = f"| {MARKETS[market]} | {steps.seconds:.2f} s | {figures(steps.output)} |"
        if cut_off == 0 or (market == "curves" and "--foresight" not in flags):
            return print(f"{row} | | |", flush=True)
        started = time.perf_counter()
        try:
            kkt = subprocess.run([*command, "--method", "kkt"], capture_output=True, text=True, check=True, timeout=cut_off)
            seconds = time.perf_counter() - started
            print(f"{row} {seconds:.1f} s | {figures(kkt.stdout)} | {seconds / steps.seconds:.0f} |", flush=True)
        except subprocess.TimeoutExpired:
            print(f"{row} cut off at {cut_off:.0f} s | | over {cut_off // steps.seconds:.0f} |", flush=True)

    def findings(self) -> None:
        print("| Stages | Margin | Signals at stage 1 | After | Rise in the cost | Payments |")
        for name, flags in [("paper", ["--stages", "paper", "--foresight"]), ("ours", ["--stages", "whole"])]:
            for margin in ["0", "0.01", "0.02", "0.1"]:
                own = self.summary("--bid-only", "--fatigue", margin, *flags)
                rise = 100 * (own["objective"] / own["best_objective"] - 1)
                print(f"| {name} | {margin} | {own['best_signals']} | {own['signals']} | {rise:.1f} % | {own['expected_payments']:.0f} |")
        print("\n| Risk | Mean | CVaR | Signals | Unseen mean | Unseen CVaR | With foresight | The paper's stages |")
        for risk in ["0", "0.5", "1"]:
            own = self.summary("--risk", risk)
            paper = self.summary("--bid-only", "--risk", risk, "--stages", "paper", "--foresight", "--fatigue", "0")
            unseen = own["backtest"]["bid"]
            print(
                f"| {risk} | {own['expected_cost']:.1f} | {own['cvar']:.1f} | {own['signals']} | {unseen['mean_cost']:.1f} | "
                f"{unseen['cvar']:.1f} | {100 * (paper['best_objective'] / own['best_objective'] - 1):.2f} % | "
                f"{paper['best_signals']} to {paper['signals']} |"
            )


def figures(output: str) -> str:
    summary = json.loads(output)
    return f"{summary['best_objective']:,.2f}, {summary['signals']}, {summary['objective']:,.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("markets", nargs="*", default=list(MARKETS), help=", ".join(MARKETS))
    parser.add_argument("--flexor", default=FLEXOR)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--cut-off", type=float, default=120, help="seconds for kkt; 0 leaves it out")
    parser.add_argument("--findings", action="store_true", help="measure those, and not the speed")
    flags, for_both = parser.parse_known_args()
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(flags.flexor, Path(scratch))
        if flags.findings:
            return bench.findings()
        print("| Market | `steps` | Best objective, signals, objective | `kkt` | The same | Ratio |")
        print("| --- | ---: | --- | ---: | --- | ---: |")
        for market in flags.markets:
            bench.speed(market, flags.repeats, flags.cut_off, for_both)


if __name__ == "__main__":
    main()
