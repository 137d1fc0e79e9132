"""Times one source's SimRank on Wikispeedia, by networkx and by `simforest.networkx`."""

import gzip
import warnings
from functools import partial

from common import data_file, print_row, timed

# isort: split
import networkx as nx
import simforest.networkx

# One node in this many is a source, which gives a handful of rows.
SOURCE_SPACING = 700


def main() -> None:
    """Prints a row for each source. networkx works out all pairs even for one, so it runs once."""
    with gzip.open(data_file("graphs/wikispeedia/links.tsv.gz"), "rt") as file:
        graph = nx.DiGraph(line.split() for line in file if line.strip() and line[0] != "#")
    warnings.simplefilter("ignore", simforest.networkx.ApproximationWarning)
    networkx_seconds, truth = timed(lambda: nx.simrank_similarity(graph))

    print_row("source", "seconds", "networkx", "ratio", "stated error", "largest difference")
    for source in ["Jazz", *list(graph)[::SOURCE_SPACING]]:
        ask = partial(simforest.networkx.simrank_similarity, graph, source)
        seconds, scores = timed(ask, rounds=3)
        assert isinstance(scores, simforest.networkx.Similarities)

        difference = max(abs(scores[node] - score) for node, score in truth[source].items())
        ratio = round(networkx_seconds / seconds)
        print_row(source, seconds, networkx_seconds, ratio, scores.error, difference)


if __name__ == "__main__":
    main()
