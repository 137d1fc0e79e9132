"""Score pairs of nodes from a graph index. Written from the format's specification alone.

    python3 read_graph.py INDEX MEASURE DECAY < pairs

MEASURE is simrank, psimrank or xjaccard. For each line `a<TAB>b` it prints `a<TAB>b<TAB>score`,
with the score of `simforest sim --no-refine`.

A name leads to a node, a place and then a member (names.md). The member's row says which block
holds it in each sample, and at most two blocks give the step at which two walks met (forest.md).
Every file is a container of checksummed frames (container.md).
"""

import io
import json
import struct
import sys
import zlib
from bisect import bisect_left, bisect_right
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

VERSION = 2
CONTAINER_VERSION = 1

# The manifest ends with two lines of this length, which hold the checksum of all before them.
MANIFEST_TRAILER_BYTES = 27

# These come from container.md.
HEADER_BYTES = 1024
CRC_BYTES = 4
STREAM_PAYLOAD_BYTES = 512 - CRC_BYTES

# These come from names.md.
PAGE_ENTRIES = 32
NODE_BYTES = 4

# These come from forest.md. NEVER is the label of a member that never met the one before it.
NEVER = 255
FIRST_GAP_CONTROL = 32
FIRST_GENERAL_CONTROL = 64
LABEL_IN_EXTRA_BITS = 11
MAX_ROWS_PAYLOAD_BYTES = 1020
XJACCARD_GROUPS_PER_BLOCK = 128
DISTINCT_ROWS_BITS = 7
OFFSET_BYTES = 8


def require(condition: bool, message: str) -> None:
    """Exits with the message unless the condition holds."""
    if not condition:
        sys.exit(f"error: {message}")


def divide_rounding_up(dividend: int, divisor: int) -> int:
    """Returns the ceiling of the quotient, without the rounding errors of a float."""
    return (dividend + divisor - 1) // divisor


def read_manifest(folder: Path) -> Any:
    """Parses the manifest, and checks that it is intact and describes a graph."""
    data = (folder / "simforest.json").read_bytes()
    trailer = b'  "checksum": "%08x"\n}\n' % zlib.crc32(data[:-MANIFEST_TRAILER_BYTES])
    require(data.endswith(trailer), "the manifest fails its checksum")

    manifest = json.loads(data)
    require(manifest["format_version"] <= VERSION, f"the format version is above {VERSION}")
    require(not manifest.get("needs"), "the index needs a feature that this reader lacks")
    require(manifest["kind"] == "graph", "the index is not of a graph")
    return manifest


def read_varint(source: io.BytesIO) -> int:
    """Reads a number of seven bits to a byte, lowest first. A set top bit means that more follow."""
    byte = source.read(1)[0]
    if byte < 128:
        return byte
    return byte - 128 + (read_varint(source) << 7)


class Container:
    """One file of the index: a header, and then frames that each end in a checksum."""

    def __init__(self, folder: Path, entry: Any) -> None:
        """Opens the file that an entry of the manifest names, and compares it with that entry."""
        role = entry["role"]
        frame_count = entry["frames"]
        self.frame_bytes: int = entry["frame_bytes"]
        self.path = folder / f"{entry['id']}.{role}"
        self.file = self.path.open("rb")

        header = struct.pack(
            "<8s8sIIQQ984x",
            b"SIMFORST",
            role.encode(),
            CONTAINER_VERSION,
            self.frame_bytes,
            frame_count,
            int(entry["id"], 16),
        )
        require(self.file.read(HEADER_BYTES) == header, f"{self.path} has the wrong header")
        length = HEADER_BYTES + frame_count * self.frame_bytes
        require(self.path.stat().st_size == length, f"{self.path} has the wrong length")

    def payload(self, number: int) -> bytes:
        """Returns the payload of a frame, after checking its CRC, which starts from its number."""
        self.file.seek(HEADER_BYTES + number * self.frame_bytes)
        frame = self.file.read(self.frame_bytes)
        payload = frame[:-CRC_BYTES]
        crc = struct.pack("<I", zlib.crc32(payload, number % 2**32))
        require(frame[-CRC_BYTES:] == crc, f"frame {number} of {self.path} fails its checksum")
        return payload

    def stream(self, start: int, length: int) -> bytes:
        """Returns part of the stream of bytes that is laid across the payloads."""
        first_frame, offset = divmod(start, STREAM_PAYLOAD_BYTES)
        end_frame = divide_rounding_up(start + length, STREAM_PAYLOAD_BYTES)
        data = b"".join(self.payload(number) for number in range(first_frame, end_frame))
        return data[offset : offset + length]

    def word(self, index: int) -> int:
        """Returns a number of 32 bits. A stream of those and an array of width 1 are laid alike."""
        return int.from_bytes(self.stream(NODE_BYTES * index, NODE_BYTES), "little")


