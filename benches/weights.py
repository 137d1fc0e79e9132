"""Weighted graphs: precision against `--exact`, time beside no weights, and ratings beside implicit.

python benches/weights.py [precision] [speed] [ratings]
"""

import random
import re
import statistics
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from common import data_file, print_row, run_simforest, time_build, time_queries
from implicit.als import AlternatingLeastSquares
from implicit.nearest_neighbours import BM25Recommender, CosineRecommender
from labelled_graphs import read_text
from precision import judge
from scipy.sparse import csr_matrix
from small_graphs import part_of

Weights = dict[tuple[str, str], float]
Recommend = Callable[[str], list[str]]

HOSTS = "graphs/uk-hosts-1996/weighted.tsv.zst"
RATINGS = "graphs/movielens-small/edges.tsv.gz"
FOOD_WEB = "graphs/dialects/foodweb-baydry.konect"
MEASURES = ["simrank", "psimrank"]
HIDDEN_SHARE = 0.2
TOP = 10


def read(name: str) -> Weights:
    """Reads the weight of each arc in a file of the public data."""
    lines = [line for line in read_text(data_file(name)).splitlines() if line[0] not in "%#"]
    rows = (line.split("\t" if "\t" in line else None) for line in lines)
    return {(source, target): float(weight) for source, target, weight in rows}


def write(path: Path, weights: Weights) -> Path:
    """Writes an edge list with weights."""
    path.write_text(
        "".join(f"{one}\t{other}\t{weight}\n" for (one, other), weight in weights.items())
    )
    return path


def part(name: str, seed: int) -> Weights:
    """Keeps the arcs among 3,000 nodes that lie together."""
    weights = read(name)
    return {arc: weights[arc] for arc in part_of(lambda: list(weights), seed)}


def precision(folder: Path) -> None:
    """Prints the precision, the share of bars that hold, and the median bar over the score."""
    graphs: list[tuple[str, Callable[[], Weights], list[str]]] = [
        ("food web", partial(read, FOOD_WEB), []),
        ("hosts 1", partial(part, HOSTS, 1), []),
        ("food web, links out", partial(read, FOOD_WEB), ["--links", "out"]),
        ("hosts 2", partial(part, HOSTS, 2), []),
        ("hosts 3, log scale", partial(part, HOSTS, 3), ["--weight-scale", "log"]),
        ("ratings", partial(part, RATINGS, 1), []),
    ]
    print_row("graph", *MEASURES)
    for title, load, flags in graphs:
        edges = write(folder / "edges.tsv", load())
        index = folder / "index"
        flags = ["--weighted", "--force", "--measure", ",".join(MEASURES), *flags]
        run_simforest("index", "graph", edges, "-o", index, *flags)
        print_row(title, *(str(judge(index, measure, [])) for measure in MEASURES))


def mean_rounds(index: Path, queries: Path) -> float:
    """Returns the rounds of reads that a query takes, each of which a cold disk has to wait for."""
    log = run_simforest("related", index, "--queries", queries, "-v").stderr
    return statistics.mean(map(float, re.findall(r"(\d+) rounds?,", log)))


def speed(folder: Path) -> None:
    """Prints the time of a build and of a query on the hosts, with and without their weights."""
    weights = read(HOSTS)
    edges = write(folder / "hosts.tsv", weights)
    queries = folder / "queries"
    targets = sorted({target for _, target in weights})
    queries.write_text("\n".join(random.Random(1).sample(targets, 300)) + "\n")

    def print_pair(title: str, plain: float, weighted: float) -> None:
        print_row(title, plain, weighted, weighted / plain)

    print_row("job", "without weights", "with weights", "ratio")
    indexes = {folder / "plain": [], folder / "weighted": ["--weighted"]}
    for measure in [*MEASURES, "affinity", "pagerank", "jaccard"]:
        builds = [
            time_build("graph", edges, index, "--measure", measure, *flags, rounds=5).whole
            for index, flags in indexes.items()
        ]
        print_pair(f"{measure}: build, s", *builds)
        runs = [time_queries(index, queries) for index in indexes]
        print_pair(f"{measure}: median query, ms", *(run["ms"].median for run in runs))
        print_pair(f"{measure}: mean rounds", *(mean_rounds(index, queries) for index in indexes))


def peer(model: object, known: Weights, *, uses_ratings: bool) -> Recommend:
    """Fits one of implicit's models to the known ratings."""
    users = {user: row for row, user in enumerate(sorted({user for user, _ in known}))}
    items = sorted({item for _, item in known})
    columns = {item: column for column, item in enumerate(items)}
    cells = ([users[user] for user, _ in known], [columns[item] for _, item in known])
    values = np.array(list(known.values())) if uses_ratings else np.ones(len(known))
    matrix = csr_matrix((values, cells))
    model.fit(matrix, show_progress=False)  # type: ignore[attr-defined]

    def recommend(user: str) -> list[str]:
        found, _ = model.recommend(users[user], matrix[users[user]], N=TOP)  # type: ignore[attr-defined]
        return [items[column] for column in found]

    return recommend


def ours(folder: Path, known: Weights, *flags: str, from_items: bool) -> Recommend:
    """Indexes the known ratings. A query has the user's items for its seeds, or else the user."""
    index = folder / "index"
    edges = write(folder / "known.tsv", known)
    run_simforest("index", "graph", edges, "-o", index, "--force", "--measure", "affinity", *flags)
    seeds: dict[str, str] = defaultdict(str)
    for (user, item), rating in known.items():
        seeds[user] += f"{item}\t{rating if flags else 1}\n"

    def recommend(user: str) -> list[str]:
        (folder / "seeds").write_text(seeds[user] if from_items else f"{user}\t1\n")
        rows = run_simforest("recommend", index, "--seeds", folder / "seeds").stdout.splitlines()
        return [row.split("\t")[-3] for row in rows]

    return recommend


def ratings(folder: Path) -> None:
    """Hides a fifth of the ratings, and prints how many of a user's are in each method's top ten."""
    rng = random.Random(1)
    known: Weights = {}
    hidden: dict[str, set[str]] = defaultdict(set)
    for (user, item), rating in read(RATINGS).items():
        if rng.random() < HIDDEN_SHARE:
            hidden[user].add(item)
        else:
            known[user, item] = rating

    methods: dict[str, Callable[[], Recommend]] = {}
    for flags in [[], ["--weighted"], ["--weight-scale", "log"]]:
        for seeds in ["items", "user"]:
            title = " ".join([f"`recommend` from the {seeds}", *flags])
            methods[title] = partial(ours, folder, known, *flags, from_items=seeds == "items")
    models = {
        "ALS": partial(AlternatingLeastSquares, random_state=1),
        "ALS, 32 factors": partial(AlternatingLeastSquares, 32, regularization=10, random_state=1),
        "item-to-item, cosine": CosineRecommender,
        "item-to-item, BM25": BM25Recommender,
    }
    for title, model in models.items():
        methods[title] = partial(peer, model(), known, uses_ratings=False)
        methods[f"{title}, with ratings"] = partial(peer, model(), known, uses_ratings=True)

    print_row("method", "recall at 10", "precision at 10")
    for title, prepare in methods.items():
        recommend = prepare()
        found = {user: len(items.intersection(recommend(user))) for user, items in hidden.items()}
        recall = statistics.mean(found[user] / len(items) for user, items in hidden.items())
        print_row(title, recall, statistics.mean(found.values()) / TOP)


if __name__ == "__main__":
    parts = {"precision": precision, "speed": speed, "ratings": ratings}
    for chosen in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as temporary:
            parts[chosen](Path(temporary))
