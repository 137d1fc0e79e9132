"""Correlations of 0.9 or more among Italian Wikipedia's weekly views, beside numpy."""

import gzip
import tempfile
from pathlib import Path

from common import build, data, median_ms, pairs, queries, row, simforest, timed

# isort: split
import numpy as np
from numpy.typing import NDArray

LEAST = 0.9


def load(path: Path) -> tuple[list[str], NDArray[np.float32]]:
    """The articles of five weeks or more, and their shares, centred and at length 1."""
    with gzip.open(path, "rt", newline="\n") as file:
        weeks, articles, views = zip(*(line.split("\t") for line in file), strict=True)
    rows = {name: row for row, name in enumerate(sorted(set(articles)))}
    columns = {week: column for column, week in enumerate(sorted(set(weeks)))}
    counts = np.zeros((len(rows), len(columns)))
    places = ([rows[name] for name in articles], [columns[week] for week in weeks])
    np.add.at(counts, places, np.array(views, float))
    is_kept = (counts > 0).sum(1) >= 5
    shares = counts[is_kept] / counts.sum(0)
    shares -= shares.mean(1, keepdims=True)
    shares /= np.linalg.norm(shares, axis=1, keepdims=True)
    return [name for name, row in rows.items() if is_kept[row]], shares.astype(np.float32)


def all_pairs(shares: NDArray[np.float32]) -> int:
    """Only the upper triangle is multiplied out."""
    count = 0
    for first in range(0, len(shares), 1024):
        is_near = shares[first : first + 1024] @ shares[first:].T >= LEAST
        count += int(np.count_nonzero(is_near) - np.count_nonzero(np.tril(is_near[:, :1024])))
    return count


def main(folder: Path) -> None:
    path, index, asked = data("series/itwiki-weekly-views.tsv.gz"), folder / "index", folder / "q"
    names, shares = load(path)
    whole, building = build("series", path, index, "--min-units", 5, rounds=3)
    print(f"{len(names)} articles; the build takes {whole:.2f} s, {building:.2f} s after reading")
    (ours, found), (theirs, count) = pairs(index, rounds=5), timed(lambda: all_pairs(shares))
    row("job", "simforest", "numpy", "ratio", "recall")
    row("pairs, s", ours, theirs, theirs / ours, f"{found / count:.3f} of {count}")

    items = range(0, len(names), len(names) // 500)
    asked.write_text("".join(names[item] + "\n" for item in items))
    ours = queries(index, asked)["ms"][0]
    theirs = median_ms(lambda item: np.flatnonzero(shares @ shares[item] >= LEAST), items)
    row("related, median ms", ours, theirs, theirs / ours, "")

    places = {name: place for place, name in enumerate(names)}
    lines = (line.split("\t") for line in simforest("pairs", index).stdout.splitlines())
    scores = [(shares[places[a]] @ shares[places[b]], float(score)) for a, b, score in lines]
    gap, least = max(abs(true - given) for true, given in scores), min(scores)[0]
    print(f"scores differ from numpy's by at most {gap:.1e}, whose least is {least:.6f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
