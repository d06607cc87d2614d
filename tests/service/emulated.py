"""`flexor emulate` for the tests, and the SunSpec Alliance's own definitions of its models."""

import json
import logging
import os
import signal
import struct
import subprocess
import sys
import unittest
from pathlib import Path

import harness

try:
    from pymodbus.client import ModbusTcpClient
except ImportError:
    print("Skipped: Python lacks pymodbus (Debian's python3-pymodbus)")
    sys.exit(harness.SKIPPED)
logging.getLogger("pymodbus").setLevel(logging.CRITICAL)

FAULT_REGISTER = 9000
FAULTS = ("none", "silent", "slow", "failing", "deaf")

# By SunSpec type: how it is packed, and the value that says "not implemented".
TYPES = {"uint16": (">H", 0xFFFF), "enum16": (">H", 0xFFFF), "bitfield16": (">H", 0xFFFF), "int16": (">h", -0x8000),
         "sunssf": (">h", -0x8000), "pad": (">h", -0x8000), "int32": (">i", -2**31), "uint32": (">I", 2**32 - 1),
         "bitfield32": (">I", 2**32 - 1), "acc32": (">I", 0), "uint64": (">Q", 2**64 - 1),
         "float32": (">f", float("nan"))}


def points_of(model):
    """By name, each with its `offset`."""
    folder = os.environ.get("FLEXOR_SUNSPEC_MODELS")
    if not folder:
        raise unittest.SkipTest("FLEXOR_SUNSPEC_MODELS does not name a checkout of sunspec/models")
    points, offset = {}, 0
    for point in json.loads((Path(folder) / "json" / f"model_{model}.json").read_text())["group"]["points"]:
        points[point["name"]] = point | {"offset": offset}
        offset += point["size"]
    return points


def values_of(words):
    """The implemented points of the model that these registers start with."""
    values = {}
    for name, point in points_of(words[0]).items():
        raw = struct.pack(f">{point['size']}H", *words[point["offset"]:][:point["size"]])
        layout, absent = TYPES.get(point["type"], (None, ""))
        value = struct.unpack(layout, raw)[0] if layout else raw.rstrip(b"\0").decode()
        if value != absent:
            values[name] = value
    return values


def words_of(model, **values):
    """The registers of a model that implements just these points."""
    points = points_of(model)
    values |= {"ID": model, "L": sum(point["size"] for point in points.values()) - 2}
    assert values.keys() <= points.keys()
    raw = b""
    for name, point in points.items():
        layout, absent = TYPES.get(point["type"], (f"{2 * point['size']}s", b""))
        raw += struct.pack(layout, values.get(name, absent))
    return list(struct.unpack(f">{len(raw) // 2}H", raw))


class Emulator:
    """On free ports, until the test ends. `links` has the rows of links.csv, by device or meter."""

    def __init__(self, case, portfolio, *arguments):
        self.folder = harness.scratch()
        self.log, self.case = self.folder / "log", case
        with self.log.open("wb") as output:
            self.process = subprocess.Popen([harness.flexor, "emulate", portfolio, "--listen", "127.0.0.1:0", "--json",
                                             "--out", self.folder, *arguments], stdout=output)
        case.addCleanup(self.stop)
        harness.wait_for(lambda: self.process.poll() is not None or self.printed(), "the emulator to listen")
        self.files = {name: (self.folder / name).read_text() for name in ("links.csv", "maps.csv")}
        self.links = {row["device"] or row["meter"]: row for row in harness.rows_of(self.files["links.csv"])}

    def stop(self):
        self.process.send_signal(signal.SIGINT)
        assert self.process.wait(harness.PATIENCE) == 0

    def printed(self):
        return [json.loads(text + "}") for text in self.log.read_text().split("}\n")[:-1]]

    def changes(self, device=None):
        return [change for change in self.printed()[1:] if device in (None, change["device"])]

    def steered(self):
        """The command of each device that is not under its own control."""
        latest = {change["device"]: change["command"] for change in self.changes()}
        return {device: command for device, command in latest.items() if command != "release"}

    def client(self, name, **options):
        """A pymodbus client of a unit's port, and the unit."""
        client = ModbusTcpClient("127.0.0.1", int(self.links[name]["port"]), **options)
        self.case.addCleanup(client.close)
        assert client.connect()
        return client, int(self.links[name]["unit"])

    def set_fault(self, name, fault):
        client, unit = self.client(name)
        assert not client.write_register(FAULT_REGISTER, FAULTS.index(fault), slave=unit).isError()
