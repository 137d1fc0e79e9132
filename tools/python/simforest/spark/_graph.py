"""Builds the index of a graph, a shard of its samples in each task."""

from __future__ import annotations

import os
import re
import shutil
import uuid
from functools import partial
from pathlib import Path as Folder
from typing import TYPE_CHECKING, Any

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from .. import _build
from .._errors import IndexExistsError, InputError, NotAnIndexError, SettingError
from .._options import GraphOptions, Path

if TYPE_CHECKING:
    from typing_extensions import Unpack


DEFAULT_SAMPLES = 100
"""This must equal the core's default, since there can be no more shards than samples."""


def build_shard(work: Folder, shard_count: int, settings: dict[str, Any], number: int) -> None:
    """Builds one shard in an executor, from the arcs below the folder `work`.

    Spark may run a task twice. Each attempt has a folder of its own, all give the same bytes, and
    the first to rename its folder wins.
    """
    shard = shard_folder(work, number)
    if shard.exists():
        return

    attempt = work / f"attempt-{uuid.uuid4().hex}"
    arc_files = sorted((work / "arcs").glob("*.parquet"))
    settings = {"progress": False, **settings, "shard": (number, shard_count)}
    try:
        _build.index_graph(arc_files, attempt, **settings)
    except InputError as error:
        # The user has never seen those files.
        raise InputError(re.sub(r"^.*\.parquet, line \d+", "the edges", str(error))) from None

    try:
        attempt.rename(shard)
    except OSError:
        if not shard.exists():
            raise


def shard_folder(work: Folder, number: int) -> Folder:
    """Returns where a finished shard is kept. Shards are numbered from 1."""
    return work / f"shard-{number}"


def merge_shards(shards: list[Folder], path: Folder, _task: int) -> None:
    """Merges the shards in an executor. It may replace what an earlier attempt wrote."""
    _build.merge(shards, path, force=True, progress=False)


def check_destination(path: Folder, *, merge: bool, force: bool) -> None:
    """Refuses a path that cannot take the result, before hours are spent on the shards."""
    if merge and (path / "simforest.json").exists():
        if not force:
            raise IndexExistsError(f"{path} is already an index; pass force=True to replace it")
    elif path.exists() and (not path.is_dir() or set(os.listdir(path)) - {"unfinished"}):
        raise NotAnIndexError(f"{path} holds other files, and is never replaced")


def take_arc_columns(edges: DataFrame, settings: dict[str, Any]) -> list[Column]:
    """Returns the source, the target and any weight, and removes their choice from `settings`."""
    has_titles = {"source", "target"} <= set(edges.columns)
    columns = []
    for position, title in enumerate(("source", "target")):
        choice = settings.pop(title, title if has_titles else position)
        columns.append(edges[choice].alias(title))

    weight = settings.pop("weight", None)
    if weight is None and not (settings.get("weighted") or settings.get("weight_scale")):
        return columns
    settings["weighted"] = True
    if weight is None and "weight" not in edges.columns and len(edges.columns) > 2:
        raise SettingError('weight: name the column of the weights, or "none" to count repeats')
    if weight == "none" or (weight is None and "weight" not in edges.columns):
        return [*columns, F.lit(1).alias("weight")]
    return [*columns, edges["weight" if weight is None else weight].alias("weight")]


def write_sorted_arcs(arcs: DataFrame, work: Folder) -> None:
    """Writes the arcs as Parquet, by target and then by source. Without weights, each comes once."""
    # One shuffle serves both to sort and to drop repeats, which meet in their range of targets.
    ranges = arcs.repartitionByRange("target")
    kept = ranges if "weight" in arcs.columns else ranges.dropDuplicates()
    kept.sortWithinPartitions("target", "source").write.parquet(f"file://{work}/arcs")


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
    folder = Folder(path).absolute()
    context = edges.sparkSession.sparkContext
    check_destination(folder, merge=merge, force=settings.pop("force", False))

    samples = settings.get("samples", DEFAULT_SAMPLES)
    shard_count = min(context.defaultParallelism, samples) if shards is None else shards
    if not 1 <= shard_count <= samples:
        raise SettingError(f"shards: must be from 1 to the {samples} samples")
    arc_columns = take_arc_columns(edges, settings)

    # The work is done beside the destination, so that a rename can move a shard there.
    work = folder.with_name(f"{folder.name}.spark-{uuid.uuid4().hex[:8]}")
    numbers = range(1, shard_count + 1)
    shard_folders = [shard_folder(work, number) for number in numbers]
    try:
        write_sorted_arcs(edges.select(arc_columns), work)
        tasks = context.parallelize(numbers, shard_count)
        tasks.foreach(partial(build_shard, work, shard_count, settings))

        if merge:
            single_task = context.parallelize([0], 1)
            single_task.foreach(partial(merge_shards, shard_folders, folder))
            return [str(folder)]
        folder.mkdir(exist_ok=True)
        return [str(shard.rename(folder / shard.name)) for shard in shard_folders]
    finally:
        shutil.rmtree(work, ignore_errors=True)
