"""Crashes, restarts, a full disk and backups: nothing that was acknowledged is lost, and nothing is paid twice."""

import contextlib
import http.client
import itertools
import os
import random
import resource
import signal
import subprocess
import sys
import threading
import time
from decimal import Decimal
from pathlib import Path

import harness
from evening import Evening
from harness import later, wait_for

LEASE = ("--lease", "1")
GONE = (OSError, http.client.HTTPException)
METERS, PERIODS = 20, 96
# Set where the suite has mounts of its own, which end with it.
OWN_MOUNTS = "FLEXOR_TEST_OWN_MOUNTS"


class Gateway:
    """Sends numbered batches, each of a day of its own, and knows which were acknowledged."""

    def __init__(self, event):
        self.event, self.acknowledged = event, 0

    def send(self, server):
        """The next, or again the one whose fate it does not know."""
        number = self.acknowledged
        stamps = [later("2024-01-01T00:00:00Z", days=number, minutes=15 * t) for t in range(PERIODS)]
        body = "time,site,kw\n" + "".join(f"{stamp},m{m},{number + 1}\n" for m in range(METERS) for stamp in stamps)
        answer = server.operator.send("POST", self.event.home + "/readings", body=body, source=f"batch {number}",
                                      headers={"Idempotency-Key": f"batch-{number}"})
        self.acknowledged += answer.status == 201
        return answer

    @contextlib.contextmanager
    def sending(self, server):
        """In the background, until the block ends or the server is gone."""
        ended, statuses = threading.Event(), []

        def send_on():
            with contextlib.suppress(*GONE):
                while not ended.is_set():
                    statuses.append(None)
                    statuses[-1] = self.send(server).status
            statuses.append("ended")

        thread = threading.Thread(target=send_on)
        thread.start()
        try:
            yield statuses
        finally:
            ended.set()
            thread.join()
        assert statuses[-1] == "ended", "an answer broke the contract"

    def stored(self, database):
        """How many batches it has, which must be the first so many, each once and whole."""
        rows = database.sql("SELECT b.source, COUNT(r.kw), MIN(r.kw), MAX(r.kw) FROM batches b LEFT JOIN readings r "
                            "ON r.batch = b.id WHERE b.source LIKE 'batch %' GROUP BY b.id, b.source ORDER BY b.id")
        found = [(source, int(count), float(least), float(most)) for source, count, least, most in rows]
        assert found == [(f"batch {n}", METERS * PERIODS, n + 1, n + 1) for n in range(len(found))], found
        return len(found)


def assert_sound(database):
    if database.cluster:
        check = subprocess.run([database.cluster.programs / "pg_amcheck", "--install-missing", "--heapallindexed",
                                "--schema=public", database.url], capture_output=True, text=True)
        assert check.returncode == 0, check.stdout + check.stderr
    else:
        assert database.sql("PRAGMA integrity_check") == [["ok"]] and not database.sql("PRAGMA foreign_key_check")


def wait_until_healthy(server):
    wait_for(lambda: server.anyone.send("GET", "/healthz").status == 200, "the server to recover")


def children_of(process):
    children = []
    for file in Path(f"/proc/{process.pid}/task").glob("*/children"):
        with contextlib.suppress(OSError):
            children += file.read_text().split()
    return children


def state_of(pid):
    """T where it is frozen, and Z where it has ended."""
    try:
        return Path(f"/proc/{pid}/stat").read_text().rsplit(")")[-1].split()[0]
    except OSError:
        return "Z"


def frozen_method(server):
    """The process of the job that it is about to run, unless that was too quick."""
    deadline = time.monotonic() + 5
    while not (children := children_of(server.process)) and time.monotonic() < deadline:
        time.sleep(0.001)
    for child in map(int, children):
        with contextlib.suppress(ProcessLookupError):
            os.kill(child, signal.SIGSTOP)
        wait_for(lambda: state_of(child) in "TZ", "the method to freeze")
        if state_of(child) == "T":
            return child
    return None


