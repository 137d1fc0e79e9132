"""Writes data that is in memory to scratch files, so that it passes the same checks as any file."""

import csv
import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from collections.abc import Set as AbstractSet
from pathlib import Path
from typing import Any
from xml.sax.saxutils import quoteattr

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._errors import InputError, SettingError
from ._frames import Frame
from ._inputs import cell, is_frame, is_of, name

TITLES = {
    "graph": ["source", "target", "weight"],
    "vectors": ["item", "feature", "weight"],
    "series": ["time", "item", "count"],
}
COLUMN_KEYWORDS = ["source", "target", "item", "feature", "weight", "time", "count"]
FILE_KEYWORDS = ["encoding", "separator", "decimal", "header", "comments", "skip_lines"]
LINES_ABOVE_ROWS = 2
CHUNK = 1 << 18


class Scratch:
    """The files of one build, and the settings with which to read them."""

    def __init__(self, folder: Path, kind: str, settings: dict[str, Any]) -> None:
        for keyword in FILE_KEYWORDS:
            if settings.get(keyword) is not None:
                raise SettingError(f"{keyword}: it is for files, and this data is in memory")
        self.kind, self.table = kind, folder / "rows"
        self.files = [str(self.table)]
        self.settings = dict(settings)
        # The zone that the data's times are in, if they say.
        self.zone: str | None = None

    def start(self, titles: Sequence[object]) -> None:
        self.settings.update(header=True, comments=False)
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
        elif is_frame(data):
            self.frame(Frame(data, self.kind))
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
        # The edges of a networkx graph are both a mapping and a set.
        elif isinstance(data, Mapping) and not isinstance(data, AbstractSet):
            self.dictionary(data)
        else:
            self.tuples(data)

    def paragraphs(self, data: Iterable[str | Iterable[str]]) -> None:
        if is_frame(data) or isinstance(data, Mapping):
            raise InputError("give the texts themselves, as one column or a list")
        with self.table.open("w", encoding="utf-8-sig") as file:
            file.writelines(
                (text if isinstance(text, str) else " ".join(text)) + "\n\n" for text in data
            )

    def is_chosen(self) -> bool:
        return any(self.settings.get(keyword) is not None for keyword in COLUMN_KEYWORDS)

    def frame(self, frame: Frame) -> None:
        is_plain = not self.is_chosen() and self.settings.get("input_format") is None
        self.zone = frame.zone()
        if (
            is_plain
            and self.kind == "vectors"
            and frame.labels == 1
            and frame.data.iloc[:, 0].is_unique
            and len(frame.titles) > 2
            and "feature" not in frame.titles
            and frame.are_numbers(1)
        ):
            features = frame.titles[1:]
            return self.tuples(
                (item, *it) for item, *row in frame.rows() for it in zip(features, row, strict=True)
            )
        if is_plain and self.kind == "series":
            if frame.is_wide():
                self.settings["input_format"] = "wide"
            elif frame.are_numbers(0) and not any(
                name(it).lower() in ("time", "timestamp", "date") for it in frame.titles
            ):
                raise InputError(
                    "the frame holds only numbers; name its times with time=, or pass frame.to_numpy().T for a column to each series"
                )
        for keyword in COLUMN_KEYWORDS:
            if isinstance(title := self.settings.get(keyword), int) and title in frame.titles:
                self.settings[keyword] = frame.titles.index(title) + 1
        # A title that is a number would be mistaken for a column's own number.
        self.start(
            [
                f"column {it}" if isinstance(it, int) and self.is_chosen() else it
                for it in frame.titles
            ]
        )
        if len(frame.titles) == 2 and is_integer_pairs(array := frame.data.to_numpy()):
            self.numbers(array[:, 0], array[:, 1])
        else:
            self.rows(frame.rows())

    def dictionary(self, data: Mapping[object, Any]) -> None:
        if self.is_chosen() or set(TITLES[self.kind][:2]) <= data.keys():
            if len({len(column) for column in data.values()}) > 1:
                raise InputError("the columns differ in length")
            self.start(list(data))
            self.rows(zip(*data.values(), strict=True))
            return
        self.tuples(self.flattened(data))
        if self.kind == "graph":
            self.lone_nodes(
                node
                for node, targets in data.items()
                if hasattr(targets, "__len__") and not len(targets)
            )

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
            elif is_dense(entries):
                yield from ((key, feature, weight) for feature, weight in enumerate(entries))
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
        if isinstance(first, Mapping):
            keys = list(first)
            self.start(keys)
            self.rows([row.get(key) for key in keys] for row in itertools.chain([first], rows))
            return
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


def is_dense(entries: object) -> bool:
    """Real numbers are weights by position, where anything else is a list of features."""
    return isinstance(entries, np.ndarray | list | tuple) and any(
        isinstance(it, float | np.floating) for it in entries
    )
