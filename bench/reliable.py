#!/usr/bin/env python3
"""Measures plans with a confidence: how often they hold, what they cost beside other strategies, and their speed."""

import argparse
import csv
import json
import math
import random
import sys
import tempfile
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from timing import FLEXOR, ROOT, run, seconds_of

QUICK = ["--parts", "speed", "--devices", "1000"]
CONFIDENCES = (0.9, 0.95, 0.99)
MARGINS = {
    "coin": {"margin": (1.1, 1.4, 1.7), "basic": (0.7, 1.0, 1.3), "cost": (0.6, 0.9, 1.2), "cluster": (0.7, 1.0, 1.3)},
    "storm": {"margin": (0.7, 0.9, 1.3), "basic": (0.35, 0.55, 0.9), "cost": (0.3, 0.5, 0.8), "cluster": (0.35, 0.55, 0.9)},
}


@dataclass
class Tally:
    events: int = 0
    met: float = 0
    cost: float = 0
    paid: float = 0
    calls: float = 0

    @property
    def share(self) -> float:
        return self.met / self.events


def simulate(flexor: str, scratch: Path, behaviour: str, strategies: list[str], years: int) -> dict[str, Tally]:
    """Each year has members of its own, and starts with no history."""
    tallies: dict[str, Tally] = defaultdict(Tally)
    for seed in range(1, years + 1):
        folder, out = scratch / f"members-{seed}", scratch / "simulated"
        run([flexor, "example", "members", "--seed", str(seed), "--out", str(folder)])
        flags = ["--days", "365", "--seed", str(seed), "--behaviour", behaviour, "--out", str(out)]
        run([flexor, "simulate", str(folder), *flags, "--strategy", *strategies])
        with open(out / "strategies.csv", encoding="utf-8") as file:
            for row in csv.DictReader(file):
                tally = tallies[row["strategy"]]
                tally.events += int(row["events"])
                tally.met += round(float(row["met_share"]) * int(row["events"]))
                tally.cost += float(row["cost"])
                tally.paid += float(row["paid"])
                tally.calls += float(row["calls"])
    return tallies


def calibration(flexor: str, scratch: Path, behaviour: str, years: int) -> None:
    tallies = simulate(flexor, scratch, behaviour, [f"confidence:{p}" for p in CONFIDENCES], years)
    for wanted, tally in zip(CONFIDENCES, tallies.values()):
        error = 1.96 * math.sqrt(wanted * (1 - wanted) / tally.events)
        print(f"| {behaviour} | {wanted} | {tally.events:,} | {tally.share:.4f} | ± {error:.4f} | {tally.cost / tally.events:.2f} |", flush=True)


def comparison(flexor: str, scratch: Path, behaviour: str, years: int) -> None:
    """Each baseline's margin is tuned after the fact: interpolated to the share that ours met."""
    ours = ["confidence:0.9", "confidence:0.95"]
    names = [f"{kind}:{margin}" for kind, margins in MARGINS[behaviour].items() for margin in margins]
    tallies = simulate(flexor, scratch, behaviour, ours + names, years)
    for name, tally in tallies.items():
        print(f"{behaviour} {name}: {tally.share:.3f} met, {tally.cost / tally.events:.2f} asked, {tally.paid / tally.events:.2f} paid")
    for name in ours:
        own = tallies[name]
        for kind, margins in MARGINS[behaviour].items():
            points = [tallies[f"{kind}:{margin}"] for margin in margins]
            pairs = [(low, high) for low, high in zip(points, points[1:]) if low.share <= own.share < high.share]
            if not pairs:
                print(f"| {behaviour} | {own.share:.3f} | {kind} | its margins do not span that share | | |")
                continue
            low, high = pairs[0]
            # A miss gets rarer about exponentially with the margin.
            part = math.log((1 - low.share) / (1 - own.share)) / math.log((1 - low.share) / max(1e-4, 1 - high.share))
            saved = [1 - getattr(own, field) / (getattr(low, field) + part * (getattr(high, field) - getattr(low, field))) for field in ("cost", "paid", "calls")]
            print(f"| {behaviour} | {own.share:.3f} | {kind} | " + " | ".join(f"{100 * share:.0f} %" for share in saved) + " |", flush=True)


def speed(flexor: str, scratch: Path, devices: int) -> None:
    """The planner's own benchmark portfolio, with twenty events that each called a fifth of its sites."""
    folder, history = scratch / "large", scratch / "history.csv"
    run([sys.executable, "-B", str(ROOT.parent / "shared/tools/make_portfolio.py"), str(folder), f"--devices={devices}", "--depth=0.6"])
    draw = random.Random(1)
    with open(folder / "sites.csv", encoding="utf-8") as file:
        chances = {row["site"]: draw.betavariate(6, 1) for row in csv.DictReader(file)}
    with open(history, "w", encoding="utf-8") as file:
        file.write("event,time,site,requested_kwh,delivered_kwh\n")
        for day in range(1, 21):
            luck = draw.gauss(1, 0.05)
            for site in draw.sample(list(chances), len(chances) // 5):
                file.write(f"e{day},2026-03-{day:02} 18:00,{site},1,{int(draw.random() < luck * chances[site])}\n")
    plan = [flexor, "plan", str(folder), "--out", str(scratch / "plan"), "--threads", "2", "--json"]
    commands = (plan, [*plan, "--history", str(history), "--confidence", "0.95"])
    plain, sure = (sorted((run(command) for _ in range(3)), key=seconds_of)[1] for command in commands)
    summary = json.loads(sure.output)
    print(f"{devices:,} devices: {plain.seconds:.2f} s, and {sure.seconds:.2f} s with a confidence: {sure.seconds / plain.seconds:.1f} times.")
    print(f"Its chance is {summary['chance']:.3f}, its gap {100 * summary['gap']:.2f} %, and it costs {summary['cost'] / json.loads(plain.output)['cost']:.2f} times as much.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--flexor", default=FLEXOR)
    parser.add_argument("--parts", nargs="*", default=["calibration", "comparison", "speed"])
    parser.add_argument("--behaviours", nargs="*", default=["coin", "storm"])
    parser.add_argument("--calibration-years", type=int, default=14)
    parser.add_argument("--comparison-years", type=int, default=3)
    parser.add_argument("--devices", type=int, default=100_000)
    flags = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for behaviour in flags.behaviours:
            if "calibration" in flags.parts:
                calibration(flags.flexor, Path(scratch), behaviour, flags.calibration_years)
            if "comparison" in flags.parts:
                comparison(flags.flexor, Path(scratch), behaviour, flags.comparison_years)
        if "speed" in flags.parts:
            speed(flags.flexor, Path(scratch), flags.devices)


if __name__ == "__main__":
    main()
