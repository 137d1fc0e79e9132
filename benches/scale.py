"""Builds 20M vectors or 15M series with planted neighbours, and asks for those.

`python benches/scale.py vectors|series [COUNT]` works in the current folder, and needs about 20 GB
there. Series are asked beside faiss, which gets the same sketches.
"""

import json
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

from common import (
    COMMAND,
    heap_limit,
    median_ms,
    print_row,
    run_measured,
    run_simforest,
    rust_bench_command,
    time_queries,
)

# isort: split
import faiss
import numpy as np
from numpy.typing import NDArray

DEFAULT_COUNTS = {"vectors": 20_000_000, "series": 15_000_000}
MEMORY_GIB = {"vectors": 1, "series": 2}

# These describe the file of sketches: see formats/container.md and formats/arrays.md.
HEADER_BYTES = 1024
FRAME_BYTES = 512
SKETCH_BITS = 128
SKETCH_BYTES = SKETCH_BITS // 8
SKETCHES_PER_FRAME = 31

# faiss returns the sketches that differ in at most this many bits. Series that correlate at 0.9
# differ in about 18 on average, so the wider bound is needed to find nearly all of them.
WIDE_DISTANCE = 30
PAPER_DISTANCE = 18

# A full scan is slow, so it gets only this many of the queries.
SCAN_QUERIES = 200


class HashTables(NamedTuple):
    """A setting of faiss's multi-index hashing. A query flips up to `radius` bits of each key."""

    tables: int
    key_bits: int
    radii: list[int]


HASH_TABLES = [
    HashTables(tables=6, key_bits=20, radii=[1, 2]),
    HashTables(tables=5, key_bits=24, radii=[2]),
]


class Experiment:
    """The generated items of one kind, their planted pairs, and the index that is built of them."""

    def __init__(self, kind: str, count: int, folder: Path) -> None:
        """Writes the planted pairs into the folder."""
        self.kind = kind
        self.count = count
        self.index = folder / "index"
        self.pairs = folder / "pairs"
        command = rust_bench_command("planted", kind, count, "--pairs")
        self.pairs.write_bytes(subprocess.check_output(command))

    def build(self, flags: str) -> None:
        """Pipes the generator into a build under a limit on the heap, and prints what it took."""
        generate = shlex.join(rust_bench_command("planted", self.kind, self.count))
        build = shlex.join(
            [str(COMMAND), "index", self.kind, "-", "-o", str(self.index), "--force", "-v"]
        )
        gib = MEMORY_GIB[self.kind]
        run_measured(f"{generate} | ({heap_limit(1024 * gib)}; {build} --memory {gib}G {flags})")
        print(run_simforest("info", self.index).stdout)

    def ask(self, build_flags: str, *query_flags: str) -> None:
        """Asks for the planted pairs, and prints a row that is labelled with both sets of flags."""
        figures = time_queries(self.index, self.pairs, "--recall", *query_flags)
        examined = max(figures["entries examined"].mean, 1)
        print_row(
            " ".join(["simforest", build_flags, *query_flags]),
            figures["ms"].median,
            figures["recall"].mean,
            f"1/{self.count / examined:.0f} examined",
        )


def read_sketches(index: Path) -> NDArray[np.uint8]:
    """Returns the sketches of an index, with a row of bytes for each."""
    entry = json.loads((index / "simforest.json").read_text())["lsh"]["sketches"]
    data = np.fromfile(index / f"{entry['file']['id']}.array", np.uint8, offset=HEADER_BYTES)
    payloads = data.reshape(-1, FRAME_BYTES)[:, : SKETCHES_PER_FRAME * SKETCH_BYTES]
    return payloads.reshape(-1, SKETCH_BYTES)[: entry["records"]].copy()


def ask_faiss(
    name: str,
    index: faiss.IndexBinary,
    sketches: NDArray[np.uint8],
    planted: NDArray[np.int64],
    max_distance: int,
) -> None:
    """Prints how fast and how often faiss finds the planted pairs. It scores no series."""

    def neighbours(item: int) -> NDArray[np.int64]:
        # The radius of a range search is exclusive.
        _, _, found = index.range_search(sketches[item : item + 1], max_distance + 1)
        return np.asarray(found)

    recall = float(np.mean([original in neighbours(item) for item, original in planted]))
    milliseconds = median_ms(neighbours, planted[:, 0])
    print_row(f"faiss, {name}, within {max_distance} bits", milliseconds, recall, "")


def compare_with_faiss(sketches: NDArray[np.uint8], pairs: Path) -> None:
    """Prints a row for a full scan, for the paper's one table, and for several tables."""
    planted = np.loadtxt(pairs, int, usecols=(0, 1))

    index: Any = faiss.IndexBinaryFlat(SKETCH_BITS)
    index.add(sketches)
    ask_faiss("scan", index, sketches, planted[:SCAN_QUERIES], WIDE_DISTANCE)

    # The paper has one table with keys of 20 bits, and probes those within 3 flips.
    index = faiss.IndexBinaryHash(SKETCH_BITS, 20)
    index.add(sketches)
    index.nflip = 3
    ask_faiss("the paper's buckets", index, sketches, planted, PAPER_DISTANCE)

    for setting in HASH_TABLES:
        index = faiss.IndexBinaryMultiHash(SKETCH_BITS, setting.tables, setting.key_bits)
        index.add(sketches)
        for radius in setting.radii:
            index.nflip = radius
            name = f"{setting.tables} tables of {setting.key_bits} bits, radius {radius}"
            ask_faiss(name, index, sketches, planted, WIDE_DISTANCE)


def print_table(experiment: Experiment) -> None:
    """Builds and asks in each way that suits the kind of items."""
    print_row("method", "median ms", "recall", "")
    if experiment.kind == "vectors":
        experiment.build("")
        experiment.ask("")
        experiment.ask("", "--lsh")
    else:
        for flags in ("--sketch-only", ""):
            experiment.build(flags)
            experiment.ask(flags)
        compare_with_faiss(read_sketches(experiment.index), experiment.pairs)


def main() -> None:
    """Runs the experiment that the arguments name."""
    kind = sys.argv[1]
    count = DEFAULT_COUNTS[kind]
    if len(sys.argv) > 2:
        count = int(sys.argv[2])
    with tempfile.TemporaryDirectory(dir=".") as folder:
        print_table(Experiment(kind, count, Path(folder).resolve()))


if __name__ == "__main__":
    main()
