"""OpenADR 3.1, as a utility's VEN and as members' VTN."""

import base64
import json
import threading
import urllib.parse

import harness
import jsonschema
import peers
from harness import later

# The street's request.
START, END = "2026-04-15T17:00:00Z", "2026-04-15T19:00:00Z"


class AsVen(harness.Case):
    def setUp(self):
        self.server = self.serve()
        self.operator = self.server.operator
        self.portfolio = self.server.upload("street")
        self.utility = peers.Utility(self)

    def connect(self, utility=None, **settings):
        settings = (utility or self.utility).settings(poll_seconds=86400) | settings
        self.path = f"/utilities/{self.operator.post(self.home(), settings)['id']}"

    def home(self):
        return f"/portfolios/{self.portfolio['id']}/utilities"

    def poll(self):
        """Our requests afterwards, oldest first."""
        self.assertIsNone(self.operator.post(self.path + "/poll")["error"])
        return self.requests()

    def requests(self):
        return self.operator.items("/requests")[::-1]

    def error(self):
        return self.operator.post(self.path + "/poll")["error"]

    def events(self):
        return {each["event"]: each for each in self.operator.items(self.path + "/events")}

    def rows(self, request):
        return [(row["start"][11:16], row["end"][11:16], row["need"], row["kw"]) for row in request["rows"]]

    def settle_an_event(self):
        self.server.ingest(self.portfolio, harness.example("street") / "readings.csv")
        self.utility.publish("cut", START, "PT1H", [-33.3, -20], targets=["feeder 7"], reportDescriptors=[
            {"payloadType": "DELTA_USAGE"}, {"payloadType": "BASELINE", "units": "KW"}, {"payloadType": "DEMAND"}])
        self.connect(plan={"approve": True}, zones={"feeder 7": ""}, program="peak")
        [request] = self.poll()
        request = self.server.wait(f"/requests/{request['id']}", "approved")
        self.server.advance(request, "measured")
        return request, self.settled(request)

    def settled(self, request):
        settlement = self.server.settle(request)
        self.server.wait(f"/jobs/{self.operator.get('/messages')['items'][0]['id']}", "done")
        return settlement

    def reported(self, kind):
        [report] = [each for each in self.utility.reports.values() if each["payloadDescriptors"][0]["payloadType"] == kind]
        self.assertEqual(report["eventID"], "cut")
        return {each["id"]: each["payloads"][0]["values"][0] for each in report["resources"][0]["intervals"]}

    def test_an_event_is_planned_settled_and_reported_once(self):
        def lose_an_answer(call):
            if call.method == "POST" and call.path == "/reports":
                self.utility.trouble = lambda call: None
                self.utility.answer(call)
                return 503, {}

        self.utility.trouble = lose_an_answer
        request, settlement = self.settle_an_event()
        self.assertEqual((request["source"], self.rows(request)),
                         ("openadr", [("17:00", "18:00", "reduce", 33.3), ("18:00", "19:00", "reduce", 20)]))
        periods = harness.rows_of(self.operator.get(f"/settlements/{settlement['id']}/files/periods.csv"))
        change, baseline, demand = map(self.reported, ("DELTA_USAGE", "BASELINE", "DEMAND"))
        self.assertEqual(list(change), [100, 101])
        for hour, own in enumerate(change):
            kwh = sum(float(row["delivered_kw"]) for row in periods[4 * hour:][:4]) / 4
            self.assertGreater(kwh, 10)
            self.assertAlmostEqual(change[own], -kwh, 3)
            self.assertAlmostEqual(demand[own] - baseline[own], -kwh, 3)

        # A corrected reading replaces the reports.
        self.server.ingest(self.portfolio, [{"site": "home01", "time": START, "minutes": 15, "kw": 9}])
        again = self.settled(request)
        self.assertEqual(len(self.utility.reports), 3)
        self.assertGreater(self.reported("DEMAND")[100], demand[100] + 1)
        self.assertAlmostEqual(-sum(self.reported("DELTA_USAGE").values()), again["summary"]["delivered_kwh"], 2)

    def test_a_plan_that_nobody_watches_is_made_again_once_it_can_be(self):
        tables = harness.tables_of(harness.example("street"))
        header, *rows = tables["series.csv"].splitlines()
        self.operator.post(f"/portfolios/{self.portfolio['id']}/versions",
                           {"files": {"series.csv": "\n".join([header, *rows[:8]])}})
        self.utility.publish("cut", START, "PT1H", [-20])
        self.connect(plan={"approve": True})
        [request] = self.poll()
        path = f"/requests/{request['id']}"
        for pause, tries in ((0, 2), (5, 3), (25, 4), (120, 4)):
            self.server.set_clock(later(harness.MORNING, minutes=pause))
            harness.wait_for(lambda: [plan["state"] for plan in self.operator.items(path + "/plans")] == ["failed"] * tries)
        self.operator.post(f"/portfolios/{self.portfolio['id']}/versions", {"files": {"series.csv": tables["series.csv"]}})
        self.server.wait(path, "approved")
        self.assertEqual(len(self.operator.items(path + "/plans")), 5)

    def test_all_that_we_send_follows_the_specification(self):
        judge = peers.specification()
        self.settled(self.settle_an_event()[0])
        judge.hold_answer("GET", "/events", 200, [self.utility.events["cut"] | {"intervals": []}])
        for call in self.utility.calls:
            judge.hold_call(call)
        self.assertEqual({(call.method, call.path.split("/")[1]) for call in self.utility.calls},
                         {("GET", "auth"), ("POST", "auth"), ("GET", "events"), ("GET", "reports"), ("POST", "reports"),
                          ("PUT", "reports")})
        report = next(call for call in self.utility.calls if call.method == "PUT")
        with self.assertRaises(jsonschema.ValidationError):
            judge.hold_call(report._replace(body=report.body.replace(b'"PT1H"', b'"1 hour"')))

    def test_changes_and_cancelling_are_followed_and_an_old_version_is_not(self):
        first = self.utility.publish("cut", START, "PT2H", [-10])
        self.connect()
        self.poll()
        self.utility.publish("cut", START, "PT1H", [-10, -10], eventName="the same in other words")
        self.assertEqual([each["revision"] for each in self.poll()], [1])
        self.utility.publish("cut", START, "PT2H", [-12])
        self.poll()
        self.utility.events["cut"] = first
        [request] = self.poll()
        self.assertEqual((request["revision"], self.rows(request)), (2, [("17:00", "19:00", "reduce", 12)]))

        # In mid-event, time alone is no change, and a change is a new request for the rest.
        self.server.approve(self.server.plan(request))
        self.server.set_clock(later(START, minutes=30))
        self.assertEqual([each["cancelled_at"] for each in self.poll()], [None])
        changed = self.utility.publish("cut", START, "PT2H", [-15])
        old, new = self.poll()
        self.assertEqual((old["state"], new["replaces"], self.rows(new)),
                         ("cancelled", old["id"], [("17:30", "19:00", "reduce", 15)]))
        self.server.approve(self.server.plan(new))
        self.utility.publish("cut", "0001-01-01", "PT0S", [-15])
        self.poll()
        self.utility.events["cut"] = changed
        self.assertEqual([each["state"] for each in self.poll()], ["cancelled", "cancelled"])
        self.assertEqual({each["withdrawn_at"] for each in self.operator.items(f"/requests/{new['id']}/dispatch")},
                         {later(START, minutes=30)})
        self.assertEqual(self.events()["cut"]["state"], "cancelled")

    def test_only_an_event_that_is_surely_gone_is_cancelled(self):
        elsewhere = peers.Listener(self)
        for n in range(60):
            self.utility.publish(f"price{n}", START, "PT1H", [0.2], "PRICE")
        self.utility.publish("cut", START, "PT2H", [-10])
        self.connect()
        self.assertEqual(len(self.poll()), 1)
        self.assertIn("PRICE", self.events()["price7"]["note"])
        for answer, words in (((500, {}), "500"), ((200, b"<html>"), "not JSON"), ((200, {}), "not a list"),
                              ((200, b"[" + b" " * 4_100_000 + b"]"), "too large"), ((403, {}), "403"),
                              ((200, [self.utility.events["price1"]] * 50), "2,000 or more"),
                              ((307, {}, ("Location", elsewhere.url + "/events")), "307")):
            self.utility.trouble = lambda call: call.path.startswith("/events") and answer
            self.assertIn(words, self.error())
        self.utility.trouble = lambda call: None
        self.utility.tokens.clear()
        self.utility.unlisted.add("cut")
        self.assertEqual([each["state"] for each in self.poll()], ["received"])
        del self.utility.events["cut"]
        self.assertEqual([each["state"] for each in self.poll()], ["cancelled"])
        self.assertEqual(elsewhere.calls, [])

    def test_what_is_unclear_is_refused_until_it_is_settled(self):
        self.utility.publish("signless", START, "PT1H", [5])
        self.utility.publish("unitless", later(START, hours=1), "PT1H", [50], "IMPORT_CAPACITY_LIMIT", payloadDescriptors=None)
        self.utility.publish("timeless", "2026-04-15T17:00:00", "PT1H", [-5])
        self.connect()
        self.assertEqual(self.poll(), [])
        for name, words in (("signless", "positive_means"), ("unitless", "no units"), ("timeless", "intervalPeriod.start")):
            self.assertEqual(self.events()[name]["state"], "refused")
            self.assertIn(words, self.events()[name]["note"])
        self.utility.program["payloadDescriptors"] = [{"payloadType": "IMPORT_CAPACITY_LIMIT", "units": "KW"}]
        self.operator.put(self.path, self.utility.settings(positive_means="reduce", client_secret=None))
        self.assertEqual([self.rows(each) for each in self.poll()],
                         [[("17:00", "18:00", "reduce", 5)], [("18:00", "19:00", "max_import", 50)]])
        # A version that cannot be read leaves the request as it is.
        self.utility.publish("signless", START, "an hour", [5])
        self.assertEqual(self.poll()[0]["state"], "received")

    def test_events_that_come_together_are_all_approved(self):
        self.server.stop()
        self.server.arguments += ["--workers", "2"]
        self.server.start()
        self.utility.publish("one", START, "PT2H", [-5])
        self.utility.publish("other", START, "PT2H", [-6])
        self.connect(plan={"approve": True})
        harness.wait_for(lambda: len(self.operator.items("/jobs", state="done,failed")) == 2)
        self.assertEqual([each["state"] for each in self.requests()], ["approved", "approved"])

    def test_only_the_chosen_program_is_followed(self):
        self.utility.publish("cut", START, "PT2H", [-10])
        self.utility.publish("other", START, "PT2H", [-5], programID="base")
        self.connect()
        self.assertEqual(len(self.poll()), 2)
        self.operator.put(self.path, self.utility.settings(program="base"))
        self.assertEqual([each["state"] for each in self.poll()], ["cancelled", "received"])

    def test_a_faulty_program_hides_no_other_event_and_a_poll_has_a_size_limit(self):
        many = [{"payloadType": "DISPATCH_SETPOINT_RELATIVE", "units": "KW"}] * 101
        self.utility.program["payloadDescriptors"] = many
        self.utility.publish("unitless", START, "PT1H", [-5], payloadDescriptors=None)
        self.utility.publish("wordy", START, "PT1H", [-5], payloadDescriptors=many)
        cut = self.utility.publish("cut", START, "PT2H", [-10])
        self.connect()
        self.assertEqual([self.rows(each) for each in self.poll()], [[("17:00", "19:00", "reduce", 10)]])
        self.assertIn("in its program, there are over 100 descriptors", self.events()["unitless"]["note"])
        self.assertIn("over 100 descriptors", self.events()["wordy"]["note"])
        page = json.dumps([cut] * 50).encode().ljust(3_000_000)
        self.utility.trouble = lambda call: call.path == "/events" and (200, page)
        self.assertIn("8 MB together", self.error())

    def test_an_operators_decision_stands_until_the_utility_asks_anew(self):
        self.utility.publish("cut", START, "PT2H", [-10])
        self.connect()
        self.operator.post(f"/requests/{self.poll()[0]['id']}/cancel")
        self.server.stop()
        self.server.start()
        self.assertEqual(len(self.poll()), 1)
        self.utility.publish("cut", START, "PT2H", [-8])
        self.assertEqual([each["state"] for each in self.poll()], ["cancelled", "received"])

    def test_an_endless_event_goes_on_while_the_utility_is_away(self):
        self.utility.publish("limit", "0001-01-01", "P9999Y", [70], "IMPORT_CAPACITY_LIMIT")
        self.connect()
        self.assertEqual([each["end"] for each in self.poll()], ["2026-04-15T23:00:00Z", "2026-04-16T23:00:00Z"])
        self.utility.trouble = lambda call: (503, {})
        self.server.set_clock("2026-04-16T04:00:00Z")
        self.assertIn("503", self.error())
        self.assertEqual([(each["start"][:10], each["cancelled_at"]) for each in self.requests()],
                         [("2026-04-15", None), ("2026-04-15", None), ("2026-04-16", None)])

    def test_polling_goes_by_itself_and_a_silent_utility_holds_up_no_other(self):
        silent, asked, wake = peers.Utility(self), threading.Event(), threading.Event()
        self.addCleanup(wake.set)
        silent.trouble = lambda call: asked.set() or wake.wait() and None
        self.connect(silent)
        first = self.path
        harness.wait_for(asked.is_set)
        self.connect(poll_seconds=1)
        harness.wait_for(lambda: self.operator.get(self.path)["answered_at"])
        self.utility.publish("cut", START, "PT2H", [-10])
        harness.wait_for(self.requests)
        self.assertEqual([self.operator.get(first)[key] for key in ("answered_at", "error")], [None, None])

    def test_the_secret_goes_only_where_an_operator_has_said(self):
        tokens = peers.Utility(self)
        self.utility.token_url, self.utility.tokens = tokens.token_url, tokens.tokens
        self.connect()
        self.assertIn("token_url", self.error())
        self.assertEqual(tokens.calls, [])
        self.operator.put(self.path, self.utility.settings(token_url=tokens.token_url, client_secret=None), status=422)
        self.operator.put(self.path, self.utility.settings(token_url=tokens.token_url))
        self.poll()
        self.assertNotIn(peers.Utility.SECRET, json.dumps([self.operator.get(self.path), self.operator.items("/audit")]))
        for bad in ({"url": self.utility.url.replace("http", "ftp")}, {"url": self.utility.url + "?a=b"},
                    {"zones": {"a": "nowhere"}}, {"zones": {"a": 1}}, {"level_kw": [-1]}):
            self.operator.post(self.home(), self.utility.settings(**bad), status=422)
        self.server.client("viewer").post(self.home(), self.utility.settings(), status=403)

    def test_a_server_whose_certificate_is_not_trusted_is_refused(self):
        context, pem = peers.certificate()
        secure = peers.Utility(self, context)
        secure.publish("cut", START, "PT2H", [-10])
        self.connect(secure)
        self.assertIn("certificate", self.error())
        self.assertEqual(secure.calls, [])
        self.operator.put(self.path, secure.settings(authorities=pem))
        self.assertEqual(len(self.poll()), 1)


