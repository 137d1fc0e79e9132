"""Score pairs of nodes from a graph index. Written from the format's specification alone.

    python3 read_graph.py INDEX MEASURE DECAY < pairs

MEASURE is simrank, psimrank or xjaccard. For each line `a<TAB>b` it prints `a<TAB>b<TAB>score`,
with the score of `simforest sim --no-refine`.
"""

import io
import json
import struct
import sys
import zlib
from bisect import bisect_left, bisect_right
from itertools import accumulate
from pathlib import Path
from typing import Any

VERSION = 1
HEADER_BYTES = 1024
NEVER = 255


def require(condition: bool, message: str) -> None:
    if not condition:
        sys.exit(f"error: {message}")


def read_manifest(folder: Path) -> Any:
    data = (folder / "simforest.json").read_bytes()
    ending = b'  "checksum": "%08x"\n}\n' % zlib.crc32(data[:-27])
    require(data.endswith(ending), "the manifest fails its checksum")
    manifest = json.loads(data)
    require(manifest["format_version"] <= VERSION, f"the format version is above {VERSION}")
    require(manifest["kind"] == "graph", "the index is not of a graph")
    return manifest


def varint(source: io.BytesIO) -> int:
    byte = source.read(1)[0]
    return byte if byte < 128 else byte - 128 + (varint(source) << 7)


