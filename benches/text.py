"""Compares word vectors from GCIDE with those of gensim's skip-gram.

With --thesaurus it compares simforest's own variants instead, by the synonyms that they find.
"""

import json
import shlex
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from common import (
    COMMAND,
    ROOT,
    data_file,
    heap_limit,
    print_row,
    run_measured,
    run_simforest,
    time_build,
    timed,
)

# isort: split
from gensim.models import KeyedVectors, Word2Vec

# These files have ratings by people of how alike pairs of words are.
RATINGS = [data_file(f"text/EN-{name}.txt") for name in ("WS-353-ALL", "SIMLEX-999", "MEN-TR-3k")]
THESAURUS = "/usr/share/mythes/th_en_US_v2.dat"

# Each of these gets a row in the table of --thesaurus.
VARIANT_FLAGS = [
    *(f"--dimensions {dimensions}" for dimensions in (100, 300, 600)),
    *(f"--variant plain --dimensions {dimensions}" for dimensions in (300, 1000, 2000, 4000)),
    *(f"--variant plain --distribution {name}" for name in ("achlioptas", "ternary")),
    *(f"--variant {name}" for name in ("directional", "permuted")),
    *(f"--window {window}" for window in (2, 5)),
    "--weighting count",
    "--weighting count --bigrams",
]

# The test of memory builds from this many copies of the corpus, within this budget.
COPIES = 10
MEMORY_MIB = 256

# A word that occurs less often than this is spelled anew in each copy.
RARE_BELOW = 5


def write_corpus(path: Path, *flags: str) -> Path:
    """Writes the corpus with tools/gcide.py, and returns its path."""
    path.write_bytes(subprocess.check_output([sys.executable, ROOT / "tools/gcide.py", *flags]))
    return path


def evaluate(index: Path, *flags: object) -> dict[str, float]:
    """Returns the figures of `simforest eval`, by name."""
    return dict(json.loads(run_simforest("eval", index, "--json", *flags).stdout))


def gensim_spearmans(vectors: KeyedVectors) -> list[float]:
    """Returns Spearman's correlation with each file of ratings, as gensim works it out."""
    correlations = []
    for path in RATINGS:
        _, spearman, _ = vectors.evaluate_word_pairs(str(path))
        correlations.append(float(spearman.statistic))
    return correlations


def compare_with_gensim(folder: Path) -> None:
    """Prints the time and the quality of both methods, and then tests a larger build."""
    corpus = write_corpus(folder / "corpus")
    index = folder / "index"
    our_seconds = time_build("text", corpus, index, rounds=3).whole
    paragraphs = [paragraph.split() for paragraph in corpus.read_text().split("\n\n")]
    gensim_seconds, model = timed(lambda: Word2Vec(paragraphs, sg=1, workers=1))

    print_row("method", "seconds", "ratio", *(path.stem for path in RATINGS))
    our_spearmans = [evaluate(index, "--ratings", path)["spearman"] for path in RATINGS]
    print_row("simforest", our_seconds, 1.0, *our_spearmans)
    print_row("gensim", gensim_seconds, gensim_seconds / our_seconds, *gensim_spearmans(model.wv))
    evaluate_exports(index, folder / "export")
    print(run_simforest("eval", index, "--accuracy", "--threads", 1).stdout, flush=True)

    write_copies(corpus, paragraphs)
    build = shlex.join(map(str, [COMMAND, "index", "text", corpus, "-o", index, "--force"]))
    run_measured(f"{heap_limit(MEMORY_MIB)}; {build} --memory {MEMORY_MIB}M")


def evaluate_exports(index: Path, export: Path) -> None:
    """Has gensim load the index's vectors in each format, and prints how it rates them."""
    for name in ("word2vec", "word2vec-binary"):
        export.write_bytes(subprocess.check_output([COMMAND, "export", index, "--format", name]))
        loaded = KeyedVectors.load_word2vec_format(export, binary=name != "word2vec")
        print_row(f"{name}, loaded by gensim", "", "", *gensim_spearmans(loaded))


def write_copies(path: Path, paragraphs: list[list[str]]) -> None:
    """Writes the corpus many times. Each copy has its own rare words, as more text would bring."""
    counts = Counter(word for words in paragraphs for word in words)
    with path.open("w") as file:
        for copy in range(COPIES):
            suffix = "q" * copy
            for words in paragraphs:
                spelled = [word + suffix if counts[word] < RARE_BELOW else word for word in words]
                file.write(" ".join(spelled) + "\n\n")


def compare_variants(folder: Path) -> None:
    """Prints how well each variant finds the synonyms of a thesaurus."""
    corpus = write_corpus(folder / "corpus", "--no-synonyms")
    index = folder / "index"
    keys = ["hit_ratio", "precision", "recall", "f", "mean_average_precision"]

    print_row("flags", "seconds", *keys, "queries")
    for flags in VARIANT_FLAGS:
        seconds = time_build("text", corpus, index, *flags.split()).whole
        figures = evaluate(index, "--synonyms", THESAURUS)
        scores = [f"{figures[key]:.3f}" for key in keys]
        print_row(f"`{flags}`", seconds, *scores, figures["queries"])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        if "--thesaurus" in sys.argv:
            compare_variants(Path(temporary))
        else:
            compare_with_gensim(Path(temporary))
