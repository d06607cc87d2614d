"""The built program against scikit-learn's results on the public tables: test_learn.py FLEXOR SUITE"""

import csv
import json
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from statistics import mean

HERE = Path(__file__).resolve().parent
DATA = HERE.parents[2] / "shared/data"
REFERENCE = json.loads((HERE / "learn_reference.json").read_text())


def flexor(command, table, **flags):
    """The summary, and the labels if there are any."""
    with tempfile.TemporaryDirectory() as out:
        words = [word for name, value in flags.items() for word in (f"--{name}", str(value))]
        done = subprocess.run([FLEXOR, command, DATA / table, *words, "--out", out, "--json"], capture_output=True)
        assert done.returncode == 0, done.stderr
        labels = Path(out, "labels.csv")
        rows = csv.DictReader(labels.read_text().splitlines()) if labels.exists() else []
        return json.loads(done.stdout), [row["cluster"] for row in rows if row["cluster"]]


def clusters(case, method):
    return flexor("cluster", f"tables/{case['table']}.csv", method=method, k=case["k"], scale=case["scale"])


class Clusters(unittest.TestCase):
    def test_linkages_give_the_same_partitions_and_silhouettes(self):
        for case in REFERENCE["clusters"]:
            for method in ("ward", "single", "complete", "average"):
                with self.subTest(table=case["table"], scale=case["scale"], k=case["k"], method=method):
                    summary, labels = clusters(case, method)
                    order = list(dict.fromkeys(labels))
                    checksum = sum(order.index(label) * (row + 1) ** 2 for row, label in enumerate(labels))
                    self.assertEqual(checksum, case[method]["checksum"])
                    self.assertAlmostEqual(summary["silhouette"], case[method]["silhouette"], delta=1e-9)

    def test_kmeans_inertia_is_at_most_one_percent_higher(self):
        for case in REFERENCE["clusters"]:
            with self.subTest(table=case["table"], scale=case["scale"], k=case["k"]):
                self.assertLess(clusters(case, "kmeans")[0]["inertia"], 1.01 * case["kmeans"])


class Models(unittest.TestCase):
    def test_accuracy_is_at_most_two_points_lower(self):
        for case in REFERENCE["models"]:
            with self.subTest(table=case["table"], model=case["model"]):
                table, flags = f"tables/{case['table']}.csv", {"target": case["target"], "model": case["model"]}
                seeds = range(1, len(case["accuracies"]) + 1)
                ours = mean(flexor("train", table, seed=seed, **flags)[0]["accuracy"] for seed in seeds)
                self.assertGreater(ours, mean(case["accuracies"]) - 0.02)


if __name__ == "__main__":
    FLEXOR = sys.argv.pop(1)
    if not DATA.exists():
        print(f"skipped: {DATA} is absent")
        sys.exit(77)
    unittest.main()
