"""Writes one graph into tests/data/formats in the binary formats of other programs.

It needs pyarrow, polars, pandas, openpyxl, odfpy and scipy.
"""

import datetime
import decimal
import uuid
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq
import scipy.sparse

FOLDER = Path(__file__).parent.parent / "tests" / "data" / "formats"

SOURCES = [1, 2, 1, 1, 5, 4]
TARGETS = [2, 1, 3, 4, 4, 4]


def write_arrow() -> None:
    """Writes files and a stream, with every packing, a dictionary, views and lists."""
    table = pa.table(
        {
            "extra": [{"values": [1.5]}] * len(SOURCES),
            "dst": pa.array(map(str, TARGETS)).dictionary_encode(),
            "src": pa.array(SOURCES, pa.int16()),
        }
    )
    pyarrow.feather.write_feather(table, FOLDER / "lz4.feather", chunksize=4)
    lists = pa.table({"src": [1, 2, 5, 4], "dst": [[2, 3, 4], [1], [4], [4]]})
    with pa.ipc.new_stream(str(FOLDER / "lists.arrows"), lists.schema) as stream:
        stream.write(lists)
    pq.write_table(lists, FOLDER / "lists.parquet", store_schema=False)
    frame = pl.DataFrame({"from": SOURCES, "to": TARGETS})
    frame = frame.cast(pl.String).cast({"to": pl.Categorical})
    frame.write_ipc(FOLDER / "polars.arrow", compression="zstd")


def write_ids() -> None:
    """Writes one arc between ids of each kind that is neither text nor an integer."""
    table = pa.table(
        {
            "short": pa.array([decimal.Decimal(10**19 + 1)], pa.decimal128(20, 0)),
            "long": pa.array([decimal.Decimal(10**37 + 1)], pa.decimal128(38, 0)),
            "uuid": pa.array([uuid.UUID(int=0xAB).bytes], pa.uuid()),
            "date": [datetime.date(2024, 3, 1)],
        }
    )
    pq.write_table(table, FOLDER / "ids.parquet", store_schema=False)
    pyarrow.feather.write_feather(table, FOLDER / "ids.feather")


def write_arrays() -> None:
    """Writes the arcs as rows and as an edge index, and as matrices with a lone node 0."""
    edge_index = np.array([SOURCES, TARGETS])
    np.save(FOLDER / "rows.npy", edge_index.T.astype(">f4"))
    np.savez_compressed(FOLDER / "edge-index.npz", x=np.ones(3), edge_index=edge_index)
    matrix = scipy.sparse.coo_array((np.ones(len(SOURCES)), (SOURCES, TARGETS)), shape=(6, 6))
    np.save(FOLDER / "matrix.npy", matrix.toarray() > 0)
    for layout in ["coo", "csr", "csc"]:
        scipy.sparse.save_npz(FOLDER / f"{layout}.npz", matrix.asformat(layout))


def write_workbooks() -> None:
    """Writes the arcs below a title, beside a sheet of nodes."""
    for name in ["table.xlsx", "table.ods"]:
        with pd.ExcelWriter(FOLDER / name) as book:
            pd.DataFrame({"id": [1]}).to_excel(book, sheet_name="Nodes", index=False)
            pd.DataFrame(columns=["Links"]).to_excel(book, sheet_name="Edges", index=False)
            arcs = pd.DataFrame({"Target": TARGETS, "Source": SOURCES})
            arcs.to_excel(book, sheet_name="Edges", index=False, startrow=2)


if __name__ == "__main__":
    write_arrow()
    write_ids()
    write_arrays()
    write_workbooks()
