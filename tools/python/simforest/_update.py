"""Changes the arcs of a graph's index, or the items of one of vectors, in place."""

from __future__ import annotations

import csv
import json
import os
import pathlib
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _core
from ._build import naming_rows_of_data
from ._errors import SettingError
from ._index import Index
from ._inputs import files_of, name
from ._items import is_list_of_vectors, is_sparse_matrix
from ._options import Path, UpdateOptions
from ._progress import Watcher
from ._scratch import FILE_KEYWORDS, ScratchInput

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True, slots=True, kw_only=True)
class UpdateSummary:
    """What an update has done. The counts are of arcs for a graph, and of items for vectors.

    Of those that were `already_there`, an arc's weight has grown, and an item has been replaced.
    `index` is the updated index, open.
    """

    index: Index
    added: int
    already_there: int
    removed: int
    not_found: int
    new_names: int
    is_compacted: bool


def update(
    path: Path,
    add: object = None,
    remove: object = None,
    *,
    compact: bool = False,
    **options: Unpack[UpdateOptions],
) -> UpdateSummary:
    """Removes and then adds arcs or items, at a cost that follows the change and not the index.

    `add` is anything that `index_graph` or `index_vectors` takes. So is `remove` for a graph, and
    for vectors it is a list of items, or the path of one. `compact=True` then builds the index anew
    from what it holds. An `Index` that is already open keeps answering as it did.
    """
    if add is None and remove is None and not compact:
        raise SettingError("give add, remove or compact=True")
    path = os.fspath(path)
    info = Index(path).info()
    settings: dict[str, Any] = dict(options)
    progress = settings.pop("progress", None)
    if info["kind"] == "graph" and isinstance(settings.get("names"), str | os.PathLike):
        settings["names"] = [settings["names"]]

    with tempfile.TemporaryDirectory(prefix="simforest-", dir=settings.get("tmp")) as scratch:
        folder = pathlib.Path(scratch)
        # Each side may be in memory or in files, so each is read by settings of its own.
        is_text = info.get("tokens") is not None
        adds_files = add is not None and files_of(add, is_text=is_text) is not None
        removes_files = remove is not None and files_of(remove, is_text=False) is not None
        for_memory = {key: value for key, value in settings.items() if key not in FILE_KEYWORDS}
        for_adding = dict(for_memory if removes_files and not adds_files else settings)
        for_removal = dict(for_memory if adds_files and not removes_files else settings)

        to_add = files_for(add, folder / "added", info, for_adding)
        if info["kind"] == "graph":
            unweighted = {**info, "weights": None}
            to_remove = files_for(remove, folder / "removed", unweighted, for_removal)
        else:
            to_remove = list_of_items(remove, folder / "removed")
            if not isinstance(remove, str | os.PathLike):
                for_removal = {}
        files = [to_add, to_remove]
        with naming_rows_of_data(scratch), Watcher(progress, scratch_folder=scratch) as watcher:
            summary = json.loads(
                _core.update(path, files, compact, for_adding, for_removal, watcher)
            )

    counts = ("added", "already_there", "removed", "not_found", "new_names", "is_compacted")
    return UpdateSummary(index=Index(path), **{key: summary[key] for key in counts})


def files_for(
    data: object, folder: pathlib.Path, info: Mapping[str, Any], settings: dict[str, Any]
) -> list[str]:
    """Returns the files that hold some data for the index that `info` describes. Data in memory is
    written to `folder`, and `settings` then gets what reading it takes."""
    if data is None or isinstance(data, list | tuple | set | dict) and not data:
        return []
    tokens = info.get("tokens")
    files = files_of(data, is_text=tokens is not None)
    if files is not None:
        if info["kind"] != "graph" and settings.get("names") is not None:
            raise SettingError("names: it is for a matrix or a list in memory, and this is a file")
        return files

    is_list = isinstance(data, list | tuple | np.ndarray)
    is_matrix = is_sparse_matrix(data) or isinstance(data, np.ndarray) or is_list_of_vectors(data)
    has_unnamed_rows = is_matrix or tokens is not None and is_list
    if info["kind"] == "vectors" and has_unnamed_rows and settings.get("names") is None:
        raise SettingError(
            "names: give one for each row, or the rows would replace items 0, 1, ..."
        )

    # These say how the data is written, and the core takes them from the index.
    of_the_build = {
        "weighted": bool(info.get("weights")),
        "links": info.get("links"),
        "tokens": tokens,
    }
    folder.mkdir()
    scratch = ScratchInput(folder, info["kind"], {**settings, **of_the_build})
    scratch.write(data)
    settings.clear()
    settings.update(
        {key: value for key, value in scratch.settings.items() if key not in of_the_build}
    )
    return scratch.files


def list_of_items(items: object, file: pathlib.Path) -> list[str]:
    """Returns the path of a list of items, which it writes to `file` if they are in memory."""
    if items is None:
        return []
    if isinstance(items, str | os.PathLike):
        return [os.fspath(items)]
    if not isinstance(items, Iterable):
        raise SettingError("remove: give a list of items, or the path of one")
    with file.open("w", encoding="utf-8-sig", newline="") as table:
        rows = csv.writer(table, quoting=csv.QUOTE_ALL)
        # A list is read as a table, in which a name may have any character, only if it has two titles.
        rows.writerow(["item", "change"])
        rows.writerows([name(item), "remove"] for item in items)
    return [os.fspath(file)]
