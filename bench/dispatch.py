#!/usr/bin/python3
"""Times the signals of `flexor serve` on their way to emulated devices, and runs the four houses on a running clock."""

import argparse
import importlib
import statistics
import sys
import time
from pathlib import Path
from typing import Any

from timing import FLEXOR, ROOT

QUICK = ["--devices", "60", "--repeats", "1", "--speed", "0"]
NEEDS = ["jsonschema", "pymodbus"]

sys.path.insert(0, str(ROOT / "tests/service"))
harness: Any = importlib.import_module("harness")
emulated: Any = importlib.import_module("emulated")

START, END = "2026-04-15T12:00:00Z", "2026-04-15T12:15:00Z"


def write_portfolio(devices: int) -> Path:
    """Loads, batteries and inverters in turn, each with a meter, and a request that needs them all."""
    folder: Path = harness.scratch()
    loads, batteries, roofs = (range(first, devices, 3) for first in range(3))
    tables = {
        "portfolio.toml": ['timezone = "UTC"', 'currency = "EUR"'],
        "sites.csv": ["site,zone", *(f"s{n},{'sunny' if n in roofs else 'busy'}" for n in range(devices))],
        "switchable.csv": ["id,site,profile,price_per_hour", *(f"d{n},s{n},1,0.1" for n in loads)],
        "batteries.csv": ["id,site,capacity_kwh,initial_kwh,final_kwh,charge_kw,discharge_kw,charge_price,discharge_price",
                          *(f"d{n},s{n},10,5,0,1,1,1,0.1" for n in batteries)],
        "generators.csv": ["id,site,profile,price_per_kwh", *(f"d{n},s{n},1,0.1" for n in roofs)],
        "request.csv": ["start,end,zone,need,kw", f"{START},{END},busy,reduce,{len(loads) + len(batteries)}",
                        f"{START},{END},sunny,increase,{len(roofs)}"]}
    for name, lines in tables.items():
        (folder / name).write_text("\n".join(lines) + "\n")
    return folder


class Trial:
    """A server whose portfolio is linked to the emulator, with its plan approved."""

    def __init__(self, folder: Path, connections: int = 247) -> None:
        self.case: Any = harness.Case()
        self.server = self.case.serve()
        self.portfolio = self.server.upload(folder)
        self.path = f"/portfolios/{self.portfolio['id']}"
        self.emulator = emulated.Emulator(self.case, folder, "--clock-of", self.server.database.url)
        links = self.emulator.files["links.csv"].replace(",247\n", f",{connections}\n")
        self.server.operator.put(self.path + "/links", {"files": self.emulator.files | {"links.csv": links}})
        self.request = self.server.request(self.portfolio, folder)
        self.plan = self.server.plan(self.request)
        self.server.approve(self.plan)
        harness.wait_for(lambda: not self.server.operator.items(self.path + "/links", state="unknown"))


def delays(folder: Path, devices: int, troubled: int, connections: int) -> list[float]:
    """Of each sound device, in seconds, as the emulator has it."""
    trial = Trial(folder, connections)
    try:
        trial.server.operator.patch(trial.path, {"closed_loop": False})
        trial.server.operator.put("/clock", {"now": harness.later(START, seconds=-3), "speed": 1})
        time.sleep(2)  # in which the jump's own visits end, so that nothing is known of the faults
        faulty = [f"d{n * (devices // troubled)}" for n in range(troubled)]
        for n, device in enumerate(faulty):
            trial.emulator.set_fault(device, "slow" if n % 2 else "silent")
        time.sleep(2)

        def arrivals() -> list[float]:
            times = {change["device"]: change["unix_time"] for change in reversed(trial.emulator.changes())
                     if change["device"] not in faulty}
            return list(times.values()) if len(times) == devices - troubled else []

        return [arrival - harness.moment(START).timestamp() for arrival in harness.wait_for(arrivals)]
    finally:
        trial.case.doCleanups()


def experiment(speed: float, death: str | None, closed: bool) -> str:
    trial = Trial(harness.example("four-houses"))
    try:
        server, event = trial.server, f"/requests/{trial.request['id']}"
        server.operator.patch(trial.path, {"closed_loop": closed})
        server.operator.put("/clock", {"speed": speed})
        if death:
            harness.wait_for(lambda: server.operator.get("/clock")["now"] >= death, seconds=86400 / speed)
            trial.emulator.set_fault("battery1", "failing")
        harness.wait_for(lambda: server.operator.get(event)["state"] == "measured", seconds=86400 / speed)
        periods = server.operator.get(event + "/delivery")["periods"]
        summary = server.settle(trial.request, baseline="plan")["summary"]
        lacking = [max(0, period["required_kw"] - period["delivered_kw"]) for period in periods]
        return (f"{len(server.operator.items(event + '/plans'))} | {summary['planned_kwh']:.2f} | {summary['delivered_kwh']:.2f} | "
                f"{sum(lacking) / 4:.2f} | {max(lacking):.2f} | {trial.plan['summary']['cost']:.2f} | {summary['total']}")
    finally:
        trial.case.doCleanups()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--flexor", default=FLEXOR)
    parser.add_argument("--devices", type=int, default=1000)
    parser.add_argument("--repeats", type=int, default=3, help="0 leaves the signals out")
    parser.add_argument("--speed", type=float, default=600, help="of the four houses' clock; 0 leaves them out")
    options = parser.parse_args()
    harness.flexor = options.flexor
    folder, troubled = write_portfolio(options.devices), max(2, options.devices // 50)
    if options.repeats:
        print("| Silent or slow | Connections to a port | Median delay | Longest |\n| ---: | ---: | ---: | ---: |")
        for faults, connections, repeats in ((0, 247, options.repeats), (troubled, 247, options.repeats), (troubled, 1, 1)):
            times = [delay for _ in range(repeats) for delay in delays(folder, options.devices, faults, connections)]
            print(f"| {faults} | {connections} | {statistics.median(times):.3f} s | {max(times):.3f} s |", flush=True)
    if options.speed:
        print("\n| battery1 dies | Loop | Plans | Planned kWh | Delivered kWh | Short kWh | Worst kW | First plan's cost | Paid |")
        print("| --- | --- |" + " ---: |" * 7)
        for when, death, closed in (("never", None, True), ("before the event", harness.MORNING, False),
                                    ("before the event", harness.MORNING, True)):
            print(f"| {when} | {'closed' if closed else 'open'} | {experiment(options.speed, death, closed)} |", flush=True)


if __name__ == "__main__":
    main()
