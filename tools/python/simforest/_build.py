"""The functions that write an index. Each returns it, open."""

from __future__ import annotations

import contextlib
import os
import pathlib
import re
import tempfile
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from . import _core
from ._errors import InputError, SettingError
from ._index import Index
from ._inputs import files_of, is_instance_of, name
from ._options import ExtendOptions, GraphOptions, Path, SeriesOptions, TextOptions, VectorsOptions
from ._progress import Progress, Watcher
from ._scratch import LINES_ABOVE_ROWS, ScratchInput

if TYPE_CHECKING:
    from typing_extensions import Unpack


def run_job(job: str, data: object, path: Path, settings: dict[str, Any], *, kind: str) -> Index:
    """Runs one of the core's jobs on files or on data in memory, and opens the index at `path`.

    `job` is "extend", "merge", or the kind of index to build. `kind` says how to read the data.
    """
    progress = settings.pop("progress", None)
    path = os.fspath(path)
    is_text = kind == "text" or settings.get("tokens") is not None
    files = [] if data is None else files_of(data, is_text=is_text)

    if files is not None:
        if kind != "graph" and settings.pop("names", None) is not None:
            raise SettingError("names: it is for a matrix or a list in memory, and this is a file")
        with Watcher(progress) as watcher:
            _core.build(job, files, path, settings, watcher)
    else:
        with tempfile.TemporaryDirectory(prefix="simforest-", dir=settings.get("tmp")) as folder:
            scratch = ScratchInput(pathlib.Path(folder), kind, settings)
            scratch.write(data)
            run_on_scratch(job, scratch, folder, path, progress)
    return Index(path)


def run_on_scratch(
    job: str, scratch: ScratchInput, folder: str, path: str, progress: Progress
) -> None:
    """Runs a job on the scratch files in `folder`, and keeps their names out of its messages."""
    if job != "extend":
        for keyword, value in scratch.implied_settings.items():
            if scratch.settings.get(keyword) is None:
                scratch.settings[keyword] = value
    with naming_rows_of_data(folder), Watcher(progress, scratch_folder=folder) as watcher:
        _core.build(job, scratch.files, path, scratch.settings, watcher)


@contextlib.contextmanager
def naming_rows_of_data(folder: str) -> Iterator[None]:
    """Makes an error about a line of a scratch file in `folder` name the row of the data instead."""
    try:
        yield
    except InputError as error:
        file_and_line = re.escape(folder) + r"/[a-z./]+(?:, line (?P<line>\d+))?"
        raise InputError(re.sub(file_and_line, location_in_data, error.args[0])) from None


def location_in_data(match: re.Match[str]) -> str:
    """Turns a line of a scratch file, counted from 1, into a row of the data, counted from 0."""
    if not match["line"]:
        return "the data"
    row = int(match["line"]) - LINES_ABOVE_ROWS - 1
    return f"row {row} of the data"


def index_graph(edges: object, path: Path, **options: Unpack[GraphOptions]) -> Index:
    """Indexes a graph: files, pairs or triples, an array of two columns or of two rows, a frame or
    a table, a matrix, a networkx graph or its node-link data, or a dictionary of columns or of each
    node's targets. With `weighted=True` it uses their weights, or those that `weight=` names.

    `measure="affinity"` stores the links alone, which is the quickest build."""
    settings: dict[str, Any] = dict(options)

    measure = options.get("measure")
    if not isinstance(measure, str | None):
        settings["measure"] = ",".join(measure)

    names = options.get("names")
    if names is not None:
        settings["names"] = [names] if isinstance(names, str | os.PathLike) else list(names)

    if options.get("weight") is not None or options.get("weight_scale") is not None:
        settings["weighted"] = True
    if is_undirected_networkx(edges):
        settings.setdefault("links", "both")
    return run_job("graph", edges, path, settings, kind="graph")


def is_undirected_networkx(edges: Any) -> bool:
    """Says whether the edges are a networkx graph without directions."""
    return is_instance_of(edges, "networkx", "Graph") and not edges.is_directed()


def index_vectors(cells: object, path: Path, **options: Unpack[VectorsOptions]) -> Index:
    """Indexes vectors: files, rows of item, feature and perhaps weight, a frame of those, a matrix,
    a frame or a list with a vector for each item, or a dictionary of each item's features.

    With `text=` for a column, or `tokens=` for a list or a dictionary, it indexes texts by TF-IDF.
    `names` names the rows of a matrix or the entries of a list."""
    return run_job("vectors", cells, path, dict(options), kind="vectors")


def index_series(rows: object, path: Path, **options: Unpack[SeriesOptions]) -> Index:
    """Indexes counts over time: files, rows of time, item and perhaps count, a long or a wide
    frame, a matrix with a row for each item, or a dictionary of each item's counts. NaN is a
    missing value, and `names` names the rows of a matrix."""
    filters = []
    for column, wanted in options.get("where", {}).items():
        alternatives = wanted if isinstance(wanted, list | tuple | set) else [wanted]
        filters += [(column, name(value)) for value in alternatives]
    return run_job("series", rows, path, {**options, "where": filters}, kind="series")


def index_text(text: object, path: Path, **options: Unpack[TextOptions]) -> Index:
    """Learns related terms from files, folders, or paragraphs, each a string or a list of words."""
    stop_words = options.get("stop_words", ())
    if isinstance(stop_words, str):
        raise SettingError("stop_words: give a list of words")
    return run_job("text", text, path, {**options, "stop_words": list(stop_words)}, kind="text")


def extend(
    path: Path, data: object = None, *, samples: int | None = None, **options: Unpack[ExtendOptions]
) -> Index:
    """Adds later rows to an index of series, or text to one of text. Or grows the index of a graph
    to `samples` in all. An `Index` that is already open keeps answering as it did."""
    if (data is None) == (samples is None):
        raise SettingError("give either data or samples")
    kind = Index(path).info()["kind"]
    return run_job("extend", data, path, {**options, "samples": samples}, kind=kind)


def merge(
    shards: Iterable[Path], path: Path, *, force: bool = False, progress: Progress = None
) -> Index:
    """Joins shards into the index that one build would have made."""
    settings = {"force": force, "progress": progress}
    return run_job("merge", list(shards), path, settings, kind="graph")
