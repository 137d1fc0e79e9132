"""What Python's values mean as cells, names and files."""

import math
import os
import sys
from numbers import Integral, Real

INT64_LIMIT = 2**63
"""The smallest whole number that a signed 64-bit integer cannot hold."""

# pandas' missing values are known by the names of their types, which spares importing it.
MISSING_VALUE_TYPES = ("NAType", "NaTType")


def cell(value: object) -> str | int | float:
    """Converts a value to what is written in a table.

    A whole number becomes the same integer whatever its type, so that 7, 7.0 and `np.uint8(7)` name
    one item. A missing value becomes an empty string.
    """
    # The commonest types go first, since tests against abstract classes are slow.
    if type(value) in (str, int):
        return value  # type: ignore[return-value]
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        real = float(value)
        if math.isnan(real):
            return ""
        if real.is_integer() and abs(real) < INT64_LIMIT:
            return int(real)
        return real
    if isinstance(value, bytes):
        return value.decode()
    if value is None or type(value).__name__ in MISSING_VALUE_TYPES:
        return ""
    return str(value)


def name(item: object) -> str:
    """Returns the name that a value has in an index."""
    return str(cell(item))


def is_instance_of(data: object, module: str, class_name: str) -> bool:
    """Tests for a class of an optional package, without importing one that the user has not."""
    return isinstance(data, getattr(sys.modules.get(module), class_name, ()))


def is_frame(data: object) -> bool:
    """Says whether the data is a frame of pandas or polars."""
    return (
        is_instance_of(data, "pandas", "DataFrame")
        or is_instance_of(data, "polars", "DataFrame")
        or is_instance_of(data, "polars", "LazyFrame")
    )


def files_of(data: object, *, is_text: bool = False) -> list[str] | None:
    """Returns the paths that the data consists of, or `None` if it is data in memory.

    A list of strings is taken as paths. For text it could also be the paragraphs themselves, and
    it is taken so if one of the strings names no file.
    """
    if isinstance(data, str | os.PathLike):
        return [os.fspath(data)]
    if not isinstance(data, list | tuple) or not data:
        return None
    if not all(isinstance(path, str | os.PathLike) for path in data):
        return None
    if is_text and any(isinstance(path, str) and not os.path.exists(path) for path in data):
        return None
    return [os.fspath(path) for path in data]
