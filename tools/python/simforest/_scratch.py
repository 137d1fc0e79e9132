"""Writes data that is in memory to scratch files, so that it passes the same checks as any file.

`ScratchInput.write` tells the forms of data apart. Text becomes a file of paragraphs, and all else
becomes one CSV table. The nodes of a graph that have no arcs go to a GraphML file beside it.
"""

import csv
import itertools
from collections.abc import Iterable, Mapping, Sequence
from collections.abc import Set as AbstractSet
from pathlib import Path
from typing import Any
from xml.sax.saxutils import quoteattr

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._errors import InputError, SettingError
from ._frames import INTEGER_KINDS, NUMBER_KINDS, Frame, holds_unnamed_vectors, zone_of
from ._inputs import INT64_LIMIT, cell, is_frame, is_instance_of, name
from ._items import (
    as_matrix,
    checked_names,
    is_list_of_vectors,
    is_sparse_matrix,
    named_texts,
    rows_of_dictionary,
)
from ._shapes import (
    are_columns_of_arcs,
    as_array,
    is_adjacency_matrix,
    is_edge_index,
    is_named_matrix,
    is_node_link,
    node_link_text,
    with_lists_as_json,
)
from ._weights import (
    USUAL_ATTRIBUTE,
    Arc,
    arcs_of_dictionary,
    arcs_of_networkx,
    halved,
    has_attributes,
    with_weights,
)

TITLES = {
    "graph": ["source", "target", "weight"],
    "vectors": ["item", "feature", "weight"],
    "series": ["time", "item", "count"],
}
"""The titles of the table for each kind of index. The third column is optional."""

COLUMN_KEYWORDS = ["source", "target", "item", "feature", "weight", "time", "count", "text"]
"""The settings by which a caller chooses a column."""

FILE_KEYWORDS = ["encoding", "separator", "decimal", "header", "comments", "skip_lines"]
"""The settings that describe the syntax of a file, and so make no sense for data in memory."""

TIME_TITLES = ("time", "timestamp", "date")
"""The titles that mark a column of plain numbers as times."""

LINES_ABOVE_ROWS = 2
"""The table starts with a line that names the separator, and a line of titles."""

ROWS_PER_CHUNK = 1 << 18
"""Arrays are formatted in chunks, by a rule of thumb: more rows take more memory, and fewer calls."""


