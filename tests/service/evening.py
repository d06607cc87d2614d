"""An event small enough to settle by hand.

Four homes use 6 kW, of which 4 can be cut, for 0.10, 0.20, 0.30 and 0.40 a kWh. The request is for 8 kW from 17:00 to
19:00 UTC, so it calls the first two: for 0.80 and 1.60."""

from decimal import Decimal

import harness
from harness import later

SITES = ("anna", "bert", "cleo", "dirk")
STATES = ("received", "planned", "approved", "announced", "running", "measured", "settled")


def quoted(text):
    return '"' + text.replace('"', '""') + '"'


def tables(sites=SITES):
    return {"portfolio.toml": 'timezone = "Africa/Lagos"\ncurrency = "EUR"\n',  # always UTC+1
            "sites.csv": "site,load\n" + "".join(f"{quoted(site)},2\n" for site in sites),
            "dimmable.csv": "id,site,profile,price_per_kwh\n"
                            + "".join(f"{quoted(site + ' lamp')},{quoted(site)},4,{n / 10}\n"
                                      for n, site in enumerate(sites, 1))}


class Evening:
    """A portfolio of its own and its request, on the day after the server's. The clock is set to that morning."""

    def __init__(self, server, state="received", sites=SITES):
        self.server, self.operator, self.sites = server, server.operator, sites
        self.day = later(self.operator.get("/clock")["now"], days=1)[:10]
        self.set_clock("06:00")
        self.portfolio = server.upload(tables(sites))
        self.home = f"/portfolios/{self.portfolio['id']}"
        self.members = {site: f"/members/{member['id']}" for site, member in server.members(self.portfolio).items()}
        self.follow(server.request(self.portfolio, self.rows(), name="evening"))
        self.reach(state)

    def follow(self, request):
        self.request, self.path, self.plan, self.settlement = request, f"/requests/{request['id']}", None, None

    def at(self, clock):
        return f"{self.day}T{clock}:00Z"

    def set_clock(self, clock):
        self.server.set_clock(self.at(clock))

    def rows(self, kw=8, start="17:00", end="19:00"):
        return [{"start": self.at(start), "end": self.at(end), "need": "reduce", "kw": kw}]

    def now(self):
        return self.operator.get(self.path)

    def reach(self, state):
        """Takes each step up to that state. Running, it is 18:00; measured, all have done as they were told."""
        for step in STATES[STATES.index(self.now()["state"]) + 1:STATES.index(state) + 1]:
            if step == "planned":
                self.plan = self.server.plan(self.request)
            elif step == "approved":
                self.server.approve(self.plan)
            elif step == "settled":
                self.settle()
            else:
                self.server.advance(self.request, step)
            if step == "running":
                self.set_clock("18:00")
            if step == "measured":
                self.read()

    def readings(self, cuts=None, start="12:00", end="21:00", sites=None):
        """`cuts` has a site's kW less, and from when to when."""
        cuts = {site: (4, "17:00", "19:00") for site in self.sites[:2]} if cuts is None else cuts
        rows, time = [], self.at(start)
        while time < self.at(end):
            for site in sites or self.sites:
                kw, first, last = cuts.get(site, (0, start, end))
                rows.append({"site": site, "time": time, "minutes": 15,
                             "kw": 6 - kw * (self.at(first) <= time < self.at(last))})
            time = later(time, minutes=15)
        return rows

    def read(self, *arguments, **options):
        return self.server.ingest(self.portfolio, self.readings(*arguments, **options))

    def settle(self, **options):
        """What is due, by site."""
        self.settlement = self.server.settle(self.request, **{"baseline": "plan"} | options)
        return {each["site"]: each["amount"] for each in self.statements()}

    def statements(self):
        return self.operator.items(f"/settlements/{self.settlement['id']}/statements")

    def paid(self, site):
        """The sum of its ledger."""
        return sum(Decimal(each["amount"]) for each in self.operator.items(self.members[site] + "/statements"))

    def file(self, plan, name):
        return harness.rows_of(self.operator.get(f"/plans/{plan['id']}/files/{name}"))

    def called(self, **options):
        """Plans anew, and gives the costs by site."""
        self.plan = self.server.plan(self.request, **options)
        return {row["site"]: round(float(row["cost"]), 4) for row in self.file(self.plan, "sites.csv")}

    def in_force(self):
        """By site: from when to when its signals hold."""
        spans = {}
        for signal in self.operator.items(self.path + "/dispatch"):
            if signal["stop"] > signal["start"]:
                spans.setdefault(signal["site"], []).append((signal["start"][11:16], signal["stop"][11:16]))
        return spans

    def member(self, site):
        return self.server.client("member", member=int(self.members[site].split("/")[-1]))

    def opt_out(self, site):
        return f"{self.members[site]}/opt-outs/{self.request['id']}"
