"""What queries return."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

Name = str | int
"""The name of an item. It is an integer if all names in its index are."""


@dataclass(frozen=True, slots=True)
class Hit:
    """An item that is related to the one asked about.

    `error` is the half-width of a 95% interval around the score, and 0 if that is exact.
    """

    item: Name
    score: float
    error: float


@dataclass(frozen=True, slots=True)
class Score:
    """The similarity of two items, with its error as for a `Hit`."""

    score: float
    error: float

    def __float__(self) -> float:
        return self.score


class Hits(list[Hit]):
    """The hits of one query, best first.

    `basis` says what the scores came from. If `cut_short` is true, a bound ended the search, and a
    better hit may be missing.
    """

    def __init__(
        self, hits: Iterable[Hit] = (), basis: str = "exact", cut_short: bool = False
    ) -> None:
        super().__init__(hits)
        self.basis = basis
        self.cut_short = cut_short


class Table(dict[str, NDArray[Any]]):
    """Arrays of one length, by the names of their columns."""

    def to_pandas(self) -> Any:
        """Returns the table as a pandas frame."""
        import pandas

        return pandas.DataFrame(self)

    def to_polars(self) -> Any:
        """Returns the table as a polars frame."""
        import polars

        columns: dict[str, Any] = {}
        for title, column in self.items():
            # Given a list, polars works out the type of the Python objects in it.
            columns[title] = column.tolist() if column.dtype == object else column
        return polars.DataFrame(columns)
