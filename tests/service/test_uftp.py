"""Flexor as the aggregator, against a grid operator of our own. Prices and powers are worked out by hand."""

import base64
import copy
import unittest
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from decimal import Decimal
from xml.etree import ElementTree

import harness
import peers
from grid_operator import AGGREGATOR, NO_SCHEMA, PATH, GridOperator, element, nacl, schema_faults, watts_of

# The north uses 10 kW, and can cut 4 kW at 0.20 a kWh and 4 more at 0.50. The east has one run to move.
TABLES = {
    "portfolio.toml": 'timezone = "Europe/Amsterdam"\ncurrency = "EUR"\n',
    "sites.csv": "site,zone,load\na,north,1\nb,north,1\nc,south,0\nd,east,0\n",
    "dimmable.csv": "id,site,profile,price_per_kwh\nheat-a,a,4,0.20\nheat-b,b,4,0.50\nheat-c,c,10,0.01\n",
    "shiftable.csv": "id,site,start,duration_min,power_kw,latest_end,price_per_hour\nwash,d,18:00,60,2,21:00,1\n"}
NORTH, SOUTH, EAST = "ean.871685900012636543", "ea1.2026-01.example.grid:south & <more>", "ean.871685900012636550"
DAY = "2026-04-15"
EVENING = range(73, 77)  # 18:00 to 19:00


def requested(least, most, start=73, count=4, disposition="Requested"):
    return element("ISP", Disposition=disposition, MinPower=least, MaxPower=most, Start=start, Duration=count)