class Kills(harness.Case):
    def setUp(self):
        self.server, self.random = self.serve("--lease", "0.3"), random.Random(11)

    def test_readings_are_there_once_and_whole(self):
        gateway = Gateway(Evening(self.server))
        for _ in range(10):
            before = gateway.acknowledged
            with gateway.sending(self.server) as statuses:
                wait_for(lambda: gateway.acknowledged > before, "a batch")
                time.sleep(self.random.uniform(0, 0.1))
                self.server.kill()
            self.assertEqual(set(statuses) - {None, "ended"}, {201})
            self.server.start()
            self.assertIn(gateway.stored(self.server.database) - gateway.acknowledged, (0, 1))
        gateway.send(self.server)
        self.assertEqual(gateway.stored(self.server.database), gateway.acknowledged)
        assert_sound(self.server.database)

    def interrupted(self, ask):
        """Gives each job once it is done. After the first, which is timed, the server is killed at some point of it."""
        span, caught = None, 0
        for turn in itertools.count():
            kind, asked = ask(turn)
            started = time.monotonic()
            if span:
                time.sleep(self.random.uniform(0, span))
                self.server.kill()
                self.server.start()
            done = self.server.wait(f"/{kind}/{asked['id']}", "done")
            span = span or time.monotonic() - started
            attempts = self.server.operator.get(f"/jobs/{done['job']}")["attempts"]
            caught += attempts > 1
            span *= 1 if attempts > 1 else 0.9
            yield done
            if turn >= 8 and caught >= 3:
                print(f"Of {turn} kills, {caught} met a running job")
                return assert_sound(self.server.database)
            self.assertLess(turn, 60, "too few kills met a running job")

    def test_a_plan_is_made_and_its_signals_are_issued_once(self):
        event = Evening(self.server)

        def ask(turn):
            self.server.operator.put(event.path, {"rows": event.rows(4 + 4 * (turn % 4))})
            return "plans", self.server.operator.post(event.path + "/plans", {"approve": True})

        for turn, plan in enumerate(self.interrupted(ask)):
            self.assertEqual(event.now()["plan"], plan["id"])
            self.assertEqual(event.in_force(), {site: [("17:00", "19:00")] for site in event.sites[:1 + turn % 4]})

    def test_each_correction_is_paid_once(self):
        event = Evening(self.server, "measured")

        def ask(turn):
            event.read({"bert": (1 + turn % 4, "17:00", "19:00")}, sites=["bert"])
            return "settlements", self.server.operator.post(event.path + "/settlements", {"baseline": "plan"})

        for turn, _ in enumerate(self.interrupted(ask)):
            self.assertEqual((event.paid("anna"), event.paid("bert")), (Decimal("0.80"), Decimal("0.40") * (1 + turn % 4)))
            self.assertEqual(len(self.server.operator.items(event.members["bert"] + "/statements")), turn + 1)

    def test_a_method_does_not_outlive_its_server(self):
        town = harness.example("town", "--devices", "2000")
        request = self.server.request(self.server.upload(town), town)
        plan = self.server.operator.post(f"/requests/{request['id']}/plans", {"method": "milp", "gap": 0})
        [child] = wait_for(lambda: children_of(self.server.process), "the method to start")
        self.server.kill()
        wait_for(lambda: state_of(child) == "Z", "the method to end", 20)
        self.server.start()
        wait_for(lambda: children_of(self.server.process), "the method to start again")
        self.server.stop()  # which hands the job back
        self.assertEqual(self.server.database.sql(f"SELECT state FROM jobs WHERE id = {plan['job']}"), [["queued"]])