class ScratchInput:
    """The scratch files of one build, and the settings with which to read them."""

    def __init__(self, folder: Path, kind: str, settings: dict[str, Any]) -> None:
        """Prepares to write into `folder`. The caller's settings are copied, and not changed."""
        for keyword in FILE_KEYWORDS:
            if settings.get(keyword) is not None:
                raise SettingError(f"{keyword}: it is for files, and this data is in memory")
        self.kind = kind
        self.table = folder / "rows"
        self.files = [str(self.table)]
        self.settings = dict(settings)
        # These hold for a first build unless the caller says otherwise, such as the data's zone.
        self.implied_settings: dict[str, Any] = {}
        # These are the names of a matrix's rows. A graph's `names` are files, for the core.
        self.names = None if kind == "graph" else self.settings.pop("names", None)
        self.is_weighted = kind == "graph" and bool(settings.get("weighted"))
        self.attribute = name(settings.get("weight")) or USUAL_ATTRIBUTE

    def write(self, data: Any) -> None:
        """Writes data of any supported form. The first rule that fits decides how."""
        if self.kind in ("vectors", "series"):
            data = self._in_usual_shape(data)

        if self.kind == "text":
            self._write_paragraphs(data)
        elif self._is_texts(data):
            self._start_table(["item", "text"])
            self._append_rows(named_texts(data, self.names))
            self.settings.update(item="item", text="text")
        elif self.kind == "graph" and self._write_shape_of_graphs(as_array(data)):
            return
        elif is_instance_of(data, "pyarrow", "Table") or is_instance_of(
            data, "pyarrow", "RecordBatch"
        ):
            self._imply_timezone(next(filter(None, map(zone_of, data.schema.types)), None))
            self._write_columns(data.to_pydict())
        elif is_frame(data):
            self._write_frame(Frame(data, self.kind))
        elif self.kind == "graph" and is_instance_of(data, "networkx", "Graph"):
            self._write_networkx(data)
        elif self._is_matrix(data):
            self._write_matrix(data)
        elif isinstance(data, np.ndarray) and is_integer_pairs(data):
            self._start_table(TITLES[self.kind][:2])
            self._append_numbers(data[:, 0], data[:, 1])
        # The edges of a networkx graph are both a mapping and a set, and are read as rows.
        elif isinstance(data, Mapping) and not isinstance(data, AbstractSet):
            self._write_dictionary(data)
        else:
            self._write_rows(data)

    def _in_usual_shape(self, data: Any) -> Any:
        """Turns a list of vectors into a matrix, and a column of pandas into a frame. A frame that
        is all vectors is indexed by its rows' labels or numbers."""
        if self._is_texts(data):
            return data
        may_be_vectors = self.kind == "vectors" and not self._has_chosen_columns()
        if may_be_vectors and is_list_of_vectors(data):
            data = as_matrix(data)
        if self.names is not None and not self._is_matrix(data):
            raise SettingError("names: it is for a matrix, or a list of vectors or texts")

        if is_instance_of(data, "pandas", "Series") and data.index.nlevels == 2:
            title = "value" if data.name is None or data.name in data.index.names else data.name
            return data.rename(title).reset_index()
        if may_be_vectors and holds_unnamed_vectors(data):
            self.settings["input_format"] = "wide"
            if is_instance_of(data, "pandas", "DataFrame"):
                self.settings["item"] = 1
                return data.rename_axis("").reset_index(allow_duplicates=True)
        return data

    def _is_texts(self, data: object) -> bool:
        """Says whether the data is texts by themselves, and not a table that has some."""
        has_tokens = self.settings.get("tokens") is not None
        is_table = is_frame(data) or hasattr(data, "schema") or self._has_chosen_columns()
        return has_tokens and not is_table

    def _imply_timezone(self, zone: str | None) -> None:
        """Makes a zone the default of an index of series."""
        if self.kind == "series" and zone:
            self.implied_settings["timezone"] = zone

    def _write_shape_of_graphs(self, data: Any) -> bool:
        """Writes data in a shape that only graphs have. Returns whether it had one."""
        if self._has_chosen_columns():
            return False
        if isinstance(data, np.ndarray) and is_adjacency_matrix(data):
            self._write_adjacency_matrix(data)
        elif isinstance(data, np.ndarray) and is_edge_index(data):
            self.write(data.T)
        elif is_named_matrix(data):
            self._start_table(["", *(name(title) for title in data.columns)])
            self._append_rows(data.itertuples(name=None))
        elif isinstance(data, dict) and is_node_link(data):
            self.table.write_text(node_link_text(data, self.attribute), "utf-8")
        elif type(data) is dict and are_columns_of_arcs(data):
            self._write_columns(data)
        else:
            return False
        return True

    def _is_matrix(self, data: object) -> bool:
        """Says whether the data is a matrix. For a graph, a dense array has arcs by now."""
        if is_sparse_matrix(data):
            return True
        if self.kind == "graph":
            return False
        return isinstance(data, np.ndarray) and data.dtype.kind in NUMBER_KINDS

    def _has_chosen_columns(self) -> bool:
        """Says whether the caller chose any column by a keyword, such as `source=`. The weight
        of a graph does not count, since it may be an attribute."""
        chosen = {keyword for keyword in COLUMN_KEYWORDS if self.settings.get(keyword) is not None}
        return bool(chosen - {"weight"} if self.kind == "graph" else chosen)

    def _write_paragraphs(self, data: Iterable[str | Iterable[str]]) -> None:
        """Writes each string, or each list of words, with a blank line after it."""
        if is_frame(data) or isinstance(data, Mapping):
            raise InputError("give the texts themselves, as one column or a list")
        with self.table.open("w", encoding="utf-8-sig") as file:
            has_only_lists = True
            for paragraph in data:
                has_only_lists &= not isinstance(paragraph, str)
                text = paragraph if isinstance(paragraph, str) else " ".join(paragraph)
                file.write(text + "\n\n")
        self.implied_settings["spaced"] = has_only_lists

    def _write_frame(self, frame: Frame) -> None:
        """Writes a frame. Unless the caller has described its layout, its types decide that."""
        self._imply_timezone(frame.timezone())
        detects_layout = (
            not self._has_chosen_columns() and self.settings.get("input_format") is None
        )
        if detects_layout and self.kind == "vectors" and frame.is_dense_vectors():
            self.settings.update(input_format="wide", item=1)
        if detects_layout and self.kind == "series":
            self._detect_series_layout(frame)

        if self.kind == "vectors" and self.settings.get("input_format") == "wide":
            self._start_table([name(title) for title in frame.titles])
        else:
            self._resolve_integer_titles(frame)
            self._start_table([self._safe_title(title) for title in frame.titles])
        has_two_integers = len(frame.titles) == 2 and frame.has_only_integers()
        if has_two_integers and is_integer_pairs(array := frame.data.to_numpy()):
            self._append_numbers(array[:, 0], array[:, 1])
        else:
            self._append_rows(frame.rows())

    def _detect_series_layout(self, frame: Frame) -> None:
        """Notes a wide frame in the settings, and refuses one whose times cannot be found."""
        if frame.is_wide_series():
            self.settings["input_format"] = "wide"
        elif frame.has_only_numbers() and not has_time_title(frame):
            raise InputError(
                "the frame holds only numbers; name its times with time=, "
                "or pass frame.to_numpy().T for a column to each series"
            )

    def _resolve_integer_titles(self, frame: Frame) -> None:
        """Turns a choice such as `source=0`, if 0 is a title, into that column's number from 1."""
        for keyword in COLUMN_KEYWORDS:
            title = self.settings.get(keyword)
            if isinstance(title, int) and title in frame.titles:
                self.settings[keyword] = frame.titles.index(title) + 1

    def _safe_title(self, title: object) -> object:
        """Renames an integer title where it could be mistaken for a chosen column's number."""
        if isinstance(title, int) and self._has_chosen_columns():
            return f"column {title}"
        return title

    def _write_networkx(self, graph: Any) -> None:
        """Writes a networkx graph. An undirected edge becomes an arc in each direction."""
        if len({name(node) for node in graph}) < len(graph):
            raise InputError("two nodes are written alike, as 1 and '1' are; relabel them")
        if self.is_weighted:
            arcs = with_weights(arcs_of_networkx(graph), self.attribute)
            is_doubled = not graph.is_directed() and self.settings.get("links") == "both"
            self._write_weighted_arcs(halved(arcs) if is_doubled else arcs)
        else:
            self._start_table(TITLES["graph"][:2])
            self._append_rows(
                (source, target) for source, targets in graph.adjacency() for target in targets
            )
        self._write_lone_nodes(node for node, degree in graph.degree if degree == 0)

    def _write_weighted_arcs(self, arcs: Iterable[Arc]) -> None:
        """Writes arcs whose weights have been taken from their attributes."""
        self.settings["weight"] = None
        self._start_table(TITLES["graph"])
        self._append_rows(arcs)

    def _write_matrix(self, matrix: Any) -> None:
        """Writes a matrix, each of whose rows is a source, a vector or a series."""
        shape = matrix.shape
        if len(shape) != 2:
            raise InputError(f"a matrix of the shape {shape} cannot be indexed as {self.kind}")
        if self.kind == "graph":
            self._write_adjacency_matrix(matrix)
        else:
            self._write_item_matrix(matrix)

    def _write_adjacency_matrix(self, matrix: Any) -> None:
        """Writes an arc for each entry that is not zero. A matrix that is not square has two sets
        of nodes, which are named as in a file."""
        if self.is_weighted and is_sparse_matrix(matrix):
            # This adds up the entries that a matrix has for one cell.
            matrix = matrix.tocsr(copy=True)
            matrix.sum_duplicates()
        sources, targets = matrix.nonzero()
        weights = None
        if self.is_weighted:
            weights = np.asarray(matrix[sources, targets], np.float64).ravel()
        self._start_table(TITLES["graph"][: 2 if weights is None else 3])
        if matrix.shape[0] != matrix.shape[1]:
            rows = (f"row:{row}" for row in sources.tolist())
            columns = (f"column:{column}" for column in targets.tolist())
            self._append_rows(zip(rows, columns, *([] if weights is None else [weights.tolist()])))
            return
        self._append_numbers(sources, targets, weights)

        lone_nodes = np.setdiff1d(np.arange(matrix.shape[0]), np.union1d(sources, targets))
        self._write_lone_nodes(lone_nodes.tolist())

    def _write_item_matrix(self, matrix: Any) -> None:
        """Writes a matrix with a row for each item, and a column for each feature or time step."""
        if self.names is not None:
            self.names = checked_names(self.names, matrix.shape[0])
        if is_sparse_matrix(matrix):
            cells = matrix.tocoo()
            items = cells.row
            columns = cells.col
            values = cells.data
        else:
            # A series with gaps needs its zeros, since what it lacks is missing.
            may_have_gaps = self.kind == "series" and (
                self.settings.get("missing") == "skip" or np.isnan(matrix).any()
            )
            items, columns = np.nonzero(np.ones(matrix.shape, bool) if may_have_gaps else matrix)
            values = np.asarray(matrix)[items, columns]
        has_gaps = self.settings.get("raw") and np.isnan(values).any()
        if self.kind == "series" and (is_sparse_matrix(matrix) or not has_gaps):
            self.implied_settings["missing"] = "zero"
        self._start_table(self._plain_titles())
        self._append_cells(items=items, columns=columns, values=values)

        # An explicit zero declares each item that has no other cell.
        empty_items = np.setdiff1d(np.arange(matrix.shape[0]), items)
        zeros = np.zeros_like(empty_items)
        nothing = np.full(len(zeros), np.nan) if self.settings.get("missing") == "skip" else zeros
        self._append_cells(items=empty_items, columns=zeros, values=nothing)

        if self.kind == "series":
            # Each time step that has no cell is declared in the same way.
            steps = np.setdiff1d(np.arange(matrix.shape[1]), columns)
            zeros = np.zeros_like(steps)
            nothing = (
                np.full(len(zeros), np.nan) if self.settings.get("missing") == "skip" else zeros
            )
            self._append_cells(items=zeros, columns=steps, values=nothing)
            self.settings["time_format"] = "steps"

    def _plain_titles(self) -> list[str]:
        """Gives the titles for data that has none. Those of a series do not call its values counts,
        so that the reader goes by what they look like."""
        titles = TITLES[self.kind]
        if self.kind == "series" and not self._has_chosen_columns():
            return [*titles[:2], "value"]
        return titles

    def _write_dictionary(self, data: Mapping[object, Any]) -> None:
        """Writes a dictionary of columns by title, or else one of entries by node or item."""
        required_titles = set(TITLES[self.kind][:2])
        if self._has_chosen_columns() or required_titles <= data.keys():
            self._write_columns(data)
            return

        if self.is_weighted:
            self._write_weighted_arcs(with_weights(arcs_of_dictionary(data), self.attribute))
        else:
            self._write_rows(rows_of_dictionary(data, self.kind))
        if self.kind == "graph":
            self._write_lone_nodes(node for node, targets in data.items() if is_empty(targets))

    def _write_columns(self, columns: Mapping[object, Any]) -> None:
        """Writes a table that is given as its columns, by title."""
        if len({len(column) for column in columns.values()}) > 1:
            raise InputError("the columns differ in length")
        self._start_table(list(columns))
        self._append_rows(zip(*columns.values(), strict=True))

    def _write_rows(self, data: Iterable[Any]) -> None:
        """Writes rows that are sequences or dictionaries. The first one decides the columns."""
        remaining = iter(data)
        first = next(remaining, None)
        if first is None:
            raise InputError("the data is empty")
        rows = itertools.chain([first], remaining)

        if isinstance(first, Mapping):
            keys = list(first)
            self._start_table(keys)
            self._append_rows([row.get(key) for key in keys] for row in rows)
            return

        titles = self._plain_titles()
        is_sequence = hasattr(first, "__len__") and not isinstance(first, str | bytes)
        if not is_sequence or len(first) not in (2, 3):
            raise InputError(
                f"each row must be ({titles[0]}, {titles[1]}) or ({', '.join(titles)}), "
                f"and the first is {first!r:.60}"
            )
        if self.is_weighted and has_attributes(first):
            self._write_weighted_arcs(with_weights(rows, self.attribute))
            return
        if self.kind == "graph" and len(first) == 3 and not self._has_chosen_columns():
            # Without titles, the reader tells a relation in the middle from a weight at the end.
            may_have_relations = isinstance(first[1], str) and (
                isinstance(first[2], str) or not self.is_weighted
            )
            self._start_table([] if may_have_relations else titles)
        else:
            self._start_table(titles[: len(first)])
        self._append_rows(rows)

    def _write_lone_nodes(self, nodes: Iterable[object]) -> None:
        """Declares nodes in a GraphML file, since an edge list cannot hold one that has no arcs."""
        tags = "".join(f"<node id={quoteattr(name(node))}/>\n" for node in nodes)
        if not tags:
            return
        path = self.table.with_name("nodes.graphml")
        path.write_text(
            f'<graphml><graph edgedefault="directed">\n{tags}</graph></graphml>', "utf-8"
        )
        self.files.append(str(path))

    def _start_table(self, titles: Sequence[object]) -> None:
        """Writes the lines above the rows.

        The byte order mark, the `sep=` line and the settings leave the reader no syntax to guess.
        """
        self.settings.update(header=bool(titles), comments=False)
        with self.table.open("w", encoding="utf-8-sig", newline="") as file:
            file.write("sep=,\n")
            csv.writer(file, lineterminator="\n").writerow(titles)

    def _append_rows(self, rows: Iterable[Iterable[object]]) -> None:
        """Appends rows of any values. Strings are quoted, so that they are read as they are."""
        with self.table.open("a", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
            if self.kind == "graph":
                rows = map(with_lists_as_json, rows)
            writer.writerows([cell(value) for value in row] for row in rows)

    def _append_cells(
        self, *, items: NDArray[Any], columns: NDArray[Any], values: NDArray[Any]
    ) -> None:
        """Appends cells of a matrix. A row starts with the time for series, and else the item."""
        if self.names is not None:
            named = [self.names[item] for item in items.tolist()]
            pair = (columns.tolist(), named) if self.kind == "series" else (named, columns.tolist())
            self._append_rows(zip(*pair, values.tolist(), strict=True))
        elif self.kind == "series":
            self._append_numbers(columns, items, values)
        else:
            self._append_numbers(items, columns, values)

    def _append_numbers(
        self, first: NDArray[Any], second: NDArray[Any], reals: NDArray[Any] | None = None
    ) -> None:
        """Appends two columns of integers and perhaps one of reals, which Rust formats quickly."""
        with self.table.open("ab") as file:
            for start in range(0, len(first), ROWS_PER_CHUNK):
                chunk = slice(start, start + ROWS_PER_CHUNK)
                pairs = np.column_stack([first[chunk], second[chunk]]).astype(np.int64)
                values = b"" if reals is None else reals[chunk].astype(np.float64).tobytes()
                file.write(_core.number_rows(pairs.tobytes(), values))


def is_integer_pairs(array: NDArray[Any]) -> bool:
    """Says whether an array has two columns of integers, all of which fit an `int64`."""
    if array.shape[1:] != (2,) or array.dtype.kind not in INTEGER_KINDS:
        return False
    return bool(array.max(initial=0) < INT64_LIMIT)


def is_empty(entries: Any) -> bool:
    """Says whether a collection is empty. An iterator has no length, and so never counts."""
    return hasattr(entries, "__len__") and len(entries) == 0


def has_time_title(frame: Frame) -> bool:
    """Says whether the title of some column marks it as the times."""
    return any(name(title).lower() in TIME_TITLES for title in frame.titles)