class Trading(harness.Case):
    def setUp(self):
        self.server = self.serve()
        self.operator = self.server.operator
        self.portfolio = self.server.upload(TABLES)
        self.identity = self.operator.put("/uftp/identity", {"domain": AGGREGATOR})
        self.grid, self.peer = self.connect("grid.example")

    def connect(self, domain, tls=None):
        grid = GridOperator(self, self.server, domain, tls)
        grid.trust(self.identity["public_key"])
        points = [{"address": address, "portfolio": self.portfolio["id"], "zone": zone}
                  for address, zone in ((NORTH, "north"), (SOUTH, "south"), (EAST, "east"))]
        return grid, self.operator.post("/uftp/peers", {
            "domain": domain, "url": grid.url, "public_keys": [grid.public_key], "timezone": "Europe/Amsterdam",
            "margin": 0.25, "penalty_per_kwh": 2, "points": points})

    def request(self, *isps, day=DAY, **changes):
        return self.grid.message("FlexRequest", *(isps or [requested(-9000, -6000)]), **{
            "ISP_Duration": "PT15M", "TimeZone": "Europe/Amsterdam", "Period": day, "CongestionPoint": NORTH,
            "Revision": 1, "ExpirationDateTime": f"{day}T10:00:00Z"} | changes)

    def offer_for(self, request, prognosis=True):
        self.assertEqual(self.grid.ask(request), "Accepted")
        if prognosis:
            self.prognosis = self.grid.reply(self.grid.next("D-Prognosis"))
        return self.grid.next("FlexOffer")

    def offers(self):
        return self.operator.items("/uftp/offers")[::-1]

    def states(self):
        return [offer["state"] for offer in self.offers()]

    def settlement(self, actual, net, reference="A-1", **changes):
        """Of the north's order for 6 kW."""
        cut = 10000 - actual
        isp = element("ISP", Start=73, Duration=4, BaselinePower=10000, OrderedFlexPower=-6000, ActualPower=actual,
                      DeliveredFlexPower=-min(cut, 6000), PowerDeficiency=max(6000 - cut, 0))
        item = element("FlexOrderSettlement", isp, OrderReference=reference, Period=DAY, CongestionPoint=NORTH,
                       Price="2.25", Penalty=Decimal("2.25") - Decimal(net), NetSettlement=net)
        contract = element("ContractSettlement", element("Period", element("ISP", Start=1, ReservedPower=0), Period=DAY))
        return self.grid.message("FlexSettlement", item, contract, **{
            "Result": "Accepted", "PeriodStart": "2026-04-01", "PeriodEnd": "2026-04-30", "Currency": "EUR"} | changes)

    def verdict(self, settlement):
        response = self.grid.response_to(self.grid.send(settlement))
        status = response.find("FlexOrderSettlementStatus")
        self.assertEqual(status.get("Disposition") == "Accepted", status.get("DisputeReason") is None)
        return response.get("RejectionReason") or status.get("DisputeReason", "Accepted")

    def test_a_request_is_offered_ordered_delivered_and_settled(self):
        grid, server = self.grid, self.server
        request = self.request(ContractID="C-7")
        offer = grid.reply(self.offer_for(request))
        self.assertEqual(watts_of(self.prognosis), dict.fromkeys(range(1, 97), 10000))
        self.assertEqual(watts_of(offer), dict.fromkeys(EVENING, -6000))
        self.assertEqual(offer.find("OfferOption").get("Price"), "2.2500")  # (4 × 0.20 + 2 × 0.50) × 1.25
        self.assertEqual(
            [offer.get(name) for name in ("FlexRequestMessageID", "ConversationID", "D-PrognosisMessageID", "ContractID",
                                          "ExpirationDateTime", "Currency")],
            [request.get("MessageID"), request.get("ConversationID"), self.prognosis.get("MessageID"), "C-7",
             "2026-04-15T14:00:00Z", "EUR"])
        self.assertEqual(self.states(), ["open"])

        self.assertEqual(grid.ask(grid.order_of(offer, "A-1", Price="2.24")), "Price mismatch")
        self.assertEqual(grid.ask(grid.order_of(offer, "A-1")), "Accepted")
        revised = grid.next("D-Prognosis")
        self.assertEqual(revised.get("Revision"), "2")
        self.assertEqual(watts_of(revised), watts_of(self.prognosis) | dict.fromkeys(EVENING, 4000))
        self.assertEqual(grid.ask(grid.order_of(offer, "A-2")), "Flexibility procured")
        [sold] = self.offers()
        self.operator.post(f"/uftp/offers/{sold['id']}/revoke", status=409)
        event = self.operator.get(f"/requests/{sold['request']}")
        self.assertEqual((event["state"], event["source"], event["buyer"]), ("announced", "uftp", "grid.example"))
        signals = self.operator.items(f"/requests/{event['id']}/dispatch")
        self.assertEqual({(signal["device"], signal["kw"] or 0) for signal in signals}, {("heat-a", 0), ("heat-b", 2)})

        # The second home cuts 1 kW and not 2: five sixths of 2.25, less 2 for the missing kWh.
        self.assertEqual(self.verdict(self.settlement(5000, "-0.125")), "PeriodEnd rejected")
        server.set_clock("2026-05-02T08:00:00Z")
        self.assertIn("no measurement", self.verdict(self.settlement(5000, "-0.125")))
        server.ingest(self.portfolio, [
            {"site": site, "time": harness.later("2026-04-15T16:00:00Z", hours=hour), "minutes": 60, "kw": 5 if hour else kw}
            for site, kw in (("a", 1), ("b", 4)) for hour in range(-24 * 16 - 18, 6)])
        server.wait(f"/requests/{event['id']}", "measured")
        server.settle(event, baseline="ten-of-ten")
        self.assertEqual(self.verdict(self.settlement(5000, "-0.125", "B-9")), "Missing Settlement Items")
        self.assertIn("should be -0.1250", self.verdict(self.settlement(5000, "-1")))
        self.assertIn("We measured 5.000 kWh delivered", self.verdict(self.settlement(7000, "-4.875")))
        self.assertEqual(self.states(), ["disputed"])
        self.assertEqual(self.verdict(self.settlement(5000, "-0.125")), "Accepted")
        self.assertEqual([(each["state"], each["net_settlement"]) for each in self.offers()], [("settled", "-0.1250")])

    def test_an_order_that_is_changed_in_mid_course_is_measured_over_both_its_events(self):
        grid, server = self.grid, self.server
        self.assertEqual(grid.ask(grid.order_of(grid.reply(self.offer_for(self.request())), "A-1")), "Accepted")
        grid.passed_over = ("D-Prognosis",)  # how many there are depends on timing
        first = server.wait(f"/requests/{self.offers()[0]['request']}", "announced")
        server.advance(first, "running")
        server.set_clock(middle := harness.later(first["start"], minutes=30))
        second = self.operator.put(f"/requests/{first['id']}", {"rows": [first["rows"][0] | {"start": middle}]})
        server.approve(server.plan(second))
        server.set_clock("2026-05-02T08:00:00Z")
        # 5 kW are cut in the first half hour, and 6 in the second.
        server.ingest(self.portfolio, [
            {"site": site, "time": harness.later(first["start"], minutes=30 * half), "minutes": 30, "kw": kws.get(half, 5)}
            for site, kws in (("a", {0: 1, 1: 1}), ("b", {0: 4, 1: 3})) for half in range(-48 * 16 - 36, 12)])
        server.wait(f"/requests/{second['id']}", "measured")
        for event in (first, second):
            server.settle(event, baseline="ten-of-ten")
        self.assertIn("We measured 5.500 kWh delivered", self.verdict(self.settlement(7000, "-4.875")))

    def test_an_offer_has_only_what_a_plan_holds_within_the_ranges(self):
        offer = self.offer_for(self.request(requested(-500000, -200000)))
        self.assertEqual((watts_of(offer), offer[0].get("Price")), (dict.fromkeys(EVENING, -8000), "3.5000"))
        # With no room from 19:00 the run must move two hours and not one, and with none up to 21:00 it cannot.
        offer = self.offer_for(self.request(requested(-2000, 0), requested(0, 0, 77, 4, "Available"), CongestionPoint=EAST))
        self.assertEqual((watts_of(offer), offer[0].get("Price")), (dict.fromkeys(EVENING, -2000), "2.5000"))
        for request in (self.request(requested(-2000, 0), requested(0, 0, 77, 8, "Available"), CongestionPoint=EAST),
                        self.request(requested(1000, 2000)),
                        self.request(requested(-2000, 0, 29), ExpirationDateTime=f"{DAY}T05:00:00Z")):
            self.assertEqual(self.grid.ask(request), "Accepted")
            self.server.wait(f"/uftp/offers/{self.offers()[-1]['id']}", "declined")
        self.assertIn("notice", self.offers()[-1]["reason"])
        self.grid.expect_nothing()

    def test_a_revocation_waits_for_the_acknowledgement_and_wins_over_an_order(self):
        offer = self.offer_for(self.request())
        self.assertEqual(self.states(), ["sent"])
        path = f"/uftp/offers/{self.offers()[0]['id']}/revoke"
        self.server.client("viewer").post(path, status=403)
        self.assertEqual(self.operator.post(path)["state"], "revoked")
        self.grid.expect_nothing()
        self.grid.reply(offer)
        revocation = self.grid.next("FlexOfferRevocation")
        self.assertEqual(revocation.get("FlexOfferMessageID"), offer.get("MessageID"))
        self.assertEqual(self.grid.ask(self.grid.order_of(offer, "A-1")), "Reference message revoked")
        self.grid.reply(revocation)
        self.assertEqual(self.operator.items("/requests"), [])

    def test_a_revised_request_replaces_its_offer_and_an_old_offer_expires(self):
        request = self.request(Revision=2)
        first = self.grid.reply(self.offer_for(request))
        same = {"ConversationID": request.get("ConversationID")}
        self.assertEqual(self.grid.ask(self.request(Revision=1, **same)), "Subordinate sequence number")
        revised = self.grid.send(self.request(requested(-4000, -3000), Revision=3, **same))
        self.assertEqual(self.grid.next("FlexOfferRevocation").get("FlexOfferMessageID"), first.get("MessageID"))
        self.grid.response_to(revised)
        second = self.grid.reply(self.grid.next("FlexOffer"))
        self.assertEqual(second[0].get("Price"), "0.7500")
        self.server.set_clock("2026-04-15T14:00:01Z")
        self.assertEqual(self.grid.ask(self.grid.order_of(second, "A-1")), "Reference message expired")
        self.assertEqual(self.states(), ["revoked", "expired"])

    def test_no_member_is_sold_twice(self):
        grid = self.grid
        first = grid.reply(self.offer_for(self.request(requested(-4000, -3000))))
        rival = grid.reply(self.offer_for(self.request(), prognosis=False))
        grid.reply(self.offer_for(self.request(CongestionPoint=SOUTH)))
        order = grid.send(grid.order_of(first, "A-1"))
        self.assertEqual(grid.next("FlexOfferRevocation").get("FlexOfferMessageID"), rival.get("MessageID"))
        self.assertEqual(grid.response_to(order).get("Result"), "Accepted")
        self.assertEqual(watts_of(grid.next("D-Prognosis"))[73], 7000)
        self.assertEqual(self.states(), ["ordered", "revoked", "open"])
        # Only the second home is left.
        rest = grid.reply(self.offer_for(self.request(), prognosis=False))
        self.assertEqual((watts_of(rest)[73], rest[0].get("Price")), (-4000, "2.5000"))
        self.assertIn("OrderReference", grid.ask(grid.order_of(rest, "A-1")))
        # Another buyer takes the south.
        other = self.server.request(self.portfolio, [
            {"start": f"{DAY}T16:00:00Z", "end": f"{DAY}T17:00:00Z", "zone": "south", "need": "reduce", "kw": 7}])
        self.server.approve(self.server.plan(other))
        grid.next("FlexOfferRevocation")
        self.assertEqual(watts_of(grid.next("D-Prognosis"))[73], 3000)
        self.assertEqual(self.states(), ["ordered", "revoked", "revoked", "open"])

    def test_days_that_change_the_clock_have_their_own_isps(self):
        for day, count, at_six, start in (("2026-10-25", 100, 77, "17:00"), ("2027-03-28", 92, 69, "16:00")):
            self.assertEqual(self.grid.ask(self.request(requested(-2, -1, count, 2), day=day)), "ISPs out of bounds")
            offer = self.offer_for(self.request(requested(-2000, -2000, at_six), day=day, CongestionPoint=EAST))
            running = range(at_six, at_six + 4)
            self.assertEqual(watts_of(self.prognosis), {isp: 2000 * (isp in running) for isp in range(1, count + 1)})
            self.assertEqual(self.grid.ask(self.grid.order_of(offer, day)), "Accepted")
            self.assertEqual(watts_of(self.grid.next("D-Prognosis")),
                             {isp: 2000 * (isp - 4 in running) for isp in range(1, count + 1)})
            self.assertEqual(self.operator.get(f"/requests/{self.offers()[-1]['request']}")["start"], f"{day}T{start}:00Z")

    def test_a_prognosis_is_sent_again_only_if_it_changed_or_was_rejected(self):
        def ask():
            job = self.operator.post(f"/uftp/peers/{self.peer['id']}/prognoses", {"point": SOUTH, "day": DAY}, status=202)
            self.server.wait(f"/jobs/{job['job']}", "done")

        ask()
        self.grid.reply(self.grid.next("D-Prognosis"), "Power value rejection")
        ask()
        self.assertEqual(self.grid.reply(self.grid.next("D-Prognosis")).get("Revision"), "2")
        ask()
        self.grid.expect_nothing()
        self.operator.post(f"/portfolios/{self.portfolio['id']}/versions",
                           {"files": {"sites.csv": TABLES["sites.csv"].replace("south,0", "south,-12.5")}})
        ask()  # at 06:00, so the first 24 are past
        self.assertEqual(watts_of(self.grid.next("D-Prognosis")), {isp: 10000 if isp <= 24 else -2500 for isp in range(1, 97)})

    def test_changes_that_come_in_a_crowd_make_one_prognosis(self):
        offer = self.offer_for(self.request())
        self.assertEqual(self.grid.ask(self.grid.order_of(offer, "A-1")), "Accepted")
        self.grid.next("D-Prognosis")
        self.server.stop()
        self.server.arguments += ["--workers", "0"]
        self.server.start()
        path = f"/members/{self.server.members(self.portfolio)['a']['id']}/opt-outs/{self.offers()[0]['request']}"
        for change in (self.operator.put, self.operator.delete) * 3:
            change(path)
        self.assertCountEqual([each["kind"] for each in self.operator.items("/jobs", state="queued")],
                              ["uftp-review", "uftp-prognosis"])

    def test_a_replayed_message_has_no_second_effect(self):
        grid = self.grid
        request = self.request()
        offer = self.offer_for(request)
        self.assertEqual(grid.ask(request), "Already Submitted")
        self.assertEqual(grid.ask(self.request(Revision=5, MessageID=request.get("MessageID").upper())), "Duplicate Identifier")
        order = grid.order_of(offer, "A-1")
        self.assertEqual(grid.ask(order), "Accepted")
        grid.next("D-Prognosis")
        self.server.stop()
        self.server.start()
        self.assertEqual(grid.ask(order), "Already Submitted")
        for message in (order, request, order):
            grid.send(message)
        grid.expect_nothing()
        self.assertEqual((self.states(), len(self.operator.items("/requests"))), (["ordered"], 1))

    def test_forged_misdirected_and_oversized_messages_are_refused(self):
        grid, request = self.grid, self.request()
        signed = base64.b64decode(ElementTree.fromstring(grid.seal(request)).get("Body"))
        altered = base64.b64encode(signed.replace(b"-6000", b"-7000")).decode()
        self.assertEqual([grid.post(body) for body in (
            grid.seal(request, nacl.signing.SigningKey.generate()), grid.seal(request, Body=altered),
            grid.seal(request, Body=""), grid.seal(request, SenderDomain="stranger.example"),
            grid.seal(request, SenderRole="CRO"), grid.seal(request, Body="?"), ElementTree.tostring(request),
            grid.seal(b'<!DOCTYPE a [<!ENTITY b "c">]>' + ElementTree.tostring(request)), b"")],
            [401, 401, 401, 419, 419, 400, 400, 400, 400])
        for media in ("application/json", "text/xml; charset=iso-8859-1"):
            self.assertEqual(grid.post(grid.seal(request), media), 400)
        for header, body, status in ((("Content-Length", str(4 * 2**20 + 1)), None, 413),
                                     (("Transfer-Encoding", "chunked"), b"0\r\n\r\n", 411)):
            with closing(self.server.connect()) as connection:
                connection.putrequest("POST", PATH)
                connection.putheader("Content-Type", "text/xml")
                connection.putheader(*header)
                connection.endheaders(body)
                self.assertEqual(connection.getresponse().status, status)
        self.assertEqual(self.operator.items("/uftp/messages"), [])

        large = ElementTree.tostring(grid.message("TestMessage")) + b" " * (3 * 2**20 - 1000)
        self.assertEqual(grid.post(grid.seal(large)), 200)
        grid.next("TestMessageResponse")

        other, _ = self.connect("other.example")
        for changes, reason in (({"SenderDomain": "other.example"}, "Mismatch SenderDomain"),
                                ({"RecipientDomain": "other.example"}, "Unknown RecipientDomain"),
                                ({"Version": "2.0.0"}, "Unsupported Version"),
                                ({"CongestionPoint": "ean.000000000000"}, "Invalid CongestionPoint")):
            self.assertEqual(grid.ask(self.request(**changes)), reason)
        offer = self.offer_for(request)
        self.assertEqual(other.ask(other.order_of(offer, "A-1")), "Unknown FlexOfferMessageID reference")
        other.reply(offer, "Not ours to reject")
        self.assertIn("without an offer", grid.ask(grid.order_of(offer, "A-1", FlexOfferMessageID=None, Unsolicited="true")))
        self.assertEqual(self.states(), ["sent"])
        self.operator.patch(f"/uftp/peers/{self.peer['id']}", {"disabled": True})
        self.assertEqual(grid.post(grid.seal(grid.order_of(offer, "A-1"))), 419)

    def test_messages_outlast_a_failing_peer_and_a_crash_in_their_order(self):
        self.server.stop()
        self.server.arguments += ["--lease", "1"]
        self.server.start()
        self.grid.statuses = [419, 503]
        request = self.grid.send(self.request())
        harness.wait_for(lambda: len(self.grid.statuses) == 1)
        self.server.kill()
        self.server.start()
        self.grid.response_to(request)
        self.grid.next("D-Prognosis")
        self.grid.next("FlexOffer")
        self.grid.statuses = [400]  # which is final, and holds up no other
        path = f"/uftp/peers/{self.peer['id']}/test"
        lost, kept = self.operator.post(path), self.operator.post(path)
        test = self.grid.next("TestMessage")
        self.grid.send(self.grid.message("TestMessageResponse", ConversationID=test.get("ConversationID")))
        listed = {each["id"]: each for each in self.operator.items("/uftp/messages")}
        self.assertEqual((listed[lost["id"]]["delivery"], listed[kept["id"]]["result"]), ("failed", "accepted"))
        self.assertIn(test.get("MessageID"), self.operator.get(f"/uftp/messages/{kept['id']}/xml"))

    def test_of_orders_that_come_at_once_only_one_is_taken(self):
        grid = self.grid
        offers = [self.offer_for(self.request()), self.offer_for(self.request(requested(-4000, 0)), prognosis=False)]
        orders = [grid.order_of(offer, f"A-{offer.get('MessageID')}-{n}") for n in range(2) for offer in offers]
        with ThreadPoolExecutor(8) as pool:
            list(pool.map(grid.send, orders * 2))
        taken = [(each["result"], each["copies"]) for each in self.operator.items("/uftp/messages") if each["type"] == "FlexOrder"]
        self.assertEqual(sorted(taken), [("accepted", 1)] + 3 * [("rejected", 1)])
        self.assertEqual((sorted(self.states()), len(self.operator.items("/requests"))), (["ordered", "revoked"], 1))

    def test_messages_go_only_to_a_certificate_that_is_trusted(self):
        context, authority = peers.certificate()
        grid, peer = self.connect("secure.example", context)
        test = grid.send(grid.message("TestMessage", Version="3.0.0"))
        harness.wait_for(lambda: self.operator.items("/messages")[0]["error"], "a failed attempt")
        self.assertEqual(grid.calls, [])
        self.operator.patch(f"/uftp/peers/{peer['id']}", {"authorities": authority})
        self.assertEqual(grid.response_to(test).get("Version"), "3.0.0")

    def test_the_most_that_four_houses_can_offer_is_planned_if_ordered_at_the_last_moment(self):
        self.sell_the_most(harness.example("four-houses"), -10**8, at_the_last_moment=True)

    def test_the_most_that_a_town_can_offer_is_planned_if_ordered_at_once(self):
        self.sell_the_most(harness.example("town", "--devices", "400"), 10**8, at_the_last_moment=False)

    def sell_the_most(self, folder, wanted, at_the_last_moment):
        portfolio = self.server.upload(folder)
        self.operator.patch(f"/uftp/peers/{self.peer['id']}", {"points": [{"address": NORTH, "portfolio": portfolio["id"]}]})
        offer = self.offer_for(self.request(requested(-2000, 2000, 1, 72, "Available"), requested(*sorted((wanted, 0))),
                                            requested(-2000, 2000, 77, 20, "Available")))
        if at_the_last_moment:
            self.server.set_clock(offer.get("ExpirationDateTime"))
        self.assertEqual(self.grid.ask(self.grid.order_of(offer, "A-1")), "Accepted")
        before, after = watts_of(self.prognosis), watts_of(self.grid.next("D-Prognosis"))
        self.assertEqual(list(watts_of(offer)), list(EVENING))
        for isp in range(1, 97):
            change = after[isp] - before[isp]  # of two rounded figures
            if isp in EVENING:
                self.assertGreaterEqual(change * (1 if wanted > 0 else -1), abs(watts_of(offer)[isp]) - 1)
            else:
                self.assertLessEqual(abs(change), 2001)
        [plan] = self.operator.items(f"/requests/{self.offers()[0]['request']}/plans")
        self.assertAlmostEqual(plan["summary"]["cost"] * 1.25, float(offer[0].get("Price")), places=3)

    def test_a_portfolio_that_does_not_reach_the_day_gives_no_offer(self):
        files = {"series.csv": f"time,sun\n{DAY} 00:00,1\n{DAY} 01:00,1\n", "sites.csv": "site,zone,load\na,north,sun\n"}
        self.operator.post(f"/portfolios/{self.portfolio['id']}/versions", {"files": files})
        self.assertEqual(self.grid.ask(self.request()), "Accepted")
        self.assertIn("series.csv", self.server.wait(f"/uftp/offers/{self.offers()[0]['id']}", "failed")["error"]["detail"])
        self.grid.expect_nothing()

    def test_settings_are_checked_and_keys_can_be_changed(self):
        path = f"/uftp/peers/{self.peer['id']}"
        point = {"address": NORTH, "portfolio": self.portfolio["id"]}
        for wrong in ({"url": "ftp://127.0.0.1/"}, {"public_keys": ["cs1.AAAA"]}, {"public_keys": []}, {"margin": -1},
                      {"points": [point, point]}, {"points": [point | {"zone": "west"}]},
                      {"points": [point | {"address": "north"}]}, {"points": [point | {"portfolio": 99}]}):
            self.operator.patch(path, wrong, status=422)
        new = {"domain": "new.example", "url": self.grid.url, "public_keys": [self.grid.public_key], "timezone": "Europe/Oslo"}
        for wrong in ({"timezone": "UTC"}, {"isp_minutes": 7}, {"domain": "New"}):
            self.operator.post("/uftp/peers", new | wrong, status=422)
        self.operator.post("/uftp/peers", new | {"domain": "grid.example"}, status=409)
        self.server.client("viewer").patch(path, {"margin": 0}, status=403)
        self.assertEqual(self.operator.items("/uftp/peers"), [self.peer])
        self.assertEqual(self.operator.put("/uftp/identity", {"domain": AGGREGATOR}), self.identity)

        ours, old = nacl.signing.SigningKey.generate(), self.grid.public_key
        secret = base64.b64encode(bytes(ours) + bytes(ours.verify_key)).decode()
        self.grid.trust(self.operator.put("/uftp/identity", {"domain": AGGREGATOR, "secret_key": secret})["public_key"])
        self.assertEqual(self.grid.their_key, ours.verify_key)
        self.grid.key = nacl.signing.SigningKey.generate()
        self.operator.patch(path, {"public_keys": [old, self.grid.public_key]})
        self.grid.expect_nothing()
        self.assertNotIn(secret, str([self.operator.get("/uftp/identity"), self.operator.items("/audit")]))

    @unittest.skipIf(NO_SCHEMA, NO_SCHEMA)
    def test_a_message_is_refused_where_xmllint_refuses_it(self):
        offer = self.offer_for(self.request())
        response = self.grid.message("FlexOfferResponse", Result="Accepted", FlexOfferMessageID=offer.get("MessageID"))
        order = self.grid.order_of(offer, "A-1", ActivationFactor="0.5", Unsolicited="false")
        del order[1:]
        documents = []
        for message in (self.request(CongestionPoint="ean.000000000000"), order, self.settlement(4000, "2.25"), response):
            for place, original in enumerate(message.iter()):
                changes = [("Unknown", "1")] + [
                    (name, other) for name, value in original.attrib.items()
                    for other in (None, "", value + "x", "-" + value, value + ".12345", value[:-1], "0")]
                for name, value in changes:
                    changed = copy.deepcopy(message)
                    attributes = list(changed.iter())[place].attrib
                    attributes.pop(name) if value is None else attributes.update({name: value})
                    documents.append(ElementTree.tostring(changed))
        # The schema also takes negative years, which Flexor does not.
        differences = [(document, fault) for document, fault in zip(documents, schema_faults(documents))
                       if self.grid.post(self.grid.seal(document)) != (400 if fault or b'"-2026-' in document else 200)]
        self.assertEqual(differences, [])
        self.assertGreater(len(documents), 500)


if __name__ == "__main__":
    harness.main()
