"""Who may do what, and what the service does with what it is sent."""

import html.parser
import http.client
import json
import re
import shutil
import socket
import ssl
import subprocess
from contextlib import closing

import harness
from evening import Evening

ROLES = ("anonymous", "gateway", "member", "viewer", "operator")
USERS, STAFF, OPERATOR = ROLES[1:], ROLES[3:], ROLES[4:]
# By the manual, and not by the document: methods, paths and who may. The first that fits counts. A route that none
# fits fails the test, until it is classed here.
RULES = [
    ("GET", "/healthz|/openapi.json", ROLES),
    ("POST", "/session", ROLES),
    ("GET DELETE", "/session", USERS),
    ("PUT", "/session/password", USERS),
    ("GET", "/clock", USERS),
    ("GET POST PATCH DELETE", "/users(/{id}(/tokens)?)?|/tokens/{id}", OPERATOR),
    ("POST", "/portfolios/{id}/readings", ("gateway", "operator")),
    ("GET", "/members/{id}(/events|/signals|/statements)?|/statements/{id}/page", ("member", *STAFF)),
    ("PATCH", "/members/{id}", ("member", "operator")),
    ("PUT DELETE", "/members/{id}/opt-outs/{request}", ("member", "operator")),
    ("GET", "/metrics|/audit|/messages|/portfolios|/requests|/jobs", STAFF),
    ("GET", "/portfolios/{id}(/versions|/members|/rates|/readings)?", STAFF),
    ("GET", "/requests/{id}(/plans|/dispatch|/delivery|/settlements)?|/settlements/{id}/statements", STAFF),
    ("GET", "/(plans|settlements|jobs)/{id}", STAFF),
    ("GET", "/((plans|settlements|jobs)/{id}|portfolios/{id}/versions/{number})/files(/{name})?", STAFF),
    ("POST", "/portfolios|/portfolios/{id}/(versions|requests)|/jobs|/jobs/{id}/cancel|/plans/{id}/approve", OPERATOR),
    ("POST", "/requests/{id}/(cancel|baseline|plans|settlements)", OPERATOR),
    ("PUT", "/clock|/requests/{id}", OPERATOR),
    ("PATCH", "/portfolios/{id}", OPERATOR),
    ("GET", "/portfolios/{id}/links", STAFF),
    ("PUT DELETE", "/portfolios/{id}/links", OPERATOR),
    ("GET", "/utilities(/{id}(/events)?)?|/vens(/{id}/reports)?", STAFF),
    ("POST", "/portfolios/{id}/utilities|/utilities/{id}/poll|/members/{id}/(vens|webhooks)|/webhooks/{id}/secret", OPERATOR),
    ("PUT", "/utilities/{id}", OPERATOR),
    ("GET DELETE", "/webhooks(/{id})?|/vens/{id}", OPERATOR),
    ("GET", "/portfolios/{id}/links", STAFF),
    ("PUT DELETE", "/portfolios/{id}/links", OPERATOR),
    ("GET", "/uftp/(identity|peers(/{id})?|offers(/{id})?|messages(/{id}/xml)?)", STAFF),
    ("POST PUT PATCH", "/uftp/(identity|peers(/{id}(/test|/prognoses)?)?|offers/{id}/revoke)", OPERATOR),
]
PASSWORD = "correct horse battery"


def allowed(method, route):
    return next((roles for methods, paths, roles in RULES
                 if method in methods.split() and re.fullmatch(paths, route.removeprefix(harness.API))), None)


class Settled(harness.Case):
    """A server on which one event is settled, so that most things have an id of 1. So has the member anna."""

    @classmethod
    def setUpClass(cls):
        cls.server = cls.serve_class()
        cls.operator, cls.event = cls.server.operator, Evening(cls.server, "settled")

    def each_route(self, **values):
        """With the path that names the first of everything."""
        for method, route in sorted(self.server.contract.operations):
            name = "sites.csv" if "/versions/" in route else "summary.json"
            yield method, route, re.sub(r"\{(\w+)\}", lambda word: str(({"name": name} | values).get(word[1], 1)), route)

    def changes(self):
        return self.server.database.sql("SELECT (SELECT COUNT(*) FROM audit), (SELECT COUNT(*) FROM batches)")


