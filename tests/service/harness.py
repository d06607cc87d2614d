"""What the black-box tests of `flexor serve` share: a database, a server, and clients that hold every answer to the
OpenAPI document.

A suite ends with `harness.main()`, and runs as `test_NAME.py FLEXOR [sqlite|postgresql] [TEST...]`:

    class Plans(harness.Case):
        def test_a_plan_is_approved(self):
            server = self.serve()
            request = server.request(server.upload("street"), "street")
            server.approve(server.plan(request))
"""

import atexit
import csv
import datetime
import functools
import http.client
import io
import itertools
import json
import os
import pwd
import re
import shutil
import signal
import sqlite3
import subprocess
import sys
import tempfile
import time
import unittest
import urllib.parse
from contextlib import closing
from pathlib import Path

SKIPPED = 77
try:
    import jsonschema
except ImportError:
    print("Skipped: Python lacks jsonschema (Debian's python3-jsonschema)")
    sys.exit(SKIPPED)

API = "/api/v1"
OUTSIDE_API = ("/healthz", "/metrics")
DATABASES = ("sqlite", "postgresql")
# Early on the day of the examples' requests.
MORNING = "2026-04-15T04:00:00Z"
# Seconds. Only a failing test waits so long.
PATIENCE = 120

flexor = None
database_kind = "sqlite"
_numbers = itertools.count(1)


@functools.cache
def _root():
    root = Path(tempfile.mkdtemp(prefix="flexor-service-"))
    root.chmod(0o711)  # PostgreSQL's user must reach its folder
    atexit.register(shutil.rmtree, root, ignore_errors=True)
    return root


def scratch():
    """A new folder, which lasts as long as the suite."""
    folder = _root() / str(next(_numbers))
    folder.mkdir()
    return folder


