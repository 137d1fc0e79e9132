"""Frames of pandas and polars, and what their types say that a file would not."""

from collections.abc import Iterable
from typing import Any

from ._inputs import is_instance_of

# These are numpy's letters for the kinds of its types.
INTEGER_KINDS = "iu"
NUMBER_KINDS = "biuf"
FLOAT_KIND = "f"
DATETIME_KIND = "M"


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
        """Returns the first zone of its times that has a name such as "Asia/Tokyo", if any has."""
        for dtype in self.types:
            zone = getattr(dtype, "tz" if self.is_pandas else "time_zone", None)
            # A `ZoneInfo` keeps its name in `key`, and polars gives the name itself.
            zone_name = getattr(zone, "key", zone)
            if isinstance(zone_name, str) and "/" in zone_name:
                return zone_name
        return None

    def rows(self) -> Iterable[tuple[Any, ...]]:
        """Yields the values of each row."""
        if self.is_pandas:
            yield from self.data.itertuples(index=False, name=None)
        else:
            yield from self.data.iter_rows()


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
