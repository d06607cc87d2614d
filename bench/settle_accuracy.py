#!/usr/bin/env python3
"""Measures baselines and forecasts on the real homes in ../shared/data, through the command line.

On each of many days, a plan asks some homes for 0.5 kW less from 17:00 to 19:00. The day is settled
on the readings as they are, where the truth is no delivery, and with exactly that cut taken off them.
"""

import argparse
import csv
import json
import math
import statistics
import tempfile
from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from timing import FLEXOR, ROOT, run

DATA = ROOT.parent / "shared/data/meter"
CUT_KW = 0.5
CUT_KWH = 2 * CUT_KW


@dataclass(frozen=True)
class Homes:
    name: str
    file: str
    zone: str
    first: str
    events: int
    days_apart: int
    called_of: int  # one home of so many is called
    weather: str = ""


SETS = [
    Homes("Swiss", "swiss-homes-2018.csv.gz", "Europe/Zurich", "2018-11-19", 28, 1, 2),
    Homes("London", "london-homes-2013.csv.gz", "UTC", "2013-02-15", 60, 5, 1),
    Homes("California", "california-solar-homes-2016.csv.gz", "America/Los_Angeles", "2016-09-15", 60, 5, 1,
          "about/california-temperature.csv"),
]
SETTINGS = {
    "`auto`": ("auto", ""),
    "`ten-of-ten`": ("ten-of-ten", ""),
    "`ten-of-ten`, ratio": ("ten-of-ten", 'adjustment = "ratio"'),
    "`plan`": ("plan", ""),
}
Summary = dict[str, Any]


class Study:
    def __init__(self, flexor: str, homes: Homes, folder: Path) -> None:
        self.flexor, self.homes, self.folder = flexor, homes, folder
        self.weather = ["--weather", str(DATA / homes.weather)] if homes.weather else []
        self.run("meter", str(DATA / homes.file), "--timezone", homes.zone, "--unit", "kWh", out="meter")
        self.kw: dict[str, dict[str, str]] = defaultdict(dict)
        with (folder / "meter/readings.csv").open() as file:
            for row in csv.DictReader(file):
                self.kw[row["time"]][row["site"]] = row["kw"]
        self.sites = sorted({site for row in self.kw.values() for site in row})
        self.readings = self.write_readings("readings.csv", list(self.kw), self.sites, 0)
        (folder / "homes").mkdir()
        (folder / "homes/portfolio.toml").write_text(f'timezone = "{homes.zone}"\n')

    def run(self, *words: str, out: str) -> Summary:
        summary: Summary = json.loads(run([self.flexor, *words, "--out", str(self.folder / out), "--json"]).output)
        return summary

    def write_readings(self, name: str, times: list[str], sites: list[str], less_kw: float) -> str:
        with (self.folder / name).open("w") as file:
            file.write("time," + ",".join(f"home {site} [kW]" for site in sites) + "\n")
            for time in times:
                cells = (self.kw[time].get(site) for site in sites)
                file.write(",".join([time, *(f"{float(kw) - less_kw:.6g}" if kw else "" for kw in cells)]) + "\n")
            return file.name

    def plan(self, day: date) -> list[str]:
        """Plans on the forecast that was made last, and returns who is called."""
        series = (self.folder / "day/series.csv").read_text()
        known = series.partition("\n")[0].split(",")
        called = [site for site in self.sites[:: self.homes.called_of] if f"home {site}" in known]
        tables = {
            "series.csv": series,
            "sites.csv": "site,metered_load\n" + "".join(f"home {site},home {site}\n" for site in called),
            "dimmable.csv": "id,site,profile,price_per_kwh\n"
            + "".join(f"d{site},home {site},{CUT_KW},1\n" for site in called),
            "request.csv": f"start,end,need,kw\n{day} 17:00,{day} 19:00,reduce,{CUT_KW * len(called)}\n",
        }
        for name, text in tables.items():
            (self.folder / "homes" / name).write_text(text)
        self.run("plan", str(self.folder / "homes"), out="plan")
        return called

    def settle(self, baseline: str, terms: str, *corrections: str) -> Summary:
        (self.folder / "homes/settle.toml").write_text(terms)
        words = ["settle", str(self.folder / "homes"), "--plan", str(self.folder / "plan"), "--baseline", baseline]
        return self.run(*words, "--pages", "0", *self.weather, "--meter", self.readings, *corrections, out="out")

    def play(self, day: date) -> dict[str, Summary]:
        """The day's forecast, its settlement as it was, and one with the cut for each setting."""
        words = ["forecast", self.readings, "--day", str(day), "--timezone", self.homes.zone, *self.weather]
        summaries = {"forecast": self.run(*words, out="day")}
        times = [time for time in self.kw if f"{day}T17" <= time < f"{day}T19"]
        cut = self.write_readings("cut.csv", times, self.plan(day), CUT_KW)
        summaries["quiet"] = self.settle("auto", "")
        return summaries | {name: self.settle(*setting, cut) for name, setting in SETTINGS.items()}


