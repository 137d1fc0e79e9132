"""What queries return."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

Name = str | int


@dataclass(frozen=True, slots=True)
class Hit:
    """`error` is the half-width of a 95% interval around the score, and 0 if that is exact."""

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
    """Best first. `basis` says what the scores came from. With `cut_short`, a bound ended the
    search, and a better hit may be missing."""

    def __init__(
        self, hits: Iterable[Hit] = (), basis: str = "exact", cut_short: bool = False
    ) -> None:
        super().__init__(hits)
        self.basis, self.cut_short = basis, cut_short


class Table(dict[str, NDArray[Any]]):
    """Arrays of one length, by the names of their columns."""

    def to_pandas(self) -> Any:
        import pandas

        return pandas.DataFrame(self)

    def to_polars(self) -> Any:
        import polars

        return polars.DataFrame(
            {name: it.tolist() if it.dtype == object else it for name, it in self.items()}
        )
