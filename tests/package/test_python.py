"""The Python package against the program.

Usage: test_python.py FLEXOR [unittest arguments], with the package on PYTHONPATH.
"""

import csv
import json
import os
import pickle
import re
import signal
import subprocess
import sys
import tempfile
import time
import unittest
from datetime import datetime, timezone
from decimal import Decimal
from pathlib import Path

import flexor

FLEXOR = os.path.abspath(sys.argv.pop(1))


def files(folder):
    return {path.relative_to(folder): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def program(line):
    return subprocess.run([FLEXOR, *line.split()], capture_output=True, text=True, check=True).stdout


class Python(unittest.TestCase):
    def setUp(self):
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(self.enterContext(tempfile.TemporaryDirectory()))
        program("example street")

    def test_gives_the_files_of_the_commands(self):
        program("plan street --out a --now 2026-04-15T06:00 --mps")
        program("settle street --plan a --meter street/readings.csv --out b --scheme rated")
        five_utc = datetime(2026, 4, 15, 5, tzinfo=timezone.utc)
        plan = flexor.plan(Path("street"), "c", now=five_utc, flags={"mps": True})
        paid = flexor.settle("street", "c", sorted(Path("street").glob("read*.csv")), "d", scheme="rated")
        self.assertEqual(files("a"), files("c"))
        self.assertEqual(files("b"), files("d"))
        self.assertEqual(plan.summary, json.loads(Path("a/summary.json").read_text()))
        self.assertTrue(plan.met)
        payments = csv.DictReader(Path("b/payments.csv").read_text(encoding="utf-8-sig").splitlines())
        self.assertEqual(paid.amount, sum(Decimal(row["amount"]) for row in payments))
        self.assertEqual(flexor.settle("street", "c", "street/readings.csv", "e", previous="d").amount, 0)

    def test_files_whose_order_counts_must_have_one(self):
        with self.assertRaises(TypeError):
            flexor.settle("street", "plan", {"a.csv", "b.csv"}, "settled")

    def test_bad_input_names_its_place(self):
        Path("street/dimmable.csv").write_text("id,site,profile,price_per_kwh\na,home01,1,dear\n")
        with self.assertRaises(flexor.BadInput) as caught:
            flexor.plan("street", "plan")
        (message,) = caught.exception.messages
        self.assertEqual((message.file, message.line, message.column), ("street/dimmable.csv", 2, "price_per_kwh"))
        self.assertEqual(str(pickle.loads(pickle.dumps(caught.exception))), message.text)
        with self.assertRaisesRegex(flexor.BadInput, "Did you mean time-limit"):
            flexor.plan("street", "plan", flags={"time_limit": 1})
        self.assertRaises(ValueError, flexor.plan, "street\0", "plan")
        self.assertRaises(TypeError, flexor.plan, "street", None)
        self.assertFalse(Path("plan").exists())

    def test_a_locale_with_a_decimal_comma_changes_nothing(self):
        if not Path("/usr/share/i18n/locales/de_DE").exists():
            self.skipTest("the package locales is absent")
        subprocess.run(["localedef", "-i", "de_DE", "-f", "ISO-8859-1", "./de"], check=True)
        program("example town --devices 40")
        program("plan town --out a --gap 0.01 --method milp --mps")
        program("plan street --out b")
        program("settle street --plan b --meter street/readings.csv --out c")
        script = """if True:
            import flexor, locale
            locale.setlocale(locale.LC_ALL, "de")
            assert locale.localeconv()["decimal_point"] == ","
            flexor.plan("town", "d", gap=0.01, flags={"method": "milp", "mps": True})
            flexor.settle("street", "b", "street/readings.csv", "e")"""
        subprocess.run([sys.executable, "-B", "-c", script], env=os.environ | {"LOCPATH": os.getcwd()}, check=True)
        self.assertEqual(files("a"), files("d"))
        self.assertEqual(files("c"), files("e"))

    def test_ctrl_c_writes_the_best_plan_so_far(self):
        program("example town --devices 400")
        script = """if True:
            import flexor, signal
            signal.signal(signal.SIGINT, signal.default_int_handler)
            flexor.plan("town", "plan", gap=0, flags={"method": "milp"})"""
        with subprocess.Popen([sys.executable, "-B", "-c", script], stderr=subprocess.PIPE, text=True) as child:
            self.addCleanup(child.kill)
            while child.poll() is None and not Path("plan").exists():
                time.sleep(0.01)
            time.sleep(0.3)
            child.send_signal(signal.SIGINT)
            self.assertIn("KeyboardInterrupt", child.communicate(timeout=120)[1])
        self.assertTrue(json.loads(Path("plan/summary.json").read_text())["stopped_early"])

    def test_all_state_one_version(self):
        project = (Path(__file__).resolve().parents[2] / "python" / "pyproject.toml").read_text()
        self.assertEqual(re.search(r'^version = "(.*)"', project, re.M)[1], flexor.__version__)
        self.assertEqual(program("--version").split()[1], flexor.__version__)


if __name__ == "__main__":
    unittest.main()