def as_number(name: str) -> int | None:
    """Returns the number below 2^64 of which the name is the usual spelling, if there is one."""
    if not (name.isascii() and name.isdigit() and len(name) <= 20):
        return None
    number = int(name)
    return number if str(number) == name and number < 2**64 else None


def key_of(name: str) -> bytes:
    """Returns the bytes by which a name is sorted. Numbers come first, by value."""
    number = as_number(name)
    if number is None:
        return name.encode()
    return b"\0" + number.to_bytes(8, "big")


class Span(NamedTuple):
    """Where a page lies in the stream of names."""

    start: int
    length: int


class Page(NamedTuple):
    """A page of the tree of names. A leaf has no children, and any other page one for each key."""

    keys: list[bytes]
    children: list[Span]


def read_page(data: bytes, *, is_leaf: bool) -> Page:
    """Decodes a page, in which each key starts with some bytes of the key before it."""
    source = io.BytesIO(data)
    page = Page(keys=[], children=[])
    key = b""
    while source.tell() < len(data):
        shared_bytes = read_varint(source)
        further_bytes = read_varint(source)
        key = key[:shared_bytes] + source.read(further_bytes)
        page.keys.append(key)
        if not is_leaf:
            start = read_varint(source)
            length = read_varint(source)
            page.children.append(Span(start, length))
    return page


class Names:
    """Finds nodes and members by name. A member is a node that has fingerprints."""

    def __init__(self, folder: Path, graph: Any) -> None:
        """Opens the files of names, places and members, where the manifest's `graph` has them."""
        self.names = graph["names"]
        self.members = graph["members"]
        has_tree = self.names["layout"] == "tree"
        self.tree = Container(folder, self.names["file"]) if has_tree else None
        self.member_list = Container(folder, self.members["file"]) if self.members else None
        order = graph.get("order")
        self.places = Container(folder, order["places"]["file"]) if order else None
        self.member_count: int = (self.members or self.names)["count"]

    def node(self, name: str) -> int | None:
        """Returns the number of the node with this name, if there is one."""
        if self.tree is not None:
            return self.search_tree(self.tree, key_of(name))

        # Without a tree, the names are consecutive numbers.
        number = as_number(name)
        if number is None:
            return None
        node: int = number - self.names["first"]
        return node if 0 <= node < self.names["count"] else None

    def search_tree(self, tree: Container, key: bytes) -> int | None:
        """Descends to a key. The entries that it takes are the digits of the node in base 32."""
        span = Span(self.names["root"]["start"], self.names["root"]["bytes"])
        # Pages do not mark leaves. This count shrinks with each level, to one page's at the last.
        count = self.names["count"]
        node = 0
        while True:
            page = read_page(tree.stream(span.start, span.length), is_leaf=count <= PAGE_ENTRIES)
            digit = max(0, bisect_right(page.keys, key) - 1)
            node = PAGE_ENTRIES * node + digit
            if not page.children:
                return node if key in page.keys else None
            span = page.children[digit]
            count = divide_rounding_up(count, PAGE_ENTRIES)

    def member(self, name: str) -> int:
        """Returns the number of the member with this name, or exits if there is none."""
        node = self.node(name)
        if node is None:
            sys.exit(f"error: no node is named {name!r}")
        place = node if self.places is None else self.places.word(node)
        if self.member_list is None:
            return place

        count = self.member_count
        place_of = self.member_list.word
        found = bisect_left(range(count), place, key=place_of)
        require(found < count and place_of(found) == place, f"{name!r} has no fingerprints")
        return found


class Stair(NamedTuple):
    """The largest label of an earlier block, which lies `distance` blocks back."""

    label: int
    distance: int


class Entry(NamedTuple):
    """A member as it is encoded: its number less that of the member before, and its label."""

    gap: int
    label: int


class Block(NamedTuple):
    """Part of a sample's sequence. A label is the step at which a member met the one before it."""

    stairs: list[Stair]
    members: list[int]
    labels: list[int]


