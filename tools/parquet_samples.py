"""Writes the Parquet files in tests/data/formats with pyarrow, which CI does not need."""

from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

FOLDER = Path(__file__).parent.parent / "tests" / "data" / "formats"


def write(name: str, columns: dict[str, pa.Array], codec: str) -> None:
    pq.write_table(
        pa.table(columns), FOLDER / name, compression=codec, row_group_size=4, store_schema=False
    )


def main() -> None:
    sources, targets = [1, 2, 1, 1, 5, 4], [2, 1, 3, 4, 4, 4]
    numbers = {
        "weight": pa.array([0.5] * 6),
        "dst": pa.array(targets, pa.uint32()),
        "src": pa.array(sources, pa.int64()),
    }
    write("numbers.parquet", numbers, "snappy")
    with_null = {
        "From": pa.array([None, *map(str, sources)]),
        "To": pa.array([9, *targets], pa.float64()),
    }
    write("null.parquet", with_null, "gzip")
    # 2024-03-01 and 2024-03-02 at 01:00, on no clock and in UTC.
    times = [1_709_254_800_000, 1_709_341_200_000]
    rows = {"item": ["a", "a"], "count": [1, 2], "__index_level_0__": [4, 9]}
    for name, zone, is_old in (
        ("naive", None, False),
        ("utc", "UTC", False),
        ("int96", "UTC", True),
    ):
        table = pa.table({"time": pa.array(times, pa.timestamp("ms", zone)), **rows})
        pq.write_table(
            table,
            FOLDER / f"times-{name}.parquet",
            store_schema=False,
            use_deprecated_int96_timestamps=is_old,
        )


if __name__ == "__main__":
    main()
