"""networkx's `simrank_similarity`, for graphs on which that runs out of memory or time."""

import math
import tempfile
import warnings
from collections.abc import Hashable
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from ._build import index_graph
from ._index import Index
from ._weights import USUAL_ATTRIBUTE, arcs_of_networkx, with_weights

__all__ = ["ApproximationWarning", "Similarities", "Similarity", "simrank_similarity"]

# Exact scores are worked out up to this many additions, which is about a second.
_EXACT_WORK = 2e9

# These are the most steps of a walk when scores are exact, and when an index stores the walks.
_MAX_EXACT_LENGTH = 10_000
_MAX_STORED_LENGTH = 128

# An index takes the decays between these. Beyond them, scores differ by less than rounding does.
_MIN_DECAY = 1e-9
_MAX_DECAY = 1 - 1e-12

# A tolerance of 0 stands for this one. networkx itself always allows for one part in 100,000.
_LEAST_TOLERANCE = 1e-9

# This is networkx's own function, in case the caller puts the stand-in in its place.
_networkx_simrank = nx.simrank_similarity

# Estimates get this many times a query's default work. It is a rule of thumb, which trades time
# for a smaller error.
_EFFORT = 300.0

# An error bar may fail once in this many times, which makes it a 95% interval.
_ODDS_OF_FAILURE = 20


class ApproximationWarning(UserWarning):
    """The error of a result is above the tolerance that was asked for."""


class Similarity(float):
    """A score. `error` is how far it may be from the true SimRank."""

    error = 0.0


class Similarities(dict[Hashable, Any]):
    """Scores by node, or such dictionaries by node. `error` is how far any may be from the truth."""

    error = 0.0


class _Plan(NamedTuple):
    """How the scores are worked out: exactly or by estimates, from walks of `length` steps."""

    decay: float
    length: int
    is_exact: bool

    def build_settings(self) -> dict[str, Any]:
        """Returns the options of the build. Exact scores use only the links, and no samples."""
        walks = {"samples": 1, "length": 1} if self.is_exact else {"length": self.length}
        return {"measure": "simrank", "progress": False, "two_sided": False, **walks}

    def query_settings(self) -> dict[str, Any]:
        """Returns the options of each query."""
        method = {"exact": True} if self.is_exact else {"effort": _EFFORT}
        return {"decay": self.decay, "length": self.length, **method}

    def truncation_error(self) -> float:
        """Returns the most that longer walks could add to a score."""
        return self.decay ** (self.length + 1)


