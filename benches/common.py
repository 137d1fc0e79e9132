"""What the benchmarks share: one thread, the release build, and timing."""

import os
import re
import statistics
import subprocess
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TypeVar

# Libraries read these when they are imported.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ[name] = "1"

ROOT = Path(__file__).resolve().parent.parent
COMMAND = ROOT / "target/release/simforest"
T = TypeVar("T")


def data(name: str) -> Path:
    return Path(os.environ["SIMFOREST_DATA"]) / name


def simforest(*words: object) -> subprocess.CompletedProcess[str]:
    return subprocess.run([COMMAND, *map(str, words)], capture_output=True, text=True, check=True)


def timed(work: Callable[[], T], rounds: int = 1) -> tuple[float, T]:
    """The median seconds, and the last outcome."""
    times = []
    for _ in range(rounds):
        start = time.perf_counter()
        outcome = work()
        times.append(time.perf_counter() - start)
    return statistics.median(times), outcome


def build(kind: str, source: Path, index: Path, *flags: object, rounds: int = 1) -> list[float]:
    """The median seconds of a whole build on one thread, and of all but reading its input."""
    words = ["index", kind, source, "-o", index, "--force", "--threads", 1, "-v", *flags]
    times = []
    for _ in range(rounds):
        seconds, ran = timed(lambda: simforest(*words))
        starts = [float(start) for start in re.findall(r"(?m)^ *([0-9.]+) s ", ran.stderr)]
        times.append((seconds, seconds - (starts[1] - starts[0])))
    return [statistics.median(column) for column in zip(*times, strict=True)]


def pairs(index: Path, *flags: object, rounds: int = 1) -> tuple[float, int]:
    """The seconds of a whole `pairs` process on one thread, and its rows."""
    seconds, ran = timed(lambda: simforest("pairs", index, "--threads", 1, *flags), rounds)
    return seconds, ran.stdout.count("\n")


def bench(name: str, *words: object) -> list[str]:
    """The command of a benchmark that is written in Rust."""
    manifest = f"--manifest-path={ROOT}/Cargo.toml"
    return ["cargo", "bench", "--quiet", manifest, "--bench", name, "--", *map(str, words)]


def queries(index: Path, items: Path, *flags: str) -> dict[str, tuple[float, float]]:
    """The median and the mean of each figure of the `queries` benchmark."""
    text = subprocess.check_output(bench("queries", index, items, *flags), text=True)
    rows = re.findall(r"(?m)^(.+): median ([0-9.]+), mean ([0-9.]+)", text)
    return {name: (float(median), float(mean)) for name, median, mean in rows}


def median_ms(ask: Callable[[T], object], items: Iterable[T]) -> float:
    times = []
    for item in items:
        start = time.perf_counter()
        ask(item)
        times.append(time.perf_counter() - start)
    return 1e3 * statistics.median(times)


def row(*cells: object) -> None:
    shown = [f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells]
    print("|", " | ".join(shown), "|", flush=True)