class Roles(Settled):
    def test_every_route_against_every_role(self):
        clients = {"anonymous": self.server.anyone, "gateway": self.server.client("gateway"),
                   "member": self.event.member("anna"), "viewer": self.server.client("viewer"), "operator": self.operator}
        before, tried = self.changes(), 0
        for method, route, path in self.each_route():
            with self.subTest(f"{method} {route}"):
                roles = allowed(method, route)
                self.assertIsNotNone(roles, "add the route to RULES")
                for role, client in clients.items():
                    query = {"site": "anna"} if method == "GET" and route.endswith("/readings") else {}
                    # Access is decided first, so a write that is let in stops at this, and changes nothing.
                    query |= {} if method == "GET" else {"unknown": 1}
                    status = client.send(method, path, whole=True, **query).status
                    tried += 1
                    if role not in roles:
                        self.assertEqual(status, 401 if role == "anonymous" else 403, role)
                    elif method != "GET":
                        self.assertEqual(status, 400, role)
                    else:
                        self.assertIn(status, (200,) if self.exists(route) else (200, 404), role)
        self.assertEqual(self.changes(), before)
        print(f"{tried // len(ROLES)} routes were tried as {len(ROLES)} roles")

    @staticmethod
    def exists(route):
        """Whether the event has made what it names."""
        return re.fullmatch(r"(?!.*/identity)[^{]*|/api/v1/(portfolios|requests|plans|settlements|statements|members|jobs|users)/.*",
                            route)

    def test_a_member_gets_nothing_of_another(self):
        anna, bert = self.event.member("anna"), self.event.member("bert")
        own, seen = bert.user["member"], ""
        for method, route, path in self.each_route(id=own):
            if "member" not in (allowed(method, route) or ()) or "{id}" not in route:
                continue
            with self.subTest(f"{method} {route}"):
                body = {"paused": True} if method == "PATCH" else None
                foreign = anna.send(method, path, body, whole=True)
                absent = anna.send(method, path.replace(f"/{own}", "/999", 1), body, whole=True)
                self.assertEqual((foreign.status, foreign.body), (404, absent.body))
                if method == "GET":
                    seen += bert.send(method, path, whole=True).text
        self.assertIn("1.60", seen)
        self.assertNotRegex(seen, r"\b(anna|cleo|dirk)\b")
        self.assertFalse(bert.get(f"/members/{own}")["paused"])

    def test_a_gateway_can_be_held_to_one_portfolio(self):
        other = self.server.upload("street")
        gateway, rows = self.server.client("gateway", portfolio=other["id"]), self.event.readings(end="12:15")
        gateway.post(self.event.home + "/readings", rows, status=404)
        gateway.post(f"/portfolios/{other['id']}/readings", rows, status=201)
        self.assertEqual([each["source"] for each in self.operator.items(f"/portfolios/{other['id']}/readings", site="anna")],
                         [gateway.user["name"]])


