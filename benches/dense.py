"""Finds the pairs with a cosine of 0.7 or more among dense word vectors, beside faiss.

The vectors are those that simforest learns from GCIDE. No method's time includes reading them.
"""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from common import COMMAND, ROOT, print_row, run_simforest, time_build, time_pairs, timed

# isort: split
import faiss
import numpy as np
from numpy.typing import NDArray

Vectors = NDArray[np.float32]

MIN_SCORE = 0.7

# faiss gets four times as many lists as the root of the number of vectors. It probes more and more
# of them until it finds as many pairs as simforest.
LISTS_PER_ROOT = 4
PROBES = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 128]


def write_vectors(folder: Path) -> Path:
    """Learns the word vectors, and returns the path of their export in word2vec's text."""
    corpus = folder / "corpus"
    corpus.write_bytes(subprocess.check_output([sys.executable, ROOT / "tools/gcide.py"]))
    run_simforest("index", "text", corpus, "-o", folder / "words")
    export = folder / "vectors.txt"
    export.write_bytes(
        subprocess.check_output([COMMAND, "export", folder / "words", "--format", "word2vec"])
    )
    return export


def load(path: Path) -> Vectors:
    """Reads the vectors, and brings them to length 1."""
    lines = path.read_text().splitlines()[1:]
    vectors = np.array([line.split(" ")[1:] for line in lines], np.float32)
    faiss.normalize_L2(vectors)
    return vectors


def count_pairs(index: faiss.Index, vectors: Vectors) -> int:
    """Asks about every vector, and counts the pairs that either of their ends finds."""
    starts, _, found = index.range_search(vectors, MIN_SCORE)
    asking = np.repeat(np.arange(len(vectors)), np.diff(starts).astype(int))
    keys = np.minimum(asking, found) * len(vectors) + np.maximum(asking, found)
    return len(np.unique(keys[asking != found]))


def inverted_lists(vectors: Vectors) -> faiss.IndexIVFFlat:
    """Trains and fills faiss's index of inverted lists."""
    count, length = vectors.shape
    lists = int(LISTS_PER_ROOT * count**0.5)
    index = faiss.IndexIVFFlat(faiss.IndexFlatIP(length), length, lists, faiss.METRIC_INNER_PRODUCT)
    index.train(vectors)
    index.add(vectors)
    return index


def main(folder: Path) -> None:
    """Prints a row for each method."""
    path = write_vectors(folder)
    vectors = load(path)
    print_row("method", "build, s", "pairs, s", "recall")

    flat = faiss.IndexFlatIP(vectors.shape[1])
    flat.add(vectors)
    seconds, true_pairs = timed(partial(count_pairs, flat, vectors))
    print_row(f"faiss, a scan: {true_pairs} pairs among {vectors.shape}", 0.0, seconds, 1.0)

    build = time_build("vectors", path, folder / "index")
    ours = time_pairs(folder / "index")
    print_row("simforest", build.after_reading, ours.seconds, ours.pairs / true_pairs)

    build_seconds, index = timed(partial(inverted_lists, vectors))
    for index.nprobe in PROBES:
        seconds, pairs = timed(partial(count_pairs, index, vectors))
        if pairs >= ours.pairs:
            break
    print_row(f"faiss, IVF with {index.nprobe} probes", build_seconds, seconds, pairs / true_pairs)
    print(run_simforest("info", folder / "index").stdout)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
