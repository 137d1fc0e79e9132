"""Times updates beside builds, and queries after a thousand updates beside those of a compact index.

    python benches/updates.py [cost] [queries] [SIZES...]

`cost` takes graphs of 1M and 10M nodes, and 4 GB of disk. `queries` takes the first, and gives each
update so many arcs to add and as many to remove, 10, 40 and 1,000 by default. It needs Linux.

The graphs are `generate --shuffle`. Arcs to remove are drawn from all arcs, so most go to popular
nodes. Arcs to add were held out of the build, and one in twenty then gets a new node as its source.
"""

import os
import random
import shutil
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

from common import COMMAND, print_row, run_simforest, time_queries, timed

UPDATES = 1000
QUERIES = 200
ROUNDS = 9
NEW_NODE_SHARE = 0.05
SETTINGS = ["--measure=psimrank", "--measure=affinity", "--measure=jaccard", "--recommend"]


class Graph(NamedTuple):
    """An index's folder, the seconds of its build, and lines of arcs to change it by, in random order."""

    folder: Path
    build_seconds: float
    to_add: list[str]
    to_remove: list[str]


def build_graph(nodes: int, changes: int) -> Graph:
    """Builds a graph with default settings, and keeps so many arcs to add and to remove."""
    share = 1.05 * changes / (10 * nodes)
    split = f"""BEGIN {{ srand(1) }} {{ draw = rand() }}
        draw < {share} {{ print > "to-add.tsv"; next }}
        draw < {2 * share} {{ print > "to-remove.tsv" }}
        {{ print > "edges.tsv" }}"""
    generate = [str(COMMAND), "generate", "--nodes", str(nodes), "--shuffle"]
    with subprocess.Popen(generate, stdout=subprocess.PIPE) as arcs:
        subprocess.run(["awk", split], stdin=arcs.stdout, check=True)
    index = Path(f"built-{nodes}")
    seconds, _ = timed(lambda: run_simforest("index", "graph", "edges.tsv", "-o", index, "--force"))
    os.remove("edges.tsv")

    rng = random.Random(1)
    to_add, to_remove = (
        rng.sample(Path(name).read_text().splitlines(keepends=True), changes)
        for name in ("to-add.tsv", "to-remove.tsv")
    )
    for position in rng.sample(range(changes), int(NEW_NODE_SHARE * changes)):
        target = to_add[position].split()[1]
        to_add[position] = f"{rng.randrange(nodes, 100 * nodes)}\t{target}\n"
    return Graph(index, seconds, to_add, to_remove)


def linked_copy(index: Path, name: str) -> Path:
    """Copies an index by hard links, which is safe because published files never change."""
    shutil.rmtree(name, ignore_errors=True)
    return Path(shutil.copytree(index, name, copy_function=os.link))


def time_update(index: Path, graph: Graph, arcs: slice) -> float:
    """Returns the seconds of the whole command that adds and removes some of a graph's arcs."""
    Path("add.tsv").write_text("".join(graph.to_add[arcs]))
    Path("remove.tsv").write_text("".join(graph.to_remove[arcs]))
    start = time.perf_counter()
    run_simforest("update", index, "--add", "add.tsv", "--remove", "remove.tsv")
    return time.perf_counter() - start


def set_cache(index: Path, is_cold: bool) -> None:
    """Drops an index from the page cache, or reads into it all that an update may need."""
    os.sync()
    for path in index.iterdir():
        with path.open("rb") as file:
            if is_cold:
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
            elif path.suffix not in (".forest", ".rows"):
                while file.read(1 << 22):
                    pass


def time_first_update(graph: Graph, arcs: slice, is_cold: bool) -> float:
    """Returns the seconds of an update of the index as it was built, and leaves it in `copy`."""
    copy = linked_copy(graph.folder, "copy")
    set_cache(copy, is_cold)
    return time_update(copy, graph, arcs)


def median_small_updates(graphs: list[Graph], is_cold: bool) -> list[float]:
    """Returns the seconds of 1,000 additions and 1,000 removals for each graph. They take turns."""
    rounds = [
        [time_first_update(graph, slice(first, first + 1000), is_cold) for graph in graphs]
        for first in range(0, 1000 * ROUNDS, 1000)
    ]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def cost() -> None:
    """Prints the time of a small update and of a large one, beside that of the build."""
    sizes = (1_000_000, 10_000_000)
    graphs = [build_graph(nodes, 500_000) for nodes in sizes]
    warm_times = median_small_updates(graphs, is_cold=False)
    cold_times = median_small_updates(graphs, is_cold=True)

    print_row("nodes", "build, s", "warm, ms", "cold, ms", "1M arcs, s", "arcs/s", "compact, s")
    for nodes, graph, warm, cold in zip(sizes, graphs, warm_times, cold_times, strict=True):
        large = statistics.median(
            time_first_update(graph, slice(None), is_cold=False) for _ in range(3)
        )
        compact, _ = timed(lambda: run_simforest("update", "copy", "--compact"))
        rate = f"{round(1e6 / large, -4):,.0f}"
        print_row(f"{nodes:,}", graph.build_seconds, 1e3 * warm, 1e3 * cold, large, rate, compact)


def compare_queries(updated: Path, compact: Path, items: Path) -> None:
    """Prints the median milliseconds of a query on both indexes, which take turns, and the ratio."""
    for flag in SETTINGS:
        cells: list[object] = [f"`{flag}`"]
        for temperature in ([], ["--cold"]):
            runs = [
                [
                    time_queries(index, items, flag, *temperature)["ms"].median
                    for index in (updated, compact)
                ]
                for _ in range(3)
            ]
            after, before = (statistics.median(times) for times in zip(*runs, strict=True))
            cells += [after, before, after / before]
        print_row(*cells)


def queries(size: int) -> None:
    """Makes a thousand updates of one size, and compares queries with those after a compaction."""
    graph = build_graph(1_000_000, UPDATES * size)
    times = [
        time_update(graph.folder, graph, slice(first, first + size))
        for first in range(0, UPDATES * size, size)
    ]
    milliseconds = [1e3 * summary(times) for summary in (statistics.median, statistics.mean, max)]
    print(
        "{} + {} arcs: median {:.0f} ms, mean {:.0f}, longest {:.0f}".format(
            size, size, *milliseconds
        )
    )
    print(run_simforest("info", graph.folder).stdout)
    compact = linked_copy(graph.folder, "compact")
    run_simforest("update", compact, "--compact")

    # These are the targets of random arcs, and so are mostly popular.
    items = Path("items.txt")
    items.write_text("".join(line.split()[1] + "\n" for line in graph.to_add[:QUERIES]))
    print_row("query", "warm, ms", "compact", "ratio", "cold, ms", "compact", "ratio")
    compare_queries(graph.folder, compact, items)


def main() -> None:
    """Runs the parts that the arguments name, or both."""
    parts = [word for word in sys.argv[1:] if not word.isdigit()] or ["cost", "queries"]
    if "cost" in parts:
        cost()
    if "queries" in parts:
        for size in [int(word) for word in sys.argv[1:] if word.isdigit()] or [10, 40, 1000]:
            queries(size)


if __name__ == "__main__":
    main()