class BitReader:
    """Takes fields from a string of bits, lowest first."""

    def __init__(self, data: bytes) -> None:
        self.bits = int.from_bytes(data, "little")

    def take(self, width: int) -> int:
        """Removes the next `width` bits, and returns them as a number."""
        field = self.bits & ((1 << width) - 1)
        self.bits >>= width
        return field

    def take_gamma(self) -> int:
        """Removes a number in the gamma code: n zeros, a one, and then its lowest n bits."""
        low_bits = 0
        while self.take(1) == 0:
            low_bits += 1
        return (1 << low_bits) + self.take(low_bits)

    def take_index(self, count: int) -> int:
        """Removes a number below `count`, which has as few bits as that allows."""
        return self.take((count - 1).bit_length())


def read_column(bits: BitReader, distinct_rows: int, field_bits: int) -> list[int]:
    """Decodes one column of a group of rows, and returns the field of each distinct row."""
    palette_length = bits.take_gamma()
    palette = [0] if bits.take(1) else []
    if len(palette) < palette_length:
        palette.append(bits.take(field_bits))
    while len(palette) < palette_length:
        palette.append(palette[-1] + bits.take_gamma())

    has_runs = palette_length > 1 and bits.take(1) == 1
    starts_run = [True] + [not has_runs or bits.take(1) == 1 for _ in range(distinct_rows - 1)]
    fields: list[int] = []
    for is_start in starts_run:
        fields.append(palette[bits.take_index(palette_length)] if is_start else fields[-1])
    return fields


def read_token(control: int, extra_bits: BitReader) -> list[Entry]:
    """Decodes one token, by the table of control bytes in forest.md."""
    if control < FIRST_GAP_CONTROL:
        return [Entry(gap=1, label=1)] * (control + 1)
    if control < FIRST_GENERAL_CONTROL:
        # A gap of 1 is a run, so these gaps start at 2.
        return [Entry(gap=control - FIRST_GAP_CONTROL + 2, label=1)]

    label_code, width_code = divmod(control - FIRST_GENERAL_CONTROL, 16)
    if label_code == 0:
        label = NEVER
    elif label_code == LABEL_IN_EXTRA_BITS:
        label = extra_bits.take(8)
    else:
        label = label_code

    # The zigzag codes 0, 1, 2, 3 stand for the gaps 0, -1, 1, -2.
    zigzag = extra_bits.take(2 * (width_code + 1))
    return [Entry(gap=(zigzag >> 1) ^ -(zigzag & 1), label=label)]


def read_block(payload: bytes) -> Block:
    """Decodes one frame of a forest."""
    source = io.BytesIO(payload)
    token_count, stair_count = struct.unpack("<HB", source.read(3))

    stairs = []
    for _ in range(stair_count):
        label = source.read(1)[0]
        stairs.append(Stair(label, distance=read_varint(source)))

    controls = source.read(token_count)
    extra_bits = BitReader(source.read())
    entries = [entry for control in controls for entry in read_token(control, extra_bits)]

    members = [total % 2**32 for total in accumulate(entry.gap for entry in entries)]
    return Block(stairs, members, labels=[entry.label for entry in entries])


class Location(NamedTuple):
    """A member, and the frame of the forest that holds it in some sample."""

    frame: int
    member: int


