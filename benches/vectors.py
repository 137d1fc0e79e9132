"""All pairs with a cosine of 0.7 or more, beside sparse_dot_topn and a prefix filter in scipy."""

import gzip
import tempfile
from functools import partial
from pathlib import Path

from common import build, data, pairs, row, timed

# isort: split
import numpy as np
from scipy import sparse
from sparse_dot_topn import sp_matmul_topn

LEAST = 0.7 - 1e-6
NAMES = ["wordnet-glosses-tfidf", "facebook-pages-words", "lastfm-artist-listener-plays"]


def load(path: Path) -> sparse.csr_matrix:
    """Rows of length 1."""
    items: dict[str, int] = {}
    features: dict[str, int] = {}
    with gzip.open(path, "rt", newline="\n") as file:
        cells = [
            (items.setdefault(item, len(items)), features.setdefault(name, len(features)), weight)
            for item, name, weight in (line.split("\t") for line in file)
        ]
    rows, columns, weights = zip(*cells, strict=True)
    matrix = sparse.csr_matrix((np.array(weights, float), (rows, columns)))
    return sparse.csr_matrix(matrix.multiply(1 / np.sqrt(matrix.power(2).sum(1))))


def by_top_n(matrix: sparse.csr_matrix) -> int:
    product = sp_matmul_topn(matrix, matrix.T.tocsr(), top_n=1000, threshold=LEAST)
    return int(sparse.triu(product, 1).nnz)


def by_prefixes(matrix: sparse.csr_matrix) -> int:
    """Two rows can reach the threshold only if they share a feature beyond their common ones."""
    matrix = matrix[:, np.argsort(-matrix.getnnz(0), kind="stable")]
    matrix.sort_indices()
    sums = np.concatenate([[0], np.cumsum(matrix.data**2)])
    rare = matrix.copy()
    rare.data = sums[1:] - np.repeat(sums[matrix.indptr[:-1]], matrix.getnnz(1)) >= LEAST**2 - 1e-9
    rare.eliminate_zeros()
    lists, count = rare.T.tocsr(), 0
    for first in range(0, matrix.shape[0], 2000):
        near = sparse.triu(rare[first : first + 2000] @ lists, first + 1)
        scores = matrix[near.row + first].multiply(matrix[near.col]).sum(1)
        count += int((scores >= LEAST).sum())
    return count


def main(index: Path) -> None:
    row("data", "method", "seconds", "against simforest", "pairs")
    for name in NAMES:
        path = data(f"vectors/{name}.tsv.gz")
        matrix = load(path)
        building = build("vectors", path, index, rounds=5)[1]
        seconds, count = pairs(index, rounds=5)
        ours = building + seconds
        row(name, f"simforest, of which {building:.3f} to build", ours, 1.0, count)
        for flag in ("--exact", "--lsh"):
            seconds, count = pairs(index, flag, rounds=3)
            row(name, f"simforest {flag}", building + seconds, (building + seconds) / ours, count)
        for method, peer in (("sparse_dot_topn", by_top_n), ("prefix filter", by_prefixes)):
            seconds, count = timed(partial(peer, matrix))
            row(name, method, seconds, seconds / ours, count)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder) / "index")
