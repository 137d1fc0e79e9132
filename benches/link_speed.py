"""The speed of the measures from the links, on one thread.

On cnr-2000: a personalised PageRank query beside igraph's. On any other graph: the top ten of
every node by affinity, with the build, beside FastRP with an exact search by faiss.
Cached times come from another sitting, so leave out --cache to claim a ratio.
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import TypedDict

from common import ROOT, data_file, print_row
from labelled_graphs import READERS, SEED, Ids, checksum, load, write_ids
from link_peers import DECAY
from link_runs import TOP, Answers, Cache, Run, ask, header, index_graph, read_arguments, run

# isort: split
import igraph
import numpy as np

CRAWL = "cnr-2000"
CRAWL_NODES = 325_557
# A bounded query is too quick to time alone, while the others read the whole graph many times.
BOUNDED_QUERIES = 2000
IGRAPH_QUERIES = 20
EXACT_QUERIES = 3
# A score counts as tied with the tenth best if it falls short by at most this share of it.
TIE = 1e-5


class Reference(TypedDict):
    """What igraph made of one query."""

    query: int
    cpu_seconds: float
    best: list[int]
    """The top ten, and all that tie with the last of them."""


def ask_igraph(edges: Path, queries: Ids) -> list[Reference]:
    # Each arc is an edge of its own, so a pair that is linked both ways counts twice, as ours does.
    graph = igraph.Graph(n=CRAWL_NODES, edges=np.loadtxt(edges, dtype=np.int64))
    references = []
    for query in queries.tolist():
        start = time.process_time()
        ranks = graph.personalized_pagerank(damping=DECAY, reset_vertices=query)
        seconds = time.process_time() - start
        scores = np.array(ranks)
        scores[query] = 0
        cut = np.sort(scores)[-TOP] * (1 - TIE)
        best = np.flatnonzero((scores >= cut) & (scores > 0)).tolist()
        references.append(Reference(query=query, cpu_seconds=seconds, best=best))
    return references


def overlap(answers: Answers, references: list[Reference]) -> float:
    return statistics.mean(
        len(set(reference["best"]).intersection(answers.get(reference["query"], [])))
        / min(TOP, len(reference["best"]))
        for reference in references
    )


def pagerank_beside_igraph(cache: Cache, folder: Path) -> None:
    """Our times are of a whole process, divided by its queries. igraph's are of the call alone."""
    edges = data_file(f"graphs/{CRAWL}/{CRAWL}.tsv.gz")
    queries = np.random.default_rng(SEED).permutation(CRAWL_NODES).astype(np.int32)
    compared = queries[:IGRAPH_QUERIES]
    key = f"igraph {CRAWL} {checksum(compared)}"
    references = cache.get(key, lambda: ask_igraph(edges, compared))
    index = folder / "index"
    index_graph(edges, index, "--measure", "affinity")

    header(f"PageRank on {CRAWL}", "queries timed", "mean CPU ms", "top ten shared with igraph")
    seconds = statistics.mean(reference["cpu_seconds"] for reference in references)
    print_row("igraph", len(references), f"{1e3 * seconds:.2f}", "")
    for flags, count in (([], BOUNDED_QUERIES), (["--exact"], EXACT_QUERIES)):
        asked = write_ids(folder / "queries", queries[:count])
        ran = ask("related", index, asked, "--measure", "pagerank", *flags)
        judged = references[:count]
        shared = f"{overlap(ran.answers(), judged):.3f} over {len(judged)} queries"
        print_row(
            " ".join(["simforest", *flags]), count, f"{1e3 * ran.cpu_seconds / count:.2f}", shared
        )


def cost(*runs: Run) -> list[str]:
    """The cells of a row, for commands that ran one after another."""
    return [
        f"{sum(ran.seconds for ran in runs):.2f}",
        f"{sum(ran.cpu_seconds for ran in runs):.2f}",
        f"{max(ran.peak_mib for ran in runs):.0f}",
        str(sum(ran.output.count("\n") for ran in runs)),
    ]


def all_beside_fastrp(cache: Cache, name: str, folder: Path) -> None:
    """Both sides are whole processes, from the edge list to the printed rows."""
    arcs = load(name).graph.arcs
    edges = write_ids(folder / "arcs", arcs)
    peer = [sys.executable, ROOT / "benches/link_peers.py", edges]
    theirs = cache.get(f"all by FastRP {name} {checksum(arcs)}", lambda: cost(run(*peer)))
    index = folder / "index"
    built = index_graph(edges, index, "--measure", "affinity")
    asked = run("simforest", "related", index, "--all", "--threads", 1)

    header(f"all top tens of {name}", "seconds", "CPU seconds", "peak MiB", "rows")
    print_row("FastRP and its search", *theirs)
    print_row("simforest", *cost(built, asked))
    print_row("of which `index graph`", *cost(built))
    print_row("of which `related --all`", *cost(asked))


if __name__ == "__main__":
    names, cache = read_arguments(__doc__, [CRAWL, "github-developers"], [CRAWL, *READERS])
    for name in names:
        with tempfile.TemporaryDirectory() as temporary:
            if name == CRAWL:
                pagerank_beside_igraph(cache, Path(temporary))
            else:
                all_beside_fastrp(cache, name, Path(temporary))
        print()