class Forest:
    """The fingerprints of one measure.

    There is a sequence of members for each sample, or under XJaccard for each sample and level.
    """

    def __init__(self, folder: Path, entry: Any, samples: int, members: int) -> None:
        """Opens the files that one of the manifest's `forests` names."""
        self.blocks = Container(folder, entry["forest"])
        self.rows = Container(folder, entry["rows"])
        self.row_groups = entry.get("row_groups")
        self.samples = samples
        self.members = members
        self.length = int(entry["length"])
        self.is_xjaccard = entry["measure"] == "xjaccard"

        block_counts = entry["blocks"]
        # Each sequence starts at one of these frames.
        self.first_frames: list[int] = list(accumulate(block_counts, initial=0))[:-1]
        largest_field: int = max(block_counts)
        if self.is_xjaccard:
            largest_field *= XJACCARD_GROUPS_PER_BLOCK
        self.field_bits = max(1, largest_field.bit_length())

    def row(self, member: int) -> list[int]:
        """Returns a member's field for each sequence. It is 0 where the member met nobody."""
        return self.grouped_row(member) if self.row_groups else self.plain_row(member)

    def grouped_row(self, member: int) -> list[int]:
        """Finds a member's group in the directory, and decodes the member's row from it."""
        group_rows = self.row_groups["rows"]
        group, position = divmod(member, group_rows)
        entry = self.row_groups["directory"] + OFFSET_BYTES * group
        start, end = struct.unpack("<QQ", self.rows.stream(entry, 2 * OFFSET_BYTES))
        bits = BitReader(self.rows.stream(start, end - start))

        distinct_rows = bits.take(DISTINCT_ROWS_BITS) + 1
        row_count = min(group_rows, self.members - group * group_rows)
        indexes = [bits.take_index(distinct_rows) for _ in range(row_count)]
        columns = [read_column(bits, distinct_rows, self.field_bits) for _ in self.first_frames]
        return [column[indexes[position]] for column in columns]

    def plain_row(self, member: int) -> list[int]:
        """Reads a member's row where all rows have one size."""
        row_bytes = divide_rounding_up(self.field_bits * len(self.first_frames), 8)
        rows_per_frame = 16
        while rows_per_frame > 1 and rows_per_frame * row_bytes > MAX_ROWS_PAYLOAD_BYTES:
            rows_per_frame //= 2

        frame, position = divmod(member, rows_per_frame)
        start = position * row_bytes
        fields = BitReader(self.rows.payload(frame)[start : start + row_bytes])
        return [fields.take(self.field_bits) for _ in self.first_frames]

    def meeting_time(self, one: Location, other: Location) -> int:
        """Returns the largest label after the earlier member, up to and including the later one."""
        earlier, later = sorted((one, other))
        first_block = read_block(self.blocks.payload(earlier.frame))
        first = first_block.members.index(earlier.member)
        if earlier.frame == later.frame:
            second = first_block.members.index(later.member)
            return max(first_block.labels[min(first, second) + 1 : max(first, second) + 1])

        last_block = read_block(self.blocks.payload(later.frame))
        last = last_block.members.index(later.member)
        labels = first_block.labels[first + 1 :] + last_block.labels[: last + 1]

        # Stairs come farthest first, so the first within reach sums up all blocks in between.
        for stair in last_block.stairs:
            if stair.distance < later.frame - earlier.frame:
                labels.append(stair.label)
                break
        return max(labels)

    def score(self, a: int, b: int, decay: float) -> float:
        """Returns the similarity of two members, which is a mean over the samples."""
        if a == b:
            return 1.0
        if self.is_xjaccard:
            return self.sum_of_shared_fingerprints(a, b, decay) / self.samples
        return self.sum_of_meetings(a, b, decay) / self.samples

    def sum_of_shared_fingerprints(self, a: int, b: int, decay: float) -> float:
        """Adds decay^level (1 - decay) for each sample and level that gives both one fingerprint."""
        total = 0.0
        for sequence, (group_a, group_b) in enumerate(zip(self.row(a), self.row(b))):
            if group_a != 0 and group_a == group_b:
                level = sequence % self.length + 1
                total += decay**level * (1 - decay)
        return total

    def sum_of_meetings(self, a: int, b: int, decay: float) -> float:
        """Adds decay^time for each sample in which the walks of the two members meet."""
        total = 0.0
        for first_frame, block_a, block_b in zip(self.first_frames, self.row(a), self.row(b)):
            if block_a == 0 or block_b == 0:
                continue
            # A row counts the blocks of a sample from 1.
            time = self.meeting_time(
                Location(first_frame + block_a - 1, a), Location(first_frame + block_b - 1, b)
            )
            if time <= self.length:
                total += decay**time
        return total


def main() -> None:
    """Opens the index that the arguments name, and scores each pair on standard input."""
    require(len(sys.argv) == 4, "usage: read_graph.py INDEX MEASURE DECAY < pairs")
    folder = Path(sys.argv[1])
    measure = sys.argv[2]
    decay = float(sys.argv[3])

    manifest = read_manifest(folder)
    entries = {entry["measure"]: entry for entry in manifest["forests"]}
    require(measure in entries, f"the index does not hold {measure}")
    names = Names(folder, manifest["graph"])
    forest = Forest(folder, entries[measure], manifest["samples"]["count"], names.member_count)

    for line in sys.stdin:
        a, b = line.rstrip("\r\n").split("\t")
        score = forest.score(names.member(a), names.member(b), decay)
        print(a, b, repr(score), sep="\t")


if __name__ == "__main__":
    main()
