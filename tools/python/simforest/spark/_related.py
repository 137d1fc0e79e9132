"""Asks an index about a column of items."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from pyspark.sql import DataFrame, Row

from .._index import Index, Unknown
from .._options import Asking, Path

if TYPE_CHECKING:
    from typing_extensions import Unpack

BATCH = 4096


def related(
    queries: DataFrame,
    path: Path,
    top: int = 10,
    *,
    column: str | None = None,
    unknown: Unknown = "raise",
    **options: Unpack[Asking],
) -> DataFrame:
    """`query`, `item`, `score` and `error` for each value of a column, by default the first.

    Items are integers if the column and all names of the index are, and else strings.
    """
    asked = queries.select(queries[0 if column is None else column])
    index = Index(path, asked.dtypes[0][1] in ("tinyint", "smallint", "int", "bigint"))
    settings: dict[str, Any] = {"threads": 1, "progress": False, "unknown": unknown, **options}
    # Wrong settings fail here, and not in every task.
    is_numbered = index.related_batch([], top, **settings)["item"].dtype != object

    def ask(rows: Iterable[Row]) -> Iterator[tuple[Any, ...]]:
        rows = iter(rows)
        while items := [row[0] for row in itertools.islice(rows, BATCH)]:
            columns = index.related_batch(items, top, **settings).values()
            yield from zip(*(values.tolist() for values in columns), strict=True)

    kind = "long" if is_numbered else "string"
    schema = f"query {kind}, item {kind}, score double, error double"
    return queries.sparkSession.createDataFrame(
        asked.rdd.mapPartitions(ask), schema, verifySchema=False
    )