class SignIns(Settled):
    def viewer(self):
        client = self.server.client("viewer", password=PASSWORD)
        return client, self.server.sign_in(client.user["name"], PASSWORD)

    def test_a_cookie_writes_only_with_its_own_csrf_token(self):
        password = self.server.database.passwords["operator"]
        browser, other = self.server.sign_in("operator", password), self.server.sign_in("operator", password)
        before = self.changes()
        for method, route, path in self.each_route():
            for token in (None, other.headers["X-CSRF-Token"]) if method != "GET" and allowed(method, route) != ROLES else ():
                browser.call(method, path, whole=True, headers={"X-CSRF-Token": token}, status=403)
        self.assertEqual(self.changes(), before)
        browser.patch(self.event.home, {"price_ceiling": 2})
        # What another site's form could send.
        self.server.anyone.post("/session", body=json.dumps({"name": "operator", "password": password}), media="text/plain",
                                status=415)
        cookie = self.server.anyone.send("POST", "/session", {"name": "operator", "password": password}).headers["Set-Cookie"]
        self.assertLessEqual({"HttpOnly", "SameSite=Strict"}, set(cookie.split("; ")))

    def test_access_ends_when_it_is_taken_away(self):
        token, browser = self.viewer()
        user = f"/users/{token.user['id']}"
        self.operator.patch(user, {"disabled": True})
        for client in (token, browser):
            client.get("/session", status=401)
        self.server.anyone.post("/session", {"name": token.user["name"], "password": PASSWORD}, status=401)
        self.operator.patch(user, {"disabled": False})
        [made] = self.operator.items(user + "/tokens")
        self.assertEqual(token.get("/session")["role"], "viewer")
        self.operator.delete(f"/tokens/{made['id']}", status=204)
        token.get("/session", status=401)
        browser.delete("/session", status=204)
        browser.get("/session", status=401)
        self.operator.patch("/users/1", {"disabled": True}, status=409)  # the last operator

    def test_a_new_password_ends_the_other_sign_ins(self):
        token, browser = self.viewer()
        other = self.server.sign_in(token.user["name"], PASSWORD)
        browser.put("/session/password", {"password": "wrong", "new_password": PASSWORD + "!"}, status=422)
        browser.put("/session/password", {"password": PASSWORD, "new_password": "short"}, status=422)
        browser.put("/session/password", {"password": PASSWORD, "new_password": PASSWORD + "!"}, status=204)
        browser.get("/session")
        other.get("/session", status=401)
        self.server.sign_in(token.user["name"], PASSWORD + "!")

    def test_guessing_is_cut_off_and_tells_no_names(self):
        token, _ = self.viewer()

        def guess(name):
            return self.server.anyone.send("POST", "/session", {"name": name, "password": "wrong"})

        self.assertEqual(guess("nobody").body, guess(token.user["name"]).body)
        answer = next(answer for _ in range(20) if (answer := guess("nobody")).status != 401)
        self.assertEqual(answer.status, 429)
        self.assertGreater(int(answer.headers["Retry-After"]), 0)

    def test_no_secret_is_stored_or_is_the_same_twice(self):
        token, browser = self.viewer()
        key = {"Idempotency-Key": "a token"}
        made = self.operator.post(f"/users/{token.user['id']}/tokens", {"name": "spare"}, headers=key)
        self.operator.post(f"/users/{token.user['id']}/tokens", {"name": "spare"}, headers=key, status=409)
        file = harness.scratch() / "backup.db"
        harness.run("backup", "--db", self.server.database.url, "--out", file)
        first = self.server.database.passwords["operator"]
        for secret in (PASSWORD, first, made["token"], self.server.database.token, browser.headers["Cookie"].split("=")[1]):
            self.assertFalse(secret.encode() in file.read_bytes(), secret)
        self.assertTrue(b"$argon2id$" in file.read_bytes())
        self.assertNotEqual(self.serve().database.passwords["operator"], first)

    def test_the_command_makes_and_resets_an_operator(self):
        server = self.serve()
        old, new = (json.loads(harness.run("user", "ines", "--db", server.database.url, "--json").stdout) for _ in range(2))
        server.anyone.post("/session", {"name": "ines", "password": old["password"]}, status=401)
        self.assertEqual(server.sign_in("ines", new["password"]).get("/session")["role"], "operator")
        harness.run("user", server.client("viewer").user["name"], "--db", server.database.url, status=2)


