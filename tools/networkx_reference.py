#!/usr/bin/env python3
"""Prints networkx's SimRank of a few small graphs: the content of tests/data/networkx.json."""

import json
import random

import networkx


def scored_graph(*, nodes: int, extra_arcs: int, decay: float) -> dict[str, object]:
    """Returns a seeded random graph in which every node occurs, with its scores."""
    rng = random.Random(nodes)
    # A random tree reaches every node, and the extra arcs add cycles and shared in-neighbours.
    arcs = {(int(rng.random() * node), node) for node in range(1, nodes)}
    for _ in range(extra_arcs):
        arcs.add((int(rng.random() * nodes), int(rng.random() * nodes)))

    graph = networkx.DiGraph(sorted(arcs))
    found = networkx.simrank_similarity(graph, importance_factor=decay, tolerance=1e-12)
    scores = [[round(float(found[u][v]), 6) for v in range(nodes)] for u in range(nodes)]
    return {"arcs": sorted(arcs), "decay": decay, "scores": scores}


def main() -> None:
    """Writes one graph on each line."""
    graphs = [
        scored_graph(nodes=4, extra_arcs=3, decay=0.6),
        scored_graph(nodes=6, extra_arcs=2, decay=0.8),
        scored_graph(nodes=7, extra_arcs=20, decay=0.6),
        scored_graph(nodes=9, extra_arcs=9, decay=0.8),
        scored_graph(nodes=12, extra_arcs=25, decay=0.6),
    ]
    print("[\n" + ",\n".join(json.dumps(graph) for graph in graphs) + "\n]")


if __name__ == "__main__":
    main()
