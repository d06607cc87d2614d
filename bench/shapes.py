"""Portfolios for the planner's benchmark: that of ../shared/tools/make_portfolio.py, and harder shapes made from it."""

import csv
import random
import sys
from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path

from timing import ROOT, run

TOOLS = ROOT.parent / "shared" / "tools"
TABLES = ("switchable", "shiftable", "generators", "evs", "batteries", "dimmable")
Rows = list[dict[str, str]]


def read(folder: Path, table: str) -> Rows:
    with (folder / f"{table}.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def write(folder: Path, table: str, rows: Rows) -> None:
    with (folder / f"{table}.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0].keys(), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def scaled(ask: dict[str, str], factor: float) -> dict[str, str]:
    return ask | {"kw": f"{float(ask['kw']) * factor:.2f}"}


def mixed(folder: Path, devices: int, depth: float = 1) -> None:
    run([sys.executable, "-B", str(TOOLS / "make_portfolio.py"), str(folder), f"--devices={devices}", f"--depth={depth}"])


def zones(folder: Path, devices: int, count: int = 500) -> None:
    """Each feeder has a morning cut of its own."""
    mixed(folder, devices)
    write(folder, "sites", [site | {"zone": f"feeder{n % count}"} for n, site in enumerate(read(folder, "sites"))])
    asks, draw = read(folder, "request"), random.Random(1)
    own = [asks[0] | {"zone": f"feeder{n}", "kw": f"{devices / count * draw.uniform(0.15, 0.3):.2f}"} for n in range(count)]
    write(folder, "request", own + [ask for ask in asks if not ask["zone"]])


def unmeetable(folder: Path, devices: int) -> None:
    mixed(folder, devices, depth=3)


def only(folder: Path, devices: int, table: str, share: float) -> None:
    """Devices of one table, which has that share of a mixed portfolio, under the request for so many devices."""
    mixed(folder, round(1.05 * devices / share) + 100)
    total = sum(len(read(folder, name)) for name in TABLES)
    write(folder, table, read(folder, table)[:devices])
    write(folder, "request", [scaled(ask, devices / total) for ask in read(folder, "request")])
    for other in set(TABLES) - {table}:
        (folder / f"{other}.csv").unlink()


def batteries(folder: Path, devices: int) -> None:
    only(folder, devices, "batteries", 0.08)


def switches(folder: Path, devices: int) -> None:
    """They cannot raise their use, so they are asked only for cuts."""
    only(folder, devices, "switchable", 0.45)
    write(folder, "request", [ask for ask in read(folder, "request") if ask["need"] != "increase"])


def week(folder: Path, devices: int) -> None:
    """Seven days, each with the request, and with profiles of its own. Runs and stays recur every day."""
    mixed(folder, devices)
    first, days = read(folder, "series"), range(7)
    draw, series = random.Random(1), []

    def later(row: dict[str, str], day: int) -> dict[str, str]:
        times = {key: text for key, text in row.items() if text.startswith("2026-")}
        return row | {key: (datetime.fromisoformat(text) + timedelta(day)).isoformat(timespec="minutes") for key, text in times.items()}

    for day in days:
        alike = {name: draw.choice([other for other in first[0] if other[:2] == name[:2]]) for name in first[0]}
        series += [later({name: row[other] for name, other in alike.items()}, day) for row in first]
    write(folder, "series", series)
    for table in ("request", "shiftable", "evs"):
        write(folder, table, [later(row, day) for row in read(folder, table) for day in days])


HARD: dict[str, Callable[[Path, int], None]] = {
    "500 zones": zones,
    "an unmeetable request": unmeetable,
    "batteries only": batteries,
    "switches only": switches,
    "a week": week,
}
