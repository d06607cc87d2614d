"""A grid operator that speaks UFTP 3.1, and shares no code with Flexor: PyNaCl seals, and xmllint holds every message
to the specification's schemas.

The schemas are not part of the project. They are the folder `xsd` of shapeshifter-specification at its tag V3.1.0, and
are looked for in $FLEXOR_UFTP_SCHEMAS, or else in ../shared/data/uftp."""

import base64
import os
import shutil
import subprocess
import sys
import uuid
from pathlib import Path
from xml.etree import ElementTree

import harness
import peers

try:
    import nacl.signing
except ImportError:
    print("Skipped: Python lacks PyNaCl (Debian's python3-nacl)")
    sys.exit(harness.SKIPPED)

PATH = "/shapeshifter/api/v3/message"
AGGREGATOR = "aggregator.example"
SCHEMA = Path(os.environ.get("FLEXOR_UFTP_SCHEMAS") or Path(__file__).parents[3] / "shared/data/uftp") / "UFTP-agr.xsd"
NO_SCHEMA = ("xmllint is absent (Debian's libxml2-utils)" if not shutil.which("xmllint") else
             None if SCHEMA.exists() else f"the specification's schemas are not in {SCHEMA.parent}")


def schema_faults(documents):
    """For each document, what xmllint says against it, or None."""
    folder = harness.scratch()
    files = [folder / f"{number}.xml" for number in range(len(documents))]
    for file, document in zip(files, documents):
        file.write_bytes(document)
    lines = subprocess.run(["xmllint", "--nonet", "--noout", "--schema", SCHEMA, *files], capture_output=True,
                           text=True, errors="replace").stderr.splitlines()
    return [None if f"{file} validates" in lines else
            "\n".join(line for line in lines if line.startswith(str(file))) or "not checked" for file in files]


def element(tag, *children, **attributes):
    """`_` in an attribute's name stands for `-`, and None leaves it out."""
    made = ElementTree.Element(tag, {name.replace("_", "-"): str(value) for name, value in attributes.items()
                                     if value is not None})
    made.extend(children)
    return made


def watts_of(message):
    """By the number of the ISP."""
    return {int(isp.get("Start")) + step: int(isp.get("Power"))
            for isp in message.iter("ISP") for step in range(int(isp.get("Duration", 1)))}


class GridOperator(peers.Listener):
    """`statuses` are its next HTTP answers, before it goes back to 200."""

    def __init__(self, case, server, domain, tls=None):
        self.server, self.domain, self.key = server, domain, nacl.signing.SigningKey.generate()
        self.their_key, self.statuses, self.posts, self.taken = None, [], [], 0
        self.passed_over = ()
        super().__init__(case, tls)
        self.url += PATH
        case.addCleanup(self.hold_to_schema)

    def answer(self, call):
        status = self.statuses.pop(0) if self.statuses else 200
        if status == 200:
            self.posts.append(call)
        return status, b""

    def hold_to_schema(self):
        if not NO_SCHEMA and self.posts:
            envelopes = [call.body for call in self.posts]
            faults = schema_faults(envelopes + [self.unseal(body) for body in envelopes])
            assert not any(faults), [fault for fault in faults if fault]

    @property
    def public_key(self):
        signing = self.key.verify_key
        return "cs1." + base64.b64encode(bytes(signing) + bytes(signing.to_curve25519_public_key())).decode()

    def trust(self, public_key):
        keys = base64.b64decode(public_key.removeprefix("cs1."))
        assert public_key.startswith("cs1.") and len(keys) == 64, public_key
        self.their_key = nacl.signing.VerifyKey(keys[:32])

    def message(self, tag, *children, **attributes):
        header = {"Version": "3.1.0", "SenderDomain": self.domain, "RecipientDomain": AGGREGATOR,
                  "TimeStamp": self.server.clock, "MessageID": uuid.uuid4(), "ConversationID": uuid.uuid4()}
        return element(tag, *children, **header | attributes)

    def seal(self, message, key=None, **envelope):
        xml = message if isinstance(message, bytes) else ElementTree.tostring(message, "utf-8")
        fields = {"SenderDomain": self.domain, "SenderRole": "DSO",
                  "Body": base64.b64encode((key or self.key).sign(xml)).decode()}
        return ElementTree.tostring(element("SignedMessage", **fields | envelope))

    def unseal(self, body):
        envelope = ElementTree.fromstring(body)
        assert (envelope.get("SenderDomain"), envelope.get("SenderRole")) == (AGGREGATOR, "AGR"), body
        return self.their_key.verify(base64.b64decode(envelope.get("Body")))

    def post(self, body, media="text/xml; charset=utf-8"):
        """The HTTP status."""
        return self.server.anyone.send("POST", PATH, body=body, media=media, whole=True).status

    def send(self, message):
        assert self.post(self.seal(message)) == 200
        return message

    def next(self, tag):
        """The next message from the aggregator, which must be of this type, or of one in `self.passed_over`."""
        harness.wait_for(lambda: len(self.posts) > self.taken, f"a {tag}")
        call = self.posts[self.taken]
        self.taken += 1
        assert (call.method, call.path, call.headers["content-type"]) == ("POST", PATH, "text/xml; charset=utf-8")
        message = ElementTree.fromstring(self.unseal(call.body))
        if message.tag in self.passed_over:
            return self.next(tag)
        assert message.tag == tag, self.unseal(call.body)
        assert (message.get("SenderDomain"), message.get("RecipientDomain")) == (AGGREGATOR, self.domain)
        return message

    def response_to(self, message):
        response = self.next(f"{message.tag}Response")
        assert response.get("ConversationID") == message.get("ConversationID")
        assert message.tag == "TestMessage" or response.get(f"{message.tag}MessageID") == message.get("MessageID")
        return response

    def ask(self, message):
        """Sends it, and gives `Accepted` or the reason for its rejection."""
        response = self.response_to(self.send(message))
        assert (response.get("Result") == "Accepted") == (response.get("RejectionReason") is None)
        return response.get("RejectionReason", "Accepted")

    def reply(self, message, rejection=None):
        self.send(self.message(f"{message.tag}Response", ConversationID=message.get("ConversationID"),
                               Result="Rejected" if rejection else "Accepted", RejectionReason=rejection,
                               **{f"{message.tag}MessageID": message.get("MessageID")}))
        return message

    def expect_nothing(self):
        """Messages keep their order, so all that was due has come before the answer to a test."""
        self.response_to(self.send(self.message("TestMessage")))

    def order_of(self, offer, reference, **changes):
        option = offer.find("OfferOption")
        same = {name: offer.get(name) for name in ("ISP-Duration", "TimeZone", "Period", "CongestionPoint", "Currency",
                                                   "ConversationID", "D-PrognosisMessageID")}
        return self.message("FlexOrder", *(element("ISP", **isp.attrib) for isp in option), **same | {
            "FlexOfferMessageID": offer.get("MessageID"), "Price": option.get("Price"), "OrderReference": reference,
            "OptionReference": option.get("OptionReference")} | changes)
