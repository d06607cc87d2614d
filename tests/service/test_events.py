"""An event's life, and the money that follows from it."""

import json
from decimal import Decimal

import harness
from evening import STATES, Evening, tables

WHOLE = [("17:00", "19:00")]
IN_FULL = {"anna": "0.80", "bert": "1.60"}


class OneServer(harness.Case):
    @classmethod
    def setUpClass(cls):
        cls.server = cls.serve_class()
        cls.operator = cls.server.operator


class Life(OneServer):
    def test_the_periods_follow_the_clock_and_each_step_is_audited(self):
        event = Evening(self.server, "approved")
        for clock, state, period in [("15:44", "approved", None), ("15:45", "announced", "notice"),
                                     ("16:45", "running", "ramp"), ("17:00", "running", "response"),
                                     ("19:00", "running", "assessment"), ("21:00", "measured", None)]:
            event.set_clock(clock)
            self.assertEqual(self.server.wait(event.path, state)["period"], period, clock)
            if state != "measured":
                self.operator.post(event.path + "/settlements", {}, status=409)
        self.operator.post(event.path + "/plans", {}, status=409)
        event.read()
        self.assertEqual(event.settle(), IN_FULL)
        self.assertEqual(event.now()["settlement"], event.settlement["id"])
        trail = self.operator.items("/audit", subject=f"request {event.request['id']}")[::-1]
        self.assertEqual([(each["action"], each["actor"]) for each in trail if each["action"] in STATES],
                         [(state, "flexor" if state in STATES[3:6] else "operator") for state in STATES])

    def test_cancelling_at_any_point_pays_for_the_work_done(self):
        due = {"running": {"anna": "0.40", "bert": "0.80"}, "measured": IN_FULL,
               "settled": {"anna": "0.00", "bert": "0.00"}}
        for state in STATES:
            with self.subTest(state):
                event = Evening(self.server, state)
                self.assertEqual(self.operator.post(event.path + "/cancel")["state"], "cancelled")
                spans = [("17:00", "18:00")] if state == "running" else WHOLE
                self.assertEqual(event.in_force(), {"anna": spans, "bert": spans} if state in due else {})
                self.operator.post(event.path + "/cancel", status=409)
                self.operator.post(event.path + "/plans", {}, status=409)
                self.operator.put(event.path, {"rows": event.rows(end="22:30")}, status=409)
                if event.plan:
                    self.operator.post(f"/plans/{event.plan['id']}/approve", status=409)
                event.set_clock("22:00")
                event.read({site: (4, *spans[0]) for site in IN_FULL})
                if state in due:
                    self.assertEqual(event.settle(), due[state])
                else:
                    self.operator.post(event.path + "/settlements", {}, status=409)
                    self.assertEqual(event.now()["state"], "cancelled")

    def test_a_change_before_the_first_signal_is_a_revision(self):
        for state in STATES[:4]:
            with self.subTest(state):
                event = Evening(self.server, state)
                changed = self.operator.put(event.path, {"rows": event.rows(4)})
                self.assertEqual([changed[name] for name in ("id", "state", "revision", "plan")],
                                 [event.request["id"], "received", 2, None])
                self.assertEqual(event.in_force(), {})
                if event.plan:
                    self.operator.post(f"/plans/{event.plan['id']}/approve", status=409)
                event.reach("measured")
                self.assertEqual(event.in_force(), {"anna": WHOLE})
                self.assertEqual(event.settle(), {"anna": "0.80"})

    def test_a_change_in_mid_course_pays_each_period_once(self):
        event = Evening(self.server, "running")
        first = event.request
        second = self.operator.put(event.path, {"rows": event.rows(4)})
        self.assertEqual((second["replaces"], event.now()["state"]), (first["id"], "cancelled"))
        event.follow(second)
        event.reach("approved")
        self.assertEqual(event.in_force(), {"anna": [("18:00", "19:00")]})
        self.server.advance(second, "measured")
        event.read({"anna": (4, "17:00", "19:00"), "bert": (4, "17:00", "18:00")})
        self.assertEqual(event.settle(), {"anna": "0.40"})
        event.follow(first)
        event.settle()
        self.assertEqual([event.paid("anna"), event.paid("bert")], [Decimal("0.80")] * 2)

    def test_a_change_in_mid_course_keeps_the_approved_baseline(self):
        event = Evening(self.server, "running")
        self.operator.post(event.path + "/baseline", {"method": "meter-before", "approved_by": "Grid Ltd"})
        second = self.operator.put(event.path, {"rows": event.rows(4)})
        self.assertEqual((second["baseline"], second["baseline_approved_by"]), ("meter-before", "Grid Ltd"))

    def test_an_hourly_reading_that_two_events_share_is_paid_by_one(self):
        event = Evening(self.server, "running")
        first = event.request
        event.set_clock("18:30")
        event.follow(self.operator.put(event.path, {"rows": event.rows(4)}))
        event.reach("approved")
        second = event.request
        self.server.advance(second, "measured")
        # Both cut until the change, and nobody after it.
        self.server.ingest(event.portfolio, [
            {"site": site, "time": event.at(f"{hour}:00"), "minutes": 60, "kw": {17: 2, 18: 4}.get(hour, 6)}
            for site in ("anna", "bert") for hour in range(12, 21)])
        event.follow(first)
        self.assertEqual(event.settle(), {"anna": "0.00", "bert": "1.20"})
        self.assertEqual(event.statements()[0]["status"], "coarse_readings")
        event.follow(second)
        self.assertEqual(event.settle(), {"anna": "0.20"})

    def test_a_change_after_the_end_leaves_the_payment(self):
        for state in STATES[5:]:
            with self.subTest(state):
                event = Evening(self.server, state)
                self.operator.put(event.path, {"rows": event.rows(4)}, status=422)
                self.assertEqual(event.now()["state"], state)
                second = self.operator.put(event.path, {"rows": event.rows(4, "22:00", "22:30")})
                self.assertEqual(second["replaces"], event.request["id"])
                event.settle()
                self.assertEqual(event.paid("bert"), Decimal("1.60"))

    def test_a_plan_that_is_overtaken_cannot_be_approved(self):
        event = Evening(self.server, "planned")
        first, second = event.plan, self.server.plan(event.request)
        self.server.approve(first)
        self.operator.post(f"/plans/{first['id']}/approve", status=409)
        event.reach("running")
        self.operator.post(f"/plans/{second['id']}/approve", status=409)
        late = Evening(self.server, "planned")
        late.set_clock("17:30")
        self.operator.post(f"/plans/{late.plan['id']}/approve", status=409)
        self.assertEqual(late.in_force(), {})

    def test_a_site_works_for_one_request_at_a_time(self):
        event = Evening(self.server, "planned")
        first = event.plan
        event.follow(self.server.request(event.portfolio, event.rows(4, "18:00", "20:00")))
        self.assertEqual(event.called(), {"anna": 0.8})
        self.server.approve(first)
        self.operator.post(f"/plans/{event.plan['id']}/approve", status=409)
        self.assertEqual(event.called(approve=True), {"cleo": 2.4})
        self.assertEqual(event.now()["state"], "approved")

    def test_delivery_is_watched_and_one_that_fails_is_replaced(self):
        event = Evening(self.server, "running")
        self.assertIsNone(self.operator.get(event.path + "/delivery")["on_target"])
        event.read({"anna": (4, "17:00", "18:00")}, end="18:00")
        seen = self.operator.get(event.path + "/delivery")
        self.assertEqual([seen[name] for name in ("called", "measured", "required_kwh", "delivered_kwh", "on_target")],
                         [2, 2, 8, 4, False])
        self.assertEqual([period["delivered_kw"] for period in seen["periods"]], [4] * 4 + [None] * 4)
        first = event.plan
        event.called(approve=True)
        self.assertEqual(event.plan["resumes"], first["id"])
        self.assertEqual(event.in_force(), {"anna": WHOLE, "bert": [("17:00", "18:00")], "cleo": [("18:00", "19:00")]})
        self.server.advance(event.request, "measured")
        event.read({"anna": (4, "17:00", "19:00"), "cleo": (4, "18:00", "19:00")})
        self.assertEqual(event.settle(), {"anna": "0.80", "bert": "0.00", "cleo": "1.20"})


