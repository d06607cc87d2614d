#!/usr/bin/env python3
"""Runs every benchmark, each beside its peer or baseline, and prints their tables.

A benchmark is any other executable .py file in this folder. It may state three lists at its top level:
NEEDS, the Python modules that it cannot do without; LIKES, those of a peer that it leaves out where they are absent;
and QUICK, the flags of a short run that only shows that it works.
"""

import argparse
import ast
import os
import subprocess
import sys
import time
from pathlib import Path

from timing import ROOT


def stated(script: Path, name: str) -> list[str] | None:
    for node in ast.parse(script.read_text()).body:
        if isinstance(node, (ast.Assign, ast.AnnAssign)) and node.value is not None:
            if ast.unparse(node.targets[0] if isinstance(node, ast.Assign) else node.target) == name:
                return list(ast.literal_eval(node.value))
    return None


def has(python: str, modules: list[str]) -> bool:
    imports = "; ".join(f"import {module}" for module in modules)
    return subprocess.run([python, "-c", imports], stderr=subprocess.DEVNULL, check=False).returncode == 0


def outcome_of(script: Path, pythons: list[str], quick: bool) -> str:
    needs, flags = stated(script, "NEEDS") or [], stated(script, "QUICK") if quick else []
    fit = [each for each in pythons if has(each, needs)]
    python = next((each for each in fit if has(each, stated(script, "LIKES") or [])), fit[0] if fit else None)
    if python is None:
        return f"skipped: it needs a Python with {', '.join(needs)}"
    if flags is None:
        return "skipped: it has no quick run"
    print(f"\n## {script.stem}\n", flush=True)
    started = time.perf_counter()
    if subprocess.run([python, "-B", str(script), *flags], check=False).returncode != 0:
        return "failed"
    return f"ran in {time.perf_counter() - started:.0f} s"


def main() -> None:
    found = sorted((ROOT / "bench").glob("*.py"))
    scripts = {path.stem: path for path in found if os.access(path, os.X_OK) and not path.samefile(__file__)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"only these, of: {', '.join(scripts)}")
    parser.add_argument("--python", action="append", default=[], help="a Python that has peers; give it again for more")
    parser.add_argument("--quick", action="store_true", help="small sizes, whose times mean little")
    parser.add_argument("--no-build", action="store_true", help="take the programs as they are")
    flags = parser.parse_args()
    if unknown := set(flags.names) - set(scripts):
        parser.error(f"there is no benchmark {', '.join(sorted(unknown))}")
    if not flags.no_build:
        subprocess.run(["cmake", "--build", "--preset", "release", "-t", "bench"], cwd=ROOT, check=True)

    pythons = [sys.executable, *flags.python]
    outcomes = {name: outcome_of(scripts[name], pythons, flags.quick) for name in flags.names or scripts}
    print("\n| Benchmark | Outcome |\n| --- | --- |")
    for name, outcome in outcomes.items():
        print(f"| {name} | {outcome} |")
    sys.exit(1 if "failed" in outcomes.values() else 0)


if __name__ == "__main__":
    main()
