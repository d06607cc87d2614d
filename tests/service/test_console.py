"""The console and the member's page, in a real browser."""

import gzip
import json
import socket
import zipfile
from decimal import Decimal

import harness
import peers
from browser import Browser, Keys

PASSWORD = "a long enough password"
HOSTILE = "<img src=x onerror=alert(1)>'&amp;"


def folder_of(tables):
    folder = harness.scratch() / "tables"
    folder.mkdir()
    for name, text in tables.items():
        (folder / name).write_text(text)
    return folder


def street_readings(first, last):
    """A file of the example's readings, from one local time up to another."""
    header, *rows = (harness.example("street") / "readings.csv").read_text().splitlines()
    kept = [row for row in rows if first <= row[:16].replace("T", " ") < last]
    return folder_of({"meters.csv": "\n".join([header, *kept])}) / "meters.csv"


def workbook_of(sheets):
    """The least that a spreadsheet would save."""
    path = harness.scratch() / "book.xlsx"
    relation = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    numbers = range(len(sheets))
    with zipfile.ZipFile(path, "w") as book:
        book.writestr("_rels/.rels", f'<Relationships><Relationship Id="w" Type="{relation}/officeDocument" '
                                     'Target="xl/workbook.xml"/></Relationships>')
        book.writestr("xl/_rels/workbook.xml.rels", "<Relationships>" + "".join(
            f'<Relationship Id="s{n}" Type="{relation}/worksheet" Target="{n}.xml"/>' for n in numbers) + "</Relationships>")
        book.writestr("xl/workbook.xml", f'<workbook xmlns:r="{relation}"><sheets>' + "".join(
            f'<sheet name="{name}" r:id="s{n}"/>' for n, name in enumerate(sheets)) + "</sheets></workbook>")
        for n, rows in enumerate(sheets.values()):
            cells = ("".join(f'<c t="inlineStr"><is><t>{cell}</t></is></c>' for cell in row) for row in rows)
            book.writestr(f"xl/{n}.xml", "<worksheet><sheetData>" + "".join(f"<row>{row}</row>" for row in cells)
                          + "</sheetData></worksheet>")
    return path


