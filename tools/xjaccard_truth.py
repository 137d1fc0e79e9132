#!/usr/bin/env python3
"""Prints the exact XJaccard (decay 0.6, 4 levels) of the pairs on standard input.

Usage: xjaccard_truth.py EDGES < PAIRS. It works pair by pair from explicit sets, so it can check
hits on a graph that is too large for --exact. The output suits `simforest eval --truth`.
"""

import sys
from collections import defaultdict
from functools import lru_cache, partial

DECAY = 0.6
LEVELS = 4


# The sets are large, so few nodes keep theirs. That is enough while the pairs of a query are
# listed together.
CACHED_NODES = 4


def read_in_links(path: str) -> dict[str, list[str]]:
    """Returns the sources of the arcs into each node. Any other name gives an empty list."""
    in_links: dict[str, list[str]] = defaultdict(list)
    with open(path, encoding="utf-8") as edges:
        for line in edges:
            source, target = line.split()[:2]
            in_links[target].append(source)
    return in_links


def neighbourhoods(in_links: dict[str, list[str]], node: str) -> list[set[str]]:
    """Returns, for each level k from 1, the nodes that reach this one in at most k steps."""
    reached = {node}
    frontier = {node}
    levels = []
    for _ in range(LEVELS):
        frontier = {source for target in frontier for source in in_links[target]} - reached
        reached = reached | frontier
        levels.append(reached)
    return levels


def xjaccard(one: list[set[str]], other: list[set[str]]) -> float:
    """Adds up the Jaccard coefficients of two nodes' neighbourhoods, with weights that decay."""
    return sum(
        DECAY**level * (1 - DECAY) * len(a & b) / len(a | b)
        for level, (a, b) in enumerate(zip(one, other), start=1)
    )


def main() -> None:
    """Reads the graph, and then scores each pair."""
    in_links = read_in_links(sys.argv[1])
    neighbourhoods_of = lru_cache(maxsize=CACHED_NODES)(partial(neighbourhoods, in_links))
    for line in sys.stdin:
        one, other = line.split()[:2]
        score = xjaccard(neighbourhoods_of(one), neighbourhoods_of(other))
        print(f"{one}\t{other}\t{score:.9f}")


if __name__ == "__main__":
    main()
