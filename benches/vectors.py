"""Finds the pairs with a cosine of 0.7 or more, beside sparse_dot_topn and a filter in scipy."""

import gzip
import tempfile
from functools import partial
from pathlib import Path

from common import data_file, print_row, time_build, time_pairs, timed

# isort: split
import numpy as np
from scipy import sparse
from sparse_dot_topn import sp_matmul_topn

DATA_SETS = ["wordnet-glosses-tfidf", "facebook-pages-words", "lastfm-artist-listener-plays"]

# This is the default threshold, less a margin so that rounding loses no pair that is right on it.
MIN_SCORE = 0.7 - 1e-6

# sparse_dot_topn needs a bound on the hits of one row.
MAX_HITS = 1000

# The prefix filter takes this many rows at once, which bounds the memory for their candidates.
BLOCK_ROWS = 2000


def load(path: Path) -> sparse.csr_matrix:
    """Reads lines of item, feature and weight into a matrix whose rows have length 1."""
    row_of: dict[str, int] = {}
    column_of: dict[str, int] = {}
    rows = []
    columns = []
    weights = []
    with gzip.open(path, "rt", newline="\n") as file:
        for line in file:
            item, feature, weight = line.split("\t")
            rows.append(row_of.setdefault(item, len(row_of)))
            columns.append(column_of.setdefault(feature, len(column_of)))
            weights.append(float(weight))

    matrix = sparse.csr_matrix((np.array(weights), (rows, columns)))
    lengths = np.sqrt(matrix.power(2).sum(axis=1))
    return sparse.csr_matrix(matrix.multiply(1 / lengths))


def count_by_top_n(matrix: sparse.csr_matrix) -> int:
    """Counts the pairs with sparse_dot_topn, which multiplies the matrix by its transpose."""
    product = sp_matmul_topn(matrix, matrix.T.tocsr(), top_n=MAX_HITS, threshold=MIN_SCORE)
    return int(sparse.triu(product, 1).nnz)


def count_by_prefix_filter(matrix: sparse.csr_matrix) -> int:
    """Counts the pairs by scoring only the rows that share one of their rare features."""
    commonest_first = np.argsort(-matrix.getnnz(axis=0), kind="stable")
    matrix = matrix[:, commonest_first]
    matrix.sort_indices()
    rare = rare_features(matrix)
    rows_by_feature = rare.T.tocsr()

    count = 0
    for first in range(0, matrix.shape[0], BLOCK_ROWS):
        candidates = sparse.triu(rare[first : first + BLOCK_ROWS] @ rows_by_feature, first + 1)
        scores = matrix[candidates.row + first].multiply(matrix[candidates.col]).sum(axis=1)
        count += int((scores >= MIN_SCORE).sum())
    return count


def rare_features(matrix: sparse.csr_matrix) -> sparse.csr_matrix:
    """Marks the features of each row from where its running length reaches the threshold.

    The features before that point cannot give such a cosine by themselves. So two rows can reach
    the threshold only if they share a marked feature.
    """
    running_squares = np.concatenate([[0], np.cumsum(matrix.data**2)])
    before_row = np.repeat(running_squares[matrix.indptr[:-1]], matrix.getnnz(axis=1))
    rare = matrix.copy()
    # The margin allows for the rounding of the running sum.
    rare.data = running_squares[1:] - before_row >= MIN_SCORE**2 - 1e-9
    rare.eliminate_zeros()
    return rare


PEERS = {"sparse_dot_topn": count_by_top_n, "prefix filter": count_by_prefix_filter}


def compare(name: str, index: Path) -> None:
    """Prints the rows for one data set. No method's time includes reading the input."""
    path = data_file(f"vectors/{name}.tsv.gz")
    matrix = load(path)

    build_seconds = time_build("vectors", path, index, rounds=5).after_reading
    run = time_pairs(index, rounds=5)
    baseline = build_seconds + run.seconds
    print_row(name, f"simforest, of which {build_seconds:.3f} to build", baseline, 1.0, run.pairs)

    for method, count_pairs in PEERS.items():
        seconds, count = timed(partial(count_pairs, matrix))
        print_row(name, method, seconds, seconds / baseline, count)


def main(folder: Path) -> None:
    """Prints the table, and builds each index in the folder."""
    print_row("data", "method", "seconds", "against simforest", "pairs")
    for name in DATA_SETS:
        compare(name, folder / "index")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
