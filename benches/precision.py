"""The precision and the error bars of the measures with fingerprints, against `--exact`.

    python benches/precision.py [--decay C] [--top K] [--flags=FLAGS] [--held-out] [MEASURE...]

A cell has the precision, the share of hits whose true score lies within their error, and the median
error over the score.
"""

import argparse
import json
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from common import print_row, run_simforest
from small_graphs import HELD_OUT, TUNED_ON, Arcs

MEASURES = ["simrank", "psimrank", "xjaccard"]


class Accuracy(NamedTuple):
    """What `eval --accuracy` says of one measure on one graph."""

    precision: float
    held: float
    bar: float

    def __str__(self) -> str:
        return f"{self.precision:.3f}, {self.held:.2f}, {self.bar:.2f}"


def judge(index: Path, measure: str, flags: list[str]) -> Accuracy:
    """Compares the answers to 500 queries with the exact ones."""
    ran = run_simforest("eval", index, "--accuracy", "--json", "--measure", measure, *flags)
    report = json.loads(ran.stdout)
    return Accuracy(report["precision_at_k"], report["coverage"], report["median_relative_bar"])


def worst(column: tuple[Accuracy, ...]) -> Accuracy:
    """Takes the worst of each figure, from whichever graph has it."""
    precisions, helds, bars = zip(*column)
    return Accuracy(min(precisions), min(helds), max(bars))


def print_group(
    title: str, graphs: dict[str, Callable[[], Arcs]], measures: list[str], flags: list[str]
) -> None:
    """Prints a row for each graph, and one with the worst figures."""
    print_row(title, *measures)
    rows = []
    for name, read in graphs.items():
        with tempfile.TemporaryDirectory() as folder:
            edges = Path(folder, "edges.tsv")
            edges.write_text("".join(f"{source}\t{target}\n" for source, target in read()))
            index = Path(folder, "index")
            run_simforest("index", "graph", edges, "-o", index, "--measure", ",".join(measures))
            rows.append([judge(index, measure, flags) for measure in measures])
        print_row(name, *map(str, rows[-1]))
    print_row("worst", *(str(worst(column)) for column in zip(*rows)))


def main() -> None:
    """Judges the graphs that were tuned on, and then the others."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measures", nargs="*", default=MEASURES)
    parser.add_argument("--decay", default="0.6")
    parser.add_argument("--top", default="10")
    parser.add_argument("--flags", default="", help="further flags for eval")
    parser.add_argument("--held-out", action="store_true", help="leave the tuned graphs out")
    arguments = parser.parse_args()
    flags = ["--decay", arguments.decay, "--top", arguments.top, *arguments.flags.split()]
    if not arguments.held_out:
        print_group("tuned on", TUNED_ON, arguments.measures, flags)
    print_group("held out", HELD_OUT, arguments.measures, flags)


if __name__ == "__main__":
    main()