class Console(harness.Case):
    @classmethod
    def setUpClass(cls):
        cls.page = Browser()
        cls.addClassCleanup(cls.page.driver.quit)

    def setUp(self):
        self.refusals = [401]  # of the first look for a session
        self.page.resize(1280)

    def tearDown(self):
        complaints = self.page.complaints(*self.refusals)
        self.page.driver.get("about:blank")
        self.page.complaints()
        self.assertEqual(complaints, [])

    def advance(self, server, request, state):
        server.advance(request, state)
        self.page.refresh()
        self.page.find(".stages [aria-current]", state.capitalize())

    def upload_readings(self, file):
        self.page.go("/portfolios/1")
        self.page.press("Upload readings")
        self.page.choose(file)
        self.page.submit("Upload")
        self.page.sees("of 40 meters")
        self.page.submit("Close")

    def test_an_operator_runs_a_whole_event(self):
        server, page, street = self.serve(), self.page, harness.example("street")
        page.sign_in(server)
        page.press("Upload a portfolio")
        page.fill({"Name": "Elm Street"})
        page.choose(folder_of(harness.tables_of(street)))
        page.submit("Check and upload")
        page.sees("Elm Street", "Europe/Lisbon", "home01")
        self.upload_readings(street_readings("", "2026-04-15 04:00"))

        page.press("Events")
        page.press("New request")
        page.fill({"Name": "Peak", "From": "2026-04-15T18:00", "To": "2026-04-15T20:00", "kW": "20"})
        page.submit("Enter request")
        page.sees("Reduce by 20.0 kW · Wed 15 Apr, 18:00–20:00", "Notice 16:45–17:45", "Assessment 20:00–22:00")
        page.press("Change")
        page.fill({"kW": "33.3"})
        page.submit("Save changes")
        page.sees("Reduce by 33.3 kW")
        [request] = server.operator.items("/requests")
        self.assertEqual(request["start"], "2026-04-15T17:00:00Z")

        # The commands, on the same files, say what the console must show.
        out = harness.scratch()
        planned = json.loads(harness.run("plan", street, "--out", out / "plan", "--json").stdout)
        paid = json.loads(harness.run("settle", street, "--plan", out / "plan", "--meter", street / "readings.csv",
                                      "--baseline", "middle", "--out", out / "settled", "--json").stdout)
        page.press("Make a plan")
        page.submit("Start planning")
        page.press("Make another plan")
        page.fill({"How sure": "90 % sure to meet the request"})
        page.submit("Start planning")
        page.find("button", "Approve", beside="90 % sure")
        page.sees(f"{planned['cost']:.2f} EUR")
        page.press("Record approval")
        page.fill({"Baseline": "Those days without the highest and lowest", "Approved by": "The grid's desk"})
        page.submit("Record")
        page.press("Approve", beside="Trusts every member")
        page.submit("Approve and dispatch")
        page.sees("approved by The grid's desk", "Approved by operator")
        self.advance(server, request, "announced")
        page.press("Signals")
        page.sees("home01_heater")

        page.press("Overview")
        server.advance(request, "running")
        server.set_clock("2026-04-15T18:00:00Z")
        server.ingest({"id": 1}, street_readings("2026-04-15 04:00", "2026-04-15 19:00"))
        page.sees("Behind target", "Delivery is behind", "Meters reporting 30")  # by the page's own polling
        drawn = page.script("return Chart.getChart(document.querySelector('canvas')).data.datasets.map((set) => set.data)")
        self.assertEqual([value is not None and value > 10 for value in drawn[0]], [True] * 4 + [False] * 4)
        self.assertEqual(drawn[2], [33.3] * 8)

        page.press("Peak")
        self.advance(server, request, "measured")
        server.ingest({"id": 1}, street_readings("2026-04-15 19:00", "2026-04-15 22:00"))
        page.press("Settle")
        page.submit("Settle and pay")
        page.sees(f"Paid in all {paid['total']} EUR", "By the baseline middle")

        # home01 turns out to have used much more, and loses its pay.
        first = harness.rows_of((out / "settled/payments.csv").read_text())[0]
        server.ingest({"id": 1}, [{"site": "home01", "time": harness.later(request["start"], minutes=15 * n), "kw": 9}
                                  for n in range(8)])
        page.press("Settle again")
        page.submit("Settle and pay")
        page.sees(f"Paid in all {Decimal(paid['total']) - Decimal(first['amount'])} EUR", f"-{first['amount']} EUR")
        page.press("Statements")
        page.press("Details", beside="home01")
        page.sees(f"Due by this statement The event pays 0.00 EUR in all -{first['amount']} EUR")
        page.submit("Close")
        page.press("History")
        page.sees("The grid's desk")
        page.go("/members/rates")
        page.fill({"Search": "me02"})
        page.wait(lambda: page.texts("main td a") == ["home02"], "one rate")

    def test_a_fault_is_shown_in_its_cell(self):
        server, page = self.serve(), self.page
        self.refusals.append(422)
        tables = harness.tables_of(harness.example("street"))
        faulty = 'Heaters\r\n\r\nId;Site;Profile;Price per kWh\r\n"a;1";home01;1,4;0,3\r\nb;hme02;1;0,3\r\nc;home03;1;dear\r\n'
        page.sign_in(server)
        page.press("Upload a portfolio")
        page.fill({"Name": "Elm Street"})
        page.choose(workbook_of({"portfolio": [["setting", "value"], ["timezone", "Europe/Lisbon"]],
                                 "dimmable": [["id", "site", "profile", "price_per_kwh"], ["a", "x", "1", "lots"]]}))
        page.press("Check and upload")
        page.sees("book.xlsx[dimmable] · line 2")
        self.assertEqual(page.texts("mark"), ["lots"])
        page.press("Remove")

        page.choose(*folder_of(tables | {"dimmable.csv": faulty}).iterdir())
        page.press("Check and upload")
        page.sees("2 things need mending", 'Did you mean "home02"?')
        self.assertEqual(page.texts("mark"), ["hme02", "dear"])
        self.assertEqual(page.texts(".faulty th"), ["5", "6"])
        self.assertEqual(server.operator.items("/portfolios"), [])
        page.choose(harness.example("street") / "dimmable.csv")
        page.submit("Check and upload")
        page.sees("Elm Street", "Devices 30")

    def test_a_member_uses_a_phone(self):
        server, page = self.serve(), self.page
        portfolio = server.upload()
        server.operator.patch(f"/portfolios/{portfolio['id']}", {"price_ceiling": 1.2})
        member = server.members(portfolio)["home01"]
        server.client("member", name="elm", member=member["id"], password=PASSWORD)
        request = server.request(portfolio)
        server.approve(server.plan(request))
        server.advance(request, "announced")
        page.resize(390)
        page.sign_in(server, "elm", PASSWORD)
        page.sees("Wed 15 Apr, 18:00–20:00", "2.80 kWh less", "1.04 EUR")  # 1.4 kW for two hours, at 0.37
        page.press("See my devices")
        page.sees("home01_heater")
        page.submit("Close")
        page.press("Skip this event")
        page.submit("Yes, skip it")
        page.sees("You are skipping this")
        self.assertEqual(server.operator.get(f"/requests/{request['id']}")["opted_out"], 1)
        page.press("Take part after all")
        page.sees("You earn up to")

        page.press("Settings")
        page.press("Only at these times")
        page.fill({"Days": "Weekdays", "From": "17:30", "To": "01:00"})
        page.press("Add more hours")
        page.find("input[type=range]").send_keys(Keys.END, Keys.RIGHT, Keys.LEFT)
        page.press("Save settings")
        page.sees("Your settings are saved", "119 %")
        saved = server.operator.get(f"/members/{member['id']}")
        self.assertEqual((saved["available"], saved["price_factor"]), ("weekdays 17:30-01:00|weekend 17:30-01:00", 1.19))
        page.driver.refresh()
        self.assertEqual(page.control("From").get_attribute("value"), "17:30")
        self.assertEqual(page.script("return document.documentElement.scrollWidth"), 390)
        page.press("Change password")
        page.fill({"Current password": PASSWORD, "New password": PASSWORD * 2, "New password again": PASSWORD * 2})
        page.submit("Change password")

        server.advance(request, "measured")
        server.ingest(portfolio, street_readings("", "2026-04-15 22:00"))
        server.settle(request)
        [statement] = server.operator.items(f"/members/{member['id']}/statements")
        page.sign_in(server, "elm", PASSWORD * 2)
        page.press("Statements")
        page.press("Wed 15 Apr")
        page.sees("As contracted", f"Due by this statement {statement['amount']} EUR")

    def test_a_viewer_sees_hostile_names_as_text_and_no_way_to_write(self):
        server, page = self.serve(), self.page
        portfolio = server.upload({
            "portfolio.toml": 'timezone = "Europe/Lisbon"\n',
            "sites.csv": f"site,zone\n{HOSTILE},{HOSTILE}\n",
            "zones.csv": f"zone\n{HOSTILE}\n",
            "dimmable.csv": f"id,site,profile,price_per_kwh\n{HOSTILE}1,{HOSTILE},2,0.3\n"}, name=HOSTILE)
        rows = [{"start": "2026-04-15 18:00", "end": "2026-04-15 19:00", "zone": HOSTILE, "need": "reduce", "kw": 1}]
        running, waiting = (server.request(portfolio, rows, name=HOSTILE, buyer=HOSTILE) for _ in range(2))
        server.plan(waiting)
        server.operator.post(f"/requests/{running['id']}/baseline", {"method": "plan", "approved_by": HOSTILE})
        server.approve(server.plan(running))
        server.advance(running, "running")
        server.client("viewer", name="guest", password=PASSWORD)
        page.resize(390)
        page.sign_in(server, "guest", PASSWORD)
        for path in ("/", "/events", "/events/1/signals", "/events/2", "/events/1", "/portfolios", "/portfolios/1",
                     "/members", "/members/1", "/connections", "/audit"):
            with self.subTest(path):
                page.go(path)
                page.wait(lambda: not page.texts(".loading") and HOSTILE in page.text(), "the name")
                self.assertEqual(page.texts("main img"), [])
                self.assertLessEqual(set(page.texts("main button")), {"Files", "See the plans"})
                self.assertEqual(page.script("return document.documentElement.scrollWidth"), 390)
        self.assertNotIn("Users", page.texts("nav a"))

    def test_an_operator_keeps_users_terms_and_requests(self):
        server, page = self.serve(), self.page
        portfolio = server.upload()
        request = server.request(portfolio)
        page.sign_in(server)
        page.go("/portfolios/1")
        page.press("Name and ceiling")
        page.fill({"Price ceiling": "150"})
        page.submit("Save")
        self.assertEqual(server.operator.get("/portfolios/1")["price_ceiling"], 1.5)
        page.press("Next")
        page.sees("Page 2", "home40")
        page.fill({"Search": "me07"})
        page.wait(lambda: page.texts("main td a") == ["home07"], "one member")
        page.press("home07")
        page.press("Give a sign-in")
        page.submit("Add user")
        member = server.sign_in("home07", page.find(".secret").get_attribute("value"))
        self.assertEqual(member.get("/session")["member"], server.members(portfolio)["home07"]["id"])
        page.submit("Close")

        page.press("Users")
        page.press("Tokens", beside="home07")
        page.fill({"A new token": "phone"})
        page.press("Make token")
        holder = harness.Client(server, {"Authorization": f"Bearer {page.find('.secret').get_attribute('value')}"})
        holder.get("/clock")
        page.submit("Close")
        page.press("Revoke")
        page.submit("Revoke the token")
        holder.get("/clock", status=401)

        page.go(f"/events/{request['id']}")
        page.press("Cancel event")
        page.submit("Cancel the event")
        page.sees("Cancelled on Wed 15 Apr, 05:00")

    def test_an_operator_connects_devices_a_utility_and_a_members_system(self):
        server, page = self.serve(), self.page
        server.upload()
        utility = peers.Utility(self)
        utility.publish("cut", "2026-04-15T17:00:00Z", "PT1H", [-20])
        page.sign_in(server)
        page.press("Connections")
        page.sees("No links")
        self.assertEqual(page.texts("a[aria-current]"), ["Connections", "Devices"])
        page.press("Upload links")
        with socket.socket() as closed:  # ours, and it takes no connection
            closed.bind(("127.0.0.1", 0))
            table = f"meter,host,port,map\nhome01,127.0.0.1,{closed.getsockname()[1]},sunspec-meter\n"
            page.choose(folder_of({"links.csv": table}) / "links.csv")
            page.submit("Check and upload")
            page.sees("Meter of home01")
            harness.wait_for(lambda: server.operator.items("/portfolios/1/links", state="failed"), "the link to fail")
            page.press("Overview")
            page.press("1 device link failed")
            page.find("td .badge", "Failed")
            server.operator.delete("/portfolios/1/links")

        page.press("Utilities")
        page.press("New utility")
        page.fill({"Name": HOSTILE, "Address": utility.url, "Client id": "flexor", "Client secret": utility.SECRET})
        page.submit("Add utility")
        page.press("Poll now")
        page.sees(HOSTILE, "Answers")
        page.press("Pause")
        page.sees("Paused")
        page.press("Resume")
        page.sees("Poll now")
        self.assertIsNone(server.operator.post("/utilities/1/poll")["error"])  # so it has kept its secret
        page.press("Events", beside="Poll now")
        page.press("Event 1")
        page.sees("Make a plan")
        page.go("/connections/offers")
        page.sees("No offers")

        page.go("/members/1")
        page.press("New webhook")
        page.fill({"Address": utility.url + "/in"})
        page.submit("Add webhook")
        self.assertRegex(page.find(".secret").get_attribute("value"), "^whsec_")
        page.submit("Close")
        page.press("New OpenADR client")
        page.submit("Add client")
        page.sees("The secret of ven-1")
        page.submit("Close")
        page.press("Remove", beside="Webhook")
        page.submit("Remove it")
        self.assertEqual([each["state"] for each in server.operator.items("/webhooks")], ["removed"])
        self.assertEqual([each["revoked"] for each in server.operator.items("/vens")], [False])

    def test_a_refresh_keeps_focus_and_typing_and_says_when_the_server_is_away(self):
        server, page = self.serve(), self.page
        portfolio = server.upload()
        server.request(portfolio, name="First")
        page.sign_in(server)
        page.go("/events")
        page.script("arguments[0].focus()", page.find("td a", "First"))
        server.request(portfolio, name="Second")
        page.refresh()
        page.sees("Second")
        self.assertEqual(page.driver.switch_to.active_element.text, "First")

        page.press("Members")
        page.fill({"Search": "home0"})
        server.operator.patch(f"/members/{server.members(portfolio)['home01']['id']}", {"paused": True})
        page.refresh()
        page.sees("Paused")
        page.keys("1")
        page.wait(lambda: page.texts("main td a") == ["home01"], "one member")

        self.refusals.append("ERR_CONNECTION")
        server.stop()
        page.refresh()
        page.sees("Not up to date", "home01")
        page.press("Portfolios")
        page.sees("This could not be loaded", "Try again")

    def test_the_demo_leads_a_newcomer_to_the_end(self):
        server, page = self.serve("--demo"), self.page
        page.sign_in(server)
        page.press("Start the tour")
        for step, button, confirm in ((1, "Make a plan", "Start planning"), (2, "Record approval", "Record"),
                                      (3, "Approve", "Approve and dispatch"), (5, "Settle", "Settle and pay")):
            page.sees(f"step {step} of 6", f"“{button}”")
            page.press(button)
            page.submit(confirm)
            if step == 3:
                page.sees("step 4 of 6")
                page.wait(lambda: server.operator.get("/clock")["speed"] > 1, "the clock to run")
                server.set_clock(server.operator.get("/requests/1")["assessed_at"])
                page.wait(lambda: server.operator.get("/clock")["speed"] == 0, "the last readings")
        page.sees("step 6 of 6", "Measured")


