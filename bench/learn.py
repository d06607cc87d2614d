#!/usr/bin/env python3
"""Times k-means, Ward on a line and the network beside scikit-learn, on the same threads and seeded data.

It needs a Python with scikit-learn and pandas, and `cmake --build --preset release -t flexor cluster_timer`.
"""

import argparse
import json
import math
import sys
import tempfile
import time
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from statistics import median
from typing import Any

from timing import FLEXOR, run

NEEDS = ["sklearn", "pandas"]
# By name, so that the types can be checked where these are not installed.
numpy, pandas, sparse = import_module("numpy"), import_module("pandas"), import_module("scipy.sparse")
clusters, networks = import_module("sklearn.cluster"), import_module("sklearn.neural_network")

TIMER = str(Path(FLEXOR).with_name("cluster_timer"))
PEER_PROCESS = """
import sys, pandas, sklearn.cluster, threadpoolctl
threadpoolctl.threadpool_limits(int(sys.argv[3]))
table = pandas.read_csv(sys.argv[1], index_col="id")
labels = sklearn.cluster.KMeans(8, n_init=1, random_state=1).fit_predict(table)
pandas.Series(labels, table.index).to_csv(sys.argv[2])
"""


def profiles(count: int) -> Any:
    """Days of quarter hours with one of eight habits. Sizes vary, so the clusters overlap as real ones do."""
    draw = numpy.random.default_rng(1)
    hours = numpy.arange(96) / 4
    habits = numpy.array([0.3 + numpy.exp(-(((hours - peak) / 2) ** 2)) for peak in range(1, 24, 3)])
    sizes = draw.lognormal(0, 0.4, (count, 1))
    return (sizes * habits[draw.integers(8, size=count)] * draw.gamma(4, 0.25, (count, 96))).round(3)


def own_fit(method: str, points: Any, k: int, threads: int, seed: int, folder: Path) -> tuple[float, float]:
    points.tofile(folder / "points")
    arguments = [method, folder / "points", points.shape[1], k, threads, seed]
    seconds, inertia = run([TIMER, *map(str, arguments)]).output.split()
    return float(seconds), float(inertia)


def peer_fit(estimator: Any, *data: Any) -> float:
    started = time.perf_counter()
    estimator.fit(*data)
    return time.perf_counter() - started


def medians(rows: Sequence[tuple[float, ...]]) -> list[float]:
    return [median(column) for column in zip(*rows)]


def kmeans(threads: int, folder: Path) -> None:
    points = profiles(100_000)
    print("| k-means | Flexor | scikit-learn | Its time / ours | Our inertia / its |\n| --- " + "| ---: " * 4 + "|")
    for k, starts in ((8, 1), (8, 10), (30, 1)):
        results = []
        for seed in range(1, 6):
            peer = clusters.KMeans(k, n_init=starts, random_state=seed)
            results.append((*own_fit("kmeans", points, k, threads, seed, folder), peer_fit(peer, points), peer.inertia_))
        ours, our_inertia, theirs, their_inertia = medians(results)
        print(
            f"| k = {k}, `n_init={starts}` | {ours:.2f} s | {theirs:.2f} s | {theirs / ours:.1f} "
            f"| {our_inertia / their_inertia:.4f} |"
        )
    table = str(folder / "profiles.csv")
    pandas.DataFrame(points).add_prefix("q").to_csv(table, index_label="id")
    own = [FLEXOR, "cluster", table, "--k", "8", "--threads", str(threads), "--out", str(folder / "out")]
    other = [sys.executable, "-c", PEER_PROCESS, table, str(folder / "labels.csv"), str(threads)]
    ours, theirs = medians([(run(own).seconds, run(other).seconds) for _ in range(5)])
    print(f"| k = 8, `n_init=1`, whole process | {ours:.2f} s | {theirs:.2f} s | {theirs / ours:.1f} | |")


def ward(threads: int, folder: Path) -> None:
    print("| Ward, values | Flexor | Per n log₂ n | scikit-learn |\n" + "| ---: " * 4 + "|")
    for count in (10_000, 100_000, 1_000_000):
        values = numpy.random.default_rng(1).normal(size=(count, 1))
        ours, inertia = min(own_fit("ward", values, 8, threads, 1, folder) for _ in range(3))
        # Told that only neighbours merge, scikit-learn too does without the distances of all pairs.
        line = numpy.sort(values, axis=0)
        peer = clusters.AgglomerativeClustering(8, connectivity=sparse.eye(count, k=1, format="csr"))
        theirs = peer_fit(peer, line)
        parts = [line[peer.labels_ == label] for label in range(8)]
        if not math.isclose(inertia, sum(len(part) * part.var() for part in parts), rel_tol=1e-9):
            sys.exit("the clusters differ")
        print(f"| {count:,} | {ours:.3f} s | {ours / (count * math.log2(count)) * 1e9:.0f} ns | {theirs:.2f} s |")


def network(threads: int, folder: Path) -> None:
    count = 1_000_000
    draw = numpy.random.default_rng(1)
    x = draw.normal(size=(count, 12)).round(3)
    score = 2 * x[:, 0] * x[:, 1] + 2 * numpy.sin(2 * x[:, 2]) + x[:, 3] ** 2 - 1 + x[:, 4] - abs(x[:, 5])
    responds = score + draw.logistic(size=count) > 0
    table = folder / "events.csv"
    pandas.DataFrame(x).add_prefix("f").assign(responds=responds).to_csv(table, index=False)
    flags = ["--target", "responds", "--model", "mlp", "--threads", str(threads), "--out", str(folder / "out"), "--json"]
    ours = run([FLEXOR, "train", str(table), *flags])
    tested = numpy.zeros(count, dtype=bool)
    tested[pandas.read_csv(folder / "out/validation.csv")["id"] - 1] = True
    peer = networks.MLPClassifier((64, 32), early_stopping=True, random_state=1)
    theirs = peer_fit(peer, x[~tested].astype("float32"), responds[~tested])
    print("| Network | Time | Accuracy |\n| --- | ---: | ---: |")
    print(f"| Flexor, whole process | {ours.seconds:.0f} s | {100 * json.loads(ours.output)['accuracy']:.2f} % |")
    print(f"| scikit-learn, one fit | {theirs:.0f} s | {100 * peer.score(x[tested], responds[tested]):.2f} % |")
    print(f"| The rule that made the data | | {100 * ((score > 0) == responds)[tested].mean():.2f} % |")


def main() -> None:
    parts = {"kmeans": kmeans, "ward": ward, "network": network}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--threads", type=int, default=2)
    flags = parser.parse_args()
    import_module("threadpoolctl").threadpool_limits(flags.threads)
    for name in [flags.only] if flags.only else parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](flags.threads, Path(folder))
        print()


if __name__ == "__main__":
    main()
