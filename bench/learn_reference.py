"""Writes scikit-learn's results on the public tables to tests/acceptance/learn_reference.json.

It needs a Python with scikit-learn and pandas, and the tables in ../shared. Clusters are found on the columns
of numbers, in the rows that have them all. Each model is scored on the folds of `flexor train`, with seeds
1 to 5 for both, and the comparison is printed.
"""

import json
import tempfile
import warnings
from importlib import import_module
from statistics import mean
from typing import Any

from timing import FLEXOR, ROOT, run

# By name, so that the types can be checked where these are not installed.
pandas, sklearn = import_module("pandas"), import_module("sklearn")
clusters, ensembles, metrics, neighbours, networks, trees = (
    import_module(f"sklearn.{name}") for name in ("cluster", "ensemble", "metrics", "neighbors", "neural_network", "tree")
)

TABLES = ROOT.parent / "shared/data/tables"
TARGETS = {"iris": "species", "wine": "cultivar", "breast_cancer": "diagnosis", "penguins": "species"}
SEEDS = range(1, 6)


def cluster_cases(name: str) -> list[dict[str, Any]]:
    numbers = pandas.read_csv(TABLES / f"{name}.csv", float_precision="round_trip").select_dtypes("number").dropna()
    cases = []
    for scale in ("none", "standard"):
        points = (numbers if scale == "none" else (numbers - numbers.mean()) / numbers.std(ddof=0)).to_numpy()
        for k in (2, 3, 5, 8):
            case = {"table": name, "scale": scale, "k": k}
            case["kmeans"] = clusters.KMeans(k, n_init=10, random_state=1).fit(points).inertia_
            for linkage in ("ward", "single", "complete", "average"):
                labels = pandas.factorize(clusters.AgglomerativeClustering(k, linkage=linkage).fit_predict(points))[0]
                checksum = sum(int(label) * (row + 1) ** 2 for row, label in enumerate(labels))
                case[linkage] = {"checksum": checksum, "silhouette": metrics.silhouette_score(points, labels)}
            cases.append(case)
    return cases


def counterpart(model: str, seed: int) -> Any:
    """With scikit-learn's defaults, but for the network's layers and enough passes for it to settle."""
    return {
        "tree": trees.DecisionTreeClassifier(random_state=seed),
        "forest": ensembles.RandomForestClassifier(random_state=seed),
        "boost": ensembles.GradientBoostingClassifier(random_state=seed),
        "knn": neighbours.KNeighborsClassifier(),
        "mlp": networks.MLPClassifier((64, 32), max_iter=1000, random_state=seed),
    }[model]


def accuracies(name: str, model: str, seed: int) -> tuple[float, float]:
    """Flexor's and scikit-learn's. Numbers are standardised and filled in from the training rows alone."""
    path = TABLES / f"{name}.csv"
    with tempfile.TemporaryDirectory() as out:
        flags = ["--target", TARGETS[name], "--model", model, "--seed", str(seed), "--out", out, "--json"]
        ours = json.loads(run([FLEXOR, "train", str(path), *flags]).output)["accuracy"]
        folds = pandas.read_csv(f"{out}/validation.csv")["fold"]
    table = pandas.read_csv(path)
    target = table.pop(TARGETS[name])
    numbers = table.select_dtypes("number").columns
    right = 0
    for fold in folds.unique():
        tested, inputs = folds == fold, pandas.get_dummies(table, dtype=float)
        known = inputs.loc[~tested, numbers]
        inputs[numbers] = ((inputs[numbers] - known.mean()) / known.std(ddof=0)).fillna(0)
        fitted = counterpart(model, seed).fit(inputs[~tested], target[~tested])
        right += int((fitted.predict(inputs[tested]) == target[tested]).sum())
    return ours, right / len(table)


def main() -> None:
    warnings.simplefilter("ignore")
    models = ("tree", "forest", "boost", "knn", "mlp")
    print("| Table | " + " | ".join(f"`{model}`" for model in models) + " |\n| --- " + "| ---: " * len(models) + "|")
    scores = []
    for name, target in TARGETS.items():
        cells = []
        for model in models:
            ours, theirs = zip(*(accuracies(name, model, seed) for seed in SEEDS))
            scores.append({"table": name, "target": target, "model": model, "accuracies": [round(a, 6) for a in theirs]})
            cells.append(f"{100 * mean(ours):.1f} / {100 * mean(theirs):.1f}")
        print(f"| {name} | {' | '.join(cells)} |")
    parts = {"clusters": [case for name in TARGETS for case in cluster_cases(name)], "models": scores}
    lists = (f'"{key}": [\n' + ",\n".join(map(json.dumps, cases)) + "\n]" for key, cases in parts.items())
    method = f"bench/learn_reference.py, with scikit-learn {sklearn.__version__}"
    (ROOT / "tests/acceptance/learn_reference.json").write_text(f'{{"method": "{method}",\n' + ",\n".join(lists) + "}\n")


if __name__ == "__main__":
    main()
