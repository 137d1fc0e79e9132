"""Finds correlations of 0.9 or more among Italian Wikipedia's weekly views, beside numpy."""

import gzip
import tempfile
from pathlib import Path
from typing import NamedTuple

from common import (
    data_file,
    median_ms,
    print_row,
    run_simforest,
    time_build,
    time_pairs,
    time_queries,
    timed,
)

# isort: split
import numpy as np
from numpy.typing import NDArray

# This is the default threshold of an index of series.
MIN_SCORE = 0.9

# Articles that occur in fewer weeks are left out.
MIN_WEEKS = 5

# numpy multiplies this many rows at once, since the whole product would take too much memory.
BLOCK_ROWS = 1024

# About this many articles are asked about one by one.
QUERIES = 500


class Articles(NamedTuple):
    """The articles, each with a row of its shares of the weekly views.

    Rows are centred and have length 1, so the dot product of two is their correlation.
    """

    names: list[str]
    shares: NDArray[np.float32]


def load(path: Path) -> Articles:
    """Reads rows of week, article and views, and keeps the articles that the index keeps."""
    with gzip.open(path, "rt", newline="\n") as file:
        weeks, articles, views = zip(*(line.split("\t") for line in file), strict=True)
    row_of = {name: row for row, name in enumerate(sorted(set(articles)))}
    column_of = {week: column for column, week in enumerate(sorted(set(weeks)))}

    counts = np.zeros((len(row_of), len(column_of)))
    rows = [row_of[name] for name in articles]
    columns = [column_of[week] for week in weeks]
    np.add.at(counts, (rows, columns), np.array(views, float))

    is_kept = (counts > 0).sum(axis=1) >= MIN_WEEKS
    shares = counts[is_kept] / counts.sum(axis=0)
    shares -= shares.mean(axis=1, keepdims=True)
    shares /= np.linalg.norm(shares, axis=1, keepdims=True)
    names = [name for name, row in row_of.items() if is_kept[row]]
    return Articles(names, shares.astype(np.float32))


def count_pairs(shares: NDArray[np.float32]) -> int:
    """Counts the pairs that reach the threshold. Only the upper triangle is multiplied out."""
    count = 0
    for first in range(0, len(shares), BLOCK_ROWS):
        is_near = shares[first : first + BLOCK_ROWS] @ shares[first:].T >= MIN_SCORE
        # The block against itself has each of its pairs twice, and each row with itself.
        repeats = np.count_nonzero(np.tril(is_near[:, :BLOCK_ROWS]))
        count += int(np.count_nonzero(is_near) - repeats)
    return count


def compare_pairs(index: Path, articles: Articles) -> None:
    """Prints the row for finding all pairs."""
    ours = time_pairs(index, rounds=5)
    numpy_seconds, true_count = timed(lambda: count_pairs(articles.shares))
    recall = f"{ours.pairs / true_count:.3f} of {true_count}"
    print_row("pairs, s", ours.seconds, numpy_seconds, numpy_seconds / ours.seconds, recall)


def compare_queries(index: Path, articles: Articles, queries_file: Path) -> None:
    """Prints the row for asking about one article at a time."""
    names, shares = articles
    rows = range(0, len(names), len(names) // QUERIES)
    queries_file.write_text("".join(names[row] + "\n" for row in rows))

    our_ms = time_queries(index, queries_file)["ms"].median
    numpy_ms = median_ms(lambda row: np.flatnonzero(shares @ shares[row] >= MIN_SCORE), rows)
    print_row("related, median ms", our_ms, numpy_ms, numpy_ms / our_ms, "")


def compare_scores(index: Path, articles: Articles) -> None:
    """Prints how far the scores of the index's pairs are from numpy's."""
    shares_of = dict(zip(articles.names, articles.shares, strict=True))
    true_scores = []
    differences = []
    for line in run_simforest("pairs", index).stdout.splitlines():
        a, b, score = line.split("\t")
        true_score = shares_of[a] @ shares_of[b]
        true_scores.append(true_score)
        differences.append(abs(true_score - float(score)))
    print(
        f"scores differ from numpy's by at most {max(differences):.1e}, "
        f"whose least is {min(true_scores):.6f}"
    )


def main(folder: Path) -> None:
    """Builds the index in the folder, and prints the comparisons."""
    path = data_file("series/itwiki-weekly-views.tsv.gz")
    index = folder / "index"
    articles = load(path)

    build = time_build("series", path, index, "--min-units", MIN_WEEKS, rounds=3)
    print(
        f"{len(articles.names)} articles; the build takes {build.whole:.2f} s, "
        f"{build.after_reading:.2f} s after reading"
    )

    print_row("job", "simforest", "numpy", "ratio", "recall")
    compare_pairs(index, articles)
    compare_queries(index, articles, folder / "queries")
    compare_scores(index, articles)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