def simrank_similarity(
    G: Any,
    source: Hashable | None = None,
    target: Hashable | None = None,
    importance_factor: float = 0.9,
    max_iterations: int = 1000,
    tolerance: float = 1e-4,
    *,
    backend: str | None = None,
    **backend_kwargs: object,
) -> Any:
    """Returns the SimRank of `source` and `target`, of `source` and every node, or of all pairs.

    Walks are as long as the tolerance needs, and at most `max_iterations`. On a small graph, and
    for all pairs, the scores are exact for that length. Otherwise they are estimates. The result's
    `error` covers both, and an `ApproximationWarning` states it if it is above the tolerance.

    Weights count as in networkx, and parallel edges add up. The result is a `Similarity` for a
    pair, and else `Similarities`. A call that names a backend other than "networkx" is passed on.
    """
    if backend not in (None, "networkx") or backend_kwargs:
        settings = (importance_factor, max_iterations, tolerance)
        return _networkx_simrank(G, source, target, *settings, backend=backend, **backend_kwargs)
    _check_arguments(G, source, target, importance_factor, max_iterations, tolerance)
    tolerance = tolerance or _LEAST_TOLERANCE
    decay = min(max(importance_factor, _MIN_DECAY), _MAX_DECAY)

    numbers = {node: number for number, node in enumerate(G)}
    arcs = [
        (numbers[one], numbers[other], weight)
        for one, other, weight in with_weights(arcs_of_networkx(G), USUAL_ATTRIBUTE)
        if weight != 0
    ]
    sources = list(numbers.values()) if source is None else [numbers[source]]
    target_number = None if source is None or target is None else numbers[target]

    length = min(_length_for(tolerance, decay), max_iterations, _MAX_EXACT_LENGTH)
    exact_work = len(G) * (len(G) + len(arcs)) * length
    if source is None or exact_work <= _EXACT_WORK:
        plan = _Plan(decay, length, is_exact=True)
    else:
        plan = _Plan(decay, min(length, _MAX_STORED_LENGTH), is_exact=False)

    scores = np.zeros((len(sources), len(G)))
    error = 0.0
    if arcs and importance_factor > 0:
        with tempfile.TemporaryDirectory(prefix="simforest-") as folder:
            index = index_graph(arcs, folder, weighted=True, **plan.build_settings())

            def fill(scores: NDArray[np.float64], plan: _Plan) -> float:
                """Fills in the scores under a plan, and returns their error."""
                if target_number is None:
                    return _score_rows(scores, index, sources, plan)
                return _score_pair(scores[0], index, sources[0], target_number, plan)

            error = fill(scores, plan)
            truncation = plan.truncation_error()
            if plan.is_exact and importance_factor == 1 and plan.length > 1:
                # Without decay there is no bound, so the last half of the steps stands for the rest.
                earlier = np.zeros_like(scores)
                fill(earlier, plan._replace(length=plan.length // 2))
                truncation = float(np.abs(scores - earlier).max())
        error += truncation
    scores[np.arange(len(sources)), sources] = 1.0

    result: Similarity | Similarities
    if target_number is not None:
        result = Similarity(scores[0, target_number])
    elif source is not None:
        result = Similarities(_by_node(G, scores[0]))
    else:
        result = Similarities((node, _by_node(G, row)) for node, row in zip(G, scores, strict=True))
    result.error = error
    if error > tolerance:
        warnings.warn(f"the scores may be off by {error:.2g}", ApproximationWarning, stacklevel=2)
    return result


def _check_arguments(
    graph: Any,
    source: Hashable | None,
    target: Hashable | None,
    decay: float,
    max_iterations: int,
    tolerance: float,
) -> None:
    """Raises an error for an unknown node, or a setting out of range."""
    for role, node in (("Source", source), ("Target", target)):
        if node is not None and node not in graph:
            raise nx.NodeNotFound(f"{role} node {node} not in G")
    if not (0 <= decay <= 1 and tolerance >= 0 and max_iterations >= 1):
        raise ValueError(
            "importance_factor must be from 0 to 1, tolerance at least 0, and max_iterations at least 1"
        )


def _length_for(tolerance: float, decay: float) -> int:
    """Returns the fewest steps, at least 1, for which decay^(steps + 1) is within the tolerance."""
    return max(math.ceil(math.log(tolerance) / math.log(decay)) - 1, 1)


def _score_rows(
    scores: NDArray[np.float64], index: Index, sources: list[int], plan: _Plan
) -> float:
    """Fills a row of `scores` for each source, and returns an error that holds for all of them.

    A node without links is not in the index, and keeps its scores of zero.
    """
    # A hit's error bar is two standard deviations. By a union bound over the nodes, this many
    # deviations hold for all scores of a row at once, 19 times in 20.
    node_count = scores.shape[1]
    deviations = math.sqrt(2 * math.log(_ODDS_OF_FAILURE * node_count))

    error = 0.0
    for row, source in enumerate(sources):
        if source not in index:
            continue
        hits = index.related_batch([source], top=0, progress=False, **plan.query_settings())
        scores[row, hits["item"]] = hits["score"]
        widest_bar = float(hits["error"].max(initial=0.0))
        error = max(error, widest_bar * deviations / 2)
    return error


def _score_pair(
    row: NDArray[np.float64], index: Index, source: int, target: int, plan: _Plan
) -> float:
    """Fills in the target's score in the source's row, and returns the error of that score."""
    if source not in index or target not in index:
        return 0.0
    similarity = index.sim(source, target, **plan.query_settings())
    row[target] = similarity.score
    return similarity.error


def _by_node(graph: Any, row: NDArray[np.float64]) -> dict[Hashable, float]:
    """Labels a row of scores with the graph's own nodes."""
    return dict(zip(graph, row.tolist(), strict=True))
