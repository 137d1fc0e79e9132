#!/usr/bin/env python3
"""Print networkx's SimRank of a few small graphs: the content of tests/data/networkx.json."""

import json
import random

import networkx


def case(nodes: int, extra_arcs: int, decay: float) -> dict[str, object]:
    """A seeded random graph in which every node occurs, with its scores."""
    dice = random.Random(nodes)
    arcs = {(int(dice.random() * node), node) for node in range(1, nodes)}
    for _ in range(extra_arcs):
        arcs.add((int(dice.random() * nodes), int(dice.random() * nodes)))
    graph = networkx.DiGraph(sorted(arcs))
    found = networkx.simrank_similarity(graph, importance_factor=decay, tolerance=1e-12)
    scores = [[round(float(found[u][v]), 6) for v in range(nodes)] for u in range(nodes)]
    return {"arcs": sorted(arcs), "decay": decay, "scores": scores}


def main() -> None:
    """Write one case on each line."""
    sizes = [(4, 3, 0.6), (6, 2, 0.8), (7, 20, 0.6), (9, 9, 0.8), (12, 25, 0.6)]
    print("[\n" + ",\n".join(json.dumps(case(*size)) for size in sizes) + "\n]")


if __name__ == "__main__":
    main()
