"""What Python's values mean as cells, names and files."""

import math
import os
import sys
from numbers import Integral, Real


def cell(value: object) -> str | int | float:
    """A whole number is the same name whatever its type. What is missing is empty."""
    if type(value) in (str, int):
        return value  # type: ignore[return-value]
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        real = float(value)
        return (
            ""
            if math.isnan(real)
            else int(real)
            if real.is_integer() and abs(real) < 2**63
            else real
        )
    if isinstance(value, bytes):
        return value.decode()
    return "" if value is None or type(value).__name__ in ("NAType", "NaTType") else str(value)


def name(item: object) -> str:
    return str(cell(item))


def is_of(data: object, module: str, kind: str) -> bool:
    """Without importing a module that the user has not."""
    return isinstance(data, getattr(sys.modules.get(module), kind, ()))


def files_of(data: object, is_text: bool = False) -> list[str] | None:
    """A list of strings is paths, unless it is text and one of them names nothing."""
    paths = [data] if isinstance(data, str | os.PathLike) else data
    if not (
        isinstance(paths, list | tuple)
        and paths
        and all(isinstance(path, str | os.PathLike) for path in paths)
    ):
        return None
    if (
        is_text
        and paths is data
        and any(isinstance(path, str) and not os.path.exists(path) for path in paths)
    ):
        return None
    return [os.fspath(path) for path in paths]


def is_frame(data: object) -> bool:
    return any(
        is_of(data, *kind)
        for kind in [("pandas", "DataFrame"), ("polars", "DataFrame"), ("polars", "LazyFrame")]
    )
