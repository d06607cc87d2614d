"""The other side of OpenADR and of webhooks, on loopback, and the OpenADR specification as a judge of messages."""

import functools
import http.server
import itertools
import json
import os
import re
import shutil
import ssl
import subprocess
import threading
import unittest
import urllib.parse
from pathlib import Path
from typing import NamedTuple

import harness
import jsonschema

# The folder 3.1.0 of the specification, which is not part of this project.
SPECIFICATION = Path(os.environ.get("FLEXOR_OPENADR_SPEC") or Path(__file__).parents[3] / "shared/data/openadr3/3.1.0")


class Call(NamedTuple):
    method: str
    path: str
    query: dict
    headers: dict
    body: bytes


class Listener:
    """An HTTP server that keeps its calls. `answer(call)` gives a status, a body and maybe headers."""

    def __init__(self, case, tls=None):
        self.calls = []
        owner = self

        class Handler(http.server.BaseHTTPRequestHandler):
            def handle_any(self):
                target = urllib.parse.urlsplit(self.path)
                call = Call(self.command, target.path, urllib.parse.parse_qs(target.query),
                            {name.lower(): value for name, value in self.headers.items()},
                            self.rfile.read(int(self.headers["Content-Length"] or 0)))
                status, body, *headers = owner.answer(call)
                owner.calls.append(call)
                body = body if isinstance(body, bytes) else json.dumps(body).encode()
                try:
                    self.send_response(status)
                    for pair in [("Content-Type", "application/json"), ("Content-Length", len(body)), *headers]:
                        self.send_header(*pair)
                    self.end_headers()
                    self.wfile.write(body)
                except ConnectionError:
                    pass  # as after an answer that is too long

            do_GET = do_POST = do_PUT = handle_any

            def log_message(self, *_):
                pass

        server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        case.addCleanup(server.server_close)
        case.addCleanup(server.shutdown)

    def answer(self, call):
        return 200, {}


class Utility(Listener):
    """A VTN. `trouble(call)` may give an answer in place of the right one."""

    SECRET = "a secret & more"

    def __init__(self, case, tls=None):
        self.events, self.reports, self.tokens, self.unlisted = {}, {}, set(), set()
        self.program = {"id": "peak", "programName": "Peak"}
        self.trouble, self.ticks = lambda call: None, itertools.count(1)
        super().__init__(case, tls)
        self.token_url = self.url + "/auth/token"

    def settings(self, **more):
        return {"name": f"utility {self.url}", "url": self.url, "client_id": "flexor", "client_secret": self.SECRET} | more

    def publish(self, name, start, duration, values, kind="DISPATCH_SETPOINT_RELATIVE", **more):
        """Adds or replaces an event, with an interval for each value."""
        stamp = harness.later(harness.MORNING, hours=-1, seconds=next(self.ticks))
        self.events[name] = {
            "id": name, "objectType": "EVENT", "programID": "peak", "modificationDateTime": stamp,
            "createdDateTime": self.events.get(name, {}).get("createdDateTime", stamp),
            "payloadDescriptors": [{"objectType": "EVENT_PAYLOAD_DESCRIPTOR", "payloadType": kind, "units": "KW"}],
            "intervalPeriod": {"start": start, "duration": duration},
            "intervals": [{"id": 100 + n, "payloads": [{"type": kind, "values": [value]}]} for n, value in enumerate(values)],
        } | more
        return self.events[name]

    def answer(self, call):
        if answer := self.trouble(call):
            return answer
        if call.path == "/auth/server":
            return 200, {"tokenURL": self.token_url}
        if call.path == "/auth/token":
            if urllib.parse.parse_qs(call.body.decode()) != {
                    "grant_type": ["client_credentials"], "client_id": ["flexor"], "client_secret": [self.SECRET]}:
                return 401, {"error": "invalid_client"}
            self.tokens.add(token := f"token{next(self.ticks)}")
            return 200, {"access_token": token, "token_type": "Bearer", "expires_in": 3600}
        if call.headers.get("authorization", "").removeprefix("Bearer ") not in self.tokens:
            return 401, {"status": 401}
        kind, _, name = call.path[1:].partition("/")
        if kind == "reports" and call.method != "GET":
            name = name or f"report{next(self.ticks)}"
            self.reports[name] = json.loads(call.body) | {"id": name}
            return 201 if call.method == "POST" else 200, self.reports[name]
        objects = {"events": self.events, "reports": self.reports, "programs": {"peak": self.program}}.get(kind, {})
        if name:
            return (200, objects[name]) if name in objects else (404, {"status": 404})
        # An event with targets is shown only to a query that names one.
        targets = set(call.query.get("targets", []))
        found = [each for each in list(objects.values()) if each["id"] not in self.unlisted
                 and (targets & set(each.get("targets", [])) if targets else not each.get("targets"))
                 and call.query.get("eventID", [each.get("eventID")]) == [each.get("eventID")]]
        return 200, found[int(call.query.get("skip", [0])[0]):][:min(50, int(call.query.get("limit", [50])[0]))]


