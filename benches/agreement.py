"""How well each measure agrees with people's classes, beside FastRP and ProNE.

P is the share of a query's ten slots that hold a node with one of its classes. Only labelled nodes
may be hits, and an empty slot counts as wrong.
"""

import tempfile
from functools import partial
from pathlib import Path

from labelled_graphs import READERS, TUNED_ON, Labelled, checksum, load, write_ids
from link_peers import fastrp, nearest, prone
from link_runs import TOP, Answers, Cache, Figures, ask, index_graph, print_table, read_arguments

FLAGS = {"affinity": ["--measure", "affinity"], "PSimRank": [], "Jaccard": ["--measure", "jaccard"]}
EMBEDDINGS = {"FastRP": fastrp, "ProNE": prone}
# In these, the classes come from the URL, or only some of the nodes have one.
FURTHER = ["debian-docs", "twitter-ego", "uk-hosts-1996"]
SEVEN = [name for name in READERS if name not in FURTHER]
GROUPS = {
    "mean of the first seven": SEVEN,
    "mean of the four tuned on": TUNED_ON,
    "mean of the other three of the seven": [name for name in SEVEN if name not in TUNED_ON],
    "mean of all six not tuned on": [name for name in READERS if name not in TUNED_ON],
}


def precision(labelled: Labelled, answers: Answers) -> float:
    classes: dict[int, set[int]] = {}
    for node, label in labelled.classes.tolist():
        classes.setdefault(node, set()).add(label)
    right = sum(
        not classes[query].isdisjoint(classes[hit])
        for query, hits in answers.items()
        for hit in hits
    )
    return right / (TOP * len(labelled.queries))


def our_figures(labelled: Labelled, folder: Path) -> Figures:
    index = folder / "index"
    index_graph(write_ids(folder / "arcs", labelled.graph.arcs), index)
    queries = write_ids(folder / "queries", labelled.queries)
    among = write_ids(folder / "among", labelled.labelled_nodes)
    answers = {
        measure: ask("related", index, queries, "--among", among, *flags).answers()
        for measure, flags in FLAGS.items()
    }
    figures = {measure: precision(labelled, found) for measure, found in answers.items()}
    empty_share = 1 - len(answers["affinity"]) / len(labelled.queries)
    return {"affinity's empty answers": empty_share} | figures


def peer_figures(labelled: Labelled) -> Figures:
    figures = {}
    for method, embed in EMBEDDINGS.items():
        answers = nearest(embed(labelled.graph.links), labelled.queries, labelled.labelled_nodes)
        figures[method] = precision(labelled, answers)
    return figures


def all_figures(cache: Cache, name: str) -> Figures:
    labelled = load(name)
    key = f"agreement {name} {checksum(labelled.graph.arcs, labelled.classes, labelled.queries)}"
    peers = cache.get(key, lambda: peer_figures(labelled))
    with tempfile.TemporaryDirectory() as folder:
        return our_figures(labelled, Path(folder)) | peers


if __name__ == "__main__":
    names, cache = read_arguments(__doc__, list(READERS), READERS)
    print_table("P", names, partial(all_figures, cache), GROUPS)
