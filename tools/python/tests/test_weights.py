"""Tests weighted graphs from Python, and holds their scores to networkx's."""

import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import simforest

MATRIX = np.array([[0, 9, 2.5, 0], [0, 0, 1, 0], [0, 0, 0, 1], [1, 0, 0, 0]])
TRIPLES = [(0, 1, 9), (0, 2, 2.5), (1, 2, 1), (2, 3, 1), (3, 0, 1)]
GRAPH = nx.from_numpy_array(MATRIX, create_using=nx.DiGraph)
SHAPES = {
    "triples": TRIPLES,
    "repeats": [(0, 1, 4), (0, 2, 2.5), (0, 1, 5)],
    "array": np.array(TRIPLES),
    "frame": pd.DataFrame(TRIPLES, columns=["from", "to", "amount"]),
    "matrix": MATRIX,
    "sparse": scipy.sparse.coo_array(([4, 2.5, 5], ([0, 0, 0], [1, 2, 1])), shape=(4, 4)),
    "graph": GRAPH,
    "multigraph": nx.MultiDiGraph([(0, 1, {"weight": 8}), (0, 1, {}), (0, 2, {"weight": 2.5})]),
    "edges": GRAPH.edges(data=True),
    "node-link": nx.node_link_data(GRAPH),
    "dictionary": {0: {1: 9, 2: 2.5}, 1: [2]},
    "adjacency": nx.to_dict_of_dicts(GRAPH),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_gives_its_weights(shape, tmp_path):
    index = simforest.index_graph(SHAPES[shape], tmp_path / "index", weighted=True)
    assert index.weights(0, "out") == {1: 9, 2: 2.5}


def test_an_attribute_can_be_named_and_an_edge_counts_once(tmp_path):
    graph = nx.Graph(
        [("a", "a", {"cost": 4}), ("a", "b", {"cost": 3, "weight": 7}), ("a", "c", {})]
    )
    index = simforest.index_graph(graph, tmp_path / "index", weight="cost")
    assert index.weights("a") == {"a": 4, "b": 3, "c": 1}
    with pytest.raises(simforest.InputError, match="price"):
        simforest.index_graph(graph, tmp_path / "other", weight="price")
    with pytest.raises(simforest.InputError, match="row 1 .*negative"):
        simforest.index_graph([(0, 1, 2), (0, 2, -1)], tmp_path / "other", weighted=True)


@pytest.mark.parametrize("seed", range(10))
def test_simrank_and_pagerank_are_networkxs(seed, tmp_path):
    rng = random.Random(seed)
    graph = nx.gnp_random_graph(15, 0.25, seed=seed, directed=True)
    graph.add_edges_from([(0, 0), (0, 1)])
    for _, _, attributes in graph.edges(data=True):
        attributes["weight"] = 10 ** rng.uniform(-3, 3)
    index = simforest.index_graph(graph, tmp_path / "index", weighted=True, measure="simrank")

    simrank = nx.simrank_similarity(graph, 0, importance_factor=0.6, tolerance=1e-12)
    pagerank = nx.pagerank(graph, personalization={0: 1}, tol=1e-12, max_iter=1000)
    for node in range(1, 15):
        found = index.sim(0, node, exact=True, length=40).score
        assert found == pytest.approx(simrank[node], abs=1e-5)
        found = index.sim(0, node, measure="pagerank", links="out", exact=True).score
        assert found == pytest.approx(pagerank[node], abs=1e-6)