class Members(OneServer):
    def test_hours_prices_and_pauses_steer_the_plan(self):
        event = Evening(self.server)
        anna, own = event.member("anna"), event.members["anna"]
        anna.patch(own, {"price_factor": 1.5}, status=422)
        anna.patch(own, {"available": "when it rains"}, status=422)
        self.operator.patch(event.home, {"price_ceiling": 2})
        self.assertEqual(anna.patch(own, {"price_factor": 1.5})["price_factor"], 1.5)
        self.assertEqual(event.called(), {"anna": 1.2, "bert": 1.6})
        anna.patch(own, {"available": "18:00-19:00"})  # local, so the first hour
        self.operator.post(f"/plans/{event.plan['id']}/approve", status=409)
        self.assertEqual(event.called(), {"anna": 0.6, "bert": 1.6, "cleo": 1.2})
        self.operator.patch(event.home, {"price_ceiling": 1.25})
        self.assertEqual(event.called()["anna"], 0.5)
        anna.patch(own, {"paused": True})
        self.assertEqual(event.called(), {"bert": 1.6, "cleo": 2.4})

    def test_who_opts_out_in_time_is_not_called_paid_or_rated(self):
        event = Evening(self.server, "approved")
        anna, own = event.member("anna"), event.members["anna"]
        self.assertEqual(anna.items(own + "/events"), [])
        event.reach("announced")
        self.assertEqual([(each["cost"], each["opted_out"]) for each in anna.items(own + "/events")], [(0.8, False)])
        event.member("dirk").put(event.opt_out("dirk"), status=404)
        for _ in range(2):
            anna.put(event.opt_out("anna"), status=204)
        self.assertEqual((event.in_force(), event.now()["opted_out"]), ({"bert": WHOLE}, 1))
        anna.delete(event.opt_out("anna"), status=204)
        self.assertEqual(event.in_force(), {"anna": WHOLE, "bert": WHOLE})
        anna.put(event.opt_out("anna"))
        event.reach("running")
        anna.delete(event.opt_out("anna"), status=409)
        event.reach("settled")
        self.assertEqual({each["site"]: (each["status"], each["amount"]) for each in event.statements()},
                         {"anna": ("opted_out", "0.00"), "bert": ("measured", "1.60")})
        self.assertNotIn("anna", self.operator.get(f"/settlements/{event.settlement['id']}/files/history.csv"))
        event.member("bert").put(event.opt_out("bert"), status=409)

    def test_a_new_plan_replaces_who_has_opted_out(self):
        event = Evening(self.server, "announced")
        self.operator.put(event.opt_out("anna"))
        self.assertEqual(event.called(approve=True), {"bert": 1.6, "cleo": 2.4})
        self.assertEqual(event.in_force(), {"bert": WHOLE, "cleo": WHOLE})

    def test_a_resumed_plan_keeps_the_prices_and_heeds_who_has_left(self):
        event = Evening(self.server, "running")
        event.read(end="18:00")
        self.operator.patch(event.home, {"price_ceiling": 2})
        self.operator.patch(event.members["anna"], {"price_factor": 2})
        self.operator.put(event.opt_out("bert"))
        self.operator.patch(event.members["cleo"], {"paused": True})
        self.operator.patch(event.members["dirk"], {"price_factor": 1.5})
        self.operator.post(event.home + "/versions", {"files": tables([*event.sites, "erik"])})
        self.operator.patch(f"/members/{self.server.members(event.portfolio)['erik']['id']}", {"paused": True})
        self.assertEqual(event.called(approve=True), {"anna": 0.8, "bert": 0.8, "dirk": 2.4})
        self.assertEqual(event.in_force(), {"anna": WHOLE, "bert": [("17:00", "18:00")], "dirk": [("18:00", "19:00")]})

    def test_who_leaves_in_mid_course_is_paid_for_what_it_did(self):
        event = Evening(self.server, "running")
        self.operator.put(event.opt_out("bert"))
        self.server.advance(event.request, "measured")
        event.read({"anna": (4, "17:00", "19:00"), "bert": (4, "17:00", "18:00")})
        self.assertEqual(event.settle(), {"anna": "0.80", "bert": "0.80"})

    def test_who_leaves_in_mid_course_is_not_paid_by_two_requests(self):
        event = Evening(self.server, "planned")
        first, plan = event.request, event.plan
        event.follow(self.server.request(event.portfolio, event.rows(4, "18:30", "19:00"), notice_minutes=0))
        self.assertEqual(event.called(), {"anna": 0.2})
        self.server.approve(plan)
        event.set_clock("18:00")
        self.operator.put(f"{event.members['anna']}/opt-outs/{first['id']}")
        self.operator.post(f"/plans/{event.plan['id']}/approve", status=409)
        self.assertEqual(event.called(approve=True), {"cleo": 0.6})

    def test_an_opt_out_holds_for_the_request_that_replaces_it(self):
        event = Evening(self.server, "announced")
        self.operator.put(event.opt_out("anna"))
        event.reach("running")
        event.follow(self.operator.put(event.path, {"rows": event.rows(4)}))
        self.assertEqual(event.called(), {"bert": 0.8})

    def test_who_is_called_late_can_still_opt_out_in_time(self):
        event = Evening(self.server)
        event.set_clock("17:50")
        event.called(approve=True)
        self.operator.put(event.opt_out("anna"))
        event.reach("settled")
        self.assertEqual({each["site"]: (each["status"], each["amount"]) for each in event.statements()},
                         {"anna": ("opted_out", "0.00"), "bert": ("measured", "0.80")})

    def test_a_site_that_has_left_the_portfolio_gets_no_signal(self):
        event = Evening(self.server, "planned")
        self.operator.post(event.home + "/versions", {"files": tables(["bert", "cleo", "erik"])})
        self.operator.post(f"/plans/{event.plan['id']}/approve", status=409)
        event = Evening(self.server, "announced")
        self.operator.post(event.home + "/versions", {"files": tables(["bert", "cleo", "erik"])})
        self.assertEqual(event.in_force(), {"bert": WHOLE})
        self.operator.delete(event.opt_out("anna"), status=409)

    def test_a_member_can_end_signals_that_outlast_the_event(self):
        event = Evening(self.server)
        self.operator.post(event.home + "/versions", {"files": {
            "dimmable.csv": "id,site,profile,price_per_kwh\nlamp,bert,4,9\n",
            "shiftable.csv": "id,site,start,duration_min,power_kw,latest_end,price_per_hour\nwash,anna,18:00,120,2,23:30,0.1\n"}})
        event.follow(self.server.request(event.portfolio, event.rows(2, "17:00", "19:00")))
        event.reach("running")
        event.set_clock("19:30")
        [call] = self.operator.items(event.members["anna"] + "/events")
        self.assertGreater(call["signals_until"], event.at("19:30"))
        self.operator.put(event.opt_out("anna"))
        self.assertEqual(max(stop for _, stop in event.in_force()["anna"]), "19:30")
        self.operator.put(event.opt_out("anna"), status=409)

    def test_a_call_counts_toward_a_limit_though_it_was_not_measured(self):
        event = Evening(self.server)
        self.operator.post(event.home + "/versions", {"files": {
            "sites.csv": "site,load,max_calls_day\n" + "".join(f"{site},2,1\n" for site in event.sites)}})
        event.reach("running")
        self.server.advance(event.request, "measured")
        event.read(sites=["bert"])
        self.assertEqual(event.settle(), {"anna": "0.00", "bert": "1.60"})
        event.follow(self.server.request(event.portfolio, event.rows(4, "22:00", "22:30")))
        self.assertEqual(list(event.called()), ["cleo"])


