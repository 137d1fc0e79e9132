"""How many hidden links `recommend` finds, beside Adamic-Adar and exact personalised PageRank.

A tenth of the linked pairs is hidden. The figure is the mean share of a query's hidden links that
are in its top ten, from which its known neighbours are left out.
"""

import statistics
import tempfile
from functools import partial
from pathlib import Path

from labelled_graphs import READERS, TUNED_ON, Split, checksum, hide_links, load, write_ids
from link_peers import adamic_adar, best_unlinked, pagerank
from link_runs import Answers, Cache, Figures, ask, index_graph, print_table, read_arguments

SCORERS = {"Adamic-Adar": adamic_adar, "exact PageRank": pagerank}
NOT_TUNED_ON = ["github-developers", "jdk-java", "polblogs", "uk-hosts-1996"]
GRAPHS = TUNED_ON + NOT_TUNED_ON
GROUPS = {
    "mean of the eight": GRAPHS,
    "mean of the four tuned on": TUNED_ON,
    "mean of the other four": NOT_TUNED_ON,
}


def recall(split: Split, answers: Answers) -> float:
    hidden = split.hidden.links[split.queries].tolil().rows
    return statistics.mean(
        len(set(wanted).intersection(answers.get(query, []))) / len(wanted)
        for query, wanted in zip(split.queries.tolist(), hidden, strict=True)
    )


def our_figures(split: Split, folder: Path) -> Figures:
    index = folder / "index"
    index_graph(write_ids(folder / "arcs", split.remaining.arcs), index, "--measure", "affinity")
    answers = ask("recommend", index, write_ids(folder / "queries", split.queries)).answers()
    return {"`recommend`": recall(split, answers)}


def peer_figures(split: Split) -> Figures:
    return {
        method: recall(split, best_unlinked(scorer, split.remaining.links, split.queries))
        for method, scorer in SCORERS.items()
    }


def all_figures(cache: Cache, name: str) -> Figures:
    split = hide_links(load(name).graph)
    key = f"hidden links {name} {checksum(split.remaining.arcs, split.hidden.arcs, split.queries)}"
    peers = cache.get(key, lambda: peer_figures(split))
    with tempfile.TemporaryDirectory() as folder:
        return our_figures(split, Path(folder)) | peers


if __name__ == "__main__":
    names, cache = read_arguments(__doc__, GRAPHS, READERS)
    print_table("recall at 10", names, partial(all_figures, cache), GROUPS)