def root_mean_square(values: list[float]) -> float:
    return math.sqrt(statistics.fmean(value**2 for value in values))


def settlement_cells(summaries: list[Summary], true_kwh: float) -> str:
    """For each home that is measured. A settlement without an interval counts as a miss."""
    tested = [each for each in summaries if "delivered_low_kwh" in each]
    errors = [each["delivered_kwh"] / each["measured"] - true_kwh for each in tested]
    margins = [(each["delivered_high_kwh"] - each["delivered_kwh"]) / each["measured"] for each in tested]
    inside = sum(abs(error) <= margin for error, margin in zip(errors, margins))
    return (
        f"{statistics.fmean(errors):+.2f} | {root_mean_square(errors):.2f} | ± {statistics.fmean(margins):.2f} "
        f"| {inside} of {len(summaries)}"
    )


def method_cells(summaries: list[Summary]) -> list[str]:
    """Every settlement says what each baseline would have given."""
    errors: dict[str, list[float]] = {each["name"]: [] for each in summaries[0]["baselines"]}
    for summary in summaries:
        for each in summary["baselines"]:
            if each["members"] > 0:
                errors[each["name"]].append(each["delivered_kwh"] / each["members"] - CUT_KWH)
    return [f"{statistics.fmean(own):+.2f}, {root_mean_square(own):.2f}" if own else "" for own in errors.values()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--flexor", default=FLEXOR)
    parser.add_argument("--sets", nargs="+", default=[homes.name for homes in SETS])
    flags = parser.parse_args()

    settlements = ["| Homes | Baseline | Bias | Error | Mean interval | Truth inside it |"]
    methods = ["| Homes | ten-of-ten | middle | high | regression | control | meter-before | plan |"]
    forecasts = ["| Homes | The whole | One home | A week before: the whole | One home |"]
    for homes in (each for each in SETS if each.name in flags.sets):
        with tempfile.TemporaryDirectory() as folder:
            study = Study(flags.flexor, homes, Path(folder))
            first = date.fromisoformat(homes.first)
            days = [study.play(first + timedelta(days=n * homes.days_apart)) for n in range(homes.events)]
        for name, key, truth in [("`auto`, no cut", "quiet", 0.0), *((name, name, CUT_KWH) for name in SETTINGS)]:
            settlements.append(f"| {homes.name} | {name} | {settlement_cells([day[key] for day in days], truth)} |")
        methods.append(f"| {homes.name} | {' | '.join(method_cells([day['`auto`'] for day in days]))} |")
        keys = ("error", "site_error", "last_week_error", "last_week_site_error")
        means = (statistics.fmean(day["forecast"][key] for day in days) for key in keys)
        forecasts.append(f"| {homes.name} | {' | '.join(f'{100 * mean:.0f} %' for mean in means)} |")
    print("\n\n".join("\n".join(table) for table in (settlements, methods, forecasts)))


if __name__ == "__main__":
    main()
