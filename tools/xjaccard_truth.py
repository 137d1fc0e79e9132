#!/usr/bin/env python3
"""Print the exact XJaccard (decay 0.6, 4 levels) of the pairs on standard input.

Usage: xjaccard_truth.py EDGES < PAIRS. It works pair by pair from explicit sets, so it can check
hits on a graph that is too large for --exact. The output suits `simforest eval --truth`.
"""

import sys
from collections import defaultdict
from functools import lru_cache

DECAY = 0.6
LEVELS = 4


def main() -> None:
    """Read the graph, then score each pair."""
    sources: dict[str, list[str]] = defaultdict(list)
    with open(sys.argv[1], encoding="utf-8") as edges:
        for line in edges:
            source, target = line.split()[:2]
            sources[target].append(source)

    @lru_cache(maxsize=4)
    def neighbourhoods(node: str) -> list[set[str]]:
        sets, edge = [{node}], {node}
        for _ in range(LEVELS):
            edge = {source for member in edge for source in sources[member]} - sets[-1]
            sets.append(sets[-1] | edge)
        return sets[1:]

    for line in sys.stdin:
        one, other = line.split()[:2]
        levels = enumerate(zip(neighbourhoods(one), neighbourhoods(other)), 1)
        score = sum(DECAY**k * (1 - DECAY) * len(a & b) / len(a | b) for k, (a, b) in levels)
        print(f"{one}\t{other}\t{score:.9f}")


if __name__ == "__main__":
    main()
