"""What queries return."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

Name = str | int
"""The name of an item. It is an integer if all names in its index are."""


@dataclass(frozen=True, slots=True)
class Hit:
    """An item that is related to the one asked about.

    `error` is the half-width of a 95% interval around the score, and 0 if that is exact. On
    the basis "cut_short", the score is a lower bound, and `error` is the most that may be missing.
    """

    item: Name
    score: float
    error: float


@dataclass(frozen=True, slots=True)
class Score:
    """The similarity of two items, with its error as for a `Hit` and the rest as for `Hits`."""

    score: float
    error: float
    basis: str = field(default="exact", compare=False, kw_only=True)
    stale: bool = field(default=False, compare=False, kw_only=True, repr=False)

    def __float__(self) -> float:
        return self.score


@dataclass(frozen=True, slots=True)
class Reads:
    """What a query of a graph has read, whether or not the index was in memory."""

    rounds: int = 0
    requests: int = 0
    bytes: int = 0


class Hits(list[Hit]):
    """The hits of one query, best first.

    `basis` says what the scores came from. If `cut_short` is true, a bound ended the search, and a
    better hit may be missing. If there are no hits, `why_empty` may give the reason, and
    `better_measure` may name a measure that has some. `reads` counts what the query has read.
    `stale` is true if it leans on fingerprints that are older than the graph's updates.
    """

    def __init__(
        self,
        hits: Iterable[Hit] = (),
        basis: str = "exact",
        cut_short: bool = False,
        *,
        why_empty: str | None = None,
        better_measure: str | None = None,
        reads: Reads | None = None,
        stale: bool = False,
    ) -> None:
        super().__init__(hits)
        self.basis = basis
        self.cut_short = cut_short
        self.why_empty = why_empty
        self.better_measure = better_measure
        self.reads = reads or Reads()
        self.stale = stale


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
