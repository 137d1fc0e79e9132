"""networkx's `simrank_similarity`, for graphs on which that runs out of memory or time."""

import math
import tempfile
import warnings
from collections.abc import Hashable
from typing import Any

import networkx as nx
import numpy as np

from ._build import index_graph
from ._index import Index

__all__ = ["ApproximationWarning", "Similarities", "Similarity", "simrank_similarity"]

# Exact scores are worked out up to this many additions, which is about a second.
_EXACT_WORK = 2e9
_MOST_STORED_LENGTH = 128
_EFFORT = 100.0


class ApproximationWarning(UserWarning):
    """The error of a result is above the tolerance that was asked for."""


class Similarity(float):
    """A score. `error` is how far it may be from the true SimRank."""

    error = 0.0


class Similarities(dict[Hashable, Any]):
    """Scores by node, or such dictionaries by node. `error` is how far any may be from the truth."""

    error = 0.0


def simrank_similarity(
    G: Any,
    source: Hashable | None = None,
    target: Hashable | None = None,
    importance_factor: float = 0.9,
    max_iterations: int = 1000,
    tolerance: float = 1e-4,
) -> Similarity | Similarities:
    """The SimRank of `source` and `target`, of `source` and every node, or of all pairs.

    Walks are as long as the tolerance needs, and at most `max_iterations`. On a small graph, and
    for all pairs, the scores are exact for that length. Otherwise they are estimates. The result's
    `error` covers both, and an `ApproximationWarning` states it if it is above the tolerance.
    """
    for role, node in (("Source", source), ("Target", target)):
        if node is not None and node not in G:
            raise nx.NodeNotFound(f"{role} node {node} not in G")
    if not (0 < importance_factor < 1 and tolerance > 0 and max_iterations >= 1):
        raise ValueError("importance_factor must be between 0 and 1, and the other two positive")
    _refuse_weights(G)
    numbers = {node: number for number, node in enumerate(G)}
    arcs = [(numbers[node], numbers[other]) for node, others in G.adjacency() for other in others]
    needed = math.ceil(math.log(tolerance) / math.log(importance_factor)) - 1
    length = min(max(needed, 1), max_iterations, 10_000)
    is_exact = source is None or len(G) * (len(G) + len(arcs)) * length <= _EXACT_WORK
    length = length if is_exact else min(length, _MOST_STORED_LENGTH)

    sources = list(numbers.values()) if source is None else [numbers[source]]
    only = None if source is None or target is None else numbers[target]
    scores, error = np.zeros((len(sources), len(G))), 0.0
    if arcs:
        with tempfile.TemporaryDirectory(prefix="simforest-") as folder:
            stored = {"samples": 1, "length": 1} if is_exact else {"length": length}
            index = index_graph(np.array(arcs), folder, measure="simrank", progress=False, **stored)  # type: ignore[arg-type]
            means = {"exact": True} if is_exact else {"effort": _EFFORT}
            error = _fill(
                scores,
                index,
                sources,
                only,
                {"decay": importance_factor, "length": length, **means},
            )
        error += importance_factor ** (length + 1)
    scores[np.arange(len(sources)), sources] = 1.0

    result: Similarity | Similarities
    if only is not None:
        result = Similarity(scores[0, only])
    elif source is not None:
        result = Similarities(zip(G, scores[0].tolist(), strict=True))
    else:
        result = Similarities(
            (node, dict(zip(G, row.tolist(), strict=True)))
            for node, row in zip(G, scores, strict=True)
        )
    result.error = error
    if error > tolerance:
        warnings.warn(f"the scores may be off by {error:.2g}", ApproximationWarning, stacklevel=2)
    return result


def _refuse_weights(graph: Any) -> None:
    """networkx divides weights by their sum, so equal ones change nothing."""
    if graph.is_multigraph():
        links = (edges for _, others in graph.adjacency() for edges in others.values())
        weights = {sum(data.get("weight", 1) for data in edges.values()) for edges in links}
    else:
        weights = {
            data.get("weight", 1) for _, others in graph.adjacency() for data in others.values()
        }
    if len(weights) > 1 or 0 in weights:
        raise nx.NetworkXNotImplemented(
            "the edges have weights or parallels, which networkx would use and simforest cannot; "
            f"to ignore them, pass nx.{'DiGraph' if graph.is_directed() else 'Graph'}(list(G.edges()))"
        )


def _fill(
    scores: Any, index: Index, sources: list[int], only: int | None, settings: dict[str, Any]
) -> float:
    """Returns an error for all scores. A node without links is not in the index, and scores zero."""
    error = 0.0
    for row, source in enumerate(sources):
        if source in index and only is None:
            hits = index.related_batch([source], top=0, progress=False, **settings)
            scores[row, hits["item"]] = hits["score"]
            # Each bar is two deviations. This many hold for all scores at once, 19 times in 20.
            deviations = math.sqrt(2 * math.log(20 * scores.shape[1]))
            error = max(error, float(hits["error"].max(initial=0.0)) * deviations / 2)
        elif source in index and only is not None and only in index:
            score = index.sim(source, only, **settings)
            scores[row, only], error = score.score, score.error
    return error