class PostgreSQL(harness.Case):
    def setUp(self):
        if harness.database_kind != "postgresql":
            self.skipTest("it is about PostgreSQL")

    def two_servers_at_a_settlement(self):
        """The first is in the middle of it, and its method is frozen."""
        first = self.serve(*LEASE)
        request = first.request(portfolio := first.upload("street"))
        first.plan(request, approve=True)
        first.advance(request, "measured")
        first.ingest(portfolio, harness.example("street") / "readings.csv")
        paths = []

        def ask():
            paths.append(f"/settlements/{first.operator.post('/requests/1/settlements', {})['id']}")
            return first

        child = wait_for(lambda: frozen_method(ask()), "a settlement to be caught")
        ask()  # which waits for its turn
        return first, self.serve(*LEASE, database=first.database, clock=first.clock), paths, child

    def assert_paid_once(self, server, paths):
        done = [server.wait(path, "done") for path in paths]
        self.assertGreater(max(job["attempts"] for job in server.operator.items("/jobs")), 1)
        total, accounts = Decimal(done[0]["summary"]["total"]), done[0]["summary"]["accounts"]
        self.assertGreater(total, 0)
        amounts = [Decimal(amount) for [amount] in server.database.sql("SELECT amount FROM ledger")]
        self.assertEqual((sum(amounts), len(amounts)), (total, len(paths) * accounts))

    def test_one_server_dies_and_the_other_finishes_its_jobs(self):
        first, second, paths, _ = self.two_servers_at_a_settlement()
        first.kill()
        self.assert_paid_once(second, paths)

    def test_a_server_that_wakes_up_has_lost_its_job(self):
        first, second, paths, child = self.two_servers_at_a_settlement()
        self.addCleanup(first.process.send_signal, signal.SIGCONT)  # or it could not be stopped
        first.process.send_signal(signal.SIGSTOP)
        os.kill(child, signal.SIGCONT)
        second.wait(paths[-1], "done")
        first.process.send_signal(signal.SIGCONT)
        wait_for(lambda: not children_of(first.process), "the first to notice")
        first.stop()
        self.assert_paid_once(second, paths)

    def test_the_database_restarts_and_the_servers_recover(self):
        cluster = harness.Cluster()
        first = self.serve(*LEASE, database=harness.Database(cluster=cluster))
        event = Evening(first, "measured")
        second = self.serve(*LEASE, database=first.database, clock=first.clock)
        gateway = Gateway(event)
        for mode in ("immediate", "fast"):
            with gateway.sending(second) as statuses:
                wait_for(lambda: 201 in statuses, "a batch")
                asked = first.operator.post(event.path + "/settlements", {"baseline": "plan"})
                cluster.stop(mode)
                for server in (first, second):
                    server.anyone.get("/healthz", status=503)
                    server.operator.get("/portfolios", status=503)
                cluster.start()
                before = gateway.acknowledged
                wait_for(lambda: gateway.acknowledged > before, "a batch after the restart")
            self.assertEqual(set(statuses) - {201, 503}, {"ended"})
            first.wait(f"/settlements/{asked['id']}", "done")
            self.assertEqual(event.paid("bert"), Decimal("1.60"))
            self.assertEqual(gateway.stored(first.database), gateway.acknowledged)


class FullDisk(harness.Case):
    def fill_up(self, server, gateway):
        for _ in range(400):
            if (answer := gateway.send(server)).status != 201:
                break
        # PostgreSQL shuts down where it cannot write its log.
        self.assertIn(answer.status, (507, 503) if server.database.cluster else (507,), answer.text)

    def assert_undamaged(self, server, event, gateway):
        wait_until_healthy(server)
        self.assertEqual(gateway.stored(server.database), gateway.acknowledged)
        self.assertEqual(gateway.send(server).status, 201)
        self.assertEqual(gateway.stored(server.database), gateway.acknowledged)
        self.assertEqual(event.settle(), {"anna": "0.80", "bert": "1.60"})
        assert_sound(server.database)

    def test_a_disk_with_no_room_left(self):
        disk = harness.scratch()
        if OWN_MOUNTS not in os.environ or subprocess.run(["mount", "-t", "tmpfs", "-o", "size=64m", "tmpfs", disk]).returncode:
            self.skipTest("a tmpfs cannot be mounted here")
        self.addCleanup(subprocess.run, ["umount", "--lazy", disk])  # once all that use it have stopped
        cluster = harness.Cluster(data=disk / "data") if harness.database_kind == "postgresql" else None
        if cluster:
            self.addCleanup(cluster.stop)
        server = self.serve(*LEASE, database=harness.Database(cluster=cluster, folder=disk))
        gateway = Gateway(event := Evening(server, "measured"))
        room = os.statvfs(disk)
        (disk / "ballast").write_bytes(bytes(room.f_bavail * room.f_frsize - 300_000))
        self.fill_up(server, gateway)
        if not cluster:
            self.assertEqual(event.now()["state"], "measured")
        (disk / "ballast").unlink()
        if cluster:
            cluster.stop()
            cluster.start()
        self.assert_undamaged(server, event, gateway)

    def test_a_limit_on_the_size_of_files(self):
        cluster = harness.Cluster() if harness.database_kind == "postgresql" else None
        server = self.serve(*LEASE, database=harness.Database(cluster=cluster))
        gateway = Gateway(event := Evening(server, "measured"))
        writer, usual = cluster or server, resource.getrlimit(resource.RLIMIT_FSIZE)
        writer.stop()
        resource.setrlimit(resource.RLIMIT_FSIZE, (1_100_000, usual[1]))
        try:
            writer.start()
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, usual)
        self.fill_up(server, gateway)
        writer.stop()
        writer.start()
        self.assert_undamaged(server, event, gateway)


