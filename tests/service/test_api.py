"""The API's resources and its conventions. It is the one suite that also runs under the sanitizers."""

import gzip
import json
import re
from concurrent.futures import ThreadPoolExecutor

import harness
from evening import Evening, tables
from harness import multipart


class Api(harness.Case):
    @classmethod
    def setUpClass(cls):
        cls.server = cls.serve_class("--workers", "2")
        cls.operator = cls.server.operator

    def test_the_document_has_sound_schemas_and_names_each_operation_once(self):
        contract = self.server.contract
        for schema in contract.document["components"]["schemas"].values():
            harness.jsonschema.Draft202012Validator.check_schema(schema)
        names = [operation["operationId"] for operation in contract.operations.values()]
        self.assertEqual(len(names), len(set(names)))
        for (_, path), operation in contract.operations.items():
            self.assertEqual([each["name"] for each in operation["parameters"] if each["in"] == "path"],
                             re.findall(r"\{(\w+)\}", path))

    def test_an_answer_that_breaks_the_document_is_noticed(self):
        good = self.operator.send("GET", "/clock")
        for status, change in [(201, {}), (200, {"speed": "1"}), (200, {"now": "today"}), (404, {})]:
            with self.assertRaises(AssertionError):
                self.server.contract.hold("GET", "/api/v1/clock",
                                          harness.Answer(status, good.headers, json.dumps(good.json | change).encode()))

    def test_errors_have_one_form(self):
        event = Evening(self.server)
        self.operator.get("/nothing", status=404)
        self.assertEqual(self.operator.send("DELETE", event.home).headers["Allow"], "GET, PATCH")
        self.operator.patch(event.home, body="{", media="application/json", status=400)
        self.operator.patch(event.home, body="name\nx\n", status=415)
        for query in ({"limit": 0}, {"limit": 1001}, {"limit": "many"}, {"cursor": "x"}, {"colour": "red"}, {"state": "lost"}):
            self.operator.get("/requests", status=400, **query)
        problem = self.operator.patch(event.home, {"nmae": "x", "price_ceiling": -1}, status=422)
        self.assertEqual([each["file"] for each in problem["errors"]], ["nmae", "price_ceiling"])
        self.operator.put("/clock", {"now": event.at("05:00")}, status=409)

    def test_what_does_not_exist_is_404_and_no_body_is_a_500(self):
        for method, route in self.server.contract.operations:
            if "{id}" not in route:
                continue
            path = re.sub(r"\{\w+\}", "999999", route)
            with self.subTest(f"{method} {route}"):
                if method == "GET":
                    self.operator.get(path, whole=True, status=404, site="x" if route.endswith("/readings") else None)
                for body in () if method == "GET" else ({}, [], [{}], "x", {"files": {"a": [1]}, "rows": [1], "name": 1e99}):
                    self.assertIn(self.operator.send(method, path, body, whole=True).status, (404, 422), body)

    def test_a_portfolio_is_the_same_as_a_form_as_text_and_as_rows(self):
        files = tables()
        rows = files | {"dimmable.csv": [row | {"price_per_kwh": float(row["price_per_kwh"])}
                                         for row in harness.rows_of(files["dimmable.csv"])]}
        event = Evening(self.server)
        for portfolio in (self.operator.post("/portfolios", status=201, **multipart({"name": "form"}, files)),
                          self.server.upload(rows)):
            self.assertEqual([portfolio[name] for name in ("devices", "sites", "timezone", "currency", "version", "warnings")],
                             [4, 4, "Africa/Lagos", "EUR", 1, []])
            event.follow(self.server.request(portfolio, event.rows()))
            self.assertEqual(event.called(), {"anna": 0.8, "bert": 1.6})
        self.operator.post("/portfolios", {"name": "form", "files": files}, status=409)

    def test_a_bad_portfolio_gets_all_its_errors_in_place_and_is_not_kept(self):
        before = self.operator.items("/portfolios")
        files = tables() | {"dimmable.csv": "id,site,profile,price_per_kwh\na,anna,-4,0.1\nb,bert,4,\n"}
        problem = self.operator.post("/portfolios", {"name": "bad", "files": files}, status=422)
        self.assertEqual([(each["file"], each["line"], each["column"], bool(each["remedy"])) for each in problem["errors"]],
                         [("dimmable.csv", 2, "profile", True), ("dimmable.csv", 3, "price_per_kwh", True)])
        self.assertRegex(problem["detail"], "^dimmable.csv:2")
        self.assertEqual(self.operator.items("/portfolios"), before)

    def test_a_version_overwrites_nothing_and_a_plan_names_its_own(self):
        event = Evening(self.server, "planned")
        first, dearer = event.plan, tables()["dimmable.csv"].replace("0.1", "0.5")
        self.assertEqual(self.operator.post(event.home + "/versions", **multipart({}, {"dimmable.csv": dearer}))["version"], 2)
        self.assertEqual(event.called(), {"bert": 1.6, "cleo": 2.4})
        self.assertEqual([(plan["id"], plan["version"]) for plan in self.operator.items(event.path + "/plans")],
                         [(event.plan["id"], 2), (first["id"], 1)])
        self.assertEqual([self.operator.get(f"{event.home}/versions/{number}/files/dimmable.csv") for number in (1, 2)],
                         [tables()["dimmable.csv"], dearer])
        self.assertEqual({file["name"] for file in self.operator.items(event.home + "/versions/2/files")}, set(tables()))
        self.operator.post(event.home + "/versions?whole=true", {"files": {"dimmable.csv": dearer}}, status=422)
        self.assertEqual([each["number"] for each in self.operator.items(event.home + "/versions")], [2, 1])

    def test_a_request_is_the_same_as_a_table_and_in_local_time(self):
        event = Evening(self.server)
        path, table = event.home + "/requests", f"start;end;need;kw\r\n{event.day} 18:00;{event.day} 20:00;reduce;8,0\r\n"
        request = self.operator.post(path, body=table, notice_minutes=30, ramp_minutes=0, status=201)
        self.assertEqual((request["rows"], request["announce_at"]), (event.request["rows"], event.at("16:30")))
        for rows in ([], event.rows(end="16:00"), event.rows(start="01:00", end="02:00"), event.rows(-1),
                     [event.rows()[0] | {"zone": "nowhere"}]):
            self.operator.post(path, {"rows": rows}, status=422)
        self.operator.post(event.path + "/cancel")
        self.assertEqual(self.operator.items("/requests", portfolio=event.portfolio["id"], state="received,planned"), [request])

    def test_readings_keep_their_source_and_can_be_read_as_of_a_time(self):
        event = Evening(self.server)
        path = event.home + "/readings"

        def read(**query):
            return [(each["time"], each["kw"], each["source"]) for each in self.operator.items(path, site="anna", **query)]

        export = f"time,kwh\n{event.day} 01:00,0.25\n{event.day} 01:15,0.5\n{event.day} 01:30,0.75\n"
        self.operator.post(path, body=export, status=422)  # of no site
        self.operator.post(path, body=gzip.compress(export.encode()), media="application/gzip", site="anna", source="export")
        first = [(event.at("00:00"), 1, "export"), (event.at("00:15"), 2, "export"), (event.at("00:30"), 3, "export")]
        event.set_clock("07:00")
        correction = {"site": "anna", "time": event.at("00:15"), "kw": 0.1 + 0.2}
        self.server.ingest(event.portfolio, [correction], source="by hand")
        self.assertEqual(read(), [first[0], (event.at("00:15"), 0.1 + 0.2, "by hand"), first[2]])
        self.assertEqual(read(as_of=event.at("06:59")), first)
        self.assertEqual(read(as_of=event.at("05:59")), [])
        self.assertEqual(read(from_=event.at("00:30"), to=event.at("00:45"), limit=1), first[2:])
        for bad in ({"time": f"{event.day} 00:15"}, {"kw": "1"}, {"kw": 1e300}, {"site": ""}, {"time": "1970-01-01T00:00:00Z"}, {}):
            self.operator.post(path, [correction | {"kw": 9}, correction | bad], status=422)
        self.assertEqual(read()[1][1], 0.1 + 0.2)

    def test_a_meter_of_no_site_is_pointed_out_once(self):
        event = Evening(self.server)
        rows = [{"site": site, "time": event.at("00:00"), "kw": 1} for site in ("bert", "Anna")]
        [warning] = self.server.ingest(event.portfolio, rows)["warnings"]
        self.assertIn('no site for 1 new meter, such as "Anna"', warning)
        self.assertEqual(self.server.ingest(event.portfolio, rows)["warnings"], [])

    def test_a_meter_whose_clock_is_reset_costs_one_partition(self):
        event = Evening(self.server)
        self.server.ingest(event.portfolio, [{"site": "anna", "time": time, "kw": 1}
                                             for time in ("2000-01-31T23:45:00Z", event.at("00:00"))])
        self.assertEqual(len(self.operator.items(event.home + "/readings", site="anna")), 2)
        if self.server.database.cluster:
            self.assertEqual(self.server.database.sql("SELECT tablename FROM pg_tables WHERE tablename LIKE 'readings_200%'"),
                             [["readings_2000_01"]])

    def test_pages_join_up_while_rows_are_added(self):
        event = Evening(self.server, "settled")
        for path in (event.home + "/members", event.home + "/rates", event.path + "/dispatch", "/jobs", "/audit",
                     f"/plans/{event.plan['id']}/files", f"/settlements/{event.settlement['id']}/statements"):
            whole = self.operator.get(path, limit=1000)["items"]
            self.assertGreater(len(whole), 1, path)
            self.assertEqual(self.operator.items(path, limit=max(1, len(whole) // 3)), whole, path)
            self.assertIsNone(self.operator.get(path, limit=len(whole))["next"], path)
        trail, page = self.operator.items("/audit"), self.operator.get("/audit", limit=2)
        self.operator.patch(event.home, {"price_ceiling": 3})
        self.assertEqual(page["items"] + self.operator.get("/audit", limit=2, cursor=page["next"])["items"], trail[:4])
        self.assertEqual([each["site"] for each in self.operator.items(event.home + "/members", search="ER")], ["bert"])

    def test_a_key_makes_a_write_happen_once_however_often_and_fast_it_comes(self):
        event = Evening(self.server)
        path, key = event.home + "/requests", {"Idempotency-Key": "the evening's request"}
        self.operator.post(path, {"rows": []}, headers=key, status=422)  # which does not use the key up
        with ThreadPoolExecutor(6) as pool:
            answers = list(pool.map(lambda _: self.operator.send("POST", path, {"rows": event.rows()}, headers=key), range(6)))
        self.assertEqual({(answer.status, answer.body) for answer in answers}, {(201, answers[0].body)})
        self.assertEqual([answer.headers["Idempotent-Replayed"] for answer in answers].count("true"), 5)
        self.operator.post(path, {"rows": event.rows(4)}, headers=key, status=422)
        self.assertEqual(len(self.operator.items("/requests", portfolio=event.portfolio["id"])), 2)
        other = self.server.client("operator").post(path, {"rows": event.rows()}, headers=key)
        self.assertNotEqual(other["id"], answers[0].json["id"])
        for _ in range(2):
            self.assertEqual(self.operator.post(event.path + "/cancel", headers={"Idempotency-Key": "off"})["state"], "cancelled")

    def test_of_approvals_and_a_cancelling_at_once_no_signal_is_left(self):
        event = Evening(self.server, "planned")
        paths = [f"/plans/{event.plan['id']}/approve", f"/plans/{self.server.plan(event.request)['id']}/approve",
                 event.path + "/cancel"] * 2
        with ThreadPoolExecutor(6) as pool:
            statuses = list(pool.map(lambda path: self.operator.send("POST", path).status, paths))
        self.assertEqual((set(statuses), sorted(statuses[2::3])), ({200, 409}, [200, 409]))
        self.assertEqual((event.now()["state"], event.in_force()), ("cancelled", {}))

    def finished(self, job, state="done"):
        return self.server.wait(f"/jobs/{job['id']}", state)

    def test_any_method_runs_as_a_job_and_gives_the_commands_result(self):
        event, folder = Evening(self.server), harness.scratch()
        for name, text in tables().items():
            (folder / name).write_text(text)
        window = ["--from", event.at("17:00"), "--to", event.at("19:00"), "--steps", "4"]
        job = self.finished(self.operator.post("/jobs", {"command": "offer", "arguments": ["portfolio", *window],
                                                         "portfolio": event.portfolio["id"]}, status=202))
        harness.run("offer", folder, *window, "--out", out := harness.scratch())
        self.assertEqual(self.operator.get(f"/jobs/{job['id']}/files/offer.csv"), (out / "offer.csv").read_text())
        self.assertEqual((job["progress"], job["attempts"], job["created_by"]), (1, 1, "operator"))
        self.operator.post(f"/jobs/{job['id']}/cancel", status=409)

    def test_a_job_gets_files_readings_and_the_results_of_others(self):
        event = Evening(self.server, "planned")
        event.read()
        settle = {"command": "settle", "portfolio": event.portfolio["id"], "jobs": [event.plan["job"]],
                  "readings_from": event.at("00:00"), "readings_to": event.at("23:00"),
                  "arguments": ["portfolio", "--plan", f"job-{event.plan['job']}", "--baseline=plan", "--meter", "readings"]}
        self.assertEqual(self.finished(self.operator.post("/jobs", settle))["summary"]["total"], "2.40")
        self.assertEqual(event.paid("bert"), 0)
        job = json.dumps({"command": "check", "arguments": ["p"]})
        files = {f"p/{name}": text.replace(",4,", ",-4,", 1) for name, text in tables().items()}
        failed = self.finished(self.operator.post("/jobs", **multipart({"job": job}, files)), "failed")
        self.assertEqual([(each["file"], each["line"], each["column"]) for each in failed["error"]["errors"]],
                         [("p/dimmable.csv", 2, "profile")])
        self.operator.get(f"/jobs/{failed['id']}/files", status=409)

    def test_a_long_job_shows_its_progress_and_can_be_cancelled(self):
        town = harness.example("town", "--devices", "2000")
        server = self.serve("--workers", "1")
        request = server.request(server.upload(town), town)
        path = f"/requests/{request['id']}"
        long, waiting, last = (server.operator.post(path + "/plans", {"method": "milp", "gap": 0}) for _ in range(3))
        harness.wait_for(lambda: server.operator.get(f"/plans/{long['id']}")["stage"] not in ("", "Fetching the portfolio"))
        self.assertEqual([job["id"] for job in server.operator.items("/jobs", state="queued")], [last["job"], waiting["job"]])
        server.operator.post(f"/plans/{long['id']}/approve", status=409)
        for plan in (waiting, long):
            self.assertEqual(server.operator.post(f"/jobs/{plan['job']}/cancel")["state"], "cancelled")
        server.wait(f"/plans/{last['id']}", "running")
        server.operator.post(path + "/cancel")
        server.wait(f"/plans/{last['id']}", "cancelled")
        after = server.operator.post("/jobs", {"command": "example", "arguments": ["members"]})
        server.wait(f"/jobs/{after['id']}", "done")  # so the worker is free again

    def test_a_plan_does_not_wait_behind_other_kinds_of_job(self):
        server = self.serve("--workers", "1")
        town = server.upload(folder := harness.example("town", "--devices", "2000"))
        job = json.dumps({"command": "plan", "portfolio": town["id"],
                          "arguments": ["portfolio", "--request=r.csv", "--method=milp", "--gap=0"]})
        long = server.operator.post("/jobs", **multipart({"job": job}, {"r.csv": (folder / "request.csv").read_text()}))
        server.wait(f"/jobs/{long['id']}", "running")
        other = server.operator.post("/jobs", {"command": "example", "arguments": ["members"]})
        Evening(server, "planned")
        self.assertEqual([server.operator.get(f"/jobs/{each['id']}")["state"] for each in (long, other)], ["running", "queued"])

    def test_metrics_count_requests_and_what_is_stored(self):
        def samples():
            lines = [line for line in self.operator.get("/metrics").splitlines() if not line.startswith("#")]
            return {name: float(value) for name, value in (line.rsplit(" ", 1) for line in lines)}

        self.server.anyone.get("/clock", status=401)
        before = samples()
        self.server.anyone.get("/clock", status=401)
        stored = Evening(self.server).read()["readings"]
        after = samples()
        for name, more in [('flexor_http_requests_total{route="GET /clock",status="401"}', 1), ("flexor_readings", stored),
                           ('flexor_requests{state="received"}', 1)]:
            self.assertEqual(after[name] - before[name], more, name)
        self.assertEqual((after["flexor_database_up"], self.server.anyone.get("/healthz")), (1, {"status": "ok"}))

    def test_the_real_clock_cannot_be_set_and_no_trial_shares_its_database(self):
        server = self.serve(clock=None)
        self.assertFalse(server.operator.get("/clock")["settable"])
        server.operator.put("/clock", {"speed": 0}, status=409)
        for database, flags in ((server.database, ["--demo"]), (self.server.database, [])):
            harness.run("serve", "--db", database.url, "--listen", "127.0.0.1:0", *flags, status=2)


if __name__ == "__main__":
    harness.main()
