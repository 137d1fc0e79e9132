"""The functions that write an index. Each returns it, open."""

from __future__ import annotations

import os
import pathlib
import re
import tempfile
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from . import _core
from ._errors import InputError, SettingError
from ._index import Index
from ._inputs import files_of, is_of, name
from ._options import ExtendOptions, GraphOptions, Path, SeriesOptions, TextOptions, VectorsOptions
from ._progress import Progress, Watcher
from ._scratch import LINES_ABOVE_ROWS, Scratch

if TYPE_CHECKING:
    from typing_extensions import Unpack


def run(job: str, kind: str, data: object, path: Path, settings: dict[str, Any]) -> Index:
    progress, path = settings.pop("progress", None), os.fspath(path)
    files = [] if data is None else files_of(data, kind == "text")
    if files is not None:
        with Watcher(progress) as watcher:
            _core.build(job, files, path, settings, watcher)
        return Index(path)
    with tempfile.TemporaryDirectory(prefix="simforest-", dir=settings.get("tmp")) as folder:
        scratch = Scratch(pathlib.Path(folder), kind, settings)
        scratch.write(data)
        if job == "series" and scratch.zone:
            scratch.settings.setdefault("timezone", scratch.zone)
        try:
            with Watcher(progress, hidden=folder) as watcher:
                _core.build(job, scratch.files, path, scratch.settings, watcher)
        except InputError as error:
            place = re.escape(folder) + r"/[a-z.]+(?:, line (\d+))?"
            raise InputError(re.sub(place, row_of, error.args[0])) from None
    return Index(path)


def row_of(match: re.Match[str]) -> str:
    return f"row {int(match[1]) - LINES_ABOVE_ROWS - 1} of the data" if match[1] else "the data"


def index_graph(edges: object, path: Path, **options: Unpack[GraphOptions]) -> Index:
    """Indexes a graph: files, pairs, an array of two columns, a frame, a square sparse matrix, a
    networkx graph, or a dictionary of each node's targets. Weights are not used."""
    settings: dict[str, Any] = dict(options)
    if not isinstance(measure := options.get("measure"), str | None):
        settings["measure"] = ",".join(measure)
    if (names := options.get("names")) is not None:
        settings["names"] = [names] if isinstance(names, str | os.PathLike) else list(names)
    if is_of(edges, "networkx", "Graph") and not edges.is_directed():  # type: ignore[attr-defined]
        settings.setdefault("links", "both")
    return run("graph", "graph", edges, path, settings)


def index_vectors(cells: object, path: Path, **options: Unpack[VectorsOptions]) -> Index:
    """Indexes sparse vectors: files, rows of item, feature and perhaps weight, a frame of those, a
    matrix with a row for each item, or a dictionary of each item's features."""
    return run("vectors", "vectors", cells, path, dict(options))


def index_series(rows: object, path: Path, **options: Unpack[SeriesOptions]) -> Index:
    """Indexes counts over time: files, rows of time, item and perhaps count, a long or a wide
    frame, a matrix with a row for each item, or a dictionary of each item's counts."""
    filters = [
        (column, name(value))
        for column, values in options.get("where", {}).items()
        for value in (values if isinstance(values, list | tuple | set) else [values])
    ]
    return run("series", "series", rows, path, {**options, "where": filters})


def index_text(text: object, path: Path, **options: Unpack[TextOptions]) -> Index:
    """Learns related terms from files, folders, or paragraphs, each a string or a list of words."""
    if isinstance(words := options.get("stop_words", ()), str):
        raise SettingError("stop_words: give a list of words")
    return run("text", "text", text, path, {**options, "stop_words": list(words)})


def extend(
    path: Path, data: object = None, *, samples: int | None = None, **options: Unpack[ExtendOptions]
) -> Index:
    """Adds later rows to an index of series, or text to one of text. Or grows the index of a graph
    to `samples` in all. An `Index` that is already open keeps answering as it did."""
    if (data is None) == (samples is None):
        raise SettingError("give either data or samples")
    return run("extend", Index(path).info()["kind"], data, path, {**options, "samples": samples})


def merge(
    shards: Iterable[Path], path: Path, *, force: bool = False, progress: Progress = None
) -> Index:
    """Joins shards into the index that one build would have made."""
    return run("merge", "graph", list(shards), path, {"force": force, "progress": progress})