class Backups(harness.Case):
    @staticmethod
    def all_about(server, event):
        paths = ["/portfolios", "/users", "/requests", "/jobs", event.home + "/members", event.home + "/rates",
                 event.path + "/dispatch", event.path + "/plans", event.members["bert"] + "/statements"]
        return ([server.operator.items(path) for path in paths], server.operator.items(event.home + "/readings", site="anna"),
                server.operator.items("/audit", subject=f"request {event.request['id']}"),
                server.operator.get(f"/plans/{event.plan['id']}/files/report.html"))

    def test_a_backup_while_serving_is_restored_into_either_database(self):
        server, file = self.serve(), harness.scratch() / "backup.db"
        gateway = Gateway(event := Evening(server, "settled", ('an\\na "ü"', "anna", "bert")))
        server.operator.patch(event.home, {"name": "tab\t, line\r\n and \\N"})
        expected = self.all_about(server, event)
        with gateway.sending(server):
            before = wait_for(lambda: gateway.acknowledged, "a batch")
            harness.run("backup", "--db", server.database.url, "--out", file)
        self.assertEqual(file.stat().st_mode & 0o077, 0)
        file.chmod(0o400)
        written = file.read_bytes()
        for kind in harness.DATABASES if harness.postgresql_programs() else ("sqlite",):
            with self.subTest(kind):
                database = harness.Database(kind)
                harness.run("restore", file, "--db", database.url)
                self.assertRegex(harness.run("restore", file, "--db", database.url, status=2).stderr, "in use already|exists")
                self.assertTrue(file.read_bytes() == written, "the backup was changed")
                self.assertGreaterEqual(gateway.stored(database), before)
                assert_sound(database)
                database.token = server.database.token
                moved = self.serve(database=database, clock=server.clock)
                self.assertEqual(self.all_about(moved, event), expected)
                moved.sign_in("operator", server.database.passwords["operator"])
                self.assertEqual(moved.settle(event.request)["summary"]["amount"], "0.00")
                self.assertEqual(Evening(moved, "settled").paid("bert"), Decimal("1.60"))

    def test_a_backup_replaces_nothing_and_a_restore_takes_no_other_file(self):
        server, folder = self.serve(), harness.scratch()
        (folder / "notes").write_text("Dear diary, " * 100)
        harness.run("backup", "--db", server.database.url, "--out", folder / "notes", status=2)
        self.assertEqual((folder / "notes").read_text(), "Dear diary, " * 100)
        harness.run("backup", "--db", folder / "typo.db", "--out", folder / "backup.db", status=2)
        for name in ("notes", "typo.db"):
            harness.run("restore", folder / name, "--db", folder / "new.db", status=2)
        self.assertEqual([file.name for file in folder.iterdir()], ["notes"])

    def test_a_database_of_a_later_release_is_refused(self):
        server = self.serve()
        server.stop()
        server.database.sql("INSERT INTO flexor_migrations (name) VALUES ('999_to_come.sql')")
        for command in (["serve", "--listen", "127.0.0.1:0"], ["user", "someone"], ["backup", "--out", harness.scratch() / "b"]):
            self.assertIn("later release", harness.run(*command, "--db", server.database.url, status=2).stderr)


if __name__ == "__main__":
    if OWN_MOUNTS not in os.environ and subprocess.run("unshare --mount true", shell=True, capture_output=True).returncode == 0:
        os.execvpe("unshare", ["unshare", "--mount", sys.executable, "-B", *sys.argv], os.environ | {OWN_MOUNTS: "1"})
    harness.main()
