#!/usr/bin/env python3
"""Times `flexor plan` as a whole process: beside one model and the reference model, by size, and on hard shapes.

The portfolios come from ../shared/tools/make_portfolio.py, and plans must pass check_plan.py there.
"""

import argparse
import json
import math
import os
import resource
import signal
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from shapes import HARD, TOOLS, mixed
from timing import FLEXOR, Run, python_with, run, seconds_of

LIKES = ["highspy"]
QUICK = ["--parts", "sizes", "shapes", "--sizes", "1000", "10000", "--shapes", "batteries only", "--shape-sizes", "1000", "--repeats", "1"]


@dataclass(frozen=True)
class Bench:
    flags: argparse.Namespace
    folder: Path

    def portfolio(self, devices: int, shape: str = "mixed") -> Path:
        folder = self.folder / f"{shape}-{devices}".replace(" ", "-")
        if not folder.exists():
            HARD.get(shape, mixed)(folder, devices)
        return folder

    def plan(self, devices: int, *flags: str, shape: str = "mixed", once: bool = False) -> Run:
        """The median run, whose row it prints."""
        folder, out = str(self.portfolio(devices, shape)), str(self.folder / "out")
        command = [self.flags.flexor, "plan", folder, "--out", out, "--threads", "2", "--json", *flags]
        runs = sorted((run(command) for _ in range(1 if once else self.flags.repeats)), key=seconds_of)
        if devices <= self.flags.check_up_to:
            run([sys.executable, "-B", str(TOOLS / "check_plan.py"), folder, out])
        median = runs[len(runs) // 2]
        print_row(devices, " ".join(flags) or shape, median.seconds, f"{median.processor_seconds:.2f} s | {median.megabytes:.0f} MB", median.output)
        return median

    def reference(self, devices: int, threads: int) -> list[str]:
        script, out = str(TOOLS / "reference_plan.py"), str(self.folder / "reference")
        return [self.flags.python, "-B", script, str(self.portfolio(devices)), out, f"--threads={threads}", "--seconds=1e6"]


def print_row(devices: int, what: str, seconds: float, use: str, output: str) -> None:
    summary = json.loads(output)
    figures = f"{summary['status']} | {summary['objective']:,.2f} | {100 * summary['gap']:.3f} %"
    print(f"| {devices:,} | {what} | {seconds:.2f} s | {use} | {figures} |", flush=True)


def methods(bench: Bench) -> list[str]:
    ours, milp = bench.plan(1_000), bench.plan(1_000, "--method", "milp", once=True)
    findings = [f"At 1,000 devices the default is {milp.seconds / ours.seconds:.0f} times faster than milp."]
    if bench.flags.python:
        output = run(bench.reference(1_000, threads=2)).output
        seconds = json.loads(output)["seconds"]
        print_row(1_000, "reference model, solver only", seconds, " | ", output)
        findings.append(f"It is {seconds / ours.seconds:.0f} times faster than the reference model's solver.")
    bench.plan(10_000, "--solver", "cbc")
    return findings


def sizes(bench: Bench) -> list[str]:
    runs = [(devices, bench.plan(devices)) for devices in bench.flags.sizes]
    return [
        f"{many:,} devices take {large.seconds / small.seconds:.1f} times the time of {few:,}, "
        f"and {large.megabytes / small.megabytes:.1f} times the memory."
        for (few, small), (many, large) in zip(runs, runs[1:])
    ]


def shapes(bench: Bench) -> list[str]:
    for shape in bench.flags.shapes:
        for devices in bench.flags.shape_sizes:
            bench.plan(devices, shape=shape, once=True)
    return []


def reference(bench: Bench) -> list[str]:
    """It is cut off by its processor time, so other work on the machine does not count against it."""
    if not bench.flags.python:
        return ["The reference model needs a Python with highspy."]
    ours = bench.flags.our_seconds or bench.plan(10_000).seconds
    limit = math.ceil(1_100 * ours)  # the kernel counts toward it by ticks, which may run ahead
    command = bench.reference(10_000, threads=1)
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as peer:
        resource.prlimit(peer.pid, resource.RLIMIT_CPU, (limit, limit))
        _, status, usage = os.wait4(peer.pid, 0)
    seconds = usage.ru_utime + usage.ru_stime
    if status != 0 and not (os.waitstatus_to_exitcode(status) == -signal.SIGKILL and seconds > 0.9 * limit):
        sys.exit(f"failed after {seconds:.0f} s: {' '.join(command)}")
    ended = "was done" if status == 0 else "was cut off, not done,"
    return [f"At 10,000 devices the reference model {ended} after {seconds:.0f} s, {seconds / ours:,.0f} times our {ours:.2f} s."]


def main() -> None:
    parts = {part.__name__: part for part in (methods, sizes, shapes, reference)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--flexor", default=FLEXOR)
    parser.add_argument("--python", default=python_with("highspy"), help="one with highspy, for the reference model")
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--sizes", type=int, nargs="+", default=[10_000, 100_000, 1_000_000])
    parser.add_argument("--shapes", nargs="+", choices=HARD, default=list(HARD))
    parser.add_argument("--shape-sizes", type=int, nargs="+", default=[10_000, 100_000])
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--check-up-to", type=int, default=100_000, help="the most devices for check_plan.py")
    parser.add_argument("--our-seconds", type=float, help="for the part `reference`, if measured already")
    parser.add_argument("--keep", type=Path, help="a folder in which the portfolios stay for the next run")
    flags = parser.parse_args()
    if not TOOLS.exists():
        sys.exit(f"{TOOLS} is absent")

    print("| Devices | Run | Time | Processor | Memory | Request | Objective | Proven gap |")
    print("| ---: | --- | ---: | ---: | ---: | --- | ---: | ---: |")
    with tempfile.TemporaryDirectory() as scratch:
        findings = [line for name in flags.parts for line in parts[name](Bench(flags, flags.keep or Path(scratch)))]
    print("", *findings, sep="\n")


if __name__ == "__main__":
    main()
