"""Graphs of many shapes that are small enough for `--exact`, from the public data or generated."""

import random
from collections import defaultdict
from collections.abc import Callable
from functools import partial

from common import ROOT, data_file
from labelled_graphs import READERS, rows

Arcs = list[tuple[str, str]]

# A part of a large graph has this many nodes.
PART_NODES = 3000
SEED = 1


def whole(name: str) -> Arcs:
    """Reads one of the labelled graphs."""
    arcs, _ = READERS[name](data_file("graphs") / name)
    return list(arcs)


def from_file(path: str) -> Arcs:
    """Reads an edge list of the public data."""
    return [(source, target.strip()) for source, target in rows(data_file(f"graphs/{path}"))]


def part_of(read: Callable[[], Arcs], seed: int = SEED) -> Arcs:
    """Keeps the arcs among the first nodes that a breadth-first search finds, in either direction."""
    arcs = read()
    neighbours = defaultdict(list)
    for source, target in arcs:
        neighbours[source].append(target)
        neighbours[target].append(source)

    start, _ = random.Random(seed).choice(arcs)
    found = [start]
    kept = {start}
    for node in found:
        for neighbour in neighbours[node]:
            if neighbour not in kept and len(kept) < PART_NODES:
                kept.add(neighbour)
                found.append(neighbour)
    return [(source, target) for source, target in arcs if source in kept and target in kept]


def manual(package: str) -> Arcs:
    """Reads the links between the pages of one of Debian's manuals."""
    return [arc for arc in whole("debian-docs") if package in arc[0] and package in arc[1]]


def tree(*, with_links_up: bool) -> Arcs:
    """Each node hangs below a random earlier one, and perhaps links back to it."""
    rng = random.Random(SEED)
    arcs = [(str(rng.randrange(node)), str(node)) for node in range(1, 2000)]
    return arcs + [(child, parent) for parent, child in arcs if with_links_up]


def cliques() -> Arcs:
    """Cliques of 3 to 30 nodes. Every second one is closed, and has no link from outside."""
    rng = random.Random(SEED)
    arcs = []
    for clique in range(100):
        nodes = [f"{clique}/{node}" for node in range(rng.randint(3, 30))]
        arcs += [(source, target) for source in nodes for target in nodes if source != target]
        for _ in range(4):
            arcs.append((rng.choice(nodes), f"{2 * rng.randrange(50)}/{rng.randrange(3)}"))
    return arcs


def stars() -> Arcs:
    """Each leaf is linked both ways with one to three hubs, of which a few have most leaves."""
    rng = random.Random(SEED)
    arcs = []
    for leaf in range(2500):
        for _ in range(rng.randint(1, 3)):
            hub = f"hub{int(60 * rng.random() ** 3)}"
            arcs += [(hub, str(leaf)), (str(leaf), hub)]
    return arcs


def linked_stars() -> Arcs:
    """Forty stars of different sizes, whose centres link to a few other centres and leaves."""
    rng = random.Random(SEED)
    sizes = [rng.randint(3, 120) for _ in range(40)]
    arcs = []
    for star, size in enumerate(sizes):
        for leaf in range(size):
            arcs += [(str(star), f"{star}/{leaf}"), (f"{star}/{leaf}", str(star))]
        for _ in range(3):
            other = rng.randrange(len(sizes))
            arcs += [(str(star), str(other)), (str(star), f"{other}/{rng.randrange(sizes[other])}")]
    return arcs


def two_sided() -> Arcs:
    """Users choose items of their own taste, or popular ones. Every link goes both ways."""
    rng = random.Random(SEED)
    arcs = []
    for user in range(1500):
        for _ in range(int(2 / (rng.random() + 0.03))):
            taste = user % 10 if rng.random() < 0.7 else rng.randrange(10)
            item = f"item{taste}/{int(80 * rng.random() ** 2)}"
            arcs += [(str(user), item), (item, str(user))]
    return arcs


TUNED_ON: dict[str, Callable[[], Arcs]] = {
    "wikispeedia": partial(whole, "wikispeedia"),
    "wiki-Vote": partial(from_file, "snap/wiki-Vote.txt.gz"),
    "polblogs": partial(whole, "polblogs"),
    "linux-doc, part": partial(part_of, partial(manual, "linux-doc")),
    "cora, part": partial(part_of, partial(whole, "cora")),
    "github-map, part": partial(part_of, partial(from_file, "github-map/github-map.tsv.zst")),
    "petsc-doc, part": partial(part_of, partial(manual, "petsc")),
    "uk-hosts-1996, part": partial(part_of, partial(whole, "uk-hosts-1996")),
    "tree linked both ways": partial(tree, with_links_up=True),
    "cliques": cliques,
    "stars": stars,
}

HELD_OUT: dict[str, Callable[[], Arcs]] = {
    "jdk": partial(whole, "jdk-java"),
    "email-eu-core": partial(whole, "email-eu-core"),
    "debian-python": lambda: list(rows(ROOT / "examples/debian-python.tsv")),
    "twitter-ego, part": partial(part_of, partial(whole, "twitter-ego")),
    "vtk9-doc, part": partial(part_of, partial(manual, "vtk9")),
    "openjdk-doc, part": partial(part_of, partial(manual, "openjdk")),
    "github-developers, part": partial(part_of, partial(whole, "github-developers")),
    "uk-hosts-1996, other part": partial(part_of, partial(whole, "uk-hosts-1996"), SEED + 1),
    "linked stars": linked_stars,
    "tree": partial(tree, with_links_up=False),
    "two-sided": two_sided,
}