class Money(OneServer):
    def test_two_requests_with_the_same_rows_are_both_paid(self):
        event = Evening(self.server, "approved")
        first = event.request
        event.follow(self.server.request(event.portfolio, event.rows()))
        event.reach("running")
        self.server.advance(event.request, "measured")
        event.read({site: (4, "17:00", "19:00") for site in event.sites})
        self.assertEqual(event.settle(), {"cleo": "2.40", "dirk": "3.20"})
        event.follow(first)
        self.assertEqual(event.settle(), IN_FULL)

    def test_the_day_of_an_event_that_is_not_settled_is_no_reference(self):
        event = Evening(self.server, "measured")
        for days in range(1, 22):
            self.server.ingest(event.portfolio, [row | {"time": harness.later(row["time"], days=-days)}
                                                 for row in event.readings({}, sites=event.sites[:2])])
        event.day = harness.later(event.at("00:00"), days=7)[:10]  # of the same kind
        event.set_clock("06:00")
        event.follow(self.server.request(event.portfolio, event.rows()))
        event.reach("measured")
        event.settle(baseline="ten-of-ten")
        self.assertEqual([each["delivered_kwh"] for each in event.statements()], [8, 8])

    def test_a_long_reading_after_the_event_does_not_coarsen_it(self):
        event = Evening(self.server, "measured")
        self.server.ingest(event.portfolio, [{"site": "anna", "time": event.at("21:00"), "minutes": 120, "kw": 6}])
        event.set_clock("23:30")
        self.assertEqual(event.settle(), IN_FULL)

    def test_a_correction_pays_the_difference_and_any_date_can_be_repeated(self):
        event = Evening(self.server, "settled")
        first = event.settlement
        event.set_clock("22:00")
        event.read({"bert": (1, "17:00", "19:00")}, sites=["bert"])
        self.assertEqual(event.settle(), {"anna": "0.00", "bert": "-1.20"})
        self.assertEqual(event.settlement["previous"], first["id"])
        self.assertEqual(event.settle(), {"anna": "0.00", "bert": "0.00"})
        self.assertEqual(event.settle(as_of=first["as_of"]), {"anna": "0.00", "bert": "1.20"})
        self.assertEqual([each["total"] for each in event.member("bert").items(event.members["bert"] + "/statements")],
                         ["1.60", "0.40", "0.40", "1.60"])
        self.operator.post(event.path + "/settlements", {"as_of": event.at("23:00")}, status=422)
        for change in ("UPDATE ledger SET amount = '9'", "DELETE FROM ledger", "DELETE FROM audit"):
            with self.assertRaisesRegex(Exception, "append-only"):
                self.server.database.sql(change)

    def test_settlements_asked_for_at_once_pay_once(self):
        event = Evening(self.server, "measured")
        asked = [self.operator.post(event.path + "/settlements", {"baseline": "plan"}) for _ in range(3)]
        self.assertEqual([self.server.wait(f"/settlements/{each['id']}", "done")["summary"]["amount"] for each in asked],
                         ["2.40", "0.00", "0.00"])
        self.assertEqual(event.paid("bert"), Decimal("1.60"))

    def test_without_readings_nothing_is_paid_and_it_can_be_tried_again(self):
        event = Evening(self.server, "approved")
        self.server.advance(event.request, "measured")
        asked = self.operator.post(event.path + "/settlements", {"baseline": "plan"})
        self.assertIn("no readings", self.server.wait(f"/settlements/{asked['id']}", "failed")["error"]["detail"])
        self.assertEqual(event.now()["state"], "measured")
        event.read()
        self.assertEqual(event.settle(), IN_FULL)

    def test_the_baseline_that_the_buyer_approved_is_the_one_used(self):
        event = Evening(self.server, "measured")
        approved = self.operator.post(event.path + "/baseline", {"method": "meter-before", "approved_by": "Grid Ltd"})
        self.assertEqual((approved["baseline_approved_by"], approved["baseline_approved_at"]), ("Grid Ltd", event.at("21:00")))
        self.operator.post(event.path + "/settlements", {"baseline": "plan"}, status=409)
        self.assertEqual(self.server.settle(event.request)["summary"]["baseline"], "meter-before")

    def test_a_later_version_does_not_change_what_was_agreed(self):
        event = Evening(self.server, "measured")
        self.operator.post(event.home + "/versions", {"files": {
            "sites.csv": "site,load\nanna,2\n", "dimmable.csv": "id,site,profile,price_per_kwh\nnew,anna,4,9\n"}})
        self.assertEqual(event.settle(), IN_FULL)

    def test_a_device_that_is_named_as_a_site_does_not_take_its_meter(self):
        event = Evening(self.server)
        self.operator.post(event.home + "/versions", {"files": {
            "dimmable.csv": "id,site,profile,price_per_kwh\nbert,anna,4,0.1\nanna,bert,4,0.2\n"}})
        event.reach("announced")
        self.operator.put(event.opt_out("anna"))
        event.reach("measured")
        self.assertEqual(self.operator.get(event.path + "/delivery")["delivered_kwh"], 16)
        self.assertEqual(event.settle(), {"anna": "0.00", "bert": "1.60"})


