"""Builds the index of a graph, a shard of its samples in each task."""

from __future__ import annotations

import os
import re
import shutil
import uuid
from functools import partial
from pathlib import Path as Folder
from typing import TYPE_CHECKING, Any

from pyspark.sql import DataFrame

from .. import _build
from .._errors import IndexExistsError, InputError, NotAnIndexError, SettingError
from .._options import GraphOptions, Path

if TYPE_CHECKING:
    from typing_extensions import Unpack


def build_shard(work: Folder, count: int, settings: dict[str, Any], number: int) -> None:
    """Each attempt has a folder of its own, and all give the same bytes. The first to finish wins."""
    done, own = work / f"shard-{number}", work / f"attempt-{uuid.uuid4().hex}"
    if not done.exists():
        parts = sorted((work / "arcs").glob("*.parquet"))
        settings = {"progress": False, **settings, "shard": (number, count)}
        try:
            _build.index_graph(parts, own, **settings)
        except InputError as error:
            # The user has never seen those files.
            raise InputError(re.sub(r"^.*\.parquet, line \d+", "the edges", str(error))) from None
        try:
            own.rename(done)
        except OSError:
            if not done.exists():
                raise


def merge_shards(shards: list[Folder], path: Folder, _: int) -> None:
    _build.merge(shards, path, force=True, progress=False)


def check_free(path: Folder, is_merged: bool, force: bool) -> None:
    """Before hours are spent on the shards."""
    if (path / "simforest.json").exists() and is_merged:
        if not force:
            raise IndexExistsError(f"{path} is already an index; pass force=True to replace it")
    elif path.exists() and (not path.is_dir() or set(os.listdir(path)) - {"unfinished"}):
        raise NotAnIndexError(f"{path} holds other files, and is never replaced")


def index_graph(
    edges: DataFrame,
    path: Path,
    *,
    shards: int | None = None,
    merge: bool = True,
    **options: Unpack[GraphOptions],
) -> list[str]:
    """Indexes the arcs in the columns `source` and `target`, or else in the first two.

    There are `shards` tasks: by default one for each core of the cluster, each on one thread and
    within `memory`, which is 1G unless set. Returns the folders that it wrote: `path`, or without
    `merge` the shards `path/shard-1` and so on, which can be served as they are.
    """
    settings: dict[str, Any] = {"threads": 1, "memory": "1G", **options}
    if "://" in os.fspath(path):
        raise SettingError("path: give a folder on a file system that all executors have mounted")
    folder, context = Folder(path).absolute(), edges.sparkSession.sparkContext
    check_free(folder, merge, settings.pop("force", False))
    samples, titled = settings.get("samples", 100), {"source", "target"} <= set(edges.columns)
    count = min(context.defaultParallelism, samples) if shards is None else shards
    if not 1 <= count <= samples:
        raise SettingError(f"shards: must be from 1 to the {samples} samples")
    ends = [
        edges[settings.pop(end, end if titled else place)].alias(end)
        for place, end in enumerate(("source", "target"))
    ]
    work = folder.with_name(f"{folder.name}.spark-{uuid.uuid4().hex[:8]}")
    built = [work / f"shard-{number}" for number in range(1, count + 1)]
    try:
        # One shuffle serves both: repeats meet within their range of targets.
        arcs = edges.select(ends).repartitionByRange("target").dropDuplicates()
        arcs.sortWithinPartitions("target", "source").write.parquet(f"file://{work}/arcs")
        context.parallelize(range(1, count + 1), count).foreach(
            partial(build_shard, work, count, settings)
        )
        if merge:
            context.parallelize([0], 1).foreach(partial(merge_shards, built, folder))
            return [str(folder)]
        folder.mkdir(exist_ok=True)
        return [str(shard.rename(folder / shard.name)) for shard in built]
    finally:
        shutil.rmtree(work, ignore_errors=True)
