"""The service drives Modbus devices: the emulator's, and those of a pymodbus server."""

import asyncio
import csv
import io
import itertools
import struct
import threading

import emulated
import harness
from harness import later, wait_for

SEVEN, EIGHT, NINE = (f"2026-04-15T0{hour}:00:00Z" for hour in (5, 6, 7))  # in Oslo


class Case(harness.Case):
    def connect(self, *faults, server=(), **columns):
        """The four houses, linked to the emulator. The clock moves in jumps, which the timers must outlast."""
        self.server = self.serve("--lease", "2", *server)
        self.portfolio = self.server.upload("four-houses")
        self.path = f"/portfolios/{self.portfolio['id']}"
        self.emulator = emulated.Emulator(self, harness.example("four-houses"), "--clock-of", self.server.database.url,
                                          *itertools.chain(*(("--fault", fault) for fault in faults)))
        self.set_links(**columns)

    def set_links(self, **columns):
        text = io.StringIO()
        rows = [row | {"revert_s": 3600} | columns for row in self.emulator.links.values()]
        writer = csv.DictWriter(text, rows[0])
        writer.writeheader()
        writer.writerows(rows)
        self.server.operator.put(self.path + "/links", {"files": self.emulator.files | {"links.csv": text.getvalue()}})

    def links(self):
        return {link["device"] or link["meter"]: link for link in self.server.operator.items(self.path + "/links")}

    def approve(self, end=NINE):
        rows = [{"start": SEVEN, "end": end, "need": "reduce", "kw": 10}] if end else "four-houses"
        self.request = self.server.request(self.portfolio, rows)
        self.event = f"/requests/{self.request['id']}"
        self.plan = self.server.plan(self.request)
        self.server.approve(self.plan)

    def signals(self):
        return self.server.operator.items(self.event + "/dispatch")

    def in_force(self):
        """By device, the command that the emulator should show."""
        return {signal["device"]: "limit" if signal["device"].startswith("roof") else signal["command"]
                for signal in self.signals()
                if signal["start"] <= self.server.clock < min(signal["end"], signal["withdrawn_at"] or signal["end"])}

    def go_to(self, time, absent=()):
        """Sets the clock, and waits for a visit to each link."""
        self.server.set_clock(time)
        wait_for(lambda: all(link["seen_at"] == time or name in absent for name, link in self.links().items()),
                 f"the visits at {time}")

    def run_until(self, end, absent=()):
        while self.server.clock < end:
            self.go_to(later(self.server.clock, minutes=15), absent)

    def plans(self):
        return self.server.operator.items(self.event + "/plans")

    def wait_for_plan(self, count):
        wait_for(lambda: len(plans := self.plans()) == count and plans[0]["approved_at"], "the plan to be approved")

    def short_periods(self):
        periods = self.server.operator.get(self.event + "/delivery")["periods"]
        return [period["time"] for period in periods if period["delivered_kw"] < period["required_kw"] - 0.02]

    def assert_handed_back(self):
        wait_for(lambda: not any(link["held"] for link in self.links().values()), "the devices to be handed back")
        self.assertEqual(self.emulator.steered(), {})


