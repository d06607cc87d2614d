#!/usr/bin/env python3
"""Times `flexor grid` beside power-grid-model on the example feeder, and on ever more copies of it.

Run it with a Python that has power-grid-model. Flexor runs as a whole process: it reads the tables, solves, finds
every loading and violation, and draws its report. Of the peer only the batch calculation counts, from arrays in
memory to voltages in memory.
"""

import argparse
import csv
import importlib
import json
import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from timing import FLEXOR, run

NEEDS = ["power_grid_model"]
QUICK = ["--days", "7", "--repeats", "1"]
# Neither is needed by the product, so the type checker does without them.
np: Any = importlib.import_module("numpy")
pgm: Any = importlib.import_module("power_grid_model")

EXACT = ("iterative_current", "newton_raphson")
Rows = list[dict[str, str]]


def read(path: Path) -> Rows:
    with path.open() as file:
        return list(csv.DictReader(file))


def write(path: Path, rows: Rows) -> None:
    with path.open("w") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def write_case(flexor: str, folder: Path, days: int, copies: int) -> Any:
    """The example's network, so many times under one slack, with a series of its own for each home. Gives those."""
    example = folder / "example"
    run([flexor, "example", "feeder", "--day", "2026-01-01", "--days", str(days), "--out", str(example)])
    series, sites = read(example / "series.csv")[: 96 * days], read(example / "sites.csv")
    column = {name: np.array([float(row[name]) for row in series]) for name in series[0] if name != "time"}
    homes = {site["site"]: column[site["load"]].copy() for site in sites}
    for table, sign in (("switchable", 1), ("dimmable", 1), ("generators", -1)):
        for device in read(example / f"{table}.csv"):
            homes[device["site"]] += sign * float(device["scale"]) * column[device["profile"]]
    kw = np.round(np.array(list(homes.values())).T, 3)
    write(folder / "series.csv", [{"time": row["time"]} | dict(zip(homes, map(str, kw[n]))) for n, row in enumerate(series)])
    (folder / "portfolio.toml").write_text((example / "portfolio.toml").read_text())

    def copied(rows: Rows, *names: str) -> Rows:
        return [row | {name: f"{row[name]}.{n}" for name in names if row[name] != "grid"} for n in range(copies) for row in rows]

    write(folder / "sites.csv", copied([{"site": s["site"], "bus": s["bus"], "load": s["site"]} for s in sites], "site", "bus"))
    network = folder / "network"
    network.mkdir()
    slack, *buses = read(example / "network/buses.csv")
    write(network / "buses.csv", [slack] + copied(buses, "bus"))
    write(network / "lines.csv", copied(read(example / "network/lines.csv"), "line", "from_bus", "to_bus"))
    write(network / "transformers.csv", copied(read(example / "network/transformers.csv"), "transformer", "lv_bus"))
    return np.tile(kw, copies)


def peer_model(folder: Path, kw: Any) -> tuple[Any, dict[str, Any]]:
    """The same network and loads in power-grid-model."""
    buses, lines, transformers = (read(folder / f"network/{name}.csv") for name in ("buses", "lines", "transformers"))
    node = {bus["bus"]: n for n, bus in enumerate(buses)}
    data: dict[str, Any] = {}

    def add(kind: str, count: int, **fields: Any) -> None:
        first = sum(len(array) for array in data.values())
        data[kind] = pgm.initialize_array("input", kind, count)
        for name, value in (fields | {"id": np.arange(first, first + count)}).items():
            data[kind][name] = value

    def numbers(rows: Rows, name: str) -> Any:
        return np.array([float(row[name]) for row in rows])

    def ends(rows: Rows, first: str, second: str) -> dict[str, Any]:
        nodes = {"from_node": [node[row[first]] for row in rows], "to_node": [node[row[second]] for row in rows]}
        return nodes | {"from_status": 1, "to_status": 1}

    volts = 1000 * numbers(buses, "kv")
    add("node", len(buses), u_rated=volts)
    add("line", len(lines), **ends(lines, "from_bus", "to_bus"), r1=numbers(lines, "r_ohm"), x1=numbers(lines, "x_ohm"),
        c1=0, tan1=0, i_n=numbers(lines, "max_a"))
    rating, wires = 1000 * numbers(transformers, "kva"), ends(transformers, "hv_bus", "lv_bus")
    add("transformer", len(transformers), **wires, u1=volts[wires["from_node"]], u2=volts[wires["to_node"]], sn=rating,
        uk=numbers(transformers, "vk_percent") / 100, pk=numbers(transformers, "vkr_percent") / 100 * rating,
        i0=numbers(transformers, "i0_percent") / 100, p0=1000 * numbers(transformers, "iron_kw"),
        winding_from=pgm.WindingType.delta, winding_to=pgm.WindingType.wye_n, clock=numbers(transformers, "shift_deg") // 30,
        tap_side=0, tap_pos=0, tap_min=0, tap_max=0, tap_nom=0, tap_size=0)
    add("source", 1, node=0, status=1, u_ref=float(buses[0]["vm_pu"]), sk=1e20)
    add("sym_load", kw.shape[1], node=[node[site["bus"]] for site in read(folder / "sites.csv")], status=1,
        type=pgm.LoadGenType.const_power, p_specified=0, q_specified=0)
    update = pgm.initialize_array("update", "sym_load", kw.shape)
    update["id"], update["p_specified"] = data["sym_load"]["id"], 1000 * kw
    return pgm.PowerGridModel(data), {"sym_load": update}


