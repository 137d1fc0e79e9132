"""Finds the near-duplicates among WordNet's glosses, from file to pairs, beside scikit-learn with
sparse_dot_topn. Needs Debian's wordnet-base."""

import csv
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from common import print_row, run_simforest, timed

# isort: split
from scipy import sparse
from sklearn.feature_extraction.text import TfidfVectorizer
from sparse_dot_topn import sp_matmul_topn

WORDNET = Path("/usr/share/wordnet")

# This is the default threshold, less a margin so that rounding loses no pair that is right on it.
MIN_SCORE = 0.7 - 1e-7

# sparse_dot_topn needs a bound on the hits of one row.
MAX_HITS = 1000

# On all glosses, the peer takes more than ten minutes for characters.
MAX_TEXTS = {"words": None, "chars": 30_000}

# These make scikit-learn cut a text as `--tokens` does.
PEER_SETTINGS: dict[str, dict[str, Any]] = {
    "words": {"token_pattern": r"\w+"},
    "chars": {"analyzer": "char_wb", "ngram_range": (3, 3)},
}

Pairs = dict[tuple[int, int], float]


def write_glosses(path: Path, max_texts: int | None) -> None:
    """Writes a table with a number and a gloss in each row."""
    glosses = []
    for part in ("noun", "verb", "adj", "adv"):
        lines = (WORDNET / f"data.{part}").read_text().splitlines()
        glosses += [line.partition(" | ")[2].strip() for line in lines if " | " in line]
    glosses = glosses[:max_texts]
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([("id", "gloss"), *enumerate(glosses)])
    print(f"{len(glosses)} texts")


def our_pairs(path: Path, index: Path, tokens: str, *query_flags: str) -> Pairs:
    """Builds an index and lists its pairs, on one thread."""
    flags = ["--text", "gloss", "--tokens", tokens, "--threads", 1]
    run_simforest("index", "vectors", path, "-o", index, "--force", *flags)
    rows = map(
        str.split, run_simforest("pairs", index, "--threads", 1, *query_flags).stdout.splitlines()
    )
    return {(int(a), int(b)): float(score) for a, b, score in rows}


def peer_pairs(path: Path, tokens: str) -> Pairs:
    """Does the same with scikit-learn and sparse_dot_topn."""
    with path.open(newline="") as file:
        texts = [row["gloss"] for row in csv.DictReader(file)]
    matrix = TfidfVectorizer(**PEER_SETTINGS[tokens]).fit_transform(texts)
    product = sp_matmul_topn(matrix, matrix.T.tocsr(), top_n=MAX_HITS, threshold=MIN_SCORE)
    upper = sparse.triu(product, 1)
    return dict(
        zip(zip(upper.row.tolist(), upper.col.tolist(), strict=True), upper.data, strict=True)
    )


def main(folder: Path) -> None:
    """Prints a row for each kind of token."""
    path = folder / "glosses.csv"
    print_row("tokens", "simforest, s", "peer, s", "pairs", "recall", "false", "largest difference")
    for tokens in PEER_SETTINGS:
        write_glosses(path, MAX_TEXTS[tokens])
        peer_seconds, truth = timed(partial(peer_pairs, path, tokens))
        for flags in ([], ["--exact"]):
            our_seconds, ours = timed(partial(our_pairs, path, folder / "index", tokens, *flags))
            shared = ours.keys() & truth.keys()
            difference = float(max(abs(ours[pair] - truth[pair]) for pair in shared))
            recall = f"{len(shared) / len(truth):.4f}"
            false = len(ours) - len(shared)
            label = " ".join([tokens, *flags])
            print_row(label, our_seconds, peer_seconds, len(truth), recall, false, difference)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