class Experiment(Case):
    """That of Olivella-Rosell et al. (2018)."""

    def test_the_settlement_of_the_polled_readings_matches_the_plan(self):
        self.connect()
        self.approve(end=None)
        self.go_to(harness.MORNING)
        self.run_until("2026-04-15T22:00:00Z")
        self.assert_handed_back()
        self.assertEqual({signal["state"] for signal in self.signals()}, {"released"})
        self.assertEqual(self.short_periods(), [])
        self.assertEqual(len(self.plans()), 1)
        self.server.wait(self.event, "measured")
        summary = self.server.settle(self.request, baseline="plan")["summary"]
        self.assertEqual(summary["flagged"], 0)
        self.assertAlmostEqual(summary["delivered_kwh"], summary["planned_kwh"], delta=0.02)
        self.assertAlmostEqual(float(summary["total"]), self.plan["summary"]["cost"], delta=0.1)

    def test_a_device_that_is_dead_beforehand_is_replaced_in_time(self):
        self.connect("battery1=failing")
        self.approve()
        self.go_to(later(SEVEN, minutes=-45), ["battery1"])
        self.wait_for_plan(2)
        self.run_until(NINE, ["battery1"])
        self.assertEqual(self.short_periods(), [])
        self.assertEqual(self.plans()[0]["options"]["without"], ["battery1"])

    def test_a_device_that_dies_in_mid_event_is_replaced_from_the_next_period(self):
        self.connect()
        self.approve()
        self.go_to(later(SEVEN, minutes=-15))
        self.run_until(later(SEVEN, minutes=30))
        to_come = {each["device"] for each in self.signals() if self.server.clock < each["start"] < NINE}
        dead = min(to_come - self.in_force().keys())
        self.emulator.set_fault(dead, "failing")
        self.go_to(later(SEVEN, minutes=35), [dead])
        self.wait_for_plan(2)
        self.go_to(later(SEVEN, minutes=45), [dead])
        self.run_until(NINE, [dead])
        self.assertEqual(self.short_periods(), [])
        self.assertEqual([plan["resumes"] for plan in self.plans()], [self.plan["id"], None])

    def test_with_the_loop_open_the_same_death_leaves_the_request_short(self):
        self.connect("battery1=failing")
        self.assertFalse(self.server.operator.patch(self.path, {"closed_loop": False})["closed_loop"])
        self.approve()
        self.go_to(later(SEVEN, minutes=-15), ["battery1"])
        self.run_until(NINE, ["battery1"])
        self.assertTrue(self.short_periods())
        self.assertEqual(len(self.plans()), 1)
        self.assertEqual({each["state"] for each in self.signals() if each["device"] == "battery1" and each["start"] < NINE},
                         {"failed"})

    def test_a_device_that_ignores_its_signals_is_found_by_the_meter(self):
        self.connect("battery1=deaf")
        self.approve()
        self.go_to(later(SEVEN, minutes=-15))
        first = min(each["start"] for each in self.signals() if each["device"] == "battery1" and each["kw"] < -1)
        self.run_until(later(first, minutes=15))
        self.wait_for_plan(2)
        self.assertEqual(self.plans()[0]["resumes"], self.plan["id"])
        wait_for(lambda: self.emulator.steered() | {"battery1": None} == self.in_force() | {"battery1": None})
        self.go_to(later(first, minutes=30))
        periods = {each["time"]: each for each in self.server.operator.get(self.event + "/delivery")["periods"]}
        self.assertLess(periods[first]["delivered_kw"], 9.5)
        self.assertGreater(periods[later(first, minutes=15)]["delivered_kw"], periods[first]["delivered_kw"])


class HandingBack(Case):
    def start_event(self, *arguments, **options):
        self.connect(*arguments, **options)
        self.approve(EIGHT)
        self.go_to(later(SEVEN, minutes=-15))
        self.go_to(SEVEN)
        self.assertEqual(self.emulator.steered(), self.in_force())
        self.assertIn("off", self.emulator.steered().values())

    def test_on_cancelling(self):
        self.start_event()
        self.server.operator.post(self.event + "/cancel")
        self.assert_handed_back()

    def test_when_its_link_is_removed_but_not_when_that_is_only_changed(self):
        self.start_event()
        self.set_links(timeout_ms=2000)
        wait_for(lambda: len(links := self.server.operator.items(self.path + "/links")) == len(self.emulator.links)
                 and all(link["seen_at"] for link in links) and self.emulator.steered() == self.in_force())
        self.server.operator.delete(self.path + "/links")
        wait_for(lambda: not self.links())
        self.assertEqual(self.emulator.steered(), {})

    def test_when_the_server_is_stopped(self):
        self.start_event()
        self.server.stop()
        self.assertEqual(self.emulator.steered(), {})

    def test_after_a_kill_by_the_restarted_server(self):
        self.start_event(revert_s=0)
        self.server.kill()
        self.server.clock = later(SEVEN, minutes=5)
        self.server.start()
        self.go_to(later(SEVEN, minutes=15))
        self.assertEqual(self.emulator.steered(), self.in_force())
        self.assertEqual(len(self.server.operator.items(self.path + "/readings", site="house1", from_=SEVEN)), 1)

        self.server.kill()
        self.server.database.sql("UPDATE clock SET shown_ms = shown_ms + 86400000, real_ms = real_ms + 1")
        self.assertTrue(self.emulator.steered())
        self.server.start()
        self.assert_handed_back()

    def test_after_a_kill_by_their_own_timers(self):
        self.start_event(revert_s=1000)
        self.server.kill()
        self.server.database.sql("UPDATE clock SET shown_ms = shown_ms + 1000000, real_ms = real_ms + 1")
        wait_for(lambda: not self.emulator.steered())
        self.assertTrue(self.emulator.changes()[-1]["timed_out"])

    def test_a_timer_is_renewed_while_its_signal_lasts(self):
        self.start_event(revert_s=300)
        for minutes in (3, 6, 9, 12):
            self.go_to(later(SEVEN, minutes=minutes))
        self.assertFalse([change for change in self.emulator.changes() if change["timed_out"]])
        self.assertEqual(self.emulator.steered(), self.in_force())


