"""Writes the Parquet files in tests/data/formats with pyarrow."""

from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

FOLDER = Path(__file__).parent.parent / "tests" / "data" / "formats"


# Both graphs have these six arcs.
SOURCES = [1, 2, 1, 1, 5, 4]
TARGETS = [2, 1, 3, 4, 4, 4]

# A group has fewer rows than there are arcs, so that a reader must cross from one to the next.
ROWS_PER_GROUP = 4

# These are 2024-03-01 and 2024-03-02 at 01:00, in milliseconds since 1970.
TIMES = [1_709_254_800_000, 1_709_341_200_000]


def write_graph(name: str, columns: dict[str, pa.Array], *, codec: str) -> None:
    """Writes a table of arcs, compressed with this codec."""
    pq.write_table(
        pa.table(columns),
        FOLDER / name,
        compression=codec,
        row_group_size=ROWS_PER_GROUP,
        store_schema=False,
    )


def write_series(name: str, *, zone: str | None, as_int96: bool = False) -> None:
    """Writes two rows of a series, with the column that pandas adds for a frame's index."""
    columns = {
        "time": pa.array(TIMES, pa.timestamp("ms", zone)),
        "item": ["a", "a"],
        "count": [1, 2],
        "__index_level_0__": [4, 9],
    }
    pq.write_table(
        pa.table(columns),
        FOLDER / name,
        store_schema=False,
        use_deprecated_int96_timestamps=as_int96,
    )


def main() -> None:
    """Writes two graphs with awkward columns, and a series in each of three types of time."""
    numbers = {
        "weight": pa.array([0.5] * len(SOURCES)),
        "dst": pa.array(TARGETS, pa.uint32()),
        "src": pa.array(SOURCES, pa.int64()),
    }
    write_graph("numbers.parquet", numbers, codec="snappy")

    with_null = {
        "From": pa.array([None, *map(str, SOURCES)]),
        "To": pa.array([9, *TARGETS], pa.float64()),
    }
    write_graph("null.parquet", with_null, codec="gzip")

    write_series("times-naive.parquet", zone=None)
    write_series("times-utc.parquet", zone="UTC")
    write_series("times-int96.parquet", zone="UTC", as_int96=True)


if __name__ == "__main__":
    main()
