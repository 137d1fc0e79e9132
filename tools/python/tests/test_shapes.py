"""The shapes in which Python holds a graph give what the same data gives in a file."""

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scipy.sparse
import simforest

CYCLE = [(0, 1), (0, 2), (1, 2), (2, 0)]
MATRIX = np.array([[0, 1, 1], [0, 0, 1], [1, 0, 0]])

SHAPES = {
    "columns": ({"src": [0, 0], "dst": [1, 2]}, [(0, 1), (0, 2)]),
    "targets by node": ({"start": ["end"], "end": ["x"]}, [("start", "end"), ("end", "x")]),
    "pyarrow": (pa.table({"a": [0, 0], "b": [1, 2]}), [(0, 1), (0, 2)]),
    "edge index": (np.array(CYCLE).T, CYCLE),
    "two lists": (np.array(CYCLE).T.tolist(), CYCLE),
    "dense matrix": (MATRIX, CYCLE),
    "named matrix": (pd.DataFrame(MATRIX, index=[0, 1, 2], columns=[0, 1, 2]), CYCLE),
    "lists": (pd.DataFrame({"src": [0, 1, 2], "dst": [[1, 2], np.array([2]), [0]]}), CYCLE),
    "triples": ([("a", "in", "x"), ("b", "in", "y")], [("a", "x"), ("b", "y")]),
    "labelled arcs": ([("a", "b", "in"), ("b", "c", "in")], [("a", "b"), ("b", "c")]),
    "node-link": (nx.node_link_data(nx.DiGraph(CYCLE)), CYCLE),
    "two kinds": ({"user": [1, 2], "item": [2, 1]}, [("user:1", 2), ("user:2", 1)]),
    "rectangle": (
        scipy.sparse.csr_array([[1, 0, 1], [0, 1, 0]]),
        [("row:0", "column:0"), ("row:0", "column:2"), ("row:1", "column:1")],
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_shape_gives_the_graph_of_its_pairs(shape, tmp_path):
    data, pairs = SHAPES[shape]
    found = simforest.index_graph(data, tmp_path / "found", samples=1)
    expected = simforest.index_graph(pairs, tmp_path / "expected", samples=1)
    # The manifest also records the title of the sources, which bare pairs lack.
    assert found.info() | {"bytes": 0} == expected.info() | {"bytes": 0}