class Trouble(Case):
    def test_slow_and_silent_devices_hold_up_no_other(self):
        self.connect(timeout_ms=30000)
        self.server.operator.patch(self.path, {"closed_loop": False})
        self.approve(EIGHT)
        self.go_to(later(SEVEN, minutes=-15))
        self.server.clock = SEVEN
        silent, slow, *others = self.in_force()
        self.emulator.set_fault(silent, "silent")
        self.emulator.set_fault(slow, "slow")
        self.go_to(SEVEN, [silent])
        # The silent one is still waited for, and the slow one has come last.
        self.assertEqual(self.links()[silent]["error"], None)
        order = [change["device"] for change in self.emulator.changes()]
        self.assertEqual(set(order[:len(others)]), set(others))
        self.assertEqual(order[-1], slow)

    def test_a_silent_device_fails_and_gets_its_signal_once_it_is_back(self):
        self.connect()
        self.server.operator.patch(self.path, {"closed_loop": False})
        self.approve(EIGHT)
        self.emulator.set_fault("heater1", "silent")
        self.server.set_clock(SEVEN)
        wait_for(lambda: self.links()["heater1"]["state"] == "failed")
        self.assertIn("no answer in time", self.links()["heater1"]["error"])
        self.emulator.set_fault("heater1", "none")
        self.go_to(later(SEVEN, minutes=2))
        self.assertEqual(self.emulator.steered()["heater1"], "off")
        actions = [entry["action"] for entry in self.server.operator.items("/audit", subject=f"portfolio {self.portfolio['id']}")]
        self.assertEqual(actions[:2], ["reached a link again", "lost a link"])

    def test_links_with_errors_change_nothing(self):
        self.connect()
        links = "device,host,map\nheater1,127.0.0.1,relay\nrof1,127.0.0.1,sunspec-inverter\n"
        errors = self.server.operator.put(self.path + "/links", {"files": {"links.csv": links}}, status=422)["errors"]
        self.assertEqual([(each["file"], each["line"], each["column"]) for each in errors],
                         [("links.csv", 2, "map"), ("links.csv", 3, "device")])
        self.assertEqual(self.links().keys(), self.emulator.links.keys())
        other = self.server.upload("four-houses")
        self.server.operator.put(f"/portfolios/{other['id']}/links", {"files": self.emulator.files}, status=409)


