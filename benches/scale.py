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
from typing import Any

from common import COMMAND, ROOT, bench, median_ms, queries, row, simforest

# isort: split
import faiss
import numpy as np
from numpy.typing import NDArray

GIGABYTES = {"vectors": 1, "series": 2}


def build_and_ask(kind: str, count: int, folder: Path, flags: str, ways: list[list[str]]) -> None:
    rows, index = shlex.join(bench("planted", kind, count)), folder / "index"
    build = shlex.join([str(COMMAND), "index", kind, "-", "-o", str(index), "--force", "-v"])
    # Resident memory counts the mapped files too, so the system is told to limit the heap.
    limit = f"ulimit -d {(1024 * GIGABYTES[kind] + 32) * 1024}"
    line = f"{rows} | ({limit}; {build} --memory {GIGABYTES[kind]}G {flags})"
    subprocess.run([ROOT / "benches/measure", line], check=True)
    print(simforest("info", index).stdout)
    for way in ways:
        found = queries(index, folder / "pairs", "--recall", *way)
        examined = f"1/{count / max(found['entries examined'][1], 1):.0f} examined"
        row(" ".join(["simforest", flags, *way]), found["ms"][0], found["recall"][1], examined)


def sketches(index: Path) -> NDArray[np.uint8]:
    """A frame of 512 bytes holds 31 sketches of 16."""
    entry = json.loads((index / "simforest.json").read_text())["lsh"]["sketches"]
    frames = np.fromfile(index / f"{entry['file']['id']}.array", np.uint8, offset=1024)
    return frames.reshape(-1, 512)[:, : 31 * 16].reshape(-1, 16)[: entry["records"]].copy()


def ask_faiss(
    name: str, index: faiss.IndexBinary, codes: NDArray[np.uint8], pairs: Path, most: int
) -> None:
    """For the sketches that differ in at most so many bits. It scores no series."""
    planted = np.loadtxt(pairs, int, usecols=(0, 1))[: 200 if name == "scan" else None]

    def ask(item: int) -> NDArray[np.int64]:
        return np.asarray(index.range_search(codes[item : item + 1], most + 1)[2])

    recall = float(np.mean([other in ask(item) for item, other in planted]))
    row(f"faiss, {name}, within {most} bits", median_ms(ask, planted[:, 0]), recall, "")


def beside_faiss(codes: NDArray[np.uint8], pairs: Path) -> None:
    index: Any = faiss.IndexBinaryFlat(128)
    index.add(codes)
    ask_faiss("scan", index, codes, pairs, 30)
    index = faiss.IndexBinaryHash(128, 20)
    index.add(codes)
    index.nflip = 3
    ask_faiss("the paper's buckets", index, codes, pairs, 18)
    for tables, bits, radii in ((6, 20, (1, 2)), (5, 24, (2,))):
        index = faiss.IndexBinaryMultiHash(128, tables, bits)
        index.add(codes)
        for index.nflip in radii:
            name = f"{tables} tables of {bits} bits, radius {index.nflip}"
            ask_faiss(name, index, codes, pairs, 30)


def main(kind: str, count: int, folder: Path) -> None:
    pairs = folder / "pairs"
    pairs.write_bytes(subprocess.check_output(bench("planted", kind, count, "--pairs")))
    row("method", "median ms", "recall", "")
    if kind == "vectors":
        build_and_ask(kind, count, folder, "", [[], ["--lsh"]])
    else:
        build_and_ask(kind, count, folder, "--sketch-only", [[]])
        build_and_ask(kind, count, folder, "", [[]])
        beside_faiss(sketches(folder / "index"), pairs)


if __name__ == "__main__":
    usual = {"vectors": 20_000_000, "series": 15_000_000}[sys.argv[1]]
    with tempfile.TemporaryDirectory(dir=".") as temporary:
        main(sys.argv[1], int(sys.argv[2]) if sys.argv[2:] else usual, Path(temporary).resolve())
