"""The built program against the independent checker and the cases in ../shared.

Usage: test_reference.py FLEXOR [unittest arguments]. Exits with 77, a skip, where ../shared is absent.
"""

import json
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

SHARED = Path(__file__).resolve().parents[3] / "shared"
FLEXOR = sys.argv.pop(1)


class Reference(unittest.TestCase):
    def setUp(self):
        self.scratch = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.out = self.scratch / "out"

    def run_ok(self, *words):
        done = subprocess.run([str(word) for word in words], capture_output=True, text=True, check=False)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        return done.stdout

    def tool(self, name, *words):
        return self.run_ok(sys.executable, "-B", SHARED / "tools" / name, *words)

    def checked_plan(self, folder, *flags, both=()):
        """Plans, has the checker pass it, and gives the summary. `both` are flags of the two programs."""
        summary = json.loads(self.run_ok(FLEXOR, "plan", folder, "--out", self.out, "--json", *flags, *both))
        self.tool("check_plan.py", folder, self.out, *both)
        self.assertLess((self.out / "report.html").stat().st_size, 2_000_000)
        return summary

    def generated(self, *flags):
        folder = Path(tempfile.mkdtemp(dir=self.scratch))
        self.tool("make_portfolio.py", folder, *flags)
        return folder

    def cases(self):
        cases = sorted((SHARED / "cases" / "plan").iterdir())
        self.assertTrue(cases)
        return cases


class Cases(Reference):
    def test_auto_and_prices_pass_every_case(self):
        for case in self.cases():
            with self.subTest(case.name):
                self.assertLessEqual(self.checked_plan(case)["gap"], 0.005)
                self.checked_plan(case, "--method", "prices")

    def test_milp_passes_the_smaller_cases(self):
        for case in self.cases():
            if sum(file.stat().st_size for file in case.iterdir()) < 100_000:
                with self.subTest(case.name):
                    self.assertLessEqual(self.checked_plan(case, "--method", "milp")["gap"], 0.005)

    def test_now_cuts_the_horizon(self):
        for case in self.cases():
            if case.name != "spring-clock-change":
                with self.subTest(case.name):
                    start = (case / "request.csv").read_text().splitlines()[1][:10]
                    self.checked_plan(case, "--method", "prices", both=("--now", f"{start}T08:20"))


class Generated(Reference):
    def test_seeds_depths_and_both_clock_changes(self):
        days = ["2026-04-15", "2026-03-29", "2026-10-25", "2026-04-18"]
        for seed in range(1, 17):
            depth = [0.3, 1, 1.5, 3][(seed - 1) // 4]
            with self.subTest(seed=seed, depth=depth):
                folder = self.generated("--devices", 600, "--seed", seed, "--depth", depth, "--day", days[seed % 4])
                summary = self.checked_plan(folder, "--method", "prices", "--gap", 0.01)
                self.assertLessEqual(summary["gap"], 0.01)
                if depth != 1.5:
                    self.assertEqual(summary["status"], "short" if depth == 3 else "met")

    def test_the_methods_agree_within_their_gaps(self):
        for seed in (1, 2):
            folder = self.generated("--devices", 100, "--seed", seed, "--depth", 0.7)
            plans = [self.checked_plan(folder, "--method", method) for method in ("prices", "milp")]
            self.assertLessEqual(max(p["lower_bound"] for p in plans), min(p["objective"] for p in plans) + 1e-6)

    def test_the_same_files_on_any_number_of_threads(self):
        folder = self.generated("--devices", 10_000)
        files = []
        for threads in (1, 2):
            self.run_ok(FLEXOR, "plan", folder, "--out", self.out, "--threads", threads)
            files.append({file.name: file.read_bytes() for file in self.out.iterdir()})
        self.assertTrue(files[0] == files[1])
        self.tool("check_plan.py", folder, self.out)


class Examples(Reference):
    def test_the_examples_are_met_on_any_day(self):
        for name, day in [("four-houses", "2026-04-15"), ("town", "2026-03-28"), ("town", "2026-10-25")]:
            with self.subTest(name=name, day=day):
                folder = self.scratch / f"{name}-{day}"
                self.run_ok(FLEXOR, "example", name, "--day", day, "--out", folder)
                self.assertEqual(self.checked_plan(folder)["status"], "met")

    def test_every_step_length(self):
        source = SHARED / "cases" / "plan" / "three-evenings"
        for file in source.glob("*.csv"):
            (self.scratch / file.name).write_text(file.read_text())
        for step in (5, 10, 20, 30, 60):
            with self.subTest(step=step):
                (self.scratch / "portfolio.toml").write_text((source / "portfolio.toml").read_text() + f"step_minutes = {step}\n")
                self.assertEqual(self.checked_plan(self.scratch)["status"], "met")

    def test_what_is_offered_can_be_planned_and_little_more(self):
        folder = SHARED / "cases" / "plan" / "town-200"
        window = ["2026-04-15T17:00+02:00", "2026-04-15T18:00+02:00"]
        flags = ["--from", window[0], "--to", window[1], "--steps", 2, "--out", self.out, "--json"]
        offer = json.loads(self.run_ok(FLEXOR, "offer", folder, *flags))
        request = self.scratch / "request.csv"
        for need in ("reduce", "increase"):
            for factor, status in ((1, "met"), (1.01, "short")):
                request.write_text(f"start,end,need,kw\n{window[0]},{window[1]},{need},{offer[need + '_kw'] * factor}\n")
                summary = self.checked_plan(folder, both=("--request", request))
                self.assertEqual(summary["status"], status)
                if factor == 1:
                    self.assertAlmostEqual(summary["cost"], offer[need + "_cost"], places=4)


if __name__ == "__main__":
    if not (SHARED / "tools" / "check_plan.py").exists():
        print(f"Skipped: {SHARED} is absent.")
        sys.exit(77)
    unittest.main()
