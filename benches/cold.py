"""Asks about popular nodes of a shuffled graph, each time in a fresh process with an evicted index.

    python benches/cold.py [NODES...]

It builds `generate --nodes NODES --shuffle` in the current folder, 2M by default. That takes about
400 bytes of disk for a node, and twice as much while it is built. It needs Linux.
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

from common import COMMAND, print_row, run_measured, run_simforest

QUERIES = 200

# The kernel counts what a process has read in blocks of this size.
BLOCK_BYTES = 512

SETTINGS = [
    "--measure psimrank --no-refine",
    "--measure psimrank",
    "--measure simrank --no-refine",
    "--measure simrank",
    "--measure affinity",
]


class Cost(NamedTuple):
    """What one whole process has cost."""

    milliseconds: float
    major_faults: int
    times_blocked: int
    mebibytes: float


def popular_nodes(nodes: str) -> list[str]:
    """Returns the targets of random arcs, the same ones in every run."""
    generate = [str(COMMAND), "generate", "--nodes", nodes, "--shuffle"]
    draw = ["awk", "BEGIN { srand(1) } rand() < 0.001 { print $2 }"]
    with subprocess.Popen(generate, stdout=subprocess.PIPE) as arcs:
        targets = subprocess.check_output(draw, stdin=arcs.stdout, text=True).split()
    return random.Random(1).sample(targets, min(QUERIES, len(targets)))


def evict(index: Path) -> None:
    """Has the kernel forget the cached pages of every file of an index."""
    for path in index.iterdir():
        with path.open("rb") as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def ask_cold(index: Path, item: str, flags: str) -> Cost:
    """Evicts the index, and runs one `related`."""
    evict(index)
    arguments = [str(COMMAND), "related", str(index), item, *flags.split()]
    silence = [(os.POSIX_SPAWN_OPEN, stream, os.devnull, os.O_WRONLY, 0) for stream in (1, 2)]
    start = time.perf_counter()
    process = os.posix_spawn(arguments[0], arguments, os.environ, file_actions=silence)
    _, status, usage = os.wait4(process, 0)
    milliseconds = 1e3 * (time.perf_counter() - start)
    if status != 0:
        raise RuntimeError(f"{arguments} failed")
    return Cost(
        milliseconds, usage.ru_majflt, usage.ru_nvcsw, usage.ru_inblock * BLOCK_BYTES / 2**20
    )


def median_and_tail(values: list[float]) -> str:
    """Formats the median and the 95th percentile."""
    rising = sorted(values)
    return f"{statistics.median(rising):.3g}, {rising[len(rising) * 95 // 100]:.3g}"


def compare(index: Path, items: list[str]) -> None:
    """Prints a row for each of the settings. They take turns, so that all meet the same disk."""
    costs: dict[str, list[Cost]] = {flags: [] for flags in SETTINGS}
    for item in items:
        for flags in SETTINGS:
            costs[flags].append(ask_cold(index, item, flags))

    print_row("flags", "mean ms", "major faults: median, 95%", "times blocked", "MiB read")
    for flags, runs in costs.items():
        print_row(
            f"`{flags}`",
            statistics.mean(cost.milliseconds for cost in runs),
            median_and_tail([cost.major_faults for cost in runs]),
            median_and_tail([cost.times_blocked for cost in runs]),
            median_and_tail([cost.mebibytes for cost in runs]),
        )


def main() -> None:
    """Builds an index of each size, and measures it."""
    index = Path("cold-index")
    for nodes in sys.argv[1:] or ["2M"]:
        build = f"{COMMAND} index graph - -o {index} --force --measure simrank,psimrank"
        run_measured(f"{COMMAND} generate --nodes {nodes} --shuffle | {build}")
        print(run_simforest("info", index).stdout)
        compare(index, popular_nodes(nodes))
        shutil.rmtree(index)


if __name__ == "__main__":
    main()
