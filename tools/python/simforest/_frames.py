"""Frames of pandas and polars, and what their types say that a file would not."""

from collections.abc import Iterable
from typing import Any

from ._inputs import is_of


class Frame:
    """A frame whose index, if it means anything, has become its first columns."""

    def __init__(self, frame: Any, kind: str) -> None:
        self.is_pandas = is_of(frame, "pandas", "DataFrame")
        self.labels = 0
        if is_of(frame, "polars", "LazyFrame"):
            frame = frame.collect()
        if self.is_pandas:
            frame = self.with_index(frame, kind)
        self.data = frame
        self.titles: list[object] = list(frame.columns)
        self.types = list(frame.dtypes)

    def with_index(self, frame: Any, kind: str) -> Any:
        if is_of(frame.index, "pandas", "PeriodIndex"):
            frame = frame.to_timestamp()
        index = frame.index
        is_named = any(title is not None for title in index.names)
        is_meant = is_named or index.nlevels > 1 or kind != "graph" and index.dtype.kind not in "iu"
        if not is_meant or any(title in frame.columns for title in index.names):
            return frame
        self.labels = index.nlevels
        if not is_named and index.nlevels == 1:
            frame = frame.rename_axis("time" if index.dtype.kind == "M" else "")
        return frame.reset_index(allow_duplicates=True)

    def are_numbers(self, start: int) -> bool:
        """Whether the columns from one on all are."""
        kinds = self.types[start:]
        return all(it.kind in "biuf" if self.is_pandas else it.is_numeric() for it in kinds)

    def is_wide(self) -> bool:
        """Whether it had reals by time. Whole numbers could be the items of a log."""
        return self.labels == 1 and [it.kind for it in self.types] == ["M"] + ["f"] * (
            len(self.types) - 1
        )

    def zone(self) -> str | None:
        """The named zone of its times."""
        zones = (getattr(it, "tz" if self.is_pandas else "time_zone", None) for it in self.types)
        names = (getattr(zone, "key", zone) for zone in zones)
        return next((zone for zone in names if isinstance(zone, str) and "/" in zone), None)

    def rows(self) -> Iterable[tuple[Any, ...]]:
        frame = self.data
        yield from frame.itertuples(index=False, name=None) if self.is_pandas else frame.iter_rows()
