"""`serve` on cnr-2000 under wrk, beside the library. The server has one core, and wrk another."""

import gzip
import re
import subprocess
import tempfile
from pathlib import Path

from common import COMMAND, data, queries, row, simforest

SCRIPT = """
local requests, turn = {}, 0
function init()
  for item in io.lines("%s") do table.insert(requests, wrk.format(nil, "/v1/related?item=" .. item)) end
end
function request() turn = turn + 1; return requests[turn %% #requests + 1] end
"""


def load(url: str, script: Path, connections: int, seconds: int) -> subprocess.Popen[str]:
    flags = [f"-c{connections}", f"-d{seconds}", "-t1", "--latency", f"-s{script}"]
    return subprocess.Popen(
        ["taskset", "-c", "1", "wrk", *flags, url], stdout=subprocess.PIPE, text=True
    )


def found(pattern: str, text: str) -> str:
    return next(iter(re.findall(pattern, text)), "0")


def main(folder: Path) -> None:
    index, items, script = folder / "index", folder / "items", folder / "script.lua"
    simforest(
        "index",
        "graph",
        data("graphs/cnr-2000/cnr-2000.tsv.gz"),
        "-o",
        index,
        "--measure",
        "simrank",
    )
    with gzip.open(data("graphs/cnr-2000/simrank-c0.6.tsv.gz"), "rt") as truth:
        items.write_text("".join({line.split()[0] + "\n" for line in truth if line[0] != "#"}))
    script.write_text(SCRIPT % items)
    own = 1e3 / queries(index, items)["ms"][1]
    print(f"the library answers {own:.0f} queries a second")
    words = ["taskset", "-c", "0", str(COMMAND), "serve", str(index), "--listen", "127.0.0.1:0"]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as server:
        try:
            url = found(r"http://\S+", server.stderr.readline() if server.stderr else "")
            row(
                "connections",
                "seconds",
                "answers/s",
                "of the library's",
                "refusals/s",
                "median",
                "p99",
                "heap, MiB",
            )
            for connections, seconds in ((8, 10), (64, 10), (640, 10), (640, 30)):
                text = load(url, script, connections, seconds).communicate()[0]
                refused = int(found(r"responses: (\d+)", text)) / seconds
                rate = int(found(r"(\d+) requests in", text)) / seconds - refused
                heap = int(
                    found(r"RssAnon:\s+(\d+)", Path(f"/proc/{server.pid}/status").read_text())
                )
                times = [found(rf"(?m)^ +{share}% +(\S+)", text) for share in (50, 99)]
                row(
                    connections,
                    seconds,
                    round(rate),
                    rate / own,
                    round(refused),
                    *times,
                    heap / 1024,
                )
        finally:
            server.terminate()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
