"""Runs a whole process, and measures it."""

import importlib.util
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FLEXOR = str(ROOT / "build/release/flexor")


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    output: str
    processor_seconds: float = 0


def run(command: list[str]) -> Run:
    # Linux counts a parent's peak memory as its child's too, so a small program must be the parent.
    timer = shutil.which("time") or sys.exit("the benchmarks need GNU time: install the package `time`")
    with tempfile.NamedTemporaryFile("r") as report:
        timed = [timer, "--output", report.name, "--format", "%M %U %S", *command]
        started = time.perf_counter()
        process = subprocess.run(timed, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True, check=False)
        seconds = time.perf_counter() - started
        if process.returncode != 0:
            sys.exit(f"failed: {' '.join(command)}")
        kibibytes, user, system = map(float, report.read().split())
    return Run(seconds, kibibytes * 1024 / 1e6, process.stdout, user + system)


def seconds_of(result: Run) -> float:
    return result.seconds


def python_with(module: str) -> str | None:
    """This Python, if it has the module."""
    return sys.executable if importlib.util.find_spec(module) else None