def run(*arguments, status=0):
    """Runs a command of flexor, which must end with that status."""
    done = subprocess.run([flexor, *map(str, arguments)], capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == status, f"flexor {arguments} ended with {done.returncode}: {done.stderr}"
    return done


@functools.cache
def example(name, *arguments):
    """The folder of `flexor example`. Tests share it, so copy it to change it."""
    folder = scratch() / name
    run("example", name, "--out", folder, *arguments)
    return folder


def tables_of(folder):
    """A portfolio's files by name, without its request and its readings."""
    return {file.name: file.read_text() for file in sorted(Path(folder).iterdir())
            if file.suffix in (".csv", ".toml") and file.stem not in ("readings", "request")}


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def moment(text):
    return datetime.datetime.fromisoformat(text)


def later(text, **span):
    """An RFC 3339 time, moved as by a timedelta."""
    return (moment(text) + datetime.timedelta(**span)).astimezone(datetime.UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def wait_for(condition, what="a condition", seconds=PATIENCE):
    """Gives the first true value of `condition()`."""
    deadline, pause = time.monotonic() + seconds, 0.005
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s for {what}"
        time.sleep(pause)
        pause = min(0.1, 1.5 * pause)
    return value


def multipart(fields, files):
    """The arguments of a call that sends a form."""
    boundary = "flexor-test-boundary"
    parts = [(f'name="{name}"', value) for name, value in fields.items()]
    parts += [(f'name="files"; filename="{name}"', value) for name, value in files.items()]
    body = b"".join(f"--{boundary}\r\nContent-Disposition: form-data; {names}\r\n\r\n".encode()
                    + (value.encode() if isinstance(value, str) else value) + b"\r\n" for names, value in parts)
    return {"body": body + f"--{boundary}--\r\n".encode(), "media": f"multipart/form-data; boundary={boundary}"}


def postgresql_programs():
    """The folder of the newest PostgreSQL server, or None."""
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda path: float(path.parts[-3]))
    initdb = found[-1] if found else shutil.which("initdb")
    return Path(initdb).resolve().parent if initdb else None


class Cluster:
    """A PostgreSQL server of the suite's own, on a socket in a private folder."""

    def __init__(self, data=None, durable=False, settings=()):
        """`durable` leaves it as it is installed. Else it is small, and does not wait for the disk."""
        self.programs, self.folder = postgresql_programs(), scratch()
        self.settings = settings if durable else ("fsync=off", *settings)
        self.data = data or self.folder / "data"
        self.data.mkdir(exist_ok=True)
        self.process, self.account = None, {"cwd": self.folder}
        self.folder.chmod(0o700)
        if os.geteuid() == 0:  # which PostgreSQL refuses to run as
            user = pwd.getpwnam("nobody")
            self.account |= {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []}
            for folder in (self.folder, self.data):
                os.chown(folder, user.pw_uid, user.pw_gid)
        done = subprocess.run([self.programs / "initdb", "-D", self.data, "-U", "flexor", "-A", "trust", "-E", "UTF8",
                               "--locale=C", "--no-sync", f"--wal-segsize={16 if durable else 1}"],
                              capture_output=True, text=True, **self.account)
        assert done.returncode == 0, done.stderr
        self.start()
        atexit.register(self.stop)

    def start(self):
        # As a child, and not by pg_ctl, so that it ends with a suite that is killed.
        log = self.folder / "log"
        with log.open("ab") as output:
            self.process = subprocess.Popen(
                [self.programs / "postgres", "-D", self.data, "-h", "", "-k", self.folder, "-p", "5432",
                 *(f"--{setting}" for setting in self.settings)], stdout=output, stderr=output, **self.account)

        def ready():
            assert self.process.poll() is None, log.read_text()
            return subprocess.run([self.programs / "pg_isready", "-q", "-d", self.url("postgres")]).returncode == 0

        wait_for(ready, "PostgreSQL")

    def stop(self, mode="immediate"):
        """`immediate` is a crash, and `fast` an orderly end."""
        self.process.send_signal({"immediate": signal.SIGQUIT, "fast": signal.SIGINT}[mode])
        self.process.wait(PATIENCE)

    def url(self, name):
        return f"postgresql://flexor@/{name}?host={self.folder}&port=5432"

    def psql(self, url, statement):
        done = subprocess.run([self.programs / "psql", "-XqAt", "--csv", "-v", "ON_ERROR_STOP=1", "-c", statement, url],
                              capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return list(csv.reader(io.StringIO(done.stdout)))


@functools.cache
def shared_cluster():
    return Cluster()


class Database:
    """A fresh one, by default of the suite's kind. `url` is what --db takes."""

    def __init__(self, kind=None, cluster=None, folder=None):
        self.cluster = cluster or (shared_cluster() if (kind or database_kind) == "postgresql" else None)
        if self.cluster:
            name = f"test{next(_numbers)}"
            self.cluster.psql(self.cluster.url("postgres"), f"CREATE DATABASE {name}")
            self.url = self.cluster.url(name)
        else:
            self.url = str((folder or scratch()) / "flexor.db")
        # Of its first operator, once a server has made one.
        self.passwords, self.token = {}, None

    def sql(self, statement):
        """Rows of text, read past the service."""
        if self.cluster:
            return self.cluster.psql(self.url, statement)
        with closing(sqlite3.connect(self.url, timeout=PATIENCE)) as connection, connection:
            return [["" if cell is None else str(cell) for cell in row] for row in connection.execute(statement)]


class Answer:
    def __init__(self, status, headers, body):
        self.status, self.headers, self.body = status, headers, body
        self.media = (headers["Content-Type"] or "").split(";")[0].strip()

    @property
    def text(self):
        return self.body.decode()

    @functools.cached_property
    def json(self):
        return json.loads(self.text)

    @property
    def value(self):
        """JSON as data, other text as text, and None for no body."""
        return None if not self.body else self.json if self.media.endswith("json") else self.text


class Contract:
    """The OpenAPI document."""

    def __init__(self, text):
        self.document = json.loads(text)
        assert self.document["openapi"].startswith("3.1."), self.document["openapi"]
        # By method and whole path, such as ("GET", "/api/v1/plans/{id}").
        self.operations = {}
        for path, item in self.document["paths"].items():
            base = (item.get("servers") or self.document.get("servers") or [{"url": ""}])[0]["url"].rstrip("/")
            for method in item.keys() & {"get", "put", "post", "patch", "delete"}:
                self.operations[method.upper(), base + path] = item[method]
        self.patterns = [(method, re.compile(re.sub(r"\{\w+\}", "[^/]+", path.replace("{name}", ".+"))), path)
                         for method, path in sorted(self.operations, key=lambda key: key[1].count("{"))]
        self.formats = jsonschema.FormatChecker(formats=())
        stamp = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)")
        self.formats.checks("date-time")(lambda value: not isinstance(value, str) or stamp.fullmatch(value))

    def route_of(self, method, path):
        return next(((method, route) for own, pattern, route in self.patterns
                     if own == method and pattern.fullmatch(path)), None)

    def resolved(self, part):
        while "$ref" in part:
            part = functools.reduce(dict.__getitem__, part["$ref"].split("/")[1:], self.document)
        return part

    def hold(self, method, path, answer):
        said = f"{method} {path} -> {answer.status} {answer.media} {answer.body[:400]!r}"
        route = self.route_of(method, path)
        if answer.status >= 400 and method != "HEAD":
            assert answer.media == "application/problem+json" and answer.json["status"] == answer.status, said
        if route is None:
            assert answer.status >= 400 or not path.startswith(API), f"the document lacks the route: {said}"
            return
        responses = self.operations[route]["responses"]
        keys = [str(answer.status), f"{answer.status // 100}XX"] + ["default"] * (answer.status >= 400)
        response = next((responses[key] for key in keys if key in responses), None)
        assert response is not None, f"the document lacks the status: {said}"
        content = self.resolved(response).get("content", {})
        if not content:
            assert not answer.body, f"the document has no body: {said}"
            return
        media = next((each for each in (answer.media, answer.media.split("/")[0] + "/*", "*/*") if each in content), None)
        assert media is not None, f"the document lacks the media type: {said}"
        if media.endswith("json") and "schema" in content[media]:
            schema = content[media]["schema"] | {"components": self.document.get("components", {})}
            validator = jsonschema.Draft202012Validator(schema, format_checker=self.formats)
            fault = jsonschema.exceptions.best_match(validator.iter_errors(answer.json))
            assert fault is None, f"at {list(fault.absolute_path)}, {fault.message}: {said}"


contract_of = functools.cache(Contract)


class Client:
    """One caller. A path is under /api/v1, but for /healthz and /metrics, or with `whole`."""

    def __init__(self, server, headers=None, user=None):
        self.server, self.headers, self.user = server, headers or {}, user

    def send(self, method, path, data=None, *, body=None, media=None, headers=None, whole=False, **query):
        """The Answer, of any status. `data` goes as JSON, and `body` as it is. `from_` is the query's `from`."""
        if not whole and path not in OUTSIDE_API:
            path = API + path
        if data is not None:
            body, media = json.dumps(data), media or "application/json"
        headers = self.headers | ({"Content-Type": media or "text/csv"} if body is not None else {}) | (headers or {})
        query = {name.rstrip("_"): value for name, value in query.items() if value is not None}
        target = path + ("?" + urllib.parse.urlencode(query, quote_via=urllib.parse.quote) if query else "")
        with closing(self.server.connect()) as connection:
            connection.request(method, target, body.encode() if isinstance(body, str) else body,
                               {name: value for name, value in headers.items() if value is not None})
            response = connection.getresponse()
            answer = Answer(response.status, response.headers, response.read())
        if self.server.contract:
            self.server.contract.hold(method, path.split("?")[0], answer)
        return answer

    def call(self, method, path, data=None, *, status=None, **more):
        """The answer's value. It must have that status, or by default be a success."""
        answer = self.send(method, path, data, **more)
        assert answer.status == status if status else answer.status < 300, \
            f"{method} {path} -> {answer.status}, not {status or 'a success'}: {answer.body[:1000]!r}"
        return answer.value

    get = functools.partialmethod(call, "GET")
    post = functools.partialmethod(call, "POST")
    put = functools.partialmethod(call, "PUT")
    patch = functools.partialmethod(call, "PATCH")
    delete = functools.partialmethod(call, "DELETE")

    def items(self, path, limit=1000, **query):
        """All pages of a list."""
        items, cursor = [], None
        while True:
            page = self.get(path, limit=limit, cursor=cursor, **query)
            items += page["items"]
            if (cursor := page["next"]) is None:
                return items


class Server:
    """`flexor serve` on a free port, with its clock standing at `clock`; None leaves it the real one.

    `tls` is the ssl.SSLContext of its clients, and `prefix` a command that runs it. The helpers act as its operator,
    and take and give the API's objects."""

    def __init__(self, *arguments, database=None, clock=MORNING, tls=None, prefix=()):
        self.arguments, self.database, self.tls = [*map(str, arguments)], database or Database(), tls
        self.prefix, self.clock, self.process, self.contract, self.port = prefix, clock, None, None, 0
        self.log = scratch() / "log"
        self.anyone = Client(self)
        try:
            self.start()
            self.contract = contract_of(self.anyone.send("GET", "/openapi.json").text)
            if self.database.token is None:
                first = self.sign_in("operator", self.database.passwords["operator"])
                own = next(user for user in first.items("/users") if user["name"] == "operator")
                self.database.token = first.post(f"/users/{own['id']}/tokens", {"name": "tests"})["token"]
        except BaseException:
            self.kill()
            raise
        self.operator = Client(self, {"Authorization": f"Bearer {self.database.token}"})

    def start(self):
        """Also after `stop` or `kill`, then on another port."""
        defaults = {"--listen": "127.0.0.1:0", "--rate": "1000000"}
        if self.clock and "--demo" not in self.arguments:
            defaults |= {"--clock": self.clock, "--speed": "0"}
        flags = [word for pair in defaults.items() if pair[0] not in self.arguments for word in pair]
        with self.log.open("ab") as output:
            start = output.tell()
            self.process = subprocess.Popen([*self.prefix, flexor, "serve", "--db", self.database.url, *flags,
                                             *self.arguments], stdin=subprocess.DEVNULL, stdout=output, stderr=output)

        def listening():
            assert self.process.poll() is None, f"the server did not start: {self.output()}"
            return re.search(rb"Listening on (https?://\S+:(\d+))\S*\n", self.log.read_bytes()[start:])

        found = wait_for(listening, "the server to listen")
        self.url, self.port = found[1].decode(), int(found[2])
        self.database.passwords |= dict(re.findall(r"Sign in as (\S+) with the password (\S+)", self.output()))

    def output(self):
        return self.log.read_text(errors="replace")

    def connect(self):
        if self.tls:
            return http.client.HTTPSConnection("127.0.0.1", self.port, timeout=PATIENCE, context=self.tls)
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)

    def kill(self):
        process, self.process = self.process, None
        if process:
            process.kill()
            process.wait()

    def stop(self):
        """Fails if it has died, does not end well on SIGTERM, or has printed a sanitizer's report."""
        if self.process:
            try:
                assert self.process.poll() is None, f"the server died with {self.process.returncode}: {self.output()}"
                self.process.terminate()
                status = self.process.wait(PATIENCE)
                assert status == 0, f"the server ended with {status}: {self.output()}"
            finally:
                self.kill()
        assert not re.search(r"Sanitizer|runtime error:", self.output()), self.output()

    def sign_in(self, name, password):
        """A client with a browser's cookie."""
        answer = self.anyone.send("POST", "/session", {"name": name, "password": password})
        assert answer.status < 300, answer.text
        return Client(self, {"Cookie": answer.headers["Set-Cookie"].split(";")[0], "X-CSRF-Token": answer.json["csrf"]})

    def client(self, role, **fields):
        """A new user, with a token. A member needs `member=ID`."""
        user = self.operator.post("/users", {"name": f"{role}{next(_numbers)}", "role": role} | fields)
        token = self.operator.post(f"/users/{user['id']}/tokens", {"name": "tests"})["token"]
        return Client(self, {"Authorization": f"Bearer {token}"}, user)

    def set_clock(self, now):
        self.operator.put("/clock", {"now": now})
        self.clock = self.clock and now

    def upload(self, portfolio="street", name=None):
        """An example by its name, a folder, or tables by file name."""
        folder = example(portfolio) if isinstance(portfolio, str) else portfolio
        files = folder if isinstance(folder, dict) else tables_of(folder)
        return self.operator.post("/portfolios", {"name": name or f"portfolio {next(_numbers)}", "files": files})

    def members(self, portfolio):
        """By site."""
        return {each["site"]: each for each in self.operator.items(f"/portfolios/{portfolio['id']}/members")}

    def ingest(self, portfolio, readings, **query):
        """A file, its text, or rows."""
        readings = readings.read_bytes() if isinstance(readings, Path) else readings
        content = {"data" if isinstance(readings, list) else "body": readings}
        return self.operator.post(f"/portfolios/{portfolio['id']}/readings", **content, **query)

    def request(self, portfolio, rows="street", **fields):
        """The request.csv of an example or a folder, or rows."""
        path = f"/portfolios/{portfolio['id']}/requests"
        if isinstance(rows, list):
            return self.operator.post(path, {"rows": rows} | fields)
        folder = example(rows) if isinstance(rows, str) else rows
        return self.operator.post(path, body=(folder / "request.csv").read_bytes(), **fields)

    def wait(self, path, *states):
        """What is at a path, once it is in one of these states."""
        seen = {}

        def reached():
            seen.update(self.operator.get(path))
            return seen["state"] in states or seen["state"] in ("done", "failed", "cancelled")

        try:
            wait_for(reached, path)
        finally:
            assert seen.get("state") in states, f"{path} is not {' or '.join(states)}: {seen}\n{self.output()}"
        return seen

    def plan(self, request, **options):
        plan = self.operator.post(f"/requests/{request['id']}/plans", options, status=202)
        return self.wait(f"/plans/{plan['id']}", "done")

    def approve(self, plan):
        return self.operator.post(f"/plans/{plan['id']}/approve")

    def advance(self, request, state):
        """Sets the clock to when an approved request is announced, running or measured, and waits until it is."""
        path = f"/requests/{request['id']}"
        self.set_clock(self.operator.get(path)[{"announced": "announce_at", "running": "start",
                                                "measured": "assessed_at"}[state]])
        return self.wait(path, state)

    def settle(self, request, **options):
        settlement = self.operator.post(f"/requests/{request['id']}/settlements", options, status=202)
        return self.wait(f"/settlements/{settlement['id']}", "done")