class Container:
    def __init__(self, folder: Path, entry: Any) -> None:
        role, frames = entry["role"], entry["frames"]
        self.path = folder / f"{entry['id']}.{role}"
        self.size: int = entry["frame_bytes"]
        self.file = self.path.open("rb")
        fields = (b"SIMFORST", role.encode(), VERSION, self.size, frames, int(entry["id"], 16))
        header = struct.pack("<8s8sIIQQ984x", *fields)
        require(self.file.read(HEADER_BYTES) == header, f"{self.path} has the wrong header")
        length = HEADER_BYTES + frames * self.size
        require(self.path.stat().st_size == length, f"{self.path} has the wrong length")

    def payload(self, n: int) -> bytes:
        self.file.seek(HEADER_BYTES + n * self.size)
        frame = self.file.read(self.size)
        crc = struct.pack("<I", zlib.crc32(frame[:-4], n % 2**32))
        require(frame[-4:] == crc, f"frame {n} of {self.path} fails its checksum")
        return frame[:-4]

    def stream(self, start: int, length: int) -> bytes:
        frames = range(start // 508, (start + length + 507) // 508)
        return b"".join(map(self.payload, frames))[start % 508 :][:length]


def as_number(name: str) -> int | None:
    digits = name.isascii() and name.isdigit() and len(name) <= 20
    return int(name) if digits and str(int(name)) == name and int(name) < 2**64 else None


def read_page(data: bytes, leaf: bool) -> tuple[list[bytes], list[tuple[int, int]]]:
    source, key, keys, children = io.BytesIO(data), b"", [], []
    while source.tell() < len(data):
        key = key[: varint(source)] + source.read(varint(source))
        keys.append(key)
        if not leaf:
            children.append((varint(source), varint(source)))
    return keys, children


class Nodes:
    def __init__(self, folder: Path, graph: Any) -> None:
        self.names, self.members = graph["names"], graph["members"]
        tree = self.names["layout"] == "tree"
        self.tree = Container(folder, self.names["file"]) if tree else None
        self.subset = Container(folder, self.members["file"]) if self.members else None

    def node(self, name: str) -> int | None:
        number, count = as_number(name), self.names["count"]
        if self.tree is None:
            first: int = self.names["first"]
            return number - first if number is not None and 0 <= number - first < count else None
        key = name.encode() if number is None else b"\0" + number.to_bytes(8, "big")
        page, node = (self.names["root"]["start"], self.names["root"]["bytes"]), 0
        while True:
            keys, children = read_page(self.tree.stream(*page), leaf=count <= 32)
            digit = max(0, bisect_right(keys, key) - 1)
            node = 32 * node + digit
            if not children:
                return node if key in keys else None
            page, count = children[digit], (count + 31) // 32

    def member(self, name: str) -> int:
        node, subset = self.node(name), self.subset
        if node is None:
            sys.exit(f"error: no node is named {name!r}")
        if subset is None:
            return node

        def node_of(member: int) -> int:
            return int.from_bytes(subset.stream(4 * member, 4), "little")

        count = self.members["count"]
        found = bisect_left(range(count), node, key=node_of)
        require(found < count and node_of(found) == node, f"{name!r} has no fingerprints")
        return found


def read_block(payload: bytes) -> tuple[list[tuple[int, int]], list[int], list[int]]:
    """Return a block's stairs as (label, distance), its members and their labels."""
    source = io.BytesIO(payload)
    token_count, stair_count = struct.unpack("<HB", source.read(3))
    stairs = [(source.read(1)[0], varint(source)) for _ in range(stair_count)]
    controls, bits = source.read(token_count), int.from_bytes(source.read(), "little")
    steps: list[tuple[int, int]] = []
    for control in controls:
        if control < 64:
            steps += [(1, 1)] * (control + 1) if control < 32 else [(control - 30, 1)]
            continue
        label = control // 16 - 4 or NEVER
        if label == 11:
            bits, label = divmod(bits, 256)
        bits, zigzag = divmod(bits, 4 ** (control % 16 + 1))
        steps.append(((zigzag >> 1) ^ -(zigzag & 1), label))
    members = [total % 2**32 for total in accumulate(gap for gap, _ in steps)]
    return stairs, members, [label for _, label in steps]


class Forest:
    def __init__(self, folder: Path, entry: Any, samples: int) -> None:
        self.forest, self.rows = (Container(folder, entry[role]) for role in ("forest", "rows"))
        self.samples, self.length = samples, int(entry["length"])
        self.xjaccard, blocks = entry["measure"] == "xjaccard", entry["blocks"]
        self.starts: list[int] = list(accumulate(blocks, initial=0))[:-1]
        self.width = max(1, int.bit_length(max(blocks) * (128 if self.xjaccard else 1)))

    def row(self, member: int) -> list[int]:
        size = (self.width * len(self.starts) + 7) // 8
        per_frame = next((r for r in (16, 8, 4, 2) if r * size <= 1020), 1)
        frame, place = divmod(member, per_frame)
        bits = int.from_bytes(self.rows.payload(frame)[place * size :][:size], "little")
        return [(bits >> i * self.width) % 2**self.width for i in range(len(self.starts))]

    def meeting_time(self, *places: tuple[int, int]) -> int:
        """Each of the two places is a frame and a member in it."""
        (near, a), (far, b) = sorted(places)
        _, members, labels = read_block(self.forest.payload(near))
        if near == far:
            i, j = sorted((members.index(a), members.index(b)))
            return max(labels[i + 1 : j + 1])
        after = labels[members.index(a) + 1 :]
        stairs, members, labels = read_block(self.forest.payload(far))
        between = [label for label, distance in stairs if distance < far - near][:1]
        return max(after + between + labels[: members.index(b) + 1])

    def score(self, a: int, b: int, decay: float) -> float:
        if a == b:
            return 1.0
        total = 0.0
        for i, (start, x, y) in enumerate(zip(self.starts, self.row(a), self.row(b))):
            if self.xjaccard:
                total += decay ** (i % self.length + 1) * (1 - decay) if x and x == y else 0
            elif x and y:
                time = self.meeting_time((start + x - 1, a), (start + y - 1, b))
                total += decay**time if time <= self.length else 0
        return total / self.samples


def main() -> None:
    require(len(sys.argv) == 4, "usage: read_graph.py INDEX MEASURE DECAY < pairs")
    folder, measure, decay = Path(sys.argv[1]), sys.argv[2], float(sys.argv[3])
    manifest = read_manifest(folder)
    entries = {entry["measure"]: entry for entry in manifest["forests"]}
    require(measure in entries, f"the index does not hold {measure}")
    nodes = Nodes(folder, manifest["graph"])
    forest = Forest(folder, entries[measure], manifest["samples"]["count"])
    for line in sys.stdin:
        a, b = line.rstrip("\r\n").split("\t")
        print(a, b, repr(forest.score(nodes.member(a), nodes.member(b), decay)), sep="\t")


if __name__ == "__main__":
    main()