class Commands(harness.Case):
    def test_the_service_plans_and_pays_as_the_commands_do(self):
        server, street, out = self.serve(), harness.example("street"), harness.scratch()
        portfolio = server.upload(street)
        request = server.request(portfolio, street)
        plan = server.plan(request, approve=True)
        server.advance(request, "measured")
        server.ingest(portfolio, street / "readings.csv")
        settlement = server.settle(request)

        harness.run("plan", street, "--out", out / "plan", "--now", harness.later(harness.MORNING, hours=1),
                    "--label", request["id"])
        harness.run("settle", street, "--plan", out / "plan", "--meter", street / "readings.csv", "--out", out / "paid")
        for path, folder, names in [(f"/plans/{plan['id']}", "plan", ["schedule.csv", "signals.csv", "calls.csv"]),
                                    (f"/settlements/{settlement['id']}", "paid",
                                     ["payments.csv", "delivery.csv", "statements.csv", "history.csv", "rates.csv"])]:
            for name in names:
                self.assertEqual(server.operator.get(f"{path}/files/{name}"), (out / folder / name).read_text(), name)
        statements = server.operator.items(f"/settlements/{settlement['id']}/statements", limit=7)
        self.assertEqual({each["site"]: each["amount"] for each in statements},
                         {row["site"]: row["amount"] for row in harness.rows_of((out / "paid/payments.csv").read_text())})
        total = json.loads((out / "paid/summary.json").read_text())["total"]
        self.assertEqual(sum(Decimal(line["amount"]) for each in statements for line in each["lines"]), Decimal(total))
        self.assertGreater(Decimal(total), 0)
        self.assertEqual({each["site"]: each["rate"] for each in server.operator.items(f"/portfolios/{portfolio['id']}/rates")},
                         {row["site"]: float(row["rate"]) for row in harness.rows_of((out / "paid/rates.csv").read_text())})


if __name__ == "__main__":
    harness.main()