def _as_json_schema(part):
    """OpenAPI 3.0 says `nullable` where JSON Schema has a second type."""
    if isinstance(part, list):
        return [_as_json_schema(each) for each in part]
    if not isinstance(part, dict):
        return part
    more = {"type": [part["type"], "null"]} if part.get("nullable") is True and "type" in part else {}
    return {key: _as_json_schema(value) for key, value in part.items() if key != "$id"} | more


class Specification:
    def __init__(self, load):
        self.api = _as_json_schema(load((SPECIFICATION / "openadr3.yaml").read_text()))
        self.payloads = {}
        for name in ("event-interval-payloads", "report-payloads"):
            self.payloads |= _as_json_schema(load((SPECIFICATION / f"enumerations/{name}.schema.yaml").read_text()))["definitions"]
        # Two slips of the specification, which no message could satisfy: a ven or a resource must have two object types
        # at once, and a whole number must be exactly one of a number and an integer.
        for name, kind in (("BlVenRequest", "VEN"), ("BlResourceRequest", "RESOURCE")):
            self.api["components"]["schemas"][name]["properties"]["objectType"]["enum"].append(kind)
        items = self.payloads["CONTROL_SETPOINT"]["items"]
        items["anyOf"] = items.pop("oneOf")
        self.formats = jsonschema.FormatChecker(formats=())
        stamp = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)")
        self.formats.checks("date-time")(lambda value: not isinstance(value, str) or stamp.fullmatch(value))

    def _validate(self, schema, value):
        jsonschema.Draft4Validator(schema | {"components": self.api["components"]}, format_checker=self.formats).validate(value)

    def _hold(self, part, value):
        if "$ref" in part:
            part = functools.reduce(dict.__getitem__, part["$ref"].split("/")[1:], self.api)
        self._validate(next(iter(part["content"].values()))["schema"], value)
        for each in value if isinstance(value, list) else [value]:
            for owner in [each, *each.get("resources", [])]:
                for payload in (payload for interval in owner.get("intervals", []) for payload in interval["payloads"]):
                    self._validate(self.payloads[payload["type"]], payload["values"])

    def _operation(self, method, path):
        return next(item[method.lower()] for template, item in self.api["paths"].items()
                    if re.fullmatch(re.sub(r"\{\w+\}", "[^/]+", template), path))

    def hold_call(self, call):
        operation = self._operation(call.method, call.path)
        declared = {each["name"]: each["schema"] for each in operation.get("parameters", [])}
        for name, values in call.query.items():
            kind = declared[name].get("type")
            self._validate(declared[name], values if kind == "array" else json.loads(values[0]) if kind else values[0])
        if "requestBody" in operation:
            assert call.headers["content-type"] in operation["requestBody"]["content"], call
            form = call.headers["content-type"] != "application/json"
            self._hold(operation["requestBody"], dict(urllib.parse.parse_qsl(call.body.decode())) if form else json.loads(call.body))

    def hold_answer(self, method, path, status, value):
        self._hold(self._operation(method, path)["responses"][str(status)], value)


@functools.cache
def specification():
    """Skips the test where it is absent."""
    if not (SPECIFICATION / "openadr3.yaml").exists():
        raise unittest.SkipTest("the OpenADR specification is absent; set FLEXOR_OPENADR_SPEC to its folder 3.1.0")
    try:
        import yaml
    except ImportError:
        raise unittest.SkipTest("Python lacks yaml (Debian's python3-yaml)") from None
    return Specification(functools.partial(yaml.load, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader)))


def certificate():
    """A new one for loopback: a server's context, and its PEM for those who are to trust it."""
    if not shutil.which("openssl"):
        raise unittest.SkipTest("there is no openssl program")
    folder = harness.scratch()
    subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-days", "1",
                    "-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1", "-keyout", "key", "-out", "cert"],
                   cwd=folder, check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(folder / "cert", folder / "key")
    return context, (folder / "cert").read_text()
