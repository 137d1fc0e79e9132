"""Finds correlations of 0.9 or more among series with a tenth of their values missing.

Each set is built and searched twice, whole and with gaps. numpy gives the true pairs, over the
times that both series have.
"""

import tempfile
from collections.abc import Callable
from pathlib import Path

from common import print_row, run_simforest, time_build, time_pairs

# isort: split
import numpy as np
from numpy.typing import NDArray

Table = NDArray[np.float64]

SERIES = 20_000
DAYS = 256
MISSING_SHARE = 0.1
MIN_SCORE = 0.9

# Series come in groups of this many noisy copies of one shape.
GROUP_SIZE = 4

# The noise of a copy has up to this share of its shape's spread, so that the correlations within a
# group lie on both sides of the threshold.
MAX_NOISE = 0.45

# numpy multiplies this many rows at once, since the whole product would take too much memory.
BLOCK_ROWS = 500

SHAPES: dict[str, Callable[[np.random.Generator, tuple[int, int]], Table]] = {
    "noise": lambda rng, size: rng.normal(size=size),
    "random walks": lambda rng, size: rng.normal(size=size).cumsum(axis=1),
    "spiky": lambda rng, size: rng.lognormal(size=size),
}
"""The kinds of shape, from the one whose gaps cannot be guessed to one with a few large peaks."""


def generate(shape: str) -> tuple[Table, Table]:
    """Returns a row for each series, and the same with NaN in its gaps."""
    rng = np.random.default_rng(1)
    shapes = SHAPES[shape](rng, (SERIES // GROUP_SIZE, DAYS)).repeat(GROUP_SIZE, axis=0)
    shapes /= shapes.std(axis=1, keepdims=True)
    noise = rng.normal(size=shapes.shape) * rng.uniform(0, MAX_NOISE, (SERIES, 1))
    whole = (shapes + noise).round(4)
    return whole, np.where(rng.random(whole.shape) < MISSING_SHARE, np.nan, whole)


def write(table: Table, path: Path) -> None:
    """Writes a wide table with a row for each series, and a column for each day."""
    days = np.datetime64("2024-01-01") + np.arange(DAYS)
    with path.open("w") as file:
        print("item", *days, sep=",", file=file)
        for item, row in enumerate(table.tolist()):
            print(f"s{item}", *row, sep=",", file=file)


def count_true_pairs(table: Table) -> int:
    """Counts the pairs that reach the threshold, by Pearson's formula on sums over each overlap."""
    present = (~np.isnan(table)).astype(float)
    values = np.nan_to_num(table - np.nanmean(table, axis=1, keepdims=True))
    squares = values**2
    count = 0
    for first in range(0, SERIES, BLOCK_ROWS):
        block = slice(first, first + BLOCK_ROWS)
        shared = present[block] @ present[first:].T
        x = values[block] @ present[first:].T
        y = present[block] @ values[first:].T
        x_spread = squares[block] @ present[first:].T - x * x / shared
        y_spread = present[block] @ squares[first:].T - y * y / shared
        scores = (values[block] @ values[first:].T - x * y / shared) / np.sqrt(x_spread * y_spread)
        count += int(np.count_nonzero(np.triu(scores >= MIN_SCORE, 1)))
    return count


def main(folder: Path) -> None:
    """Prints a row for each set, whole and with gaps."""
    path = folder / "series.csv"
    index = folder / "index"
    print_row("series", "gaps", "build, s", "pairs, s", "against whole", "true pairs", "recall")
    for shape in SHAPES:
        totals = []
        for has_gaps, table in zip(("no", "yes"), generate(shape), strict=True):
            write(table, path)
            build = time_build("series", path, index, "--raw", rounds=3).whole
            run = time_pairs(index, rounds=3)
            totals.append(build + run.seconds)
            true_pairs = count_true_pairs(table)
            ratio = totals[-1] / totals[0]
            print_row(
                shape, has_gaps, build, run.seconds, ratio, true_pairs, run.pairs / true_pairs
            )
        print(run_simforest("info", index).stdout)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