class Markup(html.parser.HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(page)

    def handle_starttag(self, tag, attrs):
        self.tags += [tag, *(name for name, _ in attrs)]

    def handle_data(self, data):
        self.text += data


class HostileNames(harness.Case):
    NAMES = ('</script><marquee onstart="x()">', "=1+2", "'); DROP TABLE ledger; --", "../../up", "{id} {now} ? $1 %s \\N",
             "--out=x", "@SUM(1)", "Ünï 名 🙂,;")

    def test_they_stay_text_through_a_whole_event(self):
        server = self.serve()
        event = Evening(server, sites=self.NAMES)
        self.assertEqual(tuple(event.members), self.NAMES)
        self.assertEqual(server.operator.items(event.home + "/members", search="%"),
                         [server.operator.get(event.members[self.NAMES[4]])])
        for name in self.NAMES:
            server.operator.patch(event.members[name], {"price_factor": 0.5})
            self.assertEqual(server.operator.patch(event.home, {"name": name})["name"], name)
            self.assertEqual(server.client("viewer", name=name).get("/session")["name"], name)
            changed = server.operator.put(event.path, {"rows": event.rows(4 * len(self.NAMES)), "name": name, "buyer": name})
            self.assertEqual((changed["name"], changed["buyer"]), (name, name))
        event.reach("measured")
        event.read({name: (4, "17:00", "19:00") for name in self.NAMES})
        self.assertEqual(event.settle(), {name: f"{0.4 * n:.2f}" for n, name in enumerate(self.NAMES, 1)})
        for statement in event.statements():
            self.assertIn(statement["site"], Markup(server.operator.get(f"/statements/{statement['id']}/page")).text)
            self.assertEqual(len(server.operator.items(event.path + "/dispatch", site=statement["site"])), 1)
        for folder in (f"/plans/{event.plan['id']}/files", f"/settlements/{event.settlement['id']}/files"):
            for file in server.operator.items(folder):
                answer = server.operator.send("GET", f"{folder}/{file['name'].replace('%', '%25')}")
                self.assertEqual((answer.status, len(answer.body)), (200, file["size"]), file)
                self.assertRegex(answer.headers["Content-Security-Policy"], "^sandbox(?!.*allow-same-origin)")
                self.assertNotIn("../", file["name"])
                if answer.media == "text/html":
                    self.assertFalse({"marquee", "onstart"} & set(Markup(answer.text).tags), file)
                if answer.media == "text/csv":
                    cells = [cell for row in harness.rows_of(answer.text) for cell in row.values()]
                    self.assertEqual([cell for cell in cells if re.match(r"[=+@]|-[^\d]", cell)], [], file)

    def test_a_name_reaches_no_other_file_and_an_upload_is_no_page(self):
        server = self.serve()
        event = Evening(server)
        for name in ("../x.csv", "/x.csv", "a/../../x.csv", ".hidden", "a\\b.csv", "a\nb.csv", ""):
            server.operator.post(event.home + "/versions", {"files": {name: "a\n1\n"}}, status=422)
            server.operator.post("/jobs", {"command": "cluster", "files": {name: "a\n1\n"}}, status=422)
        outside = harness.scratch() / "outside.csv"
        for arguments in ([str(outside)], ["../x"], [f"--request={outside}"], ["--out", "x"], ["--out=x"]):
            server.operator.post("/jobs", {"command": "check", "arguments": arguments}, status=422)
        for command in ("serve", "user", "backup", "restore", "--help"):
            server.operator.post("/jobs", {"command": command}, status=422)
        server.operator.post(event.home + "/versions", {"files": {"notes.html": "<script>x()</script>"}})
        answer = server.operator.send("GET", event.home + "/versions/2/files/notes.html")
        self.assertEqual((answer.media, answer.headers["X-Content-Type-Options"]), ("application/octet-stream", "nosniff"))
        for name in ("..%2F..%2Fflexor.db", "../1/files/sites.csv"):
            server.operator.get(f"{event.home}/versions/2/files/{name}", status=404)
        for text in ("%00", "%ff", "%"):
            server.operator.get(f"/audit?subject={text}", status=400)
        for text in ('"\\u0000"', '"\\ud800"', '"\x00"'):
            server.operator.patch(event.home, body=f'{{"name": {text}}}', media="application/json", status=400)


class Transport(harness.Case):
    def test_tls_with_a_certificate_of_our_own(self):
        if not shutil.which("openssl"):
            self.skipTest("there is no openssl")
        key, certificate = (folder := harness.scratch()) / "key.pem", folder / "certificate.pem"
        subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", key,
                        "-out", certificate, "-subj", "/CN=flexor", "-addext", "subjectAltName=IP:127.0.0.1"],
                       check=True, capture_output=True)
        server = self.serve("--tls-cert", certificate, "--tls-key", key, tls=ssl.create_default_context(cafile=certificate))
        self.assertTrue(server.url.startswith("https://"))
        self.assertGreater(server.ingest(server.upload("street"), harness.example("street") / "readings.csv")["readings"], 1e5)
        answer = server.anyone.send("POST", "/session", {"name": "operator", "password": server.database.passwords["operator"]})
        self.assertIn("Secure", answer.headers["Set-Cookie"].split("; "))
        self.assertIn("max-age", answer.headers["Strict-Transport-Security"])
        with closing(http.client.HTTPConnection("127.0.0.1", server.port)) as plain, \
                self.assertRaises((OSError, http.client.HTTPException)):
            plain.request("GET", "/healthz")
            plain.getresponse()
        harness.run("serve", "--db", folder / "x.db", "--listen", "127.0.0.1:0", "--tls-cert", key, "--tls-key", key, status=2)

    def test_it_stays_on_loopback_without_tls(self):
        self.assertIn("127.0.0.1:8080", harness.run("serve", "--help").stdout)
        refused = harness.run("serve", "--db", harness.scratch() / "x.db", "--listen", "0.0.0.0:0", status=2)
        self.assertIn("in the clear", refused.stderr)

    def test_limits_on_size(self):
        server = self.serve("--max-upload", "0.05")
        event = Evening(server)
        event.read()
        server.operator.post(event.home + "/readings", body="x" * 50_001, status=413)
        server.operator.post(event.home + "/readings", body=iter([b"x" * 10_000] * 6), status=413)
        server.operator.patch(event.home, {"name": "x" * 1_000_001}, status=413)
        server.operator.patch(event.home, body="[" * 100_000, media="application/json", status=400)
        server.anyone.get("/healthz", headers={"X-Long": "x" * 20_000}, status=431)
        # It answers without waiting for a body that it will not take.
        huge = {"Content-Length": str(10**12), "Expect": "100-continue"}
        server.operator.post(event.home + "/readings", headers=huge, status=413)
        server.anyone.post(event.home + "/readings", headers=huge, status=401)

    def test_what_is_not_http_is_refused_and_holds_nobody_up(self):
        server = self.serve()
        with socket.create_connection(("127.0.0.1", server.port)) as silent:
            silent.sendall(b"GET /heal")
            for text in (b"\x16\x03\x01 hello\r\n\r\n", b"GET /healthz HTTP/1.1\r\nContent-Length: -1\r\n\r\n",
                         b"POST /api/v1/session HTTP/1.1\r\nContent-Length: 5\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n"):
                with socket.create_connection(("127.0.0.1", server.port), harness.PATIENCE) as peer:
                    peer.sendall(text)
                    self.assertEqual(peer.recv(12), b"HTTP/1.1 400", text)
            server.anyone.get("/healthz")

    def test_one_user_past_its_rate_does_not_stop_another(self):
        server = self.serve("--rate", "4")
        viewer = server.client("viewer")
        answer = next(answer for _ in range(500) if (answer := viewer.send("GET", "/clock")).status != 200)
        self.assertEqual((answer.status, answer.headers["Retry-After"]), (429, "1"))
        server.operator.get("/clock")
        harness.wait_for(lambda: viewer.send("GET", "/clock").status == 200, "the limit to pass")
        self.assertIn(429, (server.anyone.send("GET", "/clock").status for _ in range(500)))


if __name__ == "__main__":
    harness.main()
