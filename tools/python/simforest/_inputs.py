"""Writes data that is in memory to scratch files, so that it passes the same checks as any file."""

import csv
import itertools
import math
import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from numbers import Integral, Real
from pathlib import Path
from typing import Any
from xml.sax.saxutils import quoteattr

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._errors import InputError

TITLES = {
    "graph": ["source", "target", "weight"],
    "vectors": ["item", "feature", "weight"],
    "series": ["time", "item", "count"],
}
LINES_ABOVE_ROWS = 2
CHUNK = 1 << 18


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


class Scratch:
    """The files of one build, and the settings with which to read them."""

    def __init__(self, folder: Path, kind: str) -> None:
        self.kind, self.table = kind, folder / "rows"
        self.files = [str(self.table)]
        self.settings: dict[str, Any] = {}

    def start(self, titles: Sequence[object]) -> None:
        with self.table.open("w", encoding="utf-8-sig", newline="") as file:
            file.write("sep=,\n")
            csv.writer(file, lineterminator="\n").writerow(titles)

    def rows(self, rows: Iterable[Iterable[object]]) -> None:
        with self.table.open("a", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
            writer.writerows([cell(value) for value in row] for row in rows)

    def numbers(
        self, first: NDArray[Any], second: NDArray[Any], reals: NDArray[Any] | None = None
    ) -> None:
        with self.table.open("ab") as file:
            for part in (slice(start, start + CHUNK) for start in range(0, len(first), CHUNK)):
                pairs = np.column_stack([first[part], second[part]]).astype(np.int64)
                values = b"" if reals is None else reals[part].astype(np.float64).tobytes()
                file.write(_core.number_rows(pairs.tobytes(), values))

    def lone_nodes(self, nodes: Iterable[object]) -> None:
        """An edge list cannot hold those."""
        if tags := "".join(f"<node id={quoteattr(name(node))}/>\n" for node in nodes):
            path = self.table.with_name("nodes.graphml")
            path.write_text(
                f'<graphml><graph edgedefault="directed">\n{tags}</graph></graphml>', "utf-8"
            )
            self.files.append(str(path))

    def write(self, data: Any) -> None:
        if self.kind == "text":
            self.paragraphs(data)
        elif is_of(data, "pandas", "DataFrame") or is_of(data, "polars", "DataFrame"):
            self.frame(data)
        elif self.kind == "graph" and is_of(data, "networkx", "Graph"):
            self.network(data)
        elif (
            hasattr(data, "tocoo")
            or isinstance(data, np.ndarray)
            and self.kind != "graph"
            and data.dtype.kind in "biuf"
        ):
            self.matrix(data)
        elif isinstance(data, np.ndarray) and is_integer_pairs(data):
            self.start(TITLES[self.kind][:2])
            self.numbers(data[:, 0], data[:, 1])
        else:
            self.tuples(self.flattened(data) if isinstance(data, Mapping) else data)

    def paragraphs(self, data: Iterable[str | Iterable[str]]) -> None:
        with self.table.open("w", encoding="utf-8-sig") as file:
            file.writelines(
                (text if isinstance(text, str) else " ".join(text)) + "\n\n" for text in data
            )

    def frame(self, frame: Any) -> None:
        is_pandas = is_of(frame, "pandas", "DataFrame")
        if (
            is_pandas
            and self.kind == "series"
            and (frame.index.dtype.kind not in "iu" or frame.index.name)
        ):
            frame = frame.reset_index(
                names=[frame.index.name or "time"] if frame.index.nlevels == 1 else None
            )
        self.start(list(frame.columns))
        self.settings["header"] = True
        if len(frame.columns) == 2 and is_integer_pairs(array := frame.to_numpy()):
            self.numbers(array[:, 0], array[:, 1])
        else:
            self.rows(frame.itertuples(index=False, name=None) if is_pandas else frame.iter_rows())

    def network(self, graph: Any) -> None:
        if len({name(node) for node in graph}) < len(graph):
            raise InputError("two nodes are written alike, as 1 and '1' are; relabel them")
        self.start(TITLES["graph"][:2])
        self.rows((node, other) for node, others in graph.adjacency() for other in others)
        self.lone_nodes(node for node, degree in graph.degree if degree == 0)

    def matrix(self, matrix: Any) -> None:
        """A row is a source, an item or a series."""
        if len(matrix.shape) != 2 or self.kind == "graph" and matrix.shape[0] != matrix.shape[1]:
            raise InputError(
                f"a matrix of the shape {matrix.shape} cannot be indexed as {self.kind}"
            )
        rows, columns = matrix.nonzero()
        self.start(TITLES[self.kind][: 2 if self.kind == "graph" else 3])
        if self.kind == "graph":
            self.numbers(rows, columns)
            self.lone_nodes(
                np.setdiff1d(np.arange(matrix.shape[0]), np.union1d(rows, columns)).tolist()
            )
            return
        if hasattr(matrix, "tocoo"):
            cells = matrix.tocoo()
            rows, columns, values = cells.row, cells.col, cells.data
        else:
            values = np.asarray(matrix)[rows, columns]
        # Zeros declare the rows, and the steps, that have nothing else.
        blank, steps = (
            np.setdiff1d(np.arange(matrix.shape[0]), rows),
            np.arange(matrix.shape[1] * (self.kind == "series")),
        )
        for items, places, reals in (
            (rows, columns, values),
            (blank, 0 * blank, 0 * blank),
            (0 * steps, steps, 0 * steps),
        ):
            self.numbers(*((places, items) if self.kind == "series" else (items, places)), reals)  # type: ignore[call-arg]
        if self.kind == "series":
            self.settings["time_format"] = "steps"

    def flattened(self, data: Mapping[object, Any]) -> Iterator[tuple[object, ...]]:
        """From each node's targets, each item's features, or each item's counts by time or step."""
        for key, entries in data.items():
            if isinstance(entries, str):
                raise InputError(f"the value of {key!r} is one string; give a list")
            if self.kind == "graph":
                yield from ((key, target) for target in entries)
            elif self.kind == "series":
                counts = entries.items() if hasattr(entries, "items") else enumerate(entries)
                yield from ((time, key, count) for time, count in counts)
            else:
                weights = (
                    entries.items() if hasattr(entries, "items") else ((it, 1) for it in entries)
                )
                yield from ((key, feature, weight) for feature, weight in weights)

    def tuples(self, data: Iterable[Any]) -> None:
        rows, titles = iter(data), TITLES[self.kind]
        first = next(rows, None)
        if first is None:
            raise InputError("the data is empty")
        width = (
            len(first) if hasattr(first, "__len__") and not isinstance(first, str | bytes) else 1
        )
        if width not in (2, 3):
            raise InputError(
                f"each row must be ({titles[0]}, {titles[1]}) or ({', '.join(titles)}), and the first is {first!r:.60}"
            )
        self.start(titles[:width])
        self.rows(itertools.chain([first], rows))


def is_integer_pairs(array: NDArray[Any]) -> bool:
    return (
        array.shape[1:] == (2,) and array.dtype.kind in "iu" and bool(array.max(initial=0) < 2**63)
    )
