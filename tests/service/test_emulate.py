"""`flexor emulate`, seen by Modbus clients that are not ours."""

import re
import shutil
import socket
import struct
import subprocess
import time
import unittest

import emulated
import harness

NOON = "2026-04-15 12:00"


class Emulate(unittest.TestCase):
    def start(self, *arguments, speed="0"):
        self.emulator = emulated.Emulator(self, harness.example("four-houses"), "--clock", NOON, "--speed", speed,
                                          *arguments)
        series = harness.rows_of((harness.example("four-houses") / "series.csv").read_text())
        self.forecast = next(row for row in series if row["time"].startswith("2026-04-15T12:00"))

    def models(self, name):
        """By id, the address and the registers of each."""
        client, unit = self.emulator.client(name)

        def read(address, count):
            return client.read_holding_registers(address, count, slave=unit).registers

        self.assertEqual(struct.pack(">2H", *read(40000, 2)), b"SunS")
        models, address = {}, 40002
        while (head := read(address, 2))[0] != 0xFFFF:
            models[head[0]] = address, read(address, head[1] + 2)
            address += head[1] + 2
        return models

    def mbpoll(self, name, address, *values, kind="4"):
        if not shutil.which("mbpoll"):
            self.skipTest("there is no mbpoll")
        link = self.emulator.links[name]
        done = subprocess.run(["mbpoll", "-1", "-0", "-B", "-p", link["port"], "-a", link["unit"], "-t", kind, "-r",
                               str(address), "127.0.0.1", "--", *map(str, values)], capture_output=True, text=True)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        return None if values else float(re.search(r"\]:\s+(?:\d+ \()?(-?[\d.]+)", done.stdout)[1])

    def test_mbpoll_limits_a_roof_and_switches_a_heater_and_the_meter_shows_both(self):
        self.start()
        roof, meter = self.models("roof1"), self.models("house1")[203][0]
        roof_w, heater_w = 3100 * float(self.forecast["sun"]), 2000 * float(self.forecast["heater1"])
        self.assertAlmostEqual(self.mbpoll("roof1", roof[103][0] + 14), roof_w, delta=1)
        self.assertAlmostEqual(1000 * self.mbpoll("heater1", 4, kind="3:float"), heater_w, delta=1)
        before_w, limit_w = self.mbpoll("house1", meter + 18), self.mbpoll("roof1", roof[121][0] + 2) / 10
        self.mbpoll("roof1", roof[123][0] + 5, 1000)
        self.mbpoll("roof1", roof[123][0] + 9, 1)
        self.mbpoll("heater1", 0, 1)
        self.assertAlmostEqual(self.mbpoll("house1", meter + 18), before_w + roof_w - limit_w - heater_w, delta=2)
        self.assertEqual(self.emulator.steered(), {"roof1": "limit", "heater1": "off"})

    def test_its_models_are_as_the_alliance_defines_them(self):
        self.start()
        values = {}
        for name, ids in (("roof1", [1, 103, 120, 121, 123]), ("battery1", [1, 103, 120, 121, 124]), ("house2", [1, 203])):
            models = self.models(name)
            self.assertEqual(list(models), ids)
            for model, (_, words) in models.items():
                points, own = emulated.points_of(model), emulated.values_of(words)
                self.assertEqual(len(words), sum(point["size"] for point in points.values()))
                needed = {point["name"] for point in points.values() if point.get("mandatory") == "M"}
                self.assertEqual(needed - own.keys(), set(), model)
                values[name, model] = {key: value * 10 ** own[points[key]["sf"]] if "sf" in points[key] else value
                                       for key, value in own.items()}
        self.assertEqual(values["roof1", 1]["SN"], "roof1")
        self.assertAlmostEqual(values["roof1", 103]["W"], 3100 * float(self.forecast["sun"]), delta=1)
        self.assertEqual([values["roof1", 123][key] for key in ("WMaxLimPct", "WMaxLimPct_RvrtTms", "Conn")], [100, 0, 1])
        self.assertEqual([values["battery1", 124][key] for key in ("WChaMax", "ChaState", "InWRte", "OutWRte")],
                         [3000, 50, 100, 100])
        self.assertGreater(values["house2", 203]["TotWhImp"], 1000)

    def test_a_battery_discharges_until_its_own_timer_runs_out(self):
        self.start(speed="3000")
        client, unit = self.emulator.client("battery1")
        storage = self.models("battery1")[124][0]
        for offset, words in ((15, [1140]), (12, [10000, 65536 - 10000]), (5, [3])):
            self.assertFalse(client.write_registers(storage + offset, words, slave=unit).isError())
        harness.wait_for(lambda: len(self.emulator.changes()) == 2)
        told, freed = self.emulator.changes()
        self.assertEqual((told["command"], told["kw"], freed["command"], freed["timed_out"]), ("setpoint", -3, "release", True))
        self.assertAlmostEqual(freed["unix_time"] - told["unix_time"], 1140, delta=0.01)
        # 3 kW for 19 minutes at 95 % take 1 kWh of its 3, and it holds 6.
        words = self.models("battery1")[124][1]
        self.assertEqual((words[5], words[8]), (0, 3333))

    def test_faults_come_and_go_on_demand(self):
        self.start("--fault", "heater1=silent", "heater2=failing", "heater3=deaf", "heater4=slow")
        client, _ = self.emulator.client("heater1", timeout=1, retries=0)
        self.assertTrue(client.read_holding_registers(0, 1, slave=1).isError())
        client, _ = self.emulator.client("heater1")
        self.assertEqual(client.read_holding_registers(0, 1, slave=2).exception_code, 4)
        client.write_register(0, 1, slave=3)
        self.assertEqual(client.read_holding_registers(0, 1, slave=3).registers, [1])
        self.assertEqual(self.emulator.steered(), {})
        began = time.monotonic()
        self.assertEqual(client.read_holding_registers(0, 1, slave=4).registers, [0])
        self.assertGreaterEqual(time.monotonic() - began, 0.4)
        self.emulator.set_fault("heater1", "none")
        self.assertEqual(client.read_holding_registers(0, 1, slave=1).registers, [0])

    def test_a_wrong_request_gets_its_exception_and_half_a_request_holds_up_nobody(self):
        self.start()
        address = "127.0.0.1", int(self.emulator.links["heater1"]["port"])
        with socket.create_connection(address, 10) as stalled, socket.create_connection(address, 10) as own:
            stalled.sendall(bytes.fromhex("0001 0000 0006 01"))
            for request, code in (("01 03 0000 007e", 3), ("01 03 0005 0002", 2), ("01 06 0004 0001", 2), ("01 2b", 1),
                                  ("01 10 0000 0002 04 0001", 3), ("01 06 2328 0009", 3), ("f0 03 0000 0001", 11),
                                  ("00 03 0000 0001", 11)):
                body = bytes.fromhex(request)
                own.sendall(struct.pack(">3H", 7, 0, len(body)) + body)
                self.assertEqual(own.recv(99), struct.pack(">3H3B", 7, 0, 3, body[0], body[1] | 0x80, code), request)
            own.sendall(bytes.fromhex("0001 0000 ffff"))
            self.assertEqual(own.recv(99), b"")

    def test_units_go_on_with_the_next_port(self):
        self.emulator = emulated.Emulator(self, harness.example("town", "--devices", "300"), "--clock", NOON)
        links = harness.rows_of(self.emulator.files["links.csv"])
        self.assertEqual([link["unit"] for link in links[245:249]], ["246", "247", "1", "2"])
        self.assertEqual(len({(link["port"], link["unit"]) for link in links}), len(links))
        self.assertIn(203, self.models(links[-1]["meter"]))

    def test_bad_flags_are_refused(self):
        for flags, message in ((["--listen", "5020"], "no host and port"), (["--fault", "heater1"], "names no fault"),
                               (["--fault", "heater=silent"], "no device or site")):
            listen = [] if "--listen" in flags else ["--listen", "127.0.0.1:0"]
            self.assertIn(message, harness.run("emulate", harness.example("four-houses"), *listen, *flags, status=2).stderr)


if __name__ == "__main__":
    harness.main()