class Peer:
    """A pymodbus server. Each unit has coils, and one block that is both its holding and its input registers."""

    def __init__(self, case, units):
        try:
            from pymodbus import datastore
            from pymodbus.server.async_io import ModbusTcpServer
        except ImportError:
            case.skipTest("pymodbus lacks its server, which needs Debian's python3-serial-asyncio")
        self.writes = writes = []

        class Unit(datastore.ModbusSlaveContext):
            def setValues(self, function, address, values):
                writes.append((address, values))
                super().setValues(function, address, values)

        self.blocks = {unit: datastore.ModbusSequentialDataBlock(0, words) for unit, words in units.items()}
        self.coils = datastore.ModbusSequentialDataBlock(0, [True] * 8)
        context = datastore.ModbusServerContext(
            {unit: Unit(hr=block, ir=block, co=self.coils, zero_mode=True) for unit, block in self.blocks.items()}, single=False)
        loop = asyncio.new_event_loop()
        server = ModbusTcpServer(context, address=("127.0.0.1", 0), loop=loop)
        loop.create_task(server.serve_forever())
        threading.Thread(target=loop.run_forever, daemon=True).start()
        case.addCleanup(lambda: asyncio.run_coroutine_threadsafe(server.shutdown(), loop).result())
        self.port = wait_for(lambda: server.server).sockets[0].getsockname()[1]


MAPS = """map,use,table,address,type,scale,sign,word_order,value
relay,off,coil,2,,,,,0
relay,release,coil,2,,,,,1
cabinet,setpoint,holding,0,float32,0.001,-1,low_first,kw
cabinet,setpoint,holding,2,,,,,1
cabinet,release,holding,2,,,,,0
cabinet,power,input,3,int16,0.01,-1,,
cabinet,import,input,4,uint32,0.1,,,
"""
PORTFOLIO = {
    "portfolio.toml": 'timezone = "UTC"\ncurrency = "EUR"\n',
    "switchable.csv": "id,site,profile,price_per_hour\nheater,home,1,0.1\n",
    "generators.csv": "id,site,profile,price_per_kwh\nroof,barn,4,0.1\n",
    "batteries.csv": "id,site,capacity_kwh,initial_kwh,final_kwh,charge_kw,discharge_kw,charge_price,discharge_price\n"
                     "battery,shop,20,10,0,5,5,9,1\n"}


