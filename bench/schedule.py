#!/usr/bin/env python3
"""Times `flexor schedule` as a whole process: the community beside one model on HiGHS, and homes by size and threads."""

import argparse
import json
import subprocess
import tempfile
import time
from pathlib import Path

from timing import FLEXOR, Run, python_with, run

LIKES = ["highspy"]
QUICK = ["--homes", "--consumers", "300", "--patience", "2"]
DAY = ["--from", "2026-04-15 00:00", "--to", "2026-04-16 00:00"]
SOLVE = """
import sys, highspy
highs = highspy.Highs()
for name, value in {"output_flag": False, "threads": 2, "mip_rel_gap": 0.005}.items():
    highs.setOptionValue(name, value)
highs.readModel(sys.argv[1])
print(highs.getNumCol(), flush=True)
highs.run()
print(highs.modelStatusToString(highs.getModelStatus()), highs.getInfo().objective_function_value)
"""


def schedule(flexor: str, folder: Path, label: str, *flags: str) -> Run:
    result = run([flexor, "schedule", str(folder), *DAY, "--out", f"{folder}-out", "--json", *flags])
    summary = json.loads(result.output)
    figures = f"{result.seconds:.2f} s | {result.megabytes:.0f} MB | {summary['objective']:,.2f} | {100 * summary['gap']:.2f} %"
    if label:
        print(f"| {label} | {summary['devices']:,} | {figures} |", flush=True)
    return result


def example(flexor: str, scratch: Path, name: str, size: int) -> Path:
    folder = scratch / f"{name}-{size}"
    run([flexor, "example", name, "--devices", str(size), "--out", str(folder)])
    return folder


def community(flexor: str, scratch: Path, size: int, python: str | None, patience: float) -> None:
    folder = example(flexor, scratch, "community", size)
    ours = schedule(flexor, folder, f"community of {size:,}", "--community", "--threads", "2")
    if python is None:
        return
    schedule(flexor, folder, "", "--community", "--mps")
    # It is cut off from outside, since on a model of this size HiGHS overruns its own time limit.
    with subprocess.Popen([python, "-c", SOLVE, f"{folder}-out/model.mps"], stdout=subprocess.PIPE, text=True) as peer:
        assert peer.stdout is not None
        variables, started = int(peer.stdout.readline()), time.perf_counter()
        try:
            peer.wait(patience * ours.seconds)
        except subprocess.TimeoutExpired:
            peer.kill()
        seconds, result = time.perf_counter() - started, peer.stdout.read().strip() or "cut off"
    print(f"| one model of it, {variables:,} variables, solver only | | {seconds:.0f} s | | {result} | |")
    print(f"| ratio | | {seconds / ours.seconds:.1f} | | | |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--flexor", default=FLEXOR)
    parser.add_argument("--python", default=python_with("highspy"), help="a Python that has highspy, for the one model")
    parser.add_argument("--patience", type=float, default=12, help="cut that off at so many times our time")
    parser.add_argument("--consumers", type=int, nargs="*", default=[20_310])
    parser.add_argument("--homes", type=int, nargs="*", default=[64, 256])
    flags = parser.parse_args()
    print("| Run | Devices | Time | Memory | Objective | Proven gap |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    with tempfile.TemporaryDirectory() as scratch:
        for size in flags.homes:
            folder = example(flags.flexor, Path(scratch), "prosumers", size)
            for threads in (1, 2):
                label = f"{size:,} prosumers, --gap 0.02 --threads {threads}"
                schedule(flags.flexor, folder, label, "--gap", "0.02", "--threads", str(threads))
            schedule(flags.flexor, folder, f"{size:,} prosumers, --threads 2", "--threads", "2")
        for size in flags.consumers:
            community(flags.flexor, Path(scratch), size, flags.python, flags.patience)


if __name__ == "__main__":
    main()
