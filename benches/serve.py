"""Loads `serve` on cnr-2000 with wrk, beside the library. The server and wrk have a core each."""

import gzip
import re
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from common import COMMAND, data_file, print_row, run_simforest, time_queries

# This Lua script has wrk ask about the items of a file in turn.
SCRIPT = """
local requests, turn = {}, 0
function init()
  for item in io.lines("%s") do table.insert(requests, wrk.format(nil, "/v1/related?item=" .. item)) end
end
function request() turn = turn + 1; return requests[turn %% #requests + 1] end
"""

SERVER_CORE = "0"
CLIENT_CORE = "1"

TITLES = [
    "connections",
    "seconds",
    "answers/s",
    "of the library's",
    "refusals/s",
    "median",
    "p99",
    "heap, MiB",
]


class Load(NamedTuple):
    """One run of wrk."""

    connections: int
    seconds: int


# The heaviest load runs again for longer, to show whether the heap keeps growing.
LOADS = [
    Load(connections=8, seconds=10),
    Load(connections=64, seconds=10),
    Load(connections=640, seconds=10),
    Load(connections=640, seconds=30),
]


def first_match(pattern: str, text: str) -> str:
    """Returns the first match of a pattern, or "0", since wrk leaves out counts that are zero."""
    matches: list[str] = re.findall(pattern, text)
    return matches[0] if matches else "0"


def run_wrk(url: str, script: Path, load: Load) -> str:
    """Puts a load on the server, and returns wrk's report."""
    flags = [f"-c{load.connections}", f"-d{load.seconds}", "-t1", "--latency", f"-s{script}"]
    command = ["taskset", "-c", CLIENT_CORE, "wrk", *flags, url]
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False).stdout


def heap_mib(pid: int) -> float:
    """Returns the resident memory of a process, without its mapped files."""
    status = Path(f"/proc/{pid}/status").read_text()
    return int(first_match(r"RssAnon:\s+(\d+)", status)) / 1024


def print_load(load: Load, report: str, library_rate: float, heap: float) -> None:
    """Prints the row of the table for one of wrk's reports."""
    rejected_rate = int(first_match(r"responses: (\d+)", report)) / load.seconds
    answered_rate = int(first_match(r"(\d+) requests in", report)) / load.seconds - rejected_rate
    print_row(
        load.connections,
        load.seconds,
        round(answered_rate),
        answered_rate / library_rate,
        round(rejected_rate),
        first_match(r"(?m)^ +50% +(\S+)", report),
        first_match(r"(?m)^ +99% +(\S+)", report),
        heap,
    )


def write_queries(path: Path) -> None:
    """Lists the nodes that the reference scores of cnr-2000 ask about, one on each line."""
    with gzip.open(data_file("graphs/cnr-2000/simrank-c0.6.tsv.gz"), "rt") as truth:
        path.write_text("".join({line.split()[0] + "\n" for line in truth if line[0] != "#"}))


def measure_server(index: Path, script: Path, library_rate: float) -> None:
    """Starts a server on a free port, prints a row for each load, and stops it."""
    serve = [str(COMMAND), "serve", str(index), "--listen", "127.0.0.1:0"]
    command = ["taskset", "-c", SERVER_CORE, *serve]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            # The server's first line has its address.
            assert server.stderr is not None
            url = first_match(r"http://\S+", server.stderr.readline())
            print_row(*TITLES)
            for load in LOADS:
                report = run_wrk(url, script, load)
                print_load(load, report, library_rate, heap_mib(server.pid))
        finally:
            server.terminate()


def main(folder: Path) -> None:
    """Builds the index in the folder, and asks it through the library and through the server."""
    index = folder / "index"
    edges = data_file("graphs/cnr-2000/cnr-2000.tsv.gz")
    run_simforest("index", "graph", edges, "-o", index, "--measure", "simrank")

    items = folder / "items"
    write_queries(items)
    script = folder / "script.lua"
    script.write_text(SCRIPT % items)

    library_rate = 1e3 / time_queries(index, items)["ms"].mean
    print(f"the library answers {library_rate:.0f} queries a second")
    measure_server(index, script, library_rate)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
