"""Tells apart the shapes in which Python holds a graph, where their types alone do not."""

import json
from collections.abc import Mapping, Sized
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._frames import INTEGER_KINDS, NUMBER_KINDS
from ._inputs import cell, is_instance_of, name

MAX_ROW_FIELDS = 3
"""The most fields in a row that is an arc: its two ends and a weight."""


def as_array(data: object) -> object:
    """Turns PyTorch's tensor, or two long lists of integers, into an array. All else stays."""
    if is_instance_of(data, "torch", "Tensor"):
        return data.detach().cpu().numpy()  # type: ignore[attr-defined]
    if isinstance(data, list | tuple) and len(data) == 2:
        lengths = {len(row) if isinstance(row, list | tuple | np.ndarray) else 0 for row in data}
        if len(lengths) == 1 and min(lengths) > MAX_ROW_FIELDS:
            return np.asarray(data)
    return data


def is_edge_index(array: NDArray[Any]) -> bool:
    """Says whether an array is a row of sources and one of targets, as in PyTorch Geometric."""
    if array.ndim != 2 or len(array) != 2:
        return False
    length: int = array.shape[1]
    return length > MAX_ROW_FIELDS or (length == 1 and array.dtype.kind in INTEGER_KINDS)


def is_adjacency_matrix(array: NDArray[Any]) -> bool:
    """Says whether a dense array is a square matrix. Three rows of three could also be three arcs,
    and are a matrix if they have only zeros and ones, or zeros down the diagonal."""
    if array.ndim != 2 or array.shape[0] != array.shape[1] or array.dtype.kind not in NUMBER_KINDS:
        return False
    if len(array) == MAX_ROW_FIELDS:
        return bool(np.isin(array, (0, 1)).all() or not array.diagonal().any())
    return len(array) > MAX_ROW_FIELDS or isinstance(array, np.matrix) or array.dtype.kind == "b"


def is_named_matrix(frame: Any) -> bool:
    """Says whether a pandas frame has the same names for its rows as for its columns."""
    if not is_instance_of(frame, "pandas", "DataFrame") or set(frame.index) != set(frame.columns):
        return False
    has_own_names = not is_instance_of(frame.columns, "pandas", "RangeIndex")
    return has_own_names or is_adjacency_matrix(frame.to_numpy())


def is_node_link(data: Mapping[object, Any]) -> bool:
    """Says whether a dictionary has a list of nodes and one of links, as networkx makes it."""
    links = data.get("links", data.get("edges"))
    if not isinstance(links, list) or not isinstance(data.get("nodes"), list):
        return False
    return all(isinstance(link, Mapping) for link in links[:1])


def node_link_text(data: Mapping[object, Any], weight: str) -> str:
    """Writes such a dictionary as JSON, with the names that its nodes have in an index. `weight`
    is the key of the weights."""

    def plain(record: Mapping[str, object], keys: tuple[str, ...]) -> dict[str, object]:
        return {key: cell(record[key]) for key in keys if key in record}

    links = data.get("links", data.get("edges"))
    graph = {key: data[key] for key in ["directed"] if key in data}
    graph["nodes"] = [plain(node, ("id", "name", "label")) for node in data["nodes"]]
    link_keys = ("source", "target", "from", "to", weight, "value")
    graph["links"] = [plain(link, link_keys) for link in links]
    return json.dumps(graph)


def are_columns_of_arcs(data: Mapping[object, Any]) -> bool:
    """Says whether a dictionary has a table's columns by title, and not each node's targets."""
    titles = [key for key in data if isinstance(key, str)]
    columns = list(data.values())
    if len(titles) < len(data) or not all(isinstance(column, Sized) for column in columns):
        return False
    if len({len(column) for column in columns}) != 1 or not _core.are_titles_of_arcs(titles):
        return False
    return not any(name(value) in data for column in columns for value in column)


def with_lists_as_json(row: Any) -> list[object]:
    """Writes each list in a row as JSON, which the reader knows for a list of targets."""
    return [
        json.dumps([name(item) for item in value])
        if isinstance(value, list | np.ndarray)
        else value
        for value in row
    ]