class Ven:
    """A member's client. `seen` has every answer."""

    def __init__(self, server, member, seen, **settings):
        self.server, self.seen, self.token = server, seen, None
        self.enrolled = server.operator.post(f"/members/{member['id']}/vens", settings)
        self.token = self.sign_in()["access_token"]

    def call(self, method, path, data=None, status=200, body=None, headers=None):
        connection = self.server.connect()
        connection.request(method, "/openadr3" + path, body or (data and json.dumps(data)),
                           headers or {"Authorization": f"Bearer {self.token}", "Content-Type": "application/json"})
        answer = connection.getresponse()
        value = json.loads(answer.read())
        connection.close()
        assert answer.status == status, f"{method} {path} -> {answer.status}: {value}"
        self.seen.append((method, path.split("?")[0], status, value))
        return value

    def get(self, path, status=200):
        return self.call("GET", path, status=status)

    def sign_in(self, status=200, **more):
        form = {"grant_type": "client_credentials"} | {key: self.enrolled[key] for key in ("client_id", "client_secret")}
        return self.call("POST", "/auth/token", body=urllib.parse.urlencode(form | more), status=status,
                         headers={"Content-Type": "application/x-www-form-urlencoded"})


def report_of(event, resource, kw, start=START):
    return {"eventID": event["id"], "clientName": "box",
            "payloadDescriptors": [{"objectType": "REPORT_PAYLOAD_DESCRIPTOR", "payloadType": "DEMAND", "units": "KW"}],
            "resources": [{"resourceName": resource, "intervalPeriod": {"start": start, "duration": "PT15M"},
                           "intervals": [{"id": 0, "payloads": [{"type": "DEMAND", "values": [kw]}]}]}]}