class AgainstPymodbus(Case):
    def start(self, units, links):
        self.peer = Peer(self, units)
        self.server = self.serve("--lease", "2")
        self.portfolio = self.server.upload(PORTFOLIO)
        self.path = f"/portfolios/{self.portfolio['id']}"
        links = [{"device": device, "meter": meter, "host": "127.0.0.1", "port": self.peer.port, "unit": unit, "map": name}
                 for unit, (device, meter, name) in enumerate(links, 1)]
        self.server.operator.put(self.path + "/links", {"files": {"links.csv": links, "maps.csv": MAPS}})
        self.server.operator.patch(self.path, {"closed_loop": False})
        self.request = self.server.request(self.portfolio, [{"start": SEVEN, "end": EIGHT, "need": "reduce", "kw": 3.5},
                                                            {"start": EIGHT, "end": NINE, "need": "increase", "kw": 1}])
        self.server.approve(self.server.plan(self.request))
        self.go_to(later(SEVEN, minutes=-15))
        self.assertEqual(self.peer.writes, [])

    def start_with_maps(self):
        self.start({1: [0], 2: [0, 0, 0, 65536 - 250, 1, 0]}, [("heater", "", "relay"), ("battery", "shop", "cabinet")])

    def test_maps_of_ones_own(self):
        self.start_with_maps()
        self.go_to(SEVEN)
        words = self.peer.blocks[2].values
        self.assertEqual(struct.unpack(">f", struct.pack(">2H", words[1], words[0])), (2500,))
        self.assertEqual((words[2], self.peer.coils.values[2], self.links()["battery"]["power_kw"]), (1, False, 2.5))
        words[5] = 5
        self.go_to(later(SEVEN, minutes=15))
        self.assertAlmostEqual(self.server.operator.items(self.path + "/readings", site="shop", from_=SEVEN)[0]["kw"], 2)
        self.go_to(NINE)
        self.assertEqual((words[2], self.peer.coils.values[2]), (0, True))

    def test_of_two_servers_one_drives_and_the_other_takes_over(self):
        self.start_with_maps()
        first, self.server = self.server, self.serve("--lease", "2", database=self.server.database)
        self.go_to(SEVEN)
        self.assertEqual(self.peer.writes.count((2, [False])), 1)
        first.kill()
        self.go_to(NINE)
        self.assertEqual((self.peer.blocks[2].values[2], self.peer.coils.values[2]), (0, True))

    def run_sunspec(self, roof, battery, meter):
        """Gives the points of the battery's last model at work and after, and the same of the roof's."""
        def chain(models):
            return [0x5375, 0x6E53, *emulated.words_of(1), *itertools.chain(*models), 0xFFFF]

        def points(unit, models):
            return emulated.values_of(self.peer.blocks[unit].values[-1 - len(models[-1]):-1])

        self.start({1: chain(roof), 2: chain(battery), 3: chain([meter(1000, 500)])},
                   [("roof", "", "sunspec-inverter"), ("battery", "", "sunspec-storage"), ("", "home", "sunspec-meter")])
        self.go_to(SEVEN)
        shown = [points(2, battery)]
        self.assertEqual({name: link["power_kw"] for name, link in self.links().items()}, {"roof": -4, "battery": 0.5, "home": 1.2})
        self.peer.blocks[3].values[:] = chain([meter(1750, 750)])
        self.go_to(later(SEVEN, minutes=15))
        self.assertAlmostEqual(self.server.operator.items(self.path + "/readings", site="home", from_=SEVEN)[0]["kw"], 2)
        self.go_to(EIGHT)
        shown += [points(2, battery), points(1, roof)]
        self.go_to(NINE)
        return *shown, points(1, roof)

    def assert_has(self, points, **expected):
        self.assertEqual({name: points[name] for name in expected}, expected)

    def test_sunspec_models_of_the_100_series(self):
        model = emulated.words_of
        working, freed, limited, lifted = self.run_sunspec(
            [model(113, W=4000), model(120, WRtg=500, WRtg_SF=1),
             model(123, WMaxLimPct=1000, WMaxLimPct_RvrtTms=0, WMaxLim_Ena=0, WMaxLimPct_SF=-1)],
            [model(101, W=-50, W_SF=1), model(124, WChaMax=10000, WChaMax_SF=0, StorCtl_Mod=0, InWRte=100, OutWRte=100,
                                              InOutWRte_SF=0, InOutWRte_RvrtTms=0)],
            lambda taken, fed: model(201, W=120, W_SF=1, TotWhImp=taken * 10, TotWhExp=fed * 10, TotWh_SF=-1))
        self.assert_has(working, StorCtl_Mod=3, OutWRte=25, InWRte=-25, InOutWRte_RvrtTms=300)
        self.assert_has(freed, StorCtl_Mod=0, OutWRte=100, InWRte=100)
        self.assert_has(limited, WMaxLimPct=600, WMaxLim_Ena=1, WMaxLimPct_RvrtTms=300)
        self.assert_has(lifted, WMaxLim_Ena=0)

    def test_sunspec_models_of_the_700_series(self):
        model = emulated.words_of
        working, freed, limited, lifted = self.run_sunspec(
            [model(701, W=400, W_SF=1), model(702, WMaxRtg=900, WMax=600, W_SF=1),
             model(704, WMaxLimPctEna=0, WMaxLimPct=100, WMaxLimPctEnaRvrt=1, WMaxLimPctRvrtTms=0, WMaxLimPct_SF=0)],
            [model(701, W=-500, W_SF=0), model(704, WSetEna=0, WSetMod=0, WSet=0, WSetEnaRvrt=1, WSetRvrtTms=0, WSet_SF=1)],
            lambda taken, fed: model(213, W=1200, TotWhImp=taken, TotWhExp=fed))
        self.assert_has(working, WSetEna=1, WSetMod=1, WSet=250, WSetEnaRvrt=0, WSetRvrtTms=300)
        self.assert_has(freed, WSetEna=0)
        self.assert_has(limited, WMaxLimPctEna=1, WMaxLimPct=50, WMaxLimPctEnaRvrt=0, WMaxLimPctRvrtTms=300)
        self.assert_has(lifted, WMaxLimPctEna=0)


if __name__ == "__main__":
    harness.main()