def time_peer(model: Any, update: dict[str, Any], method: str, threads: int) -> tuple[float, Any]:
    started = time.perf_counter()
    result = model.calculate_power_flow(
        update_data=update, calculation_method=method, threading=threads, output_component_types={"node"}
    )
    return time.perf_counter() - started, result["node"]


def grid_command(flexor: str, folder: Path, threads: int) -> list[str]:
    return [flexor, "grid", f"{folder}/network", "--portfolio", str(folder), "--out", f"{folder}/out", "--threads", str(threads)]


def beside_peer(flexor: str, days: int, threads: int, repeats: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        model, update = peer_model(folder, write_case(flexor, folder, days, 1))
        command = grid_command(flexor, folder, threads)
        whole = run(command)
        size, angle = np.loadtxt(folder / "out/voltages.csv", delimiter=",", skiprows=1, usecols=(2, 3), unpack=True)
        ours = size * np.exp(1j * np.radians(angle))
        seconds: dict[str, list[float]] = {method: [] for method in ("flexor", *EXACT, "linear_current", "linear")}
        apart = {}
        for _ in range(repeats):
            for method, times in seconds.items():
                if method == "flexor":
                    times.append(run(command + ["--brief"]).seconds)
                    continue
                taken, nodes = time_peer(model, update, method, threads)
                times.append(taken)
                if method not in apart:
                    apart[method] = np.abs((nodes["u_pu"] * np.exp(1j * nodes["u_angle"])).ravel() - ours).max()
    own = statistics.median(seconds.pop("flexor"))
    print(f"{len(ours):,} voltages, threads: {threads}\n")
    print("| Run | Time | Times Flexor's | Furthest from Flexor's voltages |\n| --- | ---: | ---: | ---: |")
    print(f"| `flexor grid --brief` | {own:.2f} s | 1 | |")
    for method, times in seconds.items():
        taken = statistics.median(times)
        print(f"| power-grid-model, `{method}` | {taken:.2f} s | {taken / own:.1f} | {apart[method]:.0e} pu |")
    print(f"| `flexor grid`, writing every voltage and loading | {whole.seconds:.2f} s | {whole.seconds / own:.1f} | |")
    if max(apart[method] for method in EXACT) > 1e-6:
        sys.exit("the voltages are not the same")


def by_size(flexor: str, threads: int, repeats: int) -> None:
    print("\n| Buses | Flexor | For each bus and period | `iterative_current` |\n" + "| ---: " * 4 + "|")
    for copies in (1, 10, 100):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            model, update = peer_model(folder, write_case(flexor, folder, 14, copies))
            runs = [run(grid_command(flexor, folder, threads) + ["--brief", "--json"]) for _ in range(repeats)]
            peer, nodes = time_peer(model, update, EXACT[0], threads)
        summary, own = json.loads(runs[0].output), statistics.median(each.seconds for each in runs)
        if abs(summary["lowest_voltage"]["vm_pu"] - nodes["u_pu"].min()) > 1e-6:
            sys.exit("the lowest voltages are not the same")
        each = 1e9 * own / summary["buses"] / summary["periods"]
        print(f"| {summary['buses']:,} | {own:.2f} s | {each:.0f} ns | {peer:.2f} s |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--flexor", default=FLEXOR)
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=3)
    flags = parser.parse_args()
    beside_peer(flags.flexor, flags.days, flags.threads, flags.repeats)
    by_size(flags.flexor, flags.threads, flags.repeats)


if __name__ == "__main__":
    main()