class Case(unittest.TestCase):
    """Its servers are stopped and checked after the test, or for `serve_class` after the class's last."""

    maxDiff = None

    def serve(self, *arguments, **options):
        server = Server(*arguments, **options)
        self.addCleanup(server.stop)
        return server

    @classmethod
    def serve_class(cls, *arguments, **options):
        server = Server(*arguments, **options)
        cls.addClassCleanup(server.stop)
        return server


def main():
    global flexor, database_kind
    if len(sys.argv) < 2:
        sys.exit(f"Usage: {sys.argv[0]} FLEXOR [{'|'.join(DATABASES)}] [TEST...]")
    flexor, *rest = sys.argv[1:]
    flexor = str(Path(flexor).resolve())
    if rest and rest[0] in DATABASES:
        database_kind = rest.pop(0)
    if database_kind == "postgresql" and not postgresql_programs():
        print("Skipped: there is no PostgreSQL server (Debian's postgresql)")
        sys.exit(SKIPPED)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the clean-up runs
    result = unittest.main(argv=[sys.argv[0], *rest], exit=False).result
    for test, reason in result.skipped:
        print(f"Skipped {test}: {reason}")
    if not result.wasSuccessful():
        sys.exit(1)
    sys.exit(SKIPPED if len(result.skipped) >= result.testsRun else 0)
