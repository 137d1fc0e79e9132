"""One source's SimRank on Wikispeedia, by networkx and by `simforest.networkx`."""

import gzip
import warnings
from functools import partial

from common import data, row, timed

# isort: split
import networkx as nx
import simforest.networkx


def main() -> None:
    with gzip.open(data("graphs/wikispeedia/links.tsv.gz"), "rt") as file:
        graph = nx.DiGraph(line.split() for line in file if line.strip() and line[0] != "#")
    warnings.simplefilter("ignore", simforest.networkx.ApproximationWarning)
    theirs, truth = timed(lambda: nx.simrank_similarity(graph))
    row("source", "seconds", "networkx", "ratio", "stated error", "largest difference")
    for source in ["Jazz", *list(graph)[::700]]:
        ours, scores = timed(partial(simforest.networkx.simrank_similarity, graph, source), 3)
        assert isinstance(scores, dict)
        gap = max(abs(scores[node] - score) for node, score in truth[source].items())
        row(source, ours, theirs, round(theirs / ours), scores.error, gap)


if __name__ == "__main__":
    main()
