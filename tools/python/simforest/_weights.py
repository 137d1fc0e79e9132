"""Takes the weights of arcs from the shapes in which Python holds a graph."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from ._errors import InputError

USUAL_ATTRIBUTE = "weight"
"""The attribute of an edge that holds its weight, unless the caller names another."""

NO_ATTRIBUTE = "none"
"""The choice by which the caller says that each edge counts 1."""

Arc = tuple[object, object, object]
"""A source, a target, and a weight or the attributes that have one."""


def arcs_of_networkx(graph: Any) -> Iterator[Arc]:
    """Yields each edge with its attributes. An undirected one comes in each direction."""
    for source, targets in graph.adjacency():
        for target, entry in targets.items():
            for attributes in entry.values() if graph.is_multigraph() else [entry]:
                yield source, target, attributes


def arcs_of_dictionary(data: Mapping[object, Any]) -> Iterator[Arc]:
    """Yields the arcs of each node's targets, which are a list or a dictionary of their weights."""
    for source, targets in data.items():
        if isinstance(targets, str):
            raise InputError(f"the value of {source!r} is one string; give a list")
        for target in targets:
            yield source, target, targets[target] if isinstance(targets, Mapping) else {}


def has_attributes(row: Sequence[object]) -> bool:
    """Says whether a row ends in a dictionary, as those of networkx's `edges(data=True)` do."""
    return len(row) == 3 and isinstance(row[2], Mapping)


def with_weights(arcs: Iterable[Arc], attribute: str) -> Iterator[Arc]:
    """Replaces attributes by the weight among them, which is 1 if they lack it, as in networkx."""
    is_found = attribute in (USUAL_ATTRIBUTE, NO_ATTRIBUTE)
    for source, target, weight in arcs:
        if attribute == NO_ATTRIBUTE:
            yield source, target, 1
        elif isinstance(weight, Mapping):
            is_found = is_found or attribute in weight
            yield source, target, weight.get(attribute, 1)
        else:
            is_found = True
            yield source, target, weight
    if not is_found:
        raise InputError(f"no edge has the attribute {attribute!r}; correct weight=")


def halved(arcs: Iterable[Any]) -> Iterator[Arc]:
    """Halves the weights of arcs that come in both directions, and whose reverses will be added."""
    for source, target, weight in arcs:
        can_halve = source != target and hasattr(weight, "__truediv__")
        yield source, target, weight / 2 if can_halve else weight
