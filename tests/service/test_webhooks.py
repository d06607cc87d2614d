"""Signed webhooks, received by the code that the manual prints and by the standard's own library."""

import json
import re
import shutil
import subprocess
import threading
import time
from pathlib import Path

import harness
import peers

MANUAL = (Path(__file__).parents[2] / "docs/webhooks.md").read_text()
LIBRARY = """
const {Webhook} = require("standardwebhooks");
const verdicts = JSON.parse(require("fs").readFileSync(0)).map(([secret, headers, body, age]) => {
  const now = Date.now;
  Date.now = () => now() + age * 1000;
  try { return new Webhook(secret).verify(body, headers).type; } catch (error) { return error.message; } finally { Date.now = now; }
});
console.log(JSON.stringify(verdicts));
"""


def manuals_receiver():
    """One that has seen nothing yet."""
    scope = {}
    exec(re.search(r"```python\n(.*?)```", MANUAL, re.S)[1], scope)
    return scope["receive"]


class Receiver(peers.Listener):
    def __init__(self, case, site, tls=None, **settings):
        self.status = lambda: 204
        super().__init__(case, tls)
        self.hook = case.operator.post(f"/members/{case.members[site]['id']}/webhooks", {"url": self.url + "/in"} | settings)

    def answer(self, call):
        return self.status(), b""

    def message(self, number):
        harness.wait_for(lambda: len(self.calls) > number, f"message {number}")
        return manuals_receiver()(self.hook["secret"], self.calls[number].headers, self.calls[number].body)


