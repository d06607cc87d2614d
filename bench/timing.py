"""Runs a whole process, and measures it."""

import importlib.util
import os
import subprocess
import sys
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
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"failed: {' '.join(command)}")
    return Run(time.perf_counter() - started, usage.ru_maxrss * 1024 / 1e6, output, usage.ru_utime + usage.ru_stime)


def seconds_of(result: Run) -> float:
    return result.seconds


def python_with(module: str) -> str | None:
    """This Python, if it has the module."""
    return sys.executable if importlib.util.find_spec(module) else None
