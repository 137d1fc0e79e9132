"""Tells apart the shapes in which Python holds vectors, series and texts."""

from collections.abc import Iterable, Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np

from ._errors import InputError, SettingError
from ._inputs import is_instance_of
from ._shapes import MAX_ROW_FIELDS


def is_sparse_matrix(data: object) -> bool:
    """Recognises any of scipy's sparse types, without importing scipy."""
    return hasattr(data, "tocoo")


def is_list_of_vectors(data: object) -> bool:
    """Says whether each entry of a list is a whole vector, and not an item, a feature and a weight.

    Short rows are vectors if they are lists or arrays of reals, or if what would be a name has a
    fraction.
    """
    if not isinstance(data, list | tuple) or not data:
        return False
    first = data[0]
    if not isinstance(first, list | tuple | np.ndarray) or not all(map(is_number, first)):
        return False
    if len(first) > MAX_ROW_FIELDS:
        return True
    if not isinstance(first, tuple) and all(map(is_real, first)):
        return True
    return any(is_real(value) and value % 1 > 0 for row in data for value in row[:2])


def as_matrix(vectors: Any) -> Any:
    """Stacks vectors into an array."""
    try:
        return np.array(vectors, np.float64)
    except (TypeError, ValueError):
        raise InputError("the vectors differ in length, or hold more than numbers") from None


def is_number(value: object) -> bool:
    """Says whether a value is a number of Python or numpy."""
    return isinstance(value, Real)


def is_real(value: object) -> bool:
    """Says whether a value has a type for reals, even if it is whole."""
    return isinstance(value, float | np.floating)


def has_dense_vectors(data: Mapping[object, Any]) -> bool:
    """Says whether whole numbers in a dictionary's values are weights by position.

    They are if all values have one length, and are arrays, or have a number that no list of
    features would: a negative or a repeated one.
    """
    vectors = list(data.values())
    if not all(isinstance(vector, list | tuple | np.ndarray) for vector in vectors):
        return False
    if len({len(vector) for vector in vectors}) != 1:
        return False
    if all(isinstance(vector, np.ndarray) and vector.dtype.kind in "biu" for vector in vectors):
        return True
    if not all(is_number(value) for vector in vectors for value in vector):
        return False
    return any(min(vector, default=0) < 0 or list(vector).count(0) > 1 for vector in vectors)


def rows_of_dictionary(data: Mapping[object, Any], kind: str) -> Iterator[tuple[object, ...]]:
    """Yields rows from each node's targets, each item's counts, or each item's features."""
    are_dense = kind == "vectors" and has_dense_vectors(data)
    for key, entries in data.items():
        if isinstance(entries, str):
            remedy = 'a list, or pass tokens="words"' if kind == "vectors" else "a list"
            raise InputError(f"the value of {key!r} is one string; give {remedy}")
        if kind == "graph":
            for target in entries:
                yield key, target
        elif kind == "series":
            counts = entries.items() if hasattr(entries, "items") else enumerate(entries)
            for time, count in counts:
                yield time, key, count
        else:
            for feature, weight in enumerate(entries) if are_dense else weights_by_feature(entries):
                yield key, feature, weight


def weights_by_feature(entries: Any) -> Iterator[tuple[object, object]]:
    """Yields each feature of one vector with its weight. Reals in a list are weights by position,
    and any other feature that is only listed weighs 1."""
    if is_sparse_matrix(entries):
        yield from weights_of_sparse_row(entries)
    elif isinstance(entries, np.ndarray | list | tuple) and any(map(is_real, entries)):
        yield from enumerate(entries)
    elif hasattr(entries, "items"):
        yield from entries.items()
    else:
        for feature in entries:
            yield feature, 1


def weights_of_sparse_row(row: Any) -> Iterator[tuple[int, float]]:
    """Yields the position and the value of each entry in one row of a sparse matrix."""
    if len(row.shape) == 2 and row.shape[0] != 1:
        raise SettingError(f"vector: give one row, and not {row.shape[0]}")
    cells = row.tocoo()
    yield from zip(cells.col.tolist(), cells.data.tolist(), strict=True)


def named_texts(data: Any, names: Iterable[object] | None) -> Iterable[tuple[object, object]]:
    """Pairs each text of a dictionary, a column or a list with its key, its name or its place."""
    if isinstance(data, Mapping) or (names is None and is_instance_of(data, "pandas", "Series")):
        return data.items()  # type: ignore[no-any-return]
    texts = list(data)
    if texts and not isinstance(texts[0], str) and hasattr(texts[0], "__len__"):
        return texts
    return zip(checked_names(names, len(texts)), texts, strict=True)


def checked_names(names: Iterable[object] | None, count: int) -> list[object]:
    """Returns one name for each of so many rows. Without names, the rows are numbered from 0."""
    listed = list(range(count) if names is None else names)
    if len(listed) != count:
        raise SettingError(f"names: there are {len(listed)} for {count} rows")
    return listed
