#!/usr/bin/env python3
"""Times `flexor settle` against only reading the same meter files, at several sizes.

Every site is called, for two hours, and has a history of three events. All baselines are tried and all
schemes compared. Both run as whole processes, and settling includes writing its files to disk.
"""

import argparse
import json
import random
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

from timing import FLEXOR, Run, run, seconds_of

QUICK = ["--sites", "300"]
DAY = datetime.fromisoformat("2026-06-17")
DAYS = 30  # with the event's own
CUT_KW = 0.5
SITES_PER_FILE = 5000


def write_portfolio(folder: Path, sites: int) -> None:
    folder.mkdir()
    tables = {
        "portfolio.toml": 'timezone = "UTC"\ncurrency = "EUR"\n',
        "request.csv": f"start,end,need,kw\n{DAY:%F} 18:00,{DAY:%F} 20:00,reduce,{CUT_KW * sites}\n",
        "dimmable.csv": "id,site,profile,price_per_kwh\n"
        + "".join(f"heater{n},home{n},{CUT_KW},0.{20 + n % 9}\n" for n in range(sites)),
        "incentives.csv": "period,hours,price_per_kwh,rate_1,rate_2,rate_3,rate_4,rate_5,v2g_per_kwh\n"
        "peak,19:00-21:00,0.3,0.1,0.2,0.3,0.4,0.5,1\nnight,22:00-08:00,0.1,0.1,0.1,0.1,0.1,0.1,1\n"
        "day,,0.2,0.1,0.15,0.2,0.25,0.3,1\n",
    }
    for name, text in tables.items():
        (folder / name).write_text(text)


def write_history(path: Path, sites: int) -> None:
    draw = random.Random(1)
    with path.open("w") as file:
        file.write("event,time,site,requested_kwh,delivered_kwh\n")
        for days in (20, 13, 6):
            start = f"e{days},{DAY - timedelta(days=days):%F} 18:00"
            file.writelines(f"{start},home{n},1,{draw.random():.3f}\n" for n in range(sites))


def write_readings(folder: Path, sites: int, step: int) -> list[str]:
    """A column for each site. Each row is a stretch of one long run of seeded values, which is quick to write."""
    draw = random.Random(1)
    values = [draw.uniform(0.6, 1.4) for _ in range(40 * SITES_PER_FILE)]
    usual, cut = ("".join(f",{value - less:.3f}" for value in values) for less in (0, CUT_KW))
    width = len(usual) // len(values)
    files = []
    for first in range(0, sites, SITES_PER_FILE):
        count = min(SITES_PER_FILE, sites - first)
        files.append(str(folder / f"readings{first}.csv"))
        with open(files[-1], "w") as file:
            file.write("time" + "".join(f",home{first + n} [kW]" for n in range(count)) + "\n")
            for minutes in range(0, DAYS * 1440, step):
                at = DAY + timedelta(days=1 - DAYS, minutes=minutes)
                text = cut if at.date() == DAY.date() and 18 <= at.hour < 20 else usual
                start = width * draw.randrange(len(values) - count)
                file.write(f"{at:%FT%R}Z{text[start:start + width * count]}\n")
    return files


def measure(flexor: str, sites: int, step: int, repeats: int) -> tuple[Run, Run]:
    """The fastest run of each, which take turns. Every reading must be read, and the cut found."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_portfolio(folder / "portfolio", sites)
        write_history(folder / "history.csv", sites)
        files = write_readings(folder, sites, step)
        run([flexor, "plan", f"{name}/portfolio", "--out", f"{name}/plan"])
        settle = [flexor, "settle", f"{name}/portfolio", "--plan", f"{name}/plan", "--meter", *files]
        settle += ["--history", f"{name}/history.csv", "--out", f"{name}/out", "--json"]
        runs = [(run([str(Path(flexor).with_name("read_readings")), *files]), run(settle)) for _ in range(repeats)]
    for read, settled in runs:
        summary = json.loads(settled.output)
        found = summary["measured"] == sites and abs(summary["delivered_kwh"] / (2 * CUT_KW * sites) - 1) < 0.05
        if int(read.output) != sites * DAYS * 1440 // step or not found:
            sys.exit("the result is not what was written")
    return min((pair[0] for pair in runs), key=seconds_of), min((pair[1] for pair in runs), key=seconds_of)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--flexor", default=FLEXOR)
    parser.add_argument("--sites", type=int, nargs="+", default=[10_000, 30_000, 100_000])
    parser.add_argument("--step", type=int, default=30, choices=[15, 30, 60], help="of the readings, in minutes")
    parser.add_argument("--repeats", type=int, default=1)
    flags = parser.parse_args()

    print("| Sites | Reading alone | Its memory | Settling | Its memory | Settling / reading | Per 1,000 sites |")
    print("| ---: " * 7 + "|")
    for sites in flags.sites:
        read, settled = measure(flags.flexor, sites, flags.step, flags.repeats)
        print(
            f"| {sites:,} | {read.seconds:.1f} s | {read.megabytes:,.0f} MB | {settled.seconds:.1f} s "
            f"| {settled.megabytes:,.0f} MB | {settled.seconds / read.seconds:.2f} "
            f"| {1000 * settled.seconds / sites:.2f} s |",
            flush=True,
        )


if __name__ == "__main__":
    main()
