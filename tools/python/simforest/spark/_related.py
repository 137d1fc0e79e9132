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

BATCH_SIZE = 4096
"""A task asks this many queries at once. It is a rule of thumb, which trades memory for calls."""

INTEGER_TYPES = ("tinyint", "smallint", "int", "bigint")
"""These are Spark's names for its integer types."""


def related(
    queries: DataFrame,
    path: Path,
    top: int = 10,
    *,
    column: str | None = None,
    unknown: Unknown = "raise",
    **options: Unpack[Asking],
) -> DataFrame:
    """Returns `query`, `item`, `score` and `error` for each value of `column`, or of the first.

    Items are integers if the column and all names of the index are, and else strings.
    """
    asked = queries.select(queries[0 if column is None else column])
    _, column_type = asked.dtypes[0]
    index = Index(path, integers=column_type in INTEGER_TYPES)
    settings: dict[str, Any] = {"threads": 1, "progress": False, "unknown": unknown, **options}

    # An empty batch gives the type of the items. Wrong settings fail here, and not in every task.
    has_integer_items = index.related_batch([], top, **settings)["item"].dtype != object

    def ask(rows: Iterable[Row]) -> Iterator[tuple[Any, ...]]:
        """Answers the queries of one partition, in an executor."""
        rows = iter(rows)
        while items := [row[0] for row in itertools.islice(rows, BATCH_SIZE)]:
            columns = index.related_batch(items, top, **settings).values()
            yield from zip(*(values.tolist() for values in columns), strict=True)

    item_type = "long" if has_integer_items else "string"
    schema = f"query {item_type}, item {item_type}, score double, error double"
    return queries.sparkSession.createDataFrame(
        asked.rdd.mapPartitions(ask), schema, verifySchema=False
    )