class AsVtn(harness.Case):
    def announce(self, example="street"):
        self.server, self.seen = self.serve(clock="2026-04-14T12:00:00Z"), []
        self.operator = self.server.operator
        self.portfolio = self.server.upload(example)
        self.members = self.server.members(self.portfolio)
        self.request = self.server.request(self.portfolio, example)
        self.server.approve(self.server.plan(self.request))
        site = self.operator.items(f"/requests/{self.request['id']}/dispatch")[0]["site"]
        self.ven = self.enrol(site, gives_readings=True)
        self.assertEqual(self.ven.get("/events"), [])
        self.server.advance(self.request, "announced")

    def enrol(self, site, **settings):
        return Ven(self.server, self.members[site], self.seen, **settings)

    def readings(self, site):
        return [each["kw"] for each in self.operator.items(f"/portfolios/{self.portfolio['id']}/readings", site=site)]

    def test_each_ven_gets_the_plans_signals_for_its_member_and_no_others(self):
        self.announce("four-houses")
        plan = self.operator.get(f"/requests/{self.request['id']}")["plan"]
        planned = harness.rows_of(self.operator.get(f"/plans/{plan}/files/signals.csv"))
        vens = {site: self.enrol(site) for site in self.members}
        for site, ven in vens.items():
            events = ven.get("/events")
            told = [(event["targets"][0], interval["intervalPeriod"]["start"], *(each["values"][0] for each in interval["payloads"]))
                    for event in events for interval in event["intervals"]]
            self.assertCountEqual(told, [
                (row["device"], later(row["time"]), row["command"],
                 *([] if row["command"] in ("hold", "start") else [float(row["kw"] or 0)]))
                for row in planned if row["site"] == site])
            self.assertEqual(ven.get("/events?skip=1&limit=1"), events[1:2])
            for event in events:
                self.assertEqual(ven.get(f"/events?targets=other&targets={event['targets'][0]}"), [event])
                for other in vens.values():
                    other.get(f"/events/{event['id']}", 200 if other is ven else 404)
                    self.assertEqual(bool(other.get(f"/events?targets={site}")), other is ven)
        self.assertGreater(len({row["site"] for row in planned}), 1)

    def test_withdrawn_signals_show_as_a_changed_or_cancelled_event(self):
        self.announce()
        other = self.enrol("home02")
        [before] = other.get("/events")
        self.operator.put(f"/members/{self.members['home02']['id']}/opt-outs/{self.request['id']}")
        [after] = other.get("/events?active=true")
        self.assertEqual((after["id"], after["intervals"], after["intervalPeriod"]),
                         (before["id"], [], {"start": "0001-01-01T00:00:00Z", "duration": "PT0S"}))
        self.assertGreater(after["modificationDateTime"], before["modificationDateTime"])
        self.server.set_clock(later(START, minutes=20))
        self.operator.post(f"/requests/{self.request['id']}/cancel")
        self.assertEqual(self.ven.get("/events")[0]["intervals"][0]["intervalPeriod"], {"start": START, "duration": "PT20M"})
        self.server.set_clock(END)
        self.assertEqual(self.ven.get("/events?active=true"), [])

    def test_reports_become_readings_only_where_an_operator_allows_it(self):
        self.announce()
        other = self.enrol("home02")
        [event], [others] = self.ven.get("/events"), other.get("/events")
        self.assertIn("has not ended", self.ven.call("POST", "/reports", report_of(event, "home01", 1.5), 400)["detail"])
        self.server.set_clock(END)
        report = self.ven.call("POST", "/reports", report_of(event, "home01", 1.5), 201)
        other.call("POST", "/reports", report_of(others, "home02", 1.5), 201)
        self.assertEqual((self.readings("home01"), self.readings("home02")), ([1.5], []))
        report = self.ven.call("PUT", f"/reports/{report['id']}", report_of(event, "home01", 2.5))
        self.assertEqual(self.readings("home01"), [2.5])
        self.assertEqual(self.ven.get(f"/reports?eventID={event['id']}"), [report])
        [kept] = self.operator.items(f"/vens/{self.ven.enrolled['id']}/reports")
        self.assertEqual((kept["request"], kept["report"]["resources"]), (self.request["id"], report["resources"]))

    def test_a_forged_replayed_or_oversized_message_is_refused(self):
        self.announce()
        ven, other = self.ven, self.enrol("home02", gives_readings=True)
        self.server.set_clock(END)
        [event], [others] = ven.get("/events"), other.get("/events")
        sound = report_of(event, "home01", 1.5)
        path = f"/reports/{ven.call('POST', '/reports', sound, 201)['id']}"
        ven.call("PUT", path, report_of(event, "home01", 2.5))

        self.assertEqual(ven.sign_in(401, client_secret=other.enrolled["client_secret"])["error"], "invalid_client")
        self.assertEqual(ven.sign_in(400, grant_type="password")["error"], "unsupported_grant_type")
        for header in ("", "Bearer ", "Bearer " + ven.token[::-1], self.operator.headers["Authorization"]):
            ven.call("POST", "/reports", report_of(event, "home01", 7), 401, headers={"Authorization": header})
        self.server.anyone.get("/requests", headers={"Authorization": f"Bearer {ven.token}"}, status=401)
        other.call("POST", "/reports", report_of(event, "home02", 7), 400)
        other.call("POST", "/reports", report_of(others, "home01", 7), 400)
        other.call("PUT", path, report_of(others, "home02", 7), 404)
        other.get(path, 404)
        self.assertEqual(other.get("/reports"), [])
        ven.call("POST", "/events", {"programID": "signals"}, 403)

        ven.call("POST", "/reports", body=json.dumps(sound, indent=2), status=409)
        ven.call("PUT", path, sound, 409)

        ven.call("POST", "/reports", sound | {"reportName": "x" * 1_000_000}, 413)
        for body in ("{", "[" * 500_000, '{"eventID": 1}'):
            ven.call("POST", "/reports", body=body, status=400)
        ven.get("/events?limit=51", 400)
        self.assertEqual((self.readings("home01"), self.readings("home02")), ([2.5], []))

        self.server.database.sql(f"UPDATE ven_tokens SET until_ms = until_ms - 3600000 WHERE ven = {ven.enrolled['id']}")
        ven.get("/events", 401)
        self.operator.delete(f"/vens/{other.enrolled['id']}")
        other.get("/events", 401)
        other.sign_in(401)

    def test_reports_and_their_corrections_have_limits(self):
        self.announce()
        self.server.set_clock(END)
        [event] = self.ven.get("/events")
        report = report_of(event, "home01", 1)
        wordy = report | {"payloadDescriptors": report["payloadDescriptors"] * 101}
        self.assertIn("100 descriptors", self.ven.call("POST", "/reports", wordy, 400)["detail"])
        report["resources"][0]["intervals"][0]["payloads"][0]["values"] *= 20_001
        self.assertIn("20,000 values", self.ven.call("POST", "/reports", report, 400)["detail"])
        path = f"/reports/{self.ven.call('POST', '/reports', report_of(event, 'home01', 0), 201)['id']}"
        for kw in range(1, 22):
            self.ven.call("PUT", path, report_of(event, "home01", kw) | {"reportName": "x" * 990_000}, 200 if kw < 21 else 409)
        self.assertEqual(self.readings("home01"), [20])

    def test_a_client_finds_the_token_and_may_use_basic_authentication(self):
        self.announce()
        self.assertEqual(self.ven.get("/auth/server"), {"tokenURL": self.server.url + "/openadr3/auth/token"})
        pair = base64.b64encode("{client_id}:{client_secret}".format(**self.ven.enrolled).encode()).decode()
        self.ven.token = self.ven.call("POST", "/auth/token", body="grant_type=client_credentials",
                                       headers={"Authorization": f"Basic {pair}"})["access_token"]
        self.assertEqual([each["resourceName"] for each in self.ven.get("/resources")], ["home01", "home01_heater"])

    def test_all_that_we_answer_follows_the_specification(self):
        judge = peers.specification()
        self.announce("four-houses")
        for site in self.members:
            ven = self.enrol(site)
            for event in ven.get("/events"):
                report = ven.call("POST", "/reports", report_of(event, site, 1), 201)
                ven.call("PUT", f"/reports/{report['id']}", report_of(event, site, 2))
                ven.call("POST", "/reports", report_of(event, site, 1), 409)
            for path in ("/programs", "/events", "/reports", "/vens", "/resources", "/subscriptions"):
                for each in ven.get(path):
                    self.assertEqual(ven.get(f"{path}/{each['id']}"), each)
                ven.get(path + "/none", 404)
        self.operator.post(f"/requests/{self.request['id']}/cancel")
        self.ven.get("/events")
        self.ven.get("/auth/server")
        self.ven.sign_in(401, client_secret="wrong")
        self.ven.sign_in(400, grant_type="password")
        self.ven.call("POST", "/reports", {"eventID": "1"}, 400)
        for answer in self.seen:
            judge.hold_answer(*answer)
        self.assertGreater(len(self.seen), 80)


harness.main()
