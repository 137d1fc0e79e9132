"""What the benchmarks share: one thread, the release build, and timing."""

import os
import re
import statistics
import subprocess
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple, TypeVar

# Numeric libraries read these when they are imported, so each benchmark imports this module first.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ[name] = "1"

ROOT = Path(__file__).resolve().parent.parent
COMMAND = ROOT / "target/release/simforest"
T = TypeVar("T")


class BuildTimes(NamedTuple):
    """The median seconds of a whole build, and of all of it but reading the input."""

    whole: float
    after_reading: float


class PairsRun(NamedTuple):
    """The median seconds of a whole `pairs` process, and how many pairs it printed."""

    seconds: float
    pairs: int


class Figure(NamedTuple):
    """One quantity that the `queries` benchmark measured over all its queries."""

    median: float
    mean: float


def data_file(name: str) -> Path:
    """Returns the path of a file of the public data."""
    return Path(os.environ["SIMFOREST_DATA"]) / name


def run_simforest(*arguments: object) -> subprocess.CompletedProcess[str]:
    """Runs the release build, captures its output, and raises an error if it fails."""
    command = [str(COMMAND), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True)


def timed(work: Callable[[], T], rounds: int = 1) -> tuple[float, T]:
    """Calls `work` once in each round, and returns the median seconds and the last result."""
    times = []
    for _ in range(rounds):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def time_build(kind: str, source: Path, index: Path, *flags: object, rounds: int = 1) -> BuildTimes:
    """Builds an index on one thread, once in each round."""
    arguments = ["index", kind, source, "-o", index, "--force", "--threads", 1, "-v", *flags]
    whole = []
    after_reading = []
    for _ in range(rounds):
        seconds, process = timed(lambda: run_simforest(*arguments))
        whole.append(seconds)
        after_reading.append(seconds - first_stage_seconds(process.stderr))
    return BuildTimes(statistics.median(whole), statistics.median(after_reading))


def first_stage_seconds(log: str) -> float:
    """Returns how long a build read its input, from the times at which `-v` says stages start."""
    starts = [float(start) for start in re.findall(r"(?m)^ *([0-9.]+) s ", log)]
    return starts[1] - starts[0]


def time_pairs(index: Path, *flags: object, rounds: int = 1) -> PairsRun:
    """Runs `simforest pairs` on one thread, once in each round."""
    seconds, process = timed(lambda: run_simforest("pairs", index, "--threads", 1, *flags), rounds)
    return PairsRun(seconds, pairs=process.stdout.count("\n"))


def rust_bench_command(name: str, *arguments: object) -> list[str]:
    """Returns the command that runs a benchmark that is written in Rust."""
    manifest = f"--manifest-path={ROOT}/Cargo.toml"
    return ["cargo", "bench", "--quiet", manifest, "--bench", name, "--", *map(str, arguments)]


def time_queries(index: Path, items: Path, *flags: str) -> dict[str, Figure]:
    """Runs the `queries` benchmark, and returns its figures by name, such as "ms"."""
    text = subprocess.check_output(rust_bench_command("queries", index, items, *flags), text=True)
    rows = re.findall(r"(?m)^(.+): median ([0-9.]+), mean ([0-9.]+)", text)
    return {name: Figure(float(median), float(mean)) for name, median, mean in rows}


def median_ms(ask: Callable[[T], object], items: Iterable[T]) -> float:
    """Calls `ask` on each item, and returns the median milliseconds of a call."""
    times = []
    for item in items:
        start = time.perf_counter()
        ask(item)
        times.append(time.perf_counter() - start)
    return 1e3 * statistics.median(times)


def run_measured(shell_line: str) -> None:
    """Runs a line of shell, and prints its time, its peak memory and its peak use of the disk."""
    subprocess.run([ROOT / "benches/measure", shell_line], check=True)


def heap_limit(budget_mib: int) -> str:
    """Returns the shell command that holds a process to a build's budget, and 32 MiB beyond it.

    The system must enforce this, since resident memory would count the mapped files too.
    """
    return f"ulimit -d {(budget_mib + 32) * 1024}"


def print_row(*cells: object) -> None:
    """Prints a row of a Markdown table, with three significant digits for each float."""
    shown = [f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells]
    print("|", " | ".join(shown), "|", flush=True)
