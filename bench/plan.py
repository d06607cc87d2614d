#!/usr/bin/env python3
"""Times `flexor plan` as a whole process, beside one model on the solver and the reference model.

The portfolios come from ../shared/tools/make_portfolio.py, and every plan must pass check_plan.py there.
"""

import argparse
import json
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from timing import FLEXOR, ROOT, Run, run, seconds_of

TOOLS = ROOT.parent / "shared" / "tools"


@dataclass(frozen=True)
class Bench:
    flexor: str
    scratch: Path
    repeats: int

    def portfolio(self, devices: int, depth: float = 1) -> Path:
        folder = self.scratch / f"{devices}-{depth}"
        if not folder.exists():
            run([sys.executable, "-B", str(TOOLS / "make_portfolio.py"), str(folder), f"--devices={devices}", f"--depth={depth}"])
        return folder

    def plan(self, devices: int, *flags: str, depth: float = 1, once: bool = False) -> Run:
        """The median run, whose row it prints."""
        folder, out = str(self.portfolio(devices, depth)), str(self.scratch / "out")
        command = [self.flexor, "plan", folder, "--out", out, "--threads", "2", "--json", *flags]
        runs = sorted((run(command) for _ in range(1 if once else self.repeats)), key=seconds_of)
        run([sys.executable, "-B", str(TOOLS / "check_plan.py"), folder, out])
        median = runs[len(runs) // 2]
        what = " ".join(flags) or ("default" if depth == 1 else f"default, {depth:g} times the request")
        print_row(devices, what, median.seconds, f"{median.megabytes:.0f} MB", median.output)
        return median

    def reference(self, python: str, devices: int) -> float:
        script, out = str(TOOLS / "reference_plan.py"), str(self.scratch / "reference")
        result = run([python, "-B", script, str(self.portfolio(devices)), out, "--threads", "2", "--seconds", "600"])
        seconds = float(json.loads(result.output)["seconds"])
        print_row(devices, "reference model, solver only", seconds, "", result.output)
        return seconds


def print_row(devices: int, what: str, seconds: float, memory: str, output: str) -> None:
    summary = json.loads(output)
    figures = f"{summary['status']} | {summary['objective']:,.2f} | {100 * summary['gap']:.3f} %"
    print(f"| {devices:,} | {what} | {seconds:.2f} s | {memory} | {figures} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--flexor", default=FLEXOR)
    parser.add_argument("--python", help="a Python that has highspy and numpy, for the reference model")
    parser.add_argument("--repeats", type=int, default=5)
    flags = parser.parse_args()
    if not TOOLS.exists():
        sys.exit(f"{TOOLS} is absent")

    print("| Devices | Run | Time | Memory | Request | Objective | Proven gap |")
    print("| ---: | --- | ---: | ---: | --- | ---: | ---: |")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(flags.flexor, Path(scratch), flags.repeats)
        small = bench.plan(1_000)
        milp = bench.plan(1_000, "--method", "milp", once=True)
        reference = bench.reference(flags.python, 1_000) if flags.python else None
        middle = bench.plan(10_000)
        bench.plan(10_000, "--time-limit", "1")
        bench.plan(10_000, "--solver", "cbc")
        bench.plan(10_000, depth=3)
        large = bench.plan(100_000)

    print(f"\nAt 1,000 devices the default is {milp.seconds / small.seconds:.0f} times faster than milp.")
    if reference:
        print(f"It is {reference / small.seconds:.0f} times faster than the reference model's solver.")
    print(
        f"100,000 devices take {large.seconds / middle.seconds:.1f} times the time of 10,000, "
        f"and {large.megabytes / middle.megabytes:.1f} times the memory."
    )


if __name__ == "__main__":
    main()
