"""Frames of pandas and polars, and what their types say that a file would not."""

import datetime
from collections.abc import Iterable
from typing import Any

from ._inputs import is_instance_of, name

# These are numpy's letters for the kinds of its types.
INTEGER_KINDS = "iu"
NUMBER_KINDS = "biuf"
FLOAT_KIND = "f"
DATETIME_KIND = "M"

CELL_TITLES = {"item", "feature", "user", "item_id", "user_id", "itemid", "userid"}
"""A frame with one of these titles has a cell in each row, even if its ids have become reals."""


class Frame:
    """A frame whose index, if it means anything, has become its first columns."""

    def __init__(self, frame: Any, kind: str) -> None:
        """Wraps a frame that is input for an index of this kind, such as "graph"."""
        self.is_pandas = is_instance_of(frame, "pandas", "DataFrame")
        # This many of the first columns came from the index of a pandas frame.
        self.index_columns = 0

        if is_instance_of(frame, "polars", "LazyFrame"):
            frame = frame.collect()
        if self.is_pandas:
            if frame.columns.nlevels > 1 and kind != "graph":
                frame = frame.set_axis(joined_titles(frame.columns), axis="columns")
            if is_instance_of(frame.index, "pandas", "PeriodIndex"):
                frame = frame.to_timestamp()
            if index_holds_data(frame, kind):
                self.index_columns = frame.index.nlevels
                frame = with_index_as_columns(frame)

        self.data = frame
        self.titles: list[object] = list(frame.columns)
        self.types = list(frame.dtypes)

    def has_only_numbers(self, *, from_column: int = 0) -> bool:
        """Says whether every column from this one on holds numbers."""
        types = self.types[from_column:]
        if self.is_pandas:
            return all(dtype.kind in NUMBER_KINDS for dtype in types)
        return all(dtype.is_numeric() for dtype in types)

    def has_only_integers(self) -> bool:
        """Says whether every column has a type for whole numbers. Dates have not."""
        if self.is_pandas:
            return all(dtype.kind in INTEGER_KINDS for dtype in self.types)
        return all(dtype.is_integer() for dtype in self.types)

    def is_wide_series(self) -> bool:
        """Says whether the frame was indexed by time and has a column of reals for each series.

        Whole numbers do not count, since they could be the items of a log.
        """
        if self.index_columns != 1:
            return False
        index_type, *value_types = self.types
        if index_type.kind != DATETIME_KIND:
            return False
        return all(dtype.kind == FLOAT_KIND for dtype in value_types)

    def is_dense_vectors(self) -> bool:
        """Says whether the frame was indexed by item and has a numeric column for each feature."""
        return (
            self.index_columns == 1
            and self.data.iloc[:, 0].is_unique
            and len(self.titles) > 2
            and "feature" not in self.titles
            and self.has_only_numbers(from_column=1)
        )

    def timezone(self) -> str | None:
        """Returns the zone of its first column of times that has one."""
        for dtype in self.types:
            if zone := zone_of(getattr(dtype, "pyarrow_dtype", dtype)):
                return zone
        return None

    def rows(self) -> Iterable[tuple[Any, ...]]:
        """Yields the values of each row."""
        if self.is_pandas:
            yield from self.data.itertuples(index=False, name=None)
        else:
            yield from self.data.iter_rows()


def zone_of(dtype: object) -> str | None:
    """Names the zone of a type of pandas, polars or Arrow: "Asia/Tokyo", or an offset such as
    "+09:00". It is `None` for UTC, which is the default, and for a type without a zone."""
    zone = getattr(dtype, "tz", None) or getattr(dtype, "time_zone", None)
    # A `ZoneInfo` keeps its name in `key`, pytz in `zone`, and dateutil in the path of its file.
    named = getattr(zone, "key", None) or getattr(zone, "zone", None) or zone
    if path := getattr(zone, "_filename", None):
        named = str(path).rpartition("zoneinfo/")[2]
    if isinstance(named, str):
        return None if named.upper() == "UTC" else named

    offset = zone.utcoffset(None) if isinstance(zone, datetime.tzinfo) else None
    if not offset:
        return None
    hours, minutes = divmod(abs(int(offset.total_seconds())) // 60, 60)
    return f"{'-' if offset.days < 0 else '+'}{hours:02}:{minutes:02}"


def joined_titles(columns: Any) -> list[str]:
    """Makes one title of each column's levels, without the levels that all columns share."""
    levels = [columns.get_level_values(level) for level in range(columns.nlevels)]
    varying = [level for level in levels if level.nunique() > 1] or levels
    return [" ".join(map(name, parts)).strip() for parts in zip(*varying, strict=True)]


def holds_unnamed_vectors(frame: Any) -> bool:
    """Says whether every column of a frame holds reals, and no title suggests cells."""
    if is_instance_of(frame, "polars", "DataFrame"):
        has_only_reals = all(dtype.is_float() for dtype in frame.dtypes)
    elif is_instance_of(frame, "pandas", "DataFrame") and frame.index.nlevels == 1:
        has_only_reals = all(dtype.kind == FLOAT_KIND for dtype in frame.dtypes)
    else:
        return False
    titles = {name(title).lower() for title in frame.columns}
    return has_only_reals and len(titles) > 1 and not titles & CELL_TITLES


def is_named(index: Any) -> bool:
    """Says whether any level of a pandas index has a title."""
    return any(title is not None for title in index.names)


def index_holds_data(frame: Any, kind: str) -> bool:
    """Says whether the index of a pandas frame holds data that its columns lack."""
    index = frame.index
    if any(title in frame.columns for title in index.names):
        return False
    if is_named(index) or index.nlevels > 1:
        return True
    # Without a title, integers are only the rows' numbers, and a graph's arcs need no label.
    return kind != "graph" and index.dtype.kind not in INTEGER_KINDS


def with_index_as_columns(frame: Any) -> Any:
    """Moves the index of a pandas frame into its first columns. Untitled times become "time"."""
    index = frame.index
    if not is_named(index) and index.nlevels == 1:
        frame = frame.rename_axis("time" if index.dtype.kind == DATETIME_KIND else "")
    return frame.reset_index(allow_duplicates=True)
