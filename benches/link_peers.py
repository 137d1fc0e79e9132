"""The peers of the measures from the links: FastRP, ProNE, Adamic-Adar and exact PageRank.

Each takes `Graph.links`, so it follows arcs both ways. As a command, this file takes an edge list
of ids from 0, and prints each node's ten nearest by FastRP.
"""

import sys
from collections.abc import Callable
from typing import TypeAlias

from labelled_graphs import SEED, Graph, Ids, Matrix
from link_runs import TOP, Answers

# isort: split
import faiss
import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse, special

Dense: TypeAlias = NDArray[np.float32]
Scorer: TypeAlias = Callable[[Matrix, Ids], Dense]
"""Takes the links and some queries, and gives a row of all nodes' scores for each query."""

DECAY = 0.85
# The queries that are scored at once. A rule of thumb, which keeps the scores in the CPU's cache.
BATCH = 64


def fastrp(links: Matrix) -> Dense:
    """Chen et al. (2019), as Neo4j's manual describes it, with its default weights.

    Very sparse random vectors are averaged over the neighbours three times, and scaled to length 1
    each time. The embedding is the sum of the second and third results.
    """
    dimensions = 256
    iteration_weights = [0, 1, 1]
    die = np.array([-1, 1, 0, 0, 0, 0], dtype=np.float32)
    random = np.random.default_rng(SEED)
    vectors = die[random.integers(len(die), size=(links.shape[0], dimensions), dtype=np.uint8)]
    embedding = np.zeros_like(vectors)
    for weight in iteration_weights:
        vectors = unit_rows(links @ vectors)
        embedding += weight * vectors
    return unit_rows(embedding)


def prone(links: Matrix) -> Dense:
    """Zhang et al. (2019): a sparse factorisation, then a band-pass filter on the graph.

    The matrix to factorise has, for each link, the log of a walk's chance of taking it, less the
    log of its target's chance of being drawn as a negative sample.
    """
    dimensions = 128
    proximity = transitions(links)
    negative = proximity.sum(axis=0) ** 0.75
    proximity.data = np.log(proximity.data * negative.sum() / negative[proximity.indices])
    vectors = svd_embedding(project_on_top_directions(proximity, dimensions), dimensions)

    looped = links + sparse.eye_array(links.shape[0], dtype=np.float32)
    filtered = gaussian_filter(transitions(looped), vectors)
    return svd_embedding(looped @ (vectors - filtered), dimensions)


def project_on_top_directions(matrix: Matrix, rank: int) -> Dense:
    """A narrow matrix with nearly the same top singular values and left vectors (Halko et al.)."""
    spare_columns = 10
    power_iterations = 5
    shape = (matrix.shape[1], rank + spare_columns)
    basis = np.random.default_rng(SEED).standard_normal(shape, dtype=np.float32)
    for _ in range(power_iterations + 1):
        basis = linalg.qr(matrix.T @ (matrix @ basis), mode="economic")[0]
    return np.asarray(matrix @ basis)


def svd_embedding(matrix: Dense, dimensions: int) -> Dense:
    left, values, _ = linalg.svd(matrix, full_matrices=False)
    return unit_rows(left[:, :dimensions] * np.sqrt(values[:dimensions]))


def gaussian_filter(steps: Matrix, vectors: Dense) -> Dense:
    """ProNE's Chebyshev series in ((L - mu)^2 - 2) / 2, where L = I - `steps` is the Laplacian.

    The constants are the paper's. Where the paper's text and its authors' program differ, in the
    term 2 above, this follows the program, from which the published figures come.
    """
    mu = 0.2
    theta = 0.5
    term_count = 10
    shifted = (1 - mu) * sparse.eye_array(steps.shape[0], dtype=np.float32) - steps

    def apply(block: Dense) -> Dense:
        return np.asarray(shifted @ (shifted @ block) / 2 - block)

    def coefficient(order: int) -> float:
        return float((2 if order else 1) * (-1) ** order * special.iv(order, theta))

    previous = vectors
    current = apply(vectors)
    total = coefficient(0) * previous + coefficient(1) * current
    for order in range(2, term_count):
        previous, current = current, 2 * apply(current) - previous
        total += coefficient(order) * current
    return total


def nearest(embedding: Dense, queries: Ids, among: Ids) -> Answers:
    """Each query's nearest other nodes by cosine, from a scan of all of `among`."""
    index = faiss.IndexFlatIP(embedding.shape[1])
    index.add(embedding[among])
    _, found = index.search(embedding[queries], TOP + 1)
    return {
        query: [node for node in nodes if node != query][:TOP]
        for query, nodes in zip(queries.tolist(), among[found].tolist(), strict=True)
    }


def adamic_adar(links: Matrix, queries: Ids) -> Dense:
    # A node with one link is no shared neighbour, so its weight only has to be finite.
    weights = 1 / np.log(np.maximum(links.sum(axis=1), 2))
    return np.asarray((links[queries] @ sparse.diags_array(weights) @ links).toarray())


def pagerank(links: Matrix, queries: Ids) -> Dense:
    """Solves x = DECAY * steps * x + restart for each query, by Chebyshev's semi-iteration.

    Each round leaves 0.56 of the error, where a round of the power method leaves 0.85. So 30 rounds
    reach the precision of the numbers.
    """
    steps = (DECAY * transitions(links).T).tocsr()
    restart = (queries, np.arange(len(queries)))
    previous = np.zeros((links.shape[0], len(queries)), dtype=np.float32)
    current = previous.copy()
    current[restart] = 1 - DECAY
    relaxation = 2.0
    for _ in range(30):
        relaxation = 1 / (1 - DECAY**2 * relaxation / 4)
        stepped = steps @ current
        stepped[restart] += 1 - DECAY
        previous, current = current, previous + relaxation * (stepped - previous)
    return np.ascontiguousarray(current.T)


def best_unlinked(scorer: Scorer, links: Matrix, queries: Ids) -> Answers:
    """Each query's best nodes that score above 0, leaving out itself and its neighbours."""
    answers: Answers = {}
    for start in range(0, len(queries), BATCH):
        batch = queries[start : start + BATCH]
        scores = scorer(links, batch)
        scores[links[batch].nonzero()] = 0
        for query, row in zip(batch.tolist(), scores, strict=True):
            row[query] = 0
            scored = np.flatnonzero(row > 0)
            answers[query] = scored[np.argsort(-row[scored], kind="stable")[:TOP]].tolist()
    return answers


def transitions(links: Matrix) -> Matrix:
    """Row u has the chance that a walk at u steps to each node."""
    return (sparse.diags_array(1 / np.maximum(links.sum(axis=1), 1)) @ links).tocsr()


def unit_rows(vectors: Dense) -> Dense:
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    return np.asarray(vectors / np.where(lengths > 0, lengths, 1))


def print_all_by_fastrp(edges: str) -> None:
    arcs = np.loadtxt(edges, dtype=np.int32)
    graph = Graph(int(arcs.max()) + 1, arcs)
    nodes = np.arange(graph.node_count, dtype=np.int32)
    for query, hits in nearest(fastrp(graph.links), nodes, nodes).items():
        sys.stdout.writelines(f"{query}\t{hit}\n" for hit in hits)


if __name__ == "__main__":
    print_all_by_fastrp(sys.argv[1])