class Excerpts(harness.Case):
    def test_the_marked_cell_is_the_faulty_one_however_the_file_was_saved(self):
        server = self.serve()
        table = "id,site,profile,price_per_kwh\na,x,1,0.3\nb,x,1,oops\nc,x,1,0.3\n"
        wide = "".join(f"x_{n}," for n in range(60))
        saved = {"with a mark": (table.encode("utf-8-sig"), 3),
                 "as Unicode text": (table.replace(",", "\t").encode("utf-16"), 3),
                 "on an old Mac": (table.replace("\n", "\r"), 3),
                 "packed": (gzip.compress(table.encode()), 3),
                 "under a title": ("Heaters, all of them\n\n" + table, 5),
                 "with a break in a cell": ('note,id,site,profile,price_per_kwh\n"1\n2",a,x,1,0.3\n,b,x,1,oops\n', 4),
                 "wide": ("".join(wide + line + "\n" for line in table.splitlines()), 3)}
        for how, (content, line) in saved.items():
            with self.subTest(how):
                files = {"portfolio.toml": 'timezone = "UTC"\n', "dimmable.csv": content}
                [fault] = server.operator.post("/portfolios", status=422, **harness.multipart({"name": how}, files))["errors"]
                excerpt = fault["excerpt"]
                cells = {row["line"]: row["cells"] for row in excerpt["rows"]}[line]
                self.assertEqual((fault["line"], excerpt["header"][excerpt["cell"]], cells[excerpt["cell"]]),
                                 (line, "price_per_kwh", "oops"))
        files = {"portfolio.toml": 'currency = "EUR"\ntimezone = "Mars, Olympus"\n'}
        [fault] = server.operator.post("/portfolios", status=422, **harness.multipart({"name": "x"}, files))["errors"]
        self.assertEqual(fault["excerpt"]["rows"][1], {"line": 2, "cells": ['timezone = "Mars, Olympus"']})


if __name__ == "__main__":
    harness.main()
