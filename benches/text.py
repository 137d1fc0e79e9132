"""Word vectors from GCIDE beside gensim's skip-gram. With --thesaurus: the variants instead."""

import json
import shlex
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from common import COMMAND, ROOT, build, data, row, simforest, timed

# isort: split
from gensim.models import KeyedVectors, Word2Vec

RATINGS = [data(f"text/EN-{name}.txt") for name in ("WS-353-ALL", "SIMLEX-999", "MEN-TR-3k")]
THESAURUS = "/usr/share/mythes/th_en_US_v2.dat"
SETTINGS = [
    *(f"--dimensions {dimensions}" for dimensions in (100, 300, 600)),
    *(f"--variant plain --dimensions {dimensions}" for dimensions in (300, 1000, 2000, 4000)),
    *(f"--variant plain --distribution {name}" for name in ("achlioptas", "ternary")),
    *(f"--variant {name}" for name in ("directional", "permuted")),
    *(f"--window {window}" for window in (2, 5)),
    "--weighting count",
    "--weighting count --bigrams",
]


def write_corpus(path: Path, *flags: str) -> Path:
    path.write_bytes(subprocess.check_output([sys.executable, ROOT / "tools/gcide.py", *flags]))
    return path


def judged(index: Path, *flags: object) -> dict[str, float]:
    return dict(json.loads(simforest("eval", index, "--json", *flags).stdout))


def spearmans(vectors: KeyedVectors) -> list[float]:
    return [float(vectors.evaluate_word_pairs(str(path))[1].statistic) for path in RATINGS]


def beside_gensim(folder: Path) -> None:
    corpus, index, export = write_corpus(folder / "corpus"), folder / "index", folder / "export"
    ours = build("text", corpus, index, rounds=3)[0]
    sentences = [line.split() for line in corpus.read_text().split("\n\n")]
    theirs, model = timed(lambda: Word2Vec(sentences, sg=1, workers=1))
    row("method", "seconds", "ratio", *(path.stem for path in RATINGS))
    row("simforest", ours, 1.0, *(judged(index, "--ratings", it)["spearman"] for it in RATINGS))
    row("gensim", theirs, theirs / ours, *spearmans(model.wv))
    for name in ("word2vec", "word2vec-binary"):
        export.write_bytes(subprocess.check_output([COMMAND, "export", index, "--format", name]))
        loaded = KeyedVectors.load_word2vec_format(export, binary=name != "word2vec")
        row(f"{name}, loaded by gensim", "", "", *spearmans(loaded))
    print(simforest("eval", index, "--accuracy", "--threads", 1).stdout, flush=True)

    # Each copy gets rare words of its own, as more text would bring.
    counts = Counter(word for words in sentences for word in words)
    with corpus.open("w") as file:
        for copy in range(10):
            for words in sentences:
                print(
                    *(word + "q" * copy * (counts[word] < 5) for word in words),
                    end="\n\n",
                    file=file,
                )
    command = shlex.join(map(str, [COMMAND, "index", "text", corpus, "-o", index, "--force"]))
    subprocess.run(
        [ROOT / "benches/measure", f"ulimit -d {288 << 10}; {command} --memory 256M"], check=True
    )


def against_thesaurus(folder: Path) -> None:
    corpus, index = write_corpus(folder / "corpus", "--no-synonyms"), folder / "index"
    keys = ["hit_ratio", "precision", "recall", "f", "mean_average_precision"]
    row("flags", "seconds", *keys, "queries")
    for flags in SETTINGS:
        seconds = build("text", corpus, index, *flags.split())[0]
        found = judged(index, "--synonyms", THESAURUS)
        row(f"`{flags}`", seconds, *(f"{found[key]:.3f}" for key in keys), found["queries"])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        (against_thesaurus if "--thesaurus" in sys.argv else beside_gensim)(Path(temporary))