class Webhooks(harness.Case):
    def setUp(self):
        self.server = self.serve()
        self.operator = self.server.operator
        self.portfolio = self.server.upload("street")
        self.members = self.server.members(self.portfolio)
        self.request = self.server.request(self.portfolio, "street")
        self.server.approve(self.server.plan(self.request))

    def announce(self):
        self.server.advance(self.request, "announced")

    def cancel(self):
        self.operator.post(f"/requests/{self.request['id']}/cancel")

    def messages(self):
        """Once all have ended, oldest first."""
        harness.wait_for(lambda: not self.operator.items("/messages", state="queued,running"), "the messages to end")
        return self.operator.items("/messages")[::-1]

    def test_a_member_gets_its_own_signals_and_statement(self):
        own, idle = Receiver(self, "home01"), Receiver(self, "home40")
        self.assertEqual(self.operator.items("/messages"), [])
        self.announce()
        late = Receiver(self, "home02")
        for site, receiver in (("home01", own), ("home02", late)):
            signals = self.operator.items(f"/requests/{self.request['id']}/dispatch", site=site)
            self.assertEqual(receiver.message(0)["data"], {
                "request": self.request["id"], "member": self.members[site]["id"], "site": site,
                "signals": [{key: each[key] for key in ("device", "start", "end", "command", "kw")} for each in signals]})
        self.operator.put(f"/members/{self.members['home02']['id']}/opt-outs/{self.request['id']}")
        self.assertEqual(late.message(1)["data"]["signals"], [])

        self.server.ingest(self.portfolio, harness.example("street") / "readings.csv")
        self.server.advance(self.request, "measured")
        self.server.settle(self.request)
        [statement] = self.operator.items(f"/members/{self.members['home01']['id']}/statements")
        message = own.message(1)
        self.assertEqual((message["type"], message["data"].pop("statement")), ("statement.issued", statement["id"]))
        self.assertEqual(message["data"], {key: statement[key] for key in message["data"]})
        self.assertGreater(float(message["data"]["amount"]), 0)
        self.messages()
        self.assertEqual((len(own.calls), len(idle.calls)), (2, 0))

    def test_a_retry_outlives_a_crash_with_its_id_and_a_new_signature(self):
        own = Receiver(self, "home01")
        own.status = lambda: 500
        self.announce()
        harness.wait_for(lambda: self.operator.items("/messages", state="queued") and own.calls)
        harness.wait_for(lambda: self.operator.items("/messages")[0]["error"])
        self.server.kill()
        own.status = lambda: 200
        self.server.start()
        self.assertEqual(self.messages()[0]["summary"]["outcome"], "delivered")
        first, last = own.calls[0], own.calls[-1]
        self.assertEqual((first.headers["webhook-id"], own.message(0)), (last.headers["webhook-id"], own.message(len(own.calls) - 1)))
        self.assertLess(int(first.headers["webhook-timestamp"]), int(last.headers["webhook-timestamp"]))

    def test_withdrawn_signals_are_not_sent_late_and_a_silent_receiver_holds_up_no_other(self):
        wake = threading.Event()
        self.addCleanup(wake.set)
        silent, other = Receiver(self, "home01"), Receiver(self, "home02")
        silent.status = lambda: wake.wait() and (204 if silent.calls else 503)
        self.announce()
        other.message(0)
        self.cancel()
        self.assertEqual(other.message(1)["data"]["signals"], [])
        wake.set()
        self.assertEqual([each["summary"]["outcome"] for each in self.messages()], ["overtaken"] + 3 * ["delivered"])
        self.assertEqual((len(silent.calls), silent.message(1)["data"]["signals"]), (2, []))
        self.assertLess(silent.message(0)["sequence"], silent.message(1)["sequence"])

    def test_a_crowd_of_silent_receivers_leaves_room_for_a_new_message(self):
        wake = threading.Event()
        self.addCleanup(wake.set)
        silent, held = Receiver(self, "home01"), []
        silent.status = lambda: held.append(1) or (wake.wait() and 204)
        for _ in range(39):
            self.operator.post(f"/members/{self.members['home01']['id']}/webhooks", {"url": silent.url + "/in"})
        other = Receiver(self, "home02")
        self.announce()
        other.message(0)
        harness.wait_for(lambda: len(held) == 40, "all to be tried")
        self.assertEqual([each["attempts"] for each in self.operator.items("/messages")], [1] * 41)

    def test_a_withdrawal_does_not_wait_out_the_pause_of_an_attempt_that_fails(self):
        asked, wake = threading.Event(), threading.Event()
        self.addCleanup(wake.set)
        own = Receiver(self, "home01")
        own.status = lambda: 503
        self.announce()
        harness.wait_for(lambda: own.calls)
        self.server.stop()
        self.server.database.sql("UPDATE jobs SET attempts = 11, due_ms = 0 WHERE kind = 'webhook'")  # 17 minutes
        own.status = lambda: 204 if asked.is_set() else asked.set() or wake.wait() and 503
        self.server.start()
        harness.wait_for(asked.is_set)
        self.cancel()
        wake.set()
        self.assertEqual([each["summary"]["outcome"] for each in self.messages()], ["overtaken", "delivered"])

    def test_messages_go_only_to_what_an_operator_has_set_up(self):
        elsewhere = peers.Listener(self)
        gone, moved, removed = (Receiver(self, "home01") for _ in range(3))
        gone.status = lambda: 410
        moved.answer = lambda call: (307, b"", ("Location", elsewhere.url))
        self.operator.delete(f"/webhooks/{removed.hook['id']}")
        path = f"/members/{self.members['home01']['id']}/webhooks"
        self.server.client("member", member=self.members["home01"]["id"]).post(path, {"url": elsewhere.url}, status=403)
        self.operator.post(path, {"url": elsewhere.url.replace("http", "ftp")}, status=422)
        self.announce()
        harness.wait_for(lambda: "307" in json.dumps([each["error"] for each in self.operator.items("/messages")]))
        self.operator.delete(f"/webhooks/{moved.hook['id']}")
        self.messages()
        self.cancel()
        self.assertEqual(len(self.messages()), 2)
        hooks = self.operator.items("/webhooks")
        self.assertEqual([each["state"] for each in hooks], ["gone", "removed", "removed"])
        self.assertNotIn("whsec_", json.dumps([hooks, self.operator.items("/audit"), self.messages()]))
        self.assertEqual((elsewhere.calls, removed.calls), ([], []))

    def test_a_receiver_needs_a_certificate_that_is_trusted(self):
        context, pem = peers.certificate()
        trusted, unknown = Receiver(self, "home01", context, authorities=pem), Receiver(self, "home01", context)
        self.announce()
        trusted.message(0)
        harness.wait_for(lambda: "certificate" in json.dumps([each["error"] for each in self.operator.items("/messages")]))
        self.assertEqual(unknown.calls, [])

    def trials(self):
        """(secret, headers, body, seconds of delay): two that are sound, and then four that are not."""
        own, other = Receiver(self, "home01"), Receiver(self, "home02")
        new = self.operator.post(f"/webhooks/{own.hook['id']}/secret")["secret"]
        self.assertNotEqual(new, own.hook["secret"])
        self.announce()
        own.message(0)
        headers, body = own.calls[0].headers, own.calls[0].body.decode()
        return [(own.hook["secret"], headers, body, 0), (new, headers, body, 0),
                (other.hook["secret"], headers, body, 0), (new, headers, body.replace("limit", "start"), 0),
                (new, headers | {"webhook-id": "msg_other"}, body, 0), (new, headers, body, 600)]

    def test_the_manuals_receiver_refuses_a_forged_replayed_or_oversized_message(self):
        trials = self.trials()
        for secret, headers, body, _ in trials[:2]:
            receive = manuals_receiver()
            self.assertEqual(receive(secret, headers, body.encode())["type"], "signals.updated")
            self.assertIsNone(receive(secret, headers, body.encode()))
        for secret, headers, body, delay in trials[2:]:
            self.assertRaises(ValueError, manuals_receiver(), secret, headers, body.encode(), time.time() + delay)
        self.assertRaisesRegex(ValueError, "large", manuals_receiver(), secret, headers, b" " * 2_000_000)

    def test_the_standards_library_agrees(self):
        if not shutil.which("node") or subprocess.run(["node", "-e", "require('standardwebhooks')"], capture_output=True).returncode:
            self.skipTest("Node.js does not find the package standardwebhooks; set NODE_PATH")
        done = subprocess.run(["node", "-e", LIBRARY], input=json.dumps(self.trials()), capture_output=True, text=True, check=True)
        self.assertEqual(json.loads(done.stdout),
                         2 * ["signals.updated"] + 3 * ["No matching signature found"] + ["Message timestamp too old"])


class Many(harness.Case):
    def test_a_request_is_announced_to_more_webhooks_than_postgresql_has_locks(self):
        if harness.database_kind != "postgresql":
            self.skipTest("SQLite has one lock")
        # Which has room for some 2,000.
        cluster = harness.Cluster(settings=("max_locks_per_transaction=10", "max_connections=20"))
        server = self.serve(database=harness.Database(cluster=cluster))
        self.operator, portfolio = server.operator, server.upload("street")
        self.members, request = server.members(portfolio), server.request(portfolio, "street")
        server.approve(server.plan(request))
        Receiver(self, "home01")
        server.database.sql("INSERT INTO webhooks (member, url, authorities, secret, created_at) "
                            "SELECT member, url, authorities, secret, created_at FROM webhooks, generate_series(2, 2500)")
        server.advance(request, "announced")
        server.stop()
        self.assertEqual(server.database.sql("SELECT COUNT(DISTINCT lane) FROM jobs WHERE kind = 'webhook'"), [["2500"]])


harness.main()
