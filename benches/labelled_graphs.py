"""Ten public graphs whose nodes have classes, under shuffled ids, with their queries.

Arcs are as each file lists them: loops stay, and an undirected graph has one arc for each edge.
The ids are shuffled because ties are broken by name, and names often tell the class.
"""

import gzip
import re
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

from common import data_file

# isort: split
import numpy as np
import zstandard
from numpy.typing import NDArray
from scipy import sparse

Ids: TypeAlias = NDArray[np.int32]
Matrix: TypeAlias = Any  # A sparse array of scipy, which has no type hints.
Rows: TypeAlias = Iterable[tuple[str, str]]

SEED = 1
QUERY_COUNT = 1000
HIDDEN_SHARE = 0.1


@dataclass(frozen=True)
class Graph:
    node_count: int
    arcs: Ids
    """Distinct rows of source and target."""

    @cached_property
    def links(self) -> Matrix:
        """Has a 1 for two different nodes with an arc in either direction."""
        pairs = self.arcs[self.arcs[:, 0] != self.arcs[:, 1]]
        return indicator(np.vstack([pairs, pairs[:, ::-1]]), self.node_count, self.node_count)

    @cached_property
    def degrees(self) -> Ids:
        return np.asarray(np.diff(self.links.indptr), dtype=np.int32)


@dataclass(frozen=True)
class Labelled:
    graph: Graph
    classes: Ids
    """Rows of node and class. Only in blogcatalog has a node several."""
    queries: Ids
    """Random labelled nodes with a link to another node."""

    @property
    def labelled_nodes(self) -> Ids:
        return np.unique(self.classes[:, 0])


@dataclass(frozen=True)
class Split:
    remaining: Graph
    hidden: Graph
    queries: Ids
    """Random nodes with both a hidden link and a remaining one."""


def load(name: str) -> Labelled:
    arc_rows, class_rows = READERS[name](data_file("graphs") / name)
    nodes: dict[str, int] = {}
    ends = [nodes.setdefault(node, len(nodes)) for arc in arc_rows for node in arc]
    random = np.random.default_rng(SEED)
    shuffled = random.permutation(len(nodes)).astype(np.int32)
    arcs = indicator(shuffled[ends].reshape(-1, 2), len(nodes), len(nodes))
    graph = Graph(len(nodes), np.column_stack(arcs.nonzero()).astype(np.int32))

    numbers: dict[str, int] = {}
    classes = np.array(
        sorted(
            (shuffled[nodes[node]], numbers.setdefault(label, len(numbers)))
            for node, label in class_rows
            if node in nodes
        ),
        dtype=np.int32,
    )
    labelled = np.unique(classes[:, 0])
    queries = random.permutation(labelled[graph.degrees[labelled] > 0])[:QUERY_COUNT]
    return Labelled(graph, classes, queries)


def hide_links(graph: Graph) -> Split:
    """Hides random linked pairs. A pair that is linked both ways loses both arcs."""
    random = np.random.default_rng(SEED)
    low, high = np.sort(graph.arcs, axis=1).astype(np.int64).T
    keys = low * graph.node_count + high
    pairs = np.unique(keys[low != high])
    is_hidden = np.isin(keys, random.permutation(pairs)[: round(HIDDEN_SHARE * len(pairs))])
    remaining = Graph(graph.node_count, graph.arcs[~is_hidden])
    hidden = Graph(graph.node_count, graph.arcs[is_hidden])
    eligible = np.flatnonzero((remaining.degrees > 0) & (hidden.degrees > 0)).astype(np.int32)
    return Split(remaining, hidden, random.permutation(eligible)[:QUERY_COUNT])


def indicator(cells: Ids, height: int, width: int) -> Matrix:
    """Has a 1 at each row and column that `cells` lists, however often."""
    ones = np.ones(len(cells), dtype=np.float32)
    matrix = sparse.csr_array((ones, (cells[:, 0], cells[:, 1])), shape=(height, width))
    matrix.data[:] = 1
    return matrix


def checksum(*arrays: Ids) -> str:
    return f"{zlib.crc32(b''.join(array.tobytes() for array in arrays)):08x}"


def write_ids(path: Path, ids: Ids) -> Path:
    """Writes a line for each id, or for each row of ids."""
    width = 1 if ids.ndim == 1 else ids.shape[1]
    line = " ".join(["%d"] * width) + "\n"
    path.write_text(line * len(ids) % tuple(ids.ravel().tolist()))
    return path


def read_text(path: Path) -> str:
    openers: dict[str, Any] = {".gz": gzip.open, ".zst": zstandard.open}
    with openers.get(path.suffix, open)(path, "rt", encoding="utf-8") as file:
        return str(file.read())


def rows(path: Path, separator: str | None = "\t", comment: str = "#") -> Iterator[tuple[str, str]]:
    for line in read_text(path).split("\n"):
        if line and not line.startswith(comment):
            first, second = line.split(separator)
            yield first, second


def gml_arcs(text: str) -> Rows:
    return re.findall(r"source (\d+)\s+target (\d+)", text)


def wikispeedia(folder: Path) -> tuple[Rows, Rows]:
    """The class is the two levels below the root of an article's first category."""
    classes: dict[str, str] = {}
    for article, category in rows(folder / "categories.tsv"):
        classes.setdefault(article, ".".join(category.split(".")[1:3]))
    return rows(folder / "links.tsv.gz"), classes.items()


def cora(folder: Path) -> tuple[Rows, Rows]:
    """The class is the first two levels of a paper's topic."""
    topics = read_text(folder / "ent.subelj_cora_cora.class.name.gz").split()
    classes = ["/".join(topic.strip("/").split("/")[:2]) for topic in topics]
    arcs = rows(folder / "out.subelj_cora_cora.gz", separator=None, comment="%")
    return arcs, ((str(paper), label) for paper, label in enumerate(classes, start=1))


def email(folder: Path) -> tuple[Rows, Rows]:
    departments = rows(folder / "email-Eu-core-department-labels.txt", separator=None)
    return rows(folder / "email-Eu-core.txt", separator=None), departments


def jdk(folder: Path) -> tuple[Rows, Rows]:
    """The class is the package."""
    names = rows(folder / "java.map", separator=None)
    packages = ((node, name.rpartition(".")[0]) for name, node in names)
    return gml_arcs(read_text(folder / "java.gml.gz")), packages


def polblogs(folder: Path) -> tuple[Rows, Rows]:
    text = read_text(folder / "polblogs.gml.gz")
    return gml_arcs(text), re.findall(r'id (\d+)\s+label "[^"]*"\s+value (\d+)', text)


def gzip_tables(folder: Path) -> tuple[Rows, Rows]:
    return rows(folder / "edges.tsv.gz"), rows(folder / "labels.tsv.gz")


def zstd_tables(folder: Path) -> tuple[Rows, Rows]:
    return rows(folder / f"{folder.name}.tsv.zst"), rows(folder / "labels.tsv.zst")


READERS: dict[str, Callable[[Path], tuple[Rows, Rows]]] = {
    "wikispeedia": wikispeedia,
    "cora": cora,
    "email-eu-core": email,
    "github-developers": gzip_tables,
    "blogcatalog": gzip_tables,
    "jdk-java": jdk,
    "polblogs": polblogs,
    "debian-docs": zstd_tables,
    "twitter-ego": zstd_tables,
    "uk-hosts-1996": zstd_tables,
}
# The defaults of `affinity` and `recommend` were chosen on these alone.
TUNED_ON = ["wikispeedia", "cora", "email-eu-core", "blogcatalog"]
