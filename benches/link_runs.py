"""What the benchmarks of the measures from the links share: arguments, cache, runs and tables.

They run the `simforest` on the PATH, on one thread, and need GNU time.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias, TypeVar, cast

from common import print_row

Answers: TypeAlias = dict[int, list[int]]
"""The hits of each query, best first. A query without hits may be missing."""
Figures: TypeAlias = dict[str, float]
"""A row of a table, by the titles of the columns."""
T = TypeVar("T")

TOP = 10


class Cache:
    """Keeps the peers' figures in a JSON file, if it has one. Delete that when a peer changes."""

    def __init__(self, path: Path | None) -> None:
        self.path = path
        self.entries = json.loads(path.read_text()) if path and path.exists() else {}

    def get(self, key: str, work: Callable[[], T]) -> T:
        if key not in self.entries:
            self.entries[key] = work()
            if self.path:
                self.path.write_text(json.dumps(self.entries))
        return cast(T, self.entries[key])


@dataclass(frozen=True)
class Run:
    output: str
    seconds: float
    cpu_seconds: float
    peak_mib: float

    def answers(self) -> Answers:
        """Reads the output of `--format jsonl`."""
        answers: Answers = {}
        for hit in map(json.loads, self.output.splitlines()):
            answers.setdefault(int(hit["query"]), []).append(int(hit["item"]))
        return answers


def read_arguments(
    about: str, defaults: list[str], known: Collection[str]
) -> tuple[list[str], Cache]:
    parser = argparse.ArgumentParser(description=about)
    parser.add_argument("graphs", nargs="*", default=defaults, help=", ".join(known))
    parser.add_argument("--cache", type=Path, metavar="FILE", help="keep the peers' figures here")
    arguments = parser.parse_args()
    for name in arguments.graphs:
        if name not in known:
            parser.error(f"there is no graph {name!r}; choose from {', '.join(known)}")
    return arguments.graphs, Cache(arguments.cache)


def run(*words: object) -> Run:
    """Runs and measures a command. If it fails, this ends the benchmark with its message."""
    command = list(map(str, words))
    with tempfile.NamedTemporaryFile("r") as log:
        timer = ["/usr/bin/time", "-f", "%e %U %S %M", "-o", log.name]
        ran = subprocess.run(timer + command, capture_output=True, text=True, check=False)
        if ran.returncode != 0:
            sys.exit(f"{' '.join(command)} failed:\n{ran.stderr}")
        seconds, user, system, peak_kib = map(float, log.read().split())
    return Run(ran.stdout, seconds, user + system, peak_kib / 1024)


def index_graph(edges: Path, index: Path, *flags: object) -> Run:
    return run("simforest", "index", "graph", edges, "-o", index, "--force", "--threads", 1, *flags)


def ask(verb: str, index: Path, queries: Path, *flags: object) -> Run:
    words = ["--queries", queries, "--format", "jsonl", "--threads", 1, *flags]
    return run("simforest", verb, index, *words)


def header(*titles: str) -> None:
    print_row(*titles)
    print("|---|" + "--:|" * (len(titles) - 1), flush=True)


def print_table(
    title: str,
    names: list[str],
    figures_of: Callable[[str], Figures],
    groups: dict[str, list[str]],
) -> None:
    """Prints a row for each graph, then the mean of each group whose graphs were all measured."""
    table: dict[str, Figures] = {}
    for name in names:
        table[name] = figures_of(name)
        if len(table) == 1:
            header(title, *table[name])
        print_shares(name, table[name].values())
    for label, members in groups.items():
        if all(name in table for name in members):
            columns = zip(*(table[name].values() for name in members), strict=True)
            print_shares(f"**{label}**", map(statistics.mean, columns))


def print_shares(label: str, shares: Iterable[float]) -> None:
    print_row(label, *(f"{share:.3f}" for share in shares))
